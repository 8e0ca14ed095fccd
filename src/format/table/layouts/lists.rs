//! A table with a vertex and its neighbours in each row: in cells of their own, as `1 2 5`, in one
//! cell, as `1,"[2, 5]"`, or after a mark, as `1: 2, 5`.

use rustc_hash::FxHashSet;

use crate::format::ReadOptions;
use crate::format::error::{Fault, Result};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::collector::Collector;
use crate::format::table::header::Header;
use crate::format::table::header::names::Certainty;
use crate::format::table::missing::is_usual;
use crate::format::table::report::Arrangement;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::comments::{Start, start_of};
use crate::format::table::rows::sample::{Row, Sample, all_differ};

const SEPARATORS: [char; 5] = [';', '|', ',', ' ', '/'];
const BRACKETS: [char; 6] = ['[', ']', '{', '}', '(', ')'];

pub(crate) struct Lists {
    style: Style,
    header_line: Option<u64>,
    first_line: u64,
}

#[derive(Clone, Copy)]
enum Style {
    Cells,
    OneCell { columns: [usize; 2], separator: char },
    AfterMark(&'static str),
}

/// Each vertex of the first rows, and its neighbours.
struct Seen<'a>(Vec<(&'a str, Vec<&'a str>)>);

impl Lists {
    pub fn of(sample: &Sample<'_>, options: &ReadOptions) -> Result<Self> {
        if let Some(lists) = Self::after_mark(sample).filter(|_| options.columns.is_none()) {
            return Ok(lists);
        }
        let header = Header::find(sample, options)?;
        let rows = &sample.rows[header.body..];
        let style = match &options.columns {
            Some(asked) => {
                let columns = header.asked_for(asked, header.width)?;
                Style::OneCell { columns, separator: separator(rows, columns).unwrap_or(';') }
            }
            None => match separator(rows, [0, 1]).filter(|_| rows.iter().all(|row| row.width <= 2))
            {
                Some(separator) => Style::OneCell { columns: [0, 1], separator },
                None => Style::Cells,
            },
        };
        Ok(Self::below(&header, sample, style))
    }

    pub fn recognise(sample: &Sample<'_>, options: &ReadOptions) -> Result<Option<Self>> {
        if let Some(lists) = Self::after_mark(sample) {
            return Ok(Some(lists));
        }
        let Ok(header) = Header::find(sample, options) else { return Ok(None) };
        let rows = &sample.rows[header.body..];
        if rows.len() < 3 {
            return Ok(None);
        }
        let names_ends = header.named_pairs().iter().any(|&(_, sure)| sure > Certainty::Possible);
        let found = match in_one_cell(rows, &header, names_ends) {
            None if !names_ends => {
                let rows: Vec<_> = rows.iter().map(without_padding).collect();
                let found = in_cells(&rows, sample.is_whole);
                if found.is_some() {
                    refuse_second_cells(&rows)?;
                }
                found.map(|is_sure| (Style::Cells, is_sure))
            }
            found => found,
        };
        let (flags, [u, v]) = match found {
            None => return Ok(None),
            Some((style, true)) => return Ok(Some(Self::below(&header, sample, style))),
            Some((Style::OneCell { columns: [u, v], .. }, _)) if header.width > 2 => {
                (format!("--format adjlist --columns {},{}", u + 1, v + 1), [u, v])
            }
            Some(_) => ("--format adjlist".into(), [0, 1]),
        };
        let edge = if v == u + 1 {
            format!("--columns {},{}", u + 1, v + 1)
        } else {
            "--columns names the ends".into()
        };
        let cause = format!(
            "a row may list a vertex and its neighbours ({flags}) or hold one edge ({edge})"
        );
        Err(Fault::ambiguous(cause).at(rows[0].line))
    }

    fn below(header: &Header, sample: &Sample<'_>, style: Style) -> Self {
        // A lone cell at the top is a vertex with no neighbour, unless it is a title or a count.
        let rows = sample.rows.len();
        let is_number = is_numeric(sample.rows[rows - 1].get(0));
        let is_vertex = |&(at, row): &(usize, &Row)| {
            let counts_rows = at == 0 && row.get(0).parse() == Ok(rows - 1);
            row.width == 1 && is_numeric(row.get(0)) == is_number && !counts_rows
        };
        let above = sample.rows[..header.body].iter().enumerate().rev();
        let first_line = sample.line_of(header.body - above.take_while(is_vertex).count());
        Self { style, header_line: header.line.filter(|&line| line < first_line), first_line }
    }

    fn after_mark(sample: &Sample<'_>) -> Option<Self> {
        let mark = ["->", ":"]
            .into_iter()
            .find(|mark| sample.rows[0].cells.iter().take(2).any(|c| c.contains(mark)))?;
        let lines = sample.head.lines().filter(|line| start_of(line) == Start::Row);
        let seen = lines.map(|line| split_at_mark(line, mark).map(|(u, rest)| (u, rest.collect())));
        let seen = Seen(seen.collect::<Option<_>>()?);
        let is_numbered = seen.all().all(is_whole) && sample.head.contains(&format!("{mark} "));
        let is_list = (seen.heads_differ() || mark != ":") && (is_numbered || seen.are_vertices(0));
        is_list.then(|| Self {
            style: Style::AfterMark(mark),
            header_line: None,
            first_line: sample.line_of(0),
        })
    }

    pub fn read(self, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        body.report.layout = Arrangement::AdjacencyList;
        body.skip_to(self.first_line, self.header_line)?;
        let mut add = |u: &str, neighbours: &mut dyn Iterator<Item = &str>| {
            let mut neighbours = neighbours.peekable();
            let lone = neighbours.peek().is_none().then_some("");
            neighbours.chain(lone).try_for_each(|v| table.graph.queue_edge(u, v))
        };
        loop {
            let has_row = body.next_row_after(|line| match self.style {
                Style::AfterMark(mark) if start_of(line) == Start::Row => {
                    match split_at_mark(line, mark) {
                        Some((u, mut neighbours)) => add(u, &mut neighbours).map(|()| true),
                        None => Ok(false),
                    }
                }
                _ => Ok(false),
            })?;
            let cells = &body.cells;
            match self.style {
                _ if !has_row => return Ok(()),
                Style::Cells => add(cells.get(0), &mut cells.iter().skip(1)),
                Style::OneCell { columns: [u, v], separator } => {
                    body.report.columns = Some([u + 1, v + 1]);
                    add(cells.get(u), &mut pieces(cells.get(v), separator))
                }
                Style::AfterMark(mark) => {
                    Err(Fault::malformed(format!("expected a vertex and \"{mark}\"")))
                }
            }
            .map_err(|fault| fault.at(body.line))?;
        }
    }
}

fn split_at_mark<'a>(
    line: &'a str,
    mark: &str,
) -> Option<(&'a str, impl Iterator<Item = &'a str> + use<'a>)> {
    let (head, rest) = line.split_once(mark)?;
    let separator = [';', ',', '\t'].into_iter().find(|&separator| rest.contains(separator));
    let rest = rest.trim().trim_end_matches([',', ';']);
    Some((head.trim().trim_matches(['"', '\'']), pieces(rest, separator.unwrap_or(' '))))
}

fn pieces(list: &str, separator: char) -> impl Iterator<Item = &str> {
    let is_enclosed = list.starts_with(BRACKETS) && list.ends_with(BRACKETS) && list.len() > 1;
    let inside = if is_enclosed { &list[1..list.len() - 1] } else { list };
    inside
        .split(separator)
        .map(|piece| piece.trim().trim_matches(['"', '\'']))
        .filter(|piece| !piece.is_empty())
}

/// What the lists in the second column have between their labels, and the first column lacks.
fn separator(rows: &[Row], [u, v]: [usize; 2]) -> Option<char> {
    let count = |column: usize, mark: char| {
        rows.iter().filter(|row| row.get(column).contains(mark)).count()
    };
    let is_enclosed =
        |column: usize| rows.iter().all(|row| row.get(column).starts_with(['[', '{']));
    let found = SEPARATORS.into_iter().find(|&mark| count(v, mark) > 4 * count(u, mark));
    found.or((is_enclosed(v) && !is_enclosed(u)).then_some(','))
}

/// A column of lists, and whether there is no doubt of it.
fn in_one_cell(rows: &[Row], header: &Header, names_ends: bool) -> Option<(Style, bool)> {
    let first = usize::from(header.width > 2 && header.name(0) == Some(""));
    (first + 1..header.width.min(40)).find_map(|column| {
        let (columns, is_only) = ([first, column], header.width == first + 2);
        let separator = separator(rows, columns).filter(|_| is_only || !names_ends)?;
        let list = |row| (Row::get(row, first), pieces(row.get(column), separator).collect());
        let seen = Seen(rows.iter().map(list).collect());
        let lists = || rows.iter().map(|row| row.get(column)).filter(|cell| !cell.is_empty());
        let is_enclosed = lists().all(|cell| cell.starts_with(['[', '{']));
        let long: FxHashSet<_> =
            seen.0.iter().map(|(_, list)| list).filter(|list| list.len() > 1).collect();
        let are_long = long.len() > 1 && 4 * long.len() >= rows.len();
        // "1,5" is a number where commas are decimal.
        let are_lists = is_enclosed || (are_long && !lists().all(is_numeric));
        // Numbers apart by slashes may be dates.
        let is_numbered = seen.all().all(is_whole) && separator != '/';
        let is_sure = match seen.are_vertices(0) || is_numbered {
            true if is_only => true,
            true if seen.heads_differ() && seen.are_vertices(0) => false,
            false if is_only && !names_ends && (is_enclosed || ";|".contains(separator)) => false,
            _ => return None,
        };
        are_lists.then_some((Style::OneCell { columns, separator }, is_sure))
    })
}

/// R fills short rows up with `NA`.
fn without_padding(row: &Row) -> Row {
    let mut row = row.clone();
    while row.width > 1 && row.cells.len() == row.width && is_usual(row.get(row.width - 1)) {
        row.cells.pop();
        row.width -= 1;
    }
    row
}

/// Between a vertex and its neighbours may stand their number, or a relation.
fn refuse_second_cells(rows: &[Row]) -> Result<()> {
    let long = || rows.iter().filter(|row| row.width > 1);
    let seconds: FxHashSet<_> = long().map(|row| row.get(1)).collect();
    let is_word = |cell: &&str| !is_numeric(cell) && rows.iter().all(|row| row.get(0) != *cell);
    let cause = if long().count() < 4 {
        return Ok(());
    } else if seconds.len() > 1 && long().all(|row| row.get(1).parse() == Ok(row.width - 2)) {
        "the second cell of each row counts the neighbours after it: remove that column"
    } else if 3 * seconds.len() <= long().count()
        && seconds.iter().all(is_word)
        && long().all(|row| row.width > 2)
    {
        "the second cell of each row may be a relation (--format sif) or a neighbour (--format adjlist)"
    } else {
        return Ok(());
    };
    Err(Fault::ambiguous(cause).at(rows[0].line))
}

/// Whether the cells after the first may be its neighbours, and if so whether there is no doubt.
fn in_cells(rows: &[Row], is_whole_table: bool) -> Option<bool> {
    let widths: FxHashSet<_> = rows.iter().map(|row| row.width).collect();
    if widths.iter().all(|&width| width == 2) || !all_differ(rows.iter().map(|row| row.get(0))) {
        return None;
    }
    let filled = |row| Row::filled(row) == row.cells.len();
    let list = |row| (Row::get(row, 0), row.cells[1..].iter().map(String::as_str).collect());
    let seen = Seen(rows.iter().map(list).collect());
    let is_numbered = seen.all().all(is_whole);
    let is_one_kind = is_numbered || !seen.all().any(is_numeric);
    let has_no_loops = seen.0.iter().all(|(u, list)| all_differ(list.iter().copied().chain([*u])));
    let may_count = !is_whole_table || rows[0].cells.contains(&(rows.len() - 1).to_string());
    let has_count_line =
        may_count && rows.len() > 3 && rows[1..].iter().all(|row| row.width == rows[1].width);
    if !is_one_kind || (has_count_line && widths.len() > 1) || !rows.iter().all(filled) {
        return None;
    }
    let is_closed = is_whole_table && seen.share_of_heads(0) == 1.0;
    let (width, is_ragged) = (rows[0].width, widths.len() > 1);
    // A last row of one cell may be an edge that was cut short.
    let has_lone = rows[..rows.len() - 1].iter().any(|row| row.width == 1);
    if has_no_loops && seen.is_mutual() && (is_closed || !is_whole_table) {
        Some(true)
    } else if is_ragged && (widths.iter().any(|&width| width > 2) || has_lone) {
        let are_labels = seen.are_vertices(1) || (is_numbered && widths.len() > 2);
        let is_sure = (is_closed && has_lone)
            || (widths.len() > 2 && is_numbered && has_no_loops)
            || (widths.len() > 2 && is_closed);
        (are_labels || is_sure).then_some(is_sure)
    } else {
        (is_closed && has_no_loops && !is_ragged && rows.len() > 4 && (width > 3 || !is_numbered))
            .then_some(false)
    }
}

impl<'a> Seen<'a> {
    fn all(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().flat_map(|(head, list)| list.iter().chain([head]).copied())
    }

    fn heads_differ(&self) -> bool {
        all_differ(self.0.iter().map(|&(head, _)| head))
    }

    /// The share of the neighbours, but for the first `skipped` of each, that have a row.
    fn share_of_heads(&self, skipped: usize) -> f64 {
        let heads: FxHashSet<_> = self.0.iter().map(|&(head, _)| head).collect();
        let neighbours = || self.0.iter().flat_map(|(_, list)| list.iter().skip(skipped));
        neighbours().filter(|v| heads.contains(*v)).count() as f64
            / neighbours().count().max(1) as f64
    }

    /// Whether so many of those neighbours have a row that it is no accident.
    fn are_vertices(&self, skipped: usize) -> bool {
        self.share_of_heads(skipped) >= 0.3
    }

    /// Whether each edge between two rows is listed in both, and there are a few.
    fn is_mutual(&self) -> bool {
        let heads: FxHashSet<_> = self.0.iter().map(|&(head, _)| head).collect();
        let arcs = self
            .0
            .iter()
            .flat_map(|(u, list)| list.iter().enumerate().map(move |(at, v)| (*u, *v, at)));
        let arcs: Vec<_> = arcs.filter(|(_, v, _)| heads.contains(v)).collect();
        let pairs: FxHashSet<_> = arcs.iter().map(|&(u, v, _)| (u, v)).collect();
        pairs.len() >= 6
            && arcs.iter().any(|&(.., at)| at > 0)
            && pairs.iter().all(|&(u, v)| pairs.contains(&(v, u)))
    }
}
