//! Whether the first rows are those of an adjacency matrix.

use rustc_hash::FxHashSet;

use super::Matrix;
use super::frame::{Frame, own_rows};
use super::grid::{FEWEST_BY_SHAPE, Grid, entry};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result};
use crate::format::number::is_numeric;
use crate::format::table::doubt::doubt;
use crate::format::table::header::names::{Certainty, is_series, named_pairs, simplified};
use crate::format::table::layouts::Claim;
use crate::format::table::rows::sample::{Row, Sample, all_differ};

const FLAG: &str = "--format matrix";
const TWO_MODES: (&str, &str) = ("be two kinds of vertex", "--two-mode");

/// Fails for a clear matrix that can be read in several ways.
pub(crate) fn claim(sample: &Sample<'_>, options: &ReadOptions) -> Result<Claim> {
    let rows = own_rows(sample);
    if rows.iter().all(|row| row.width < 3) {
        return Ok(Claim::None);
    }
    let frame = Frame::of(rows, sample.is_whole, options);
    let Frame { rows, size, first_line, .. } = frame;
    if rows.len() < 3 || size < 3 {
        return Ok(Claim::None);
    }
    let has_same_names = has_same_names(&frame);
    let is_ruled_out = are_ragged_lists(rows)
        || !all_differ(frame.row_names())
        || (names_ends(&frame) && !has_same_names);
    let grid = match Grid::of(rows, frame.has_row_names.into()) {
        Some(grid) if !is_ruled_out => grid,
        Some(_) => return Ok(Claim::None),
        None => return with_stray_cells(&frame),
    };

    let (is_symmetric, is_hollow) = (grid.is_symmetric(), grid.has_zero_diagonal());
    let (is_sparse, is_large) = (grid.is_sparse(size), size >= FEWEST_BY_SHAPE);
    let is_clear = has_same_names
        || is_sparse
        || (is_symmetric && is_hollow)
        || (is_large && (is_symmetric || is_hollow));
    let is_square = if sample.is_whole { rows.len() == size } else { rows.len() <= size };
    let has_both_names = frame.header.is_some() && frame.has_row_names;
    let is_one_mode =
        !has_both_names || has_same_names || is_symmetric || is_series(frame.column_names());
    let stand_in = grid.stand_in().filter(|_| options.missing.is_none());

    let refuse = |fault: Fault| Err(fault.at(first_line));
    match (is_clear, is_square, stand_in) {
        (true, true, Some(none)) => refuse(doubt(
            &none.to_string(),
            &[
                ("stand for no edge", &*format!("--missing {none}")),
                ("be a weight", "--missing ''"),
            ],
        )),
        (true, ..) if options.two_mode || (is_square && is_one_mode) => {
            Ok(Claim::Clear(Box::new(Matrix::within(&frame))))
        }
        (true, true, _) => refuse(doubt(
            "the rows and columns of this matrix have different names, and",
            &[TWO_MODES, ("one", FLAG)],
        )),
        (true, false, _) if is_sparse => refuse(doubt(
            "this looks like a matrix, but is not square: is it cut short? Its rows and columns",
            &[TWO_MODES],
        )),
        (false, true, _) if is_large => Ok(Claim::Possible("belong to a matrix", FLAG.into())),
        _ => Ok(Claim::None),
    }
}

/// A table of entries whose header names its rows is a matrix, even if some cells are no entries.
/// Its reader then says which.
fn with_stray_cells(frame: &Frame<'_>) -> Result<Claim> {
    let headings: FxHashSet<_> = frame.header.iter().flat_map(|row| &row.cells).collect();
    let is_heading = |cell: &String| entry(cell).is_none() && headings.contains(cell);
    let names_rows = |&column: &usize| {
        frame.rows.iter().all(|row| row.cells.get(column).is_some_and(is_heading))
            && all_differ(frame.rows.iter().map(|row| row.get(column)))
    };
    let cells = || frame.rows.iter().flat_map(|row| &row.cells);
    let has_entries = |_: &usize| {
        let words = cells().filter(|cell| entry(cell).is_none()).count();
        2 * words < cells().count() && words <= 3 * frame.rows.len()
    };
    match (0..=frame.size).find(names_rows).filter(has_entries) {
        None => Ok(Claim::None),
        Some(0) => Ok(Claim::Clear(Box::new(Matrix::within(frame)))),
        Some(column) => Err(Fault::malformed(format!(
            "this looks like a matrix, whose labels belong in its first column and not in column {}",
            column + 1
        ))
        .at(frame.first_line)),
    }
}

/// The rows of a matrix are of one length, or of a triangle's, but for a last that is cut short. And
/// they have gaps, or the same few entries.
fn are_ragged_lists(rows: &[Row]) -> bool {
    let whole_rows = &rows[..rows.len().saturating_sub(1)];
    let steps = whole_rows.windows(2).map(|two| two[0].length.abs_diff(two[1].length));
    let cells = || rows.iter().flat_map(|row| &row.cells);
    let distinct = rows.iter().map(|row| row.cells.iter().collect::<FxHashSet<_>>().len());
    steps.collect::<FxHashSet<_>>().len() > 1
        && all_differ(rows.iter().map(|row| row.get(0)))
        && cells().all(|cell| !cell.is_empty())
        && 2 * distinct.sum::<usize>() >= cells().count()
}

fn names_ends(frame: &Frame<'_>) -> bool {
    let pairs = named_pairs(frame.header.map_or(&[], |row| &row.cells));
    !is_series(frame.column_names()) && pairs.iter().any(|&(_, sure)| sure > Certainty::Possible)
}

/// Whether the rows are named as the columns are.
fn has_same_names(frame: &Frame<'_>) -> bool {
    let names = frame.column_names();
    let headings: FxHashSet<_> = names.iter().map(|name| gist(name)).collect();
    frame.header.is_some()
        && frame.has_row_names
        && frame.row_names().take(names.len()).all(|name| headings.contains(&gist(name)))
}

/// R turns the headings `1` and `New York` into `X1` and `New.York`.
fn gist(name: &str) -> String {
    simplified(name.strip_prefix('X').filter(|rest| is_numeric(rest)).unwrap_or(name))
}
