//! Tells a table's comments from its rows, and reads what SNAP and KONECT say in them.

use rustc_hash::FxHashSet;

use super::cells::{Row, SPACE};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::is_whole;
use crate::format::spelling::is_missing;

pub(crate) const MARKS: [char; 2] = ['#', '%'];

/// What a line's first characters make it. A blank line is passed over as a comment is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Row,
    Comment,
    /// As `#rust,#go`: a comment, or a row whose first label begins with the mark.
    Marked,
}

#[inline]
pub(crate) fn start_of(line: &str) -> Start {
    match line.trim_ascii_start().as_bytes() {
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%' | b'!', ..] => Start::Comment,
        [] | [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..] => Start::Comment,
        [b'#', ..] if line.split([',', ';', '|', '\t', ' ']).take(1).any(is_missing) => Start::Row,
        [b'#' | b'%', ..] => Start::Marked,
        [b'-' | b'+' | b'|' | b'=' | b'(', ..] if is_drawn(line.trim_ascii()) => Start::Comment,
        // Excel names the delimiter so.
        [b's', b'e', b'p', b'=', _] | [b'"', b's', b'e', b'p', b'=', _, b'"'] => Start::Comment,
        _ => Start::Row,
    }
}

/// Markdown and SQL shells draw a rule below a header, and the shells count the rows at the end.
fn is_drawn(line: &str) -> bool {
    let has_rule = ["---", "==="].iter().any(|rule| line.contains(rule));
    let count = line.strip_prefix('(').and_then(|rest| rest.strip_suffix(" rows)"));
    count.is_some_and(is_whole) || (has_rule && line.chars().all(|c| "-+|=: ".contains(c)))
}

#[derive(Default)]
pub(crate) struct Comments {
    /// Whether marked lines are rows, if they have several cells.
    pub marks_are_labels: bool,
    /// The doubt about the first that was taken for a comment.
    pub first_marked: Option<Fault>,
    pub is_konect: bool,
    pub two_mode: bool,
    /// `None` unless a comment says.
    pub directed: Option<bool>,
    /// A line that counts the edges, and its count.
    pub stated_edges: Option<(u64, u64)>,
}

impl Comments {
    pub fn of(head: &str, first_line: u64) -> Self {
        let mut said = Self::default();
        let above_rows = head.lines().take_while(|line| start_of(line) != Start::Row);
        for (at, line) in (first_line..).zip(above_rows) {
            let words = line.trim_start().strip_prefix(MARKS).unwrap_or("").split_whitespace();
            let stated = |count: &str| count.parse().ok().map(|count| (at, count));
            match Vec::from_iter(words.take(5))[..] {
                ["Directed", ..] => said.directed = Some(true),
                ["Undirected", ..] => said.directed = Some(false),
                ["Nodes:", _, "Edges:", count] => said.stated_edges = stated(count),
                [kind @ ("sym" | "asym" | "bip"), ..] if line.starts_with('%') => {
                    (said.is_konect, said.directed, said.two_mode) =
                        (true, Some(kind == "asym"), kind == "bip");
                }
                [count] | [count, _] | [count, _, _] if said.is_konect => {
                    said.stated_edges = said.stated_edges.or(stated(count));
                }
                _ => {}
            }
        }
        said
    }

    /// Whether the row is a comment after all.
    #[inline]
    pub fn covers(&self, row: &Row, options: &ReadOptions) -> bool {
        match &options.comments {
            Some(marks) => row.get(0).starts_with(|first| marks.contains(first)),
            None => row.is_marked && (row.width < 2 || !self.marks_are_labels),
        }
    }
}

pub(super) fn marks_are_labels(rows: &[Row], delimiter: u8) -> Result<bool> {
    let plain = || rows.iter().filter(|row| !row.is_marked && row.filled() > 1);
    let width = plain().next_back().map(|row| row.width);
    let fits = |row: &&Row| row.is_marked && width.is_none_or(|width| row.width == width);
    let marked = || rows.iter().filter(fits);
    if plain().chain(marked()).any(|row| is_marked_label(row.get(1))) {
        return Ok(true);
    }
    if width.is_some() && plain().all(|row| row.is_numeric_in([0, 1])) {
        return Ok(false);
    }
    if marked().next().is_none() {
        return Ok(delimiter != SPACE && !rows.iter().any(|row| row.is_marked));
    }
    let labels: FxHashSet<_> = plain().flat_map(|row| [row.get(0), row.get(1)]).collect();
    let is_struck_out = |row: &Row| row.get(0).get(1..).is_some_and(|rest| labels.contains(rest));
    if marked().all(is_struck_out) {
        return Ok(false);
    }
    match marked().find(|row| labels.contains(row.get(1))) {
        Some(row) if delimiter == SPACE => Err(marked_line(row)),
        _ => Ok(delimiter != SPACE),
    }
}

pub(super) fn is_marked_label(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with(MARKS) && !is_missing(cell)
}

/// The doubt about a row that begins with a mark.
pub(super) fn marked_line(row: &Row) -> Fault {
    let readings = [("be a label", "--comments ''"), ("begin a comment", "--comments '#%'")];
    Fault::doubt(&quoted(row.get(0)), &readings).at(row.line)
}
