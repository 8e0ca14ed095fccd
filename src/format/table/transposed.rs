//! A table of two rows, with an edge in each column, as PyTorch Geometric keeps its graphs. Weights
//! may follow in a third row, and numbers or names may head the columns and rows.

use rustc_hash::FxHashSet;

use super::body::Body;
use super::names::names_two_ends;
use super::sample::{MOST_EDGE_CELLS, Row, Sample, count_up};
use super::{Fit, Layout, is_most};
use crate::format::error::{Fault, Result};
use crate::format::number::{is_numeric, is_whole};

pub(super) struct Transposed {
    header_line: Option<u64>,
    /// The rows below the header.
    rows: Vec<Row>,
    has_row_names: bool,
}

/// Two or three long rows fit, if their labels are of one kind and come back in other columns.
pub(super) fn fit(sample: &Sample<'_>) -> Fit {
    let layout = Transposed::of(sample);
    let ([tails, heads] | [tails, heads, _]) = &layout.rows[..] else { return Fit::No };
    let is_even = layout.rows.iter().all(|row| row.width == tails.width);
    let is_cut = tails.width > tails.cells.len();
    let [tails, heads] = [tails, heads].map(|row| &row.cells[layout.has_row_names.into()..]);
    let ends = || tails.iter().chain(heads);
    let is_one_kind = ends().all(|end| is_whole(end)) || !ends().any(|end| is_numeric(end));
    let loops = tails.iter().zip(heads).filter(|(u, v)| u == v).count();
    if !is_even || tails.len() <= MOST_EDGE_CELLS || !is_one_kind || names_two_ends(tails) {
        return Fit::No;
    }
    // Two edges with their attributes have many labels, or the same ones in both rows.
    let labels = ends().collect::<FxHashSet<_>>().len();
    match is_cut || (labels + loops <= tails.len() + 1 && (loops == 0 || layout.rows.len() == 2)) {
        _ if is_most(loops, tails.len()) => Fit::No,
        true => Fit::Only(Box::new(layout)),
        false => Fit::Also("hold one end of every edge", "--format transposed".into()),
    }
}

impl Transposed {
    pub fn of(sample: &Sample<'_>) -> Self {
        let numbers_columns =
            |row: &Row| count_up(row.cells.iter().map(String::as_str).skip_while(|c| c.is_empty()));
        // The first ends of a path count up as well.
        let is_path = |tails: &Row, heads: &Row| heads.cells.starts_with(&tails.cells[1..]);
        let (header, rows) = match sample.below_titles() {
            [header, rows @ ..]
                if rows.len() > 1 && numbers_columns(header) && !is_path(header, &rows[0]) =>
            {
                (Some(header), rows)
            }
            rows => (None, rows),
        };
        let first_cells: Vec<_> = rows.iter().take(2).map(|row| row.get(0)).collect();
        let has_row_names =
            names_two_ends(&first_cells) || header.is_some_and(|row| row.get(0).is_empty());
        let rows = rows.iter().take(4).cloned().collect();
        Self { header_line: header.map(|row| row.line), rows, has_row_names }
    }
}

impl Layout for Transposed {
    fn read(self: Box<Self>, body: &mut Body<'_>) -> Result<()> {
        let first_line = match &self.rows[..] {
            [tails, heads] | [tails, heads, _] if tails.width == heads.width => tails.line,
            _ => {
                return Err(Fault::malformed(
                    "expected two rows of one length, and perhaps weights",
                ));
            }
        };
        body.report.layout = "edge_per_column";
        body.skip_to(first_line, self.header_line)?;
        body.next_row()?;
        let tails: Vec<_> = body.cells.iter().map(String::from).collect();
        body.next_row()?;
        for (u, v) in tails.iter().zip(body.cells.iter()).skip(self.has_row_names.into()) {
            body.graph.queue_edge(u, v).map_err(|fault| fault.at(body.line))?;
        }
        body.has_weights = body.next_row()?;
        Ok(())
    }
}
