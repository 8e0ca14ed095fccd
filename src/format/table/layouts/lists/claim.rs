//! Whether the first rows are adjacency lists, in any style.

use rustc_hash::FxHashSet;

use super::Lists;
use super::seen::Seen;
use super::style::{Style, separator};
use crate::format::error::Result;
use crate::format::number::is_numeric;
use crate::format::table::doubt::doubt;
use crate::format::table::header::Header;
use crate::format::table::header::names::Certainty;
use crate::format::table::layouts::Claim;
use crate::format::table::rows::sample::{Row, Sample, all_differ};

const READING: &str = "list a vertex and its neighbours";
const FLAG: &str = "--format adjlist";

#[derive(PartialEq)]
enum Fit {
    None,
    Possible,
    Clear,
}

pub(crate) fn claim(sample: &Sample<'_>, header: Option<&Header>) -> Result<Claim> {
    if let Some(lists) = after_mark(sample) {
        return Ok(Claim::Clear(Box::new(lists)));
    }
    let Some(header) = header.filter(|header| header.body + 3 <= sample.rows.len()) else {
        return Ok(Claim::None);
    };
    let rows = &sample.rows[header.body..];
    let names_ends = header.named_pairs().iter().any(|&(_, sure)| sure > Certainty::Possible);
    let claim = |fit, style, seen: Seen<'_>, flags| match fit {
        Fit::Clear => Claim::Clear(Box::new(Lists::below(header, sample, style, seen.extras))),
        Fit::Possible => Claim::Possible(READING, flags),
        Fit::None => Claim::None,
    };

    // pandas writes an index before the vertices.
    let first = usize::from(header.width > 2 && header.name(0) == Some(""));
    let is_only = header.width == first + 2;
    let later = (first + 1..header.width.min(40)).filter(|_| is_only || !names_ends);
    for columns in later.map(|column| [first, column]).chain(is_only.then_some([first + 1, first]))
    {
        let [vertices, column] = columns;
        let Some(separator) = separator(rows, columns) else { continue };
        let seen = Seen::in_one_cell(rows, columns, separator);
        let fit = ListColumn { rows, column, separator, is_only, names_ends }.fit(&seen);
        // Labels with spaces are common, so lists that come first must show that they are lists.
        let are_proven = || seen.heads_differ() && seen.is_simple() && seen.are_vertices(1);
        if fit != Fit::None && (vertices < column || are_proven()) {
            let flags = match header.width {
                ..=2 if vertices == 0 => FLAG.into(),
                _ => format!("{FLAG} --columns {},{}", vertices + 1, column + 1),
            };
            return Ok(claim(fit, Style::OneCell { columns, separator }, seen, flags));
        }
    }

    let may_be_cells = rows.iter().any(|row| row.width != 2) && !names_ends;
    if !may_be_cells || !all_differ(rows.iter().map(|row| row.get(0))) {
        return Ok(Claim::None);
    }
    let seen = Seen::in_cells(rows);
    let fit = fit_in_cells(&seen, rows, sample.is_whole);
    if fit != Fit::None && has_relations(&seen) {
        let readings = [("be a relation", "--format sif"), ("a neighbour", FLAG)];
        return Err(doubt("the second cell of each row", &readings).at(rows[0].line));
    }
    Ok(claim(fit, Style::Cells, seen, FLAG.into()))
}

/// Lists such as `a: b, c` or `a -> b c`, if that is clearly what the lines are.
pub(super) fn after_mark(sample: &Sample<'_>) -> Option<Lists> {
    let has = |mark: &&str| sample.rows[0].cells.iter().take(2).any(|cell| cell.contains(mark));
    let mark = ["->", ":"].into_iter().find(has)?;
    let seen = Seen::after_mark(sample, mark)?;
    let is_numbered = seen.is_numbered() && sample.head.contains(&format!("{mark} "));
    let is_clear = (seen.heads_differ() || mark != ":") && (is_numbered || seen.are_vertices(0));
    is_clear.then(|| Lists {
        style: Style::AfterMark(mark),
        extras: seen.extras,
        header_line: None,
        first_line: sample.line_of(0),
    })
}

/// A column whose cells may each hold a list.
struct ListColumn<'a> {
    rows: &'a [Row],
    column: usize,
    separator: char,
    /// Whether the table has no other, but for the vertices.
    is_only: bool,
    names_ends: bool,
}

impl ListColumn<'_> {
    fn fit(&self, seen: &Seen<'_>) -> Fit {
        let cells = || self.rows.iter().map(|row| row.get(self.column)).filter(|c| !c.is_empty());
        let is_enclosed = cells().all(|cell| cell.starts_with(['[', '{']));
        let long: FxHashSet<_> = seen.neighbours().filter(|list| list.len() > 1).collect();
        let are_long =
            long.len() > 1 && (4 * long.len() >= self.rows.len() || seen.share_of_heads(1) == 1.0);
        // "1,5" is a number where commas are decimal, and "1/5" may be a date.
        let are_lists = is_enclosed || (are_long && !cells().all(is_numeric));
        let are_labels = seen.are_vertices(0) || (seen.is_numbered() && self.separator != '/');
        let is_set_apart = is_enclosed || ";|".contains(self.separator);
        match (are_lists, self.is_only) {
            (true, true) if are_labels => Fit::Clear,
            (true, true) if is_set_apart && !self.names_ends => Fit::Possible,
            (true, false) if seen.heads_differ() && seen.are_vertices(0) => Fit::Possible,
            _ => Fit::None,
        }
    }
}

/// Lists that name each other are clear. Else it takes rows of several lengths.
fn fit_in_cells(seen: &Seen<'_>, rows: &[Row], is_whole_table: bool) -> Fit {
    let lengths = seen.lengths();
    let longest = lengths.iter().copied().max().unwrap_or(0);
    if lengths.iter().all(|&length| length == 1)
        || !seen.is_of_one_kind()
        || has_count_line(seen, rows, is_whole_table)
    {
        return Fit::None;
    }
    let (is_numbered, is_simple) = (seen.is_numbered(), seen.is_simple());
    let is_closed = is_whole_table && seen.share_of_heads(0) == 1.0;
    // A last row of one cell may be an edge that was cut short.
    let has_lone = seen.neighbours().take(rows.len() - 1).any(<[_]>::is_empty);
    let is_ragged = lengths.len() > 1 && (longest > 1 || has_lone);
    let is_varied = lengths.len() > 2;

    let is_clear = (is_simple && seen.is_mutual() && (is_closed || !is_whole_table))
        || (is_ragged && is_closed && has_lone)
        || (is_varied && (is_closed || (is_numbered && is_simple)));
    // Three columns of numbers are `u v weight`.
    let is_regular = lengths.len() == 1 && rows.len() > 4 && (longest > 2 || !is_numbered);
    let is_possible = (is_ragged && seen.are_vertices(1))
        || (is_varied && is_numbered)
        || (is_regular && is_closed && is_simple);
    match (is_clear, is_possible) {
        (true, _) => Fit::Clear,
        (false, true) => Fit::Possible,
        (false, false) => Fit::None,
    }
}

/// Whether only the first row has another length, and may count the others, which are edges.
fn has_count_line(seen: &Seen<'_>, rows: &[Row], is_whole_table: bool) -> bool {
    let below: FxHashSet<_> = seen.neighbours().skip(1).map(<[_]>::len).collect();
    let may_count = !is_whole_table || rows[0].cells.contains(&(rows.len() - 1).to_string());
    may_count && rows.len() > 3 && below.len() == 1 && seen.lengths().len() > 1
}

/// Whether each list begins with one of a few words, as in SIF.
fn has_relations(seen: &Seen<'_>) -> bool {
    let lists = || seen.neighbours().filter(|list| !list.is_empty());
    let firsts: FxHashSet<_> = lists().map(|list| list[0]).collect();
    lists().count() >= 4.max(3 * firsts.len())
        && lists().all(|list| list.len() > 1)
        && firsts.iter().all(|&word| !is_numeric(word) && seen.heads().all(|head| head != word))
}
