//! Tells a table's titles and header from its edges.
//!
//! A row is dropped only on evidence, and never if its cells come back as vertices.

use super::names::{Certainty, named_ends, simplified};
use super::sample::{MOST_TITLE_ROWS, Row};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, is_whole};

pub(super) const HEADER_FLAGS: &str = "--header or --no-header settles it";

/// How a table begins.
pub(super) struct Top {
    /// The index of the first row of edges.
    pub body: usize,
    /// Whether the row before that names the columns.
    pub has_header: bool,
    /// Whether nothing shows that the first row of edges is one.
    pub in_doubt: bool,
}

impl Top {
    fn header_at(row: usize) -> Self {
        Self { body: row + 1, has_header: true, in_doubt: false }
    }

    fn edges_from(body: usize) -> Self {
        Self { body, has_header: false, in_doubt: false }
    }
}

pub(super) fn find(rows: &[Row], options: &ReadOptions) -> Result<Top> {
    // A lone cell cannot be an edge.
    let titles = rows.iter().take_while(|row| row.filled() < 2).count();
    if titles == rows.len() {
        return Ok(Top::edges_from(0));
    }
    if options.header == Some(false) {
        return Ok(Top::edges_from(titles));
    }
    if let Some(row) = asked_for(rows, options) {
        return Ok(Top::header_at(row));
    }
    if let Some(row) = well_known(rows, options.header.is_some())? {
        return Ok(Top::header_at(row));
    }
    if options.header == Some(true) {
        let above = above_numbers(rows, titles).ok().flatten().filter(|top| top.has_header);
        return Ok(above.unwrap_or(Top::header_at(titles)));
    }
    if let Some(top) = above_numbers(rows, titles)? {
        return Ok(top);
    }
    Ok(by_columns(rows, titles))
}

/// The row that has the names of `--columns`.
fn asked_for(rows: &[Row], options: &ReadOptions) -> Option<usize> {
    let names = options.columns.as_ref()?.iter().filter(|column| !is_whole(column));
    let names: Vec<_> = names.map(|name| simplified(name)).collect();
    let has = |row: &Row, name: &String| row.cells.iter().any(|cell| simplified(cell) == *name);
    rows.iter().position(|row| !names.is_empty() && names.iter().all(|name| has(row, name)))
}

/// The first row that reads like `source,target`, unless edges stand above it.
fn well_known(rows: &[Row], promised: bool) -> Result<Option<usize>> {
    let wordy = |row: &Row| !row.has_attributes && !row.cells.iter().all(|cell| is_whole(cell));
    let mut top = rows.iter().take(MOST_TITLE_ROWS).enumerate().filter(|(_, row)| wordy(row));
    let found = top.find_map(|(at, row)| Some((at, row, named_ends(&row.cells)?)));
    let Some((at, row, (ends, certainty))) = found else { return Ok(None) };
    let is_edge = |above: usize| {
        let row = &rows[above];
        row.filled() > 1 && row.cells.len() == rows[at].cells.len() && {
            recurs(rows, above, ends) || ends.iter().all(|&end| is_whole(row.get(end)))
        }
    };
    let (recurs, below_edges) = (recurs(rows, at, ends), (0..at).any(is_edge));
    let shape = |cell: &str| (cell.len() > 1).then(|| cell.replace(char::is_numeric, ""));
    let like_the_next =
        rows.get(at + 1).is_some_and(|next| shape(next.get(ends[0])) == shape(row.get(ends[0])))
            && !rows[at + 1].is_numeric_in(ends);
    match certainty {
        _ if promised => Ok((!below_edges).then_some(at)),
        Certainty::Sure if !recurs && !below_edges => Ok(Some(at)),
        Certainty::Sure if at == 0 && heads_numbers(row, &rows[1..]) => Ok(Some(at)),
        Certainty::Sure if !below_edges => {
            Err(doubt(row, ends, "names columns and vertices alike"))
        }
        Certainty::Likely if !recurs && !below_edges && !like_the_next => Ok(Some(at)),
        _ => Ok(None),
    }
}

/// Rows of words above a table whose vertices are all numbers.
fn above_numbers(rows: &[Row], titles: usize) -> Result<Option<Top>> {
    let first = rows[rows.len() - 1].cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
    let ends = [first, first + 1];
    let body = rows.iter().rposition(|row| !row.is_numeric_in(ends)).map_or(0, |last| last + 1);
    if body <= titles || body == rows.len() || body > MOST_TITLE_ROWS {
        return Ok(None);
    }
    let width = rows[body].cells.len();
    let above = || (titles..body).map(|at| (at, &rows[at]));
    let could_be_edge = |row: &Row| row.cells.len() == width && row.filled() > 1;
    let is_edge = |at: usize, row: &Row| {
        let word_recurs =
            |&end: &usize| !is_numeric(row.get(end)) && recurs_in(rows, at, end, ends);
        row.has_attributes || (could_be_edge(row) && ends.iter().any(word_recurs))
    };
    if above().any(|(at, row)| is_edge(at, row)) {
        return Ok(None);
    }
    let half_numeric = |row: &Row| ends.iter().any(|&end| is_numeric(row.get(end)));
    let last = &rows[body - 1];
    let mut mixed =
        above().map(|(_, row)| row).filter(|row| could_be_edge(row) && half_numeric(row));
    match mixed.next() {
        // Several such rows, or one below an edge, are names among numbered vertices.
        Some(_) if mixed.next().is_some() => Ok(None),
        Some(row) => Err(doubt(row, ends, "may be a title or an edge")),
        None if last.filled() > 1 && last.cells.len() <= width => {
            Ok(Some(Top::header_at(body - 1)))
        }
        None => Ok(Some(Top::edges_from(body))),
    }
}

/// In a table of names, the other columns may tell.
fn by_columns(rows: &[Row], titles: usize) -> Top {
    let (first, below) = (&rows[titles], &rows[titles + 1..]);
    let counts_columns = |from: usize| {
        let cells = first.cells.iter().skip(from).enumerate();
        first.cells.len() >= from + 2 && cells.into_iter().all(|(at, cell)| *cell == at.to_string())
    };
    // pandas calls its index nothing, and unnamed columns 0, 1 and so on.
    let has_index = first.get(0).is_empty() && below.iter().all(|row| !row.get(0).is_empty());
    let over_names = !below.is_empty() && below.iter().all(|row| !is_numeric(row.get(0)));
    if (has_index && !below.is_empty())
        || (counts_columns(0) && over_names && !recurs(rows, titles, [0, 1]))
        || (heads_numbers(first, below) && !recurs(rows, titles, [0, 1]))
    {
        return Top::header_at(titles);
    }
    let has_number = first.has_attributes || first.cells.iter().any(|cell| is_numeric(cell));
    Top { in_doubt: !has_number, ..Top::edges_from(titles) }
}

/// Whether the row has a word where all those below have numbers or dates.
fn heads_numbers(row: &Row, below: &[Row]) -> bool {
    let missing = ["", "nan", "na", "null", "none", "inf"];
    let in_date = |byte: u8| byte.is_ascii_digit() || b"-/:.+ TZ".contains(&byte);
    let is_figure = |cell: &str| {
        is_numeric(cell) || (cell.starts_with(char::is_numeric) && cell.bytes().all(in_date))
    };
    row.cells.iter().enumerate().any(|(column, cell)| {
        let mut filled = below.iter().map(|row| row.get(column)).filter(|cell| !cell.is_empty());
        !is_figure(cell)
            && !missing.contains(&simplified(cell).as_str())
            && filled.next().is_some_and(is_figure)
            && filled.all(is_figure)
    })
}

/// Whether an end of row `at` is an end of another row. A copy of the row does not count, as
/// files that were joined repeat their header.
fn recurs(rows: &[Row], at: usize, ends: [usize; 2]) -> bool {
    ends.iter().any(|&end| recurs_in(rows, at, end, ends))
}

fn recurs_in(rows: &[Row], at: usize, column: usize, ends: [usize; 2]) -> bool {
    let cell = rows[at].get(column);
    let mut others = rows.iter().filter(|row| row.cells != rows[at].cells && row.filled() > 1);
    !cell.is_empty() && others.any(|row| ends.iter().any(|&end| row.get(end) == cell))
}

fn doubt(row: &Row, ends: [usize; 2], why: &str) -> Fault {
    let [u, v] = ends.map(|end| quoted(row.get(end)));
    Fault::ambiguous(format!("the row of {u} and {v} {why}: {HEADER_FLAGS}")).at(row.line)
}
