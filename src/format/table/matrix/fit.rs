//! Whether the first rows are those of an adjacency matrix.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Matrix, entry};
use crate::format::ReadOptions;
use crate::format::error::Result;
use crate::format::number::is_numeric;
use crate::format::table::names::{is_series, names_two_vertices, simplified};
use crate::format::table::sample::{MOST_EDGE_CELLS, Row, Sample, all_differ};
use crate::format::table::{Fit, doubt, is_most};

const FLAG: &str = "--format matrix";
const TWO_MODES: (&str, &str) = ("be two kinds of vertex", "--two-mode");

/// Fails for a matrix that can be read in several ways.
pub(crate) fn fit(sample: &Sample<'_>, options: &ReadOptions) -> Result<Fit> {
    let matrix = Matrix::of(sample, options);
    let Matrix { header_line, has_row_names, body, size, .. } = matrix;
    let rows = &sample.rows[body..];
    let header = header_line.map(|_| &sample.rows[body - 1]);
    let names = header.map_or(&[][..], |row| &row.cells[usize::from(row.width > size)..]);
    let row_names = || rows.iter().map(|row| row.get(0)).filter(|_| has_row_names);
    if rows.len() < 3 || size < 3 || !all_differ(row_names()) {
        return Ok(Fit::No);
    }
    // R turns the headings `1` and `New York` into `X1` and `New.York`.
    let gist =
        |name: &str| simplified(name.strip_prefix('X').filter(|n| is_numeric(n)).unwrap_or(name));
    let headings: FxHashSet<_> = names.iter().map(|name| gist(name)).collect();
    let has_names = header.is_some() && has_row_names;
    let has_same_names =
        has_names && rows.len() <= size && row_names().all(|n| headings.contains(&gist(n)));
    let entries = |row: &Row| row.cells[has_row_names.into()..].iter().map(|c| entry(c)).collect();
    let Some(grid) = rows.iter().map(entries).collect::<Option<Vec<Vec<_>>>>() else {
        // Its reader says which cell is no entry.
        let is_matrix = has_same_names && rows.iter().all(|row| entry(row.get(size)).is_some());
        return Ok(if is_matrix { Fit::Only(Box::new(matrix)) } else { Fit::No });
    };
    // Rows are of one length or of a triangle's, but for a last that is cut short.
    let steps = rows[..rows.len() - 1].windows(2).map(|two| two[0].length.abs_diff(two[1].length));
    let has_gaps = rows.iter().any(|row| row.filled() < row.cells.len());
    let is_ragged = steps.collect::<FxHashSet<_>>().len() > 1 && !has_gaps;
    let is_binary = grid.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0);
    if (!has_same_names && names_two_vertices(names)) || (is_ragged && !is_binary) {
        return Ok(Fit::No);
    }

    let get = |row: usize, column: usize| grid[row].get(column).copied().unwrap_or(0.0);
    let is_symmetric = (0..rows.len()).all(|u| (0..u).all(|v| get(u, v) == get(v, u)));
    let is_hollow = (0..rows.len()).all(|v| get(v, v) == 0.0);
    let is_wide = size > MOST_EDGE_CELLS;
    let filled = grid.iter().flatten().filter(|&&entry| entry != 0.0).count();
    let lacks_ends = (0..rows.len()).any(|row| get(row, 0) == 0.0 && get(row, 1) == 0.0);
    let is_sparse = is_binary || (is_wide && lacks_ends && !is_most(filled, rows.len() * size));
    let is_square = if sample.is_whole { rows.len() == size } else { rows.len() <= size };
    let has_shape = if is_wide { is_symmetric || is_hollow } else { is_symmetric && is_hollow };
    let is_one_mode = !has_names || has_same_names || is_symmetric || is_series(names);

    let refuse = |subject: &str, readings: &[(&str, &str)]| Err(doubt(subject, readings));
    let stand_in = stand_in(&grid).filter(|_| options.missing.is_none());
    match (has_same_names || is_sparse || has_shape, is_square, stand_in) {
        (true, true, Some(none)) => {
            let flag = format!("--missing {none}");
            refuse(&none.to_string(), &[("be no edge", &flag), ("a weight", "--missing ''")])
        }
        (true, ..) if options.two_mode || (is_square && is_one_mode) => {
            Ok(Fit::Only(Box::new(matrix)))
        }
        (true, true, _) => {
            refuse("the rows and columns have different names, and", &[TWO_MODES, ("one", FLAG)])
        }
        (true, false, _) if is_sparse || has_same_names => {
            refuse("this matrix is not square: is it cut short? Its rows and columns", &[TWO_MODES])
        }
        (false, true, _) if is_wide => Ok(Fit::Also("belong to a matrix", FLAG.into())),
        _ => Ok(Fit::No),
    }
}

/// Where no 0 says "no edge", the commonest entry may, if it is negative or over twice any other.
fn stand_in(grid: &[Vec<f64>]) -> Option<f64> {
    let mut counts = FxHashMap::<u64, usize>::default();
    grid.iter().flatten().for_each(|entry| *counts.entry(entry.to_bits()).or_default() += 1);
    let zeros = counts.remove(&0).unwrap_or(0);
    let (&bits, most) = counts.iter().max_by_key(|&(_, count)| count)?;
    let commonest = f64::from_bits(bits);
    let mut others =
        counts.keys().filter(|&&other| other != bits).map(|&other| f64::from_bits(other));
    let is_extreme = commonest < 0.0 || others.all(|entry| 2.0 * entry < commonest);
    (zeros <= grid.len() && counts.len() > 1 && most > &2 && is_extreme).then_some(commonest)
}
