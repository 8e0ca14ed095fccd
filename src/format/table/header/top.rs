//! Tells a table's titles and header from its edges.
//!
//! A row is dropped only on evidence, and never if its cells come back as vertices.

use super::names::{self, Certainty, named_pairs, simplified};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::doubt::doubt;
use crate::format::table::ends::column::{Shape, is_date};
use crate::format::table::missing::is_usual;
use crate::format::table::rows::sample::Row;

/// A header is looked for this far down.
pub(crate) const MOST_TITLE_ROWS: usize = 20;

/// Why a row was taken for the header.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// A flag, the names of two ends, or words above numbers.
    Evidence,
    /// Only that it is unlike the rows below.
    Looks,
    Comment,
}

/// The index of the first row of edges, and why the row above it is a header.
type Top = (usize, Option<Basis>);

pub(crate) fn find(rows: &[Row], options: &ReadOptions) -> Result<Top> {
    let titles = rows.iter().take_while(|row| row.filled() < 2).count();
    if titles == rows.len() {
        return Ok((0, None));
    }
    if options.header == Some(false) {
        return Ok((titles, None));
    }
    let asked = rows.iter().position(|row| is_asked_for(row, options));
    if let Some(row) = asked.map_or_else(|| naming_ends(rows, options), |row| Ok(Some(row)))? {
        return Ok((row + 1, Some(Basis::Evidence)));
    }
    if options.header == Some(true) {
        let above = above_numbers(rows, titles).ok().flatten().filter(|top| top.1.is_some());
        return Ok(above.unwrap_or((titles + 1, Some(Basis::Evidence))));
    }
    let basis = || unlike_the_rest(&rows[titles..]);
    Ok(above_numbers(rows, titles)?
        .unwrap_or_else(|| basis().map_or((titles, None), |basis| (titles + 1, Some(basis)))))
}

/// Whether the row has the names of `--columns`.
pub(crate) fn is_asked_for(row: &Row, options: &ReadOptions) -> bool {
    let mut names = options.columns.iter().flatten().filter(|name| !is_whole(name)).peekable();
    let has = |name: &String| row.cells.iter().any(|cell| simplified(cell) == simplified(name));
    names.peek().is_some() && names.all(has)
}

/// The first row that reads like `source,target`, unless edges stand above it.
fn naming_ends(rows: &[Row], options: &ReadOptions) -> Result<Option<usize>> {
    let wordy = |row: &Row| !row.has_attributes && !row.cells.iter().all(|cell| is_numeric(cell));
    let mut top = rows.iter().take(MOST_TITLE_ROWS).enumerate().filter(|(_, row)| wordy(row));
    let pair =
        |row: &Row| named_pairs(&row.cells).into_iter().find(|(_, c)| *c > Certainty::Possible);
    let found = top.find_map(|(at, row)| Some((at, row, pair(row)?)));
    let Some((at, row, (ends, certainty))) = found else { return Ok(None) };
    let is_edge = |above: &Row| {
        above.filled() > 1
            && above.width == row.width
            && (recurs(rows, above, ends) || ends.iter().all(|&end| is_whole(above.get(end))))
    };
    let (recurs, below_edges) = (recurs(rows, row, ends), rows[..at].iter().any(is_edge));
    let stem = |cell: &str| (cell.len() > 1).then(|| cell.replace(char::is_numeric, ""));
    let is_like =
        |next: &Row| stem(next.get(ends[0])) == stem(row.get(ends[0])) && !next.is_numeric_in(ends);
    match certainty {
        _ if below_edges => Ok(None),
        _ if options.header.is_some() => Ok(Some(at)),
        Certainty::Sure if !recurs || (at == 0 && heads_figures(row, &rows[1..])) => Ok(Some(at)),
        Certainty::Sure => Err(header_or_edge(row, ends, "name the columns")),
        _ => Ok((!recurs && !rows.get(at + 1).is_some_and(is_like)).then_some(at)),
    }
}

/// Rows of words above a table whose first two columns are numbers.
fn above_numbers(rows: &[Row], titles: usize) -> Result<Option<Top>> {
    let first = rows[rows.len() - 1].cells.iter().position(|cell| !cell.is_empty()).unwrap_or(0);
    let ends = [first, first + 1];
    let is_word = |cell: &str| !cell.is_empty() && !is_numeric(cell) && !is_usual(cell);
    let has_word = |row: &Row| ends.iter().any(|&end| is_word(row.get(end)));
    let body = rows.iter().rposition(has_word).map_or(0, |last| last + 1);
    let first_edge = rows[body..].iter().find(|row| row.filled() > 1);
    let Some(&Row { width, .. }) = first_edge.filter(|_| titles < body && body <= MOST_TITLE_ROWS)
    else {
        return Ok(None);
    };
    let above = &rows[titles..body];
    let could_be_edge = |row: &Row| row.width == width && row.filled() > 1;
    let is_edge = |row: &Row| {
        let word_recurs = |&end: &usize| is_word(row.get(end)) && recurs_in(rows, row, end, ends);
        row.has_attributes || (could_be_edge(row) && ends.iter().any(word_recurs))
    };
    if above.iter().any(is_edge) {
        return Ok(None);
    }
    let half_numeric = |row: &Row| ends.iter().any(|&end| is_numeric(row.get(end)));
    let mut mixed = above.iter().filter(|row| could_be_edge(row) && half_numeric(row));
    let last = &rows[body - 1];
    let names_columns = last.filled() > 1 && rows[body..].iter().any(|row| row.width >= last.width);
    match mixed.next() {
        // Several such rows, or one below an edge, are names among numbered vertices.
        Some(_) if mixed.next().is_some() => Ok(None),
        Some(row) => Err(header_or_edge(row, ends, "be a title")),
        None => Ok(Some((body, names_columns.then_some(Basis::Evidence)))),
    }
}

/// Whether the first row stands out, in a table of names.
fn unlike_the_rest(rows: &[Row]) -> Option<Basis> {
    let (first, below) = rows.split_first().filter(|(_, below)| !below.is_empty())?;
    // pandas calls its index nothing, and unnamed columns 0, 1 and so on.
    if first.get(0).is_empty() && below.iter().all(|row| !row.get(0).is_empty()) {
        return Some(Basis::Evidence);
    }
    let counts_columns = first.cells.iter().enumerate().all(|(at, cell)| *cell == at.to_string());
    let is_text = |column: usize| below.iter().all(|row| !is_numeric(row.get(column)));
    if counts_columns && first.width > 2 && (0..first.width).any(is_text) {
        return Some(Basis::Evidence);
    }
    if recurs(rows, first, [0, 1]) || first.has_attributes {
        return None;
    }
    if (counts_columns && is_text(0)) || heads_figures(first, below) {
        return Some(Basis::Evidence);
    }
    let paired: Vec<_> = named_pairs(&first.cells).into_iter().flat_map(|(ends, _)| ends).collect();
    let stands_out = |&(column, cell): &(usize, &String)| {
        let shape = |row: &Row| Shape::of(row.get(column));
        let is_like_first = |row: &Row| column < row.width && shape(row) == shape(&below[0]);
        let is_uniform = below.len() > 3 && below.iter().all(is_like_first);
        names::is_column_name(cell)
            || (first.width > 2
                && paired.contains(&column)
                && cell.len() > 1
                && !cell.contains(char::is_numeric))
            || (is_uniform && shape(&below[0]) != Shape::of(cell))
    };
    let is_new = |(column, cell): (usize, &String)| {
        !is_figure(cell) && below.iter().all(|row| row.get(column) != cell)
    };
    let cells = || first.cells.iter().enumerate();
    (cells().all(is_new) && cells().filter(stands_out).count() >= 2).then_some(Basis::Looks)
}

pub(crate) fn is_figure(cell: &str) -> bool {
    is_numeric(cell) || is_date(cell)
}

/// Whether the row has a word where all those below have numbers or dates.
fn heads_figures(row: &Row, below: &[Row]) -> bool {
    let has_value = |cell: &&str| !is_usual(cell) && !["", "inf"].contains(&&*simplified(cell));
    row.cells.iter().enumerate().any(|(column, cell)| {
        let mut values = below.iter().map(|row| row.get(column)).filter(has_value).peekable();
        has_value(&&**cell) && !is_figure(cell) && values.peek().is_some() && values.all(is_figure)
    })
}

/// Whether an end of `row` is an end of another row. A copy of the row does not count, as files
/// that were joined repeat their header.
fn recurs(rows: &[Row], row: &Row, ends: [usize; 2]) -> bool {
    ends.iter().any(|&end| recurs_in(rows, row, end, ends))
}

fn recurs_in(rows: &[Row], row: &Row, column: usize, ends: [usize; 2]) -> bool {
    let cell = row.get(column);
    let mut others = rows.iter().filter(|other| other.cells != row.cells && other.filled() > 1);
    !cell.is_empty() && others.any(|other| ends.iter().any(|&end| other.get(end) == cell))
}

/// The doubt about a row at the top, which as a header would do what `reading` says.
pub(super) fn header_or_edge(row: &Row, ends: [usize; 2], reading: &str) -> Fault {
    let [u, v] = ends.map(|end| quoted(row.get(end)));
    let readings = [(reading, "--header"), ("be an edge", "--no-header")];
    doubt(&format!("the row of {u} and {v}"), &readings).at(row.line)
}
