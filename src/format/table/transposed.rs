//! A table of two rows, with an edge in each column, as PyTorch Geometric keeps its graphs. Weights
//! may follow in a third row, and numbers or names may head the columns and rows.

use rustc_hash::FxHashSet;

use super::body::Body;
use super::cells::{MOST_CELLS, Row};
use super::names::names_two_ends;
use super::sample::{MOST_EDGE_CELLS, Sample, column};
use super::{Readings, is_most};
use crate::format::error::{Result, bail};
use crate::format::number::{count_up, is_numeric, is_whole};

/// The header, the rows below it, and how many of their cells name them.
fn parts<'a>(sample: &'a Sample<'a>) -> (Option<u64>, &'a [Row], usize) {
    let is_header = |row: &Row, next: &Row| {
        // The first ends of a path count up as well.
        let is_path = row.cells().skip(1).zip(0..).all(|(cell, at)| next.get(at) == cell);
        count_up(row.cells().skip_while(|cell| cell.is_empty())) && !is_path
    };
    let (header, rows) = match sample.below_titles() {
        [top, rows @ ..] if rows.len() > 1 && is_header(top, &rows[0]) => (Some(top), rows),
        rows => (None, rows),
    };
    let has_corner = header.is_some_and(|row| row.get(0).is_empty());
    let has_row_names = has_corner || names_two_ends(column(rows, 0).take(2));
    (header.map(|row| row.line), rows, has_row_names.into())
}

/// Two or three long rows fit, if their labels are of one kind and come back in other columns.
pub(super) fn fits(sample: &Sample<'_>, readings: &mut Readings) -> bool {
    let (_, rows @ ([first, second] | [first, second, _]), from) = parts(sample) else {
        return false;
    };
    let [tails, heads] = [first, second].map(|row| Vec::from_iter(row.cells().skip(from)));
    let labels: FxHashSet<_> = tails.iter().chain(&heads).copied().collect();
    let loops = tails.iter().zip(&heads).filter(|(u, v)| u == v).count();
    let is_possible = rows.iter().all(|row| row.width == first.width)
        && (labels.iter().all(|v| is_whole(v)) || !labels.iter().any(|v| is_numeric(v)))
        && tails.len() > MOST_EDGE_CELLS
        && !names_two_ends(&tails)
        && !is_most(loops, tails.len());
    let reading = ("hold one end of every edge", "--format transposed".into());
    readings.extend(is_possible.then_some(reading));
    // Two edges with their attributes have many labels, or the same ones in both rows.
    let has_few = labels.len() + loops <= tails.len() + 1 && (loops == 0 || rows.len() == 2);
    is_possible && (has_few || first.width > MOST_CELLS)
}

pub(super) fn read(sample: &Sample<'_>, body: &mut Body<'_>) -> Result<()> {
    let (header_line, rows, from) = parts(sample);
    if !(2..=3).contains(&rows.len()) || rows[0].width != rows[1].width {
        bail!("expected two rows of one length, and perhaps weights");
    }
    body.begin("edge_per_column", sample.above(rows), header_line);
    (body.report.rows, body.graph.weighted) = (rows.len() as u64, rows.len() == 3);
    let mut edges = rows[0].all().zip(rows[1].all()).skip(from);
    edges.try_for_each(|(u, v)| body.graph.queue_edge(u, v))
}
