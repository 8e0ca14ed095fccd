//! A table of two rows, with an edge in each column, as PyTorch Geometric keeps its graphs. Weights
//! may follow in a third row, and numbers or names may head the columns and rows.

use rustc_hash::FxHashSet;

use super::{Claim, Layout};
use crate::format::error::Result;
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::collector::Collector;
use crate::format::table::header::names::names_two_ends;
use crate::format::table::report::Arrangement;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::sample::{Row, Sample, count_up};

/// Fewer cells in a row are more likely two ends, a weight and a time.
const FEWEST_EDGES: usize = 5;

struct Transposed {
    header_line: Option<u64>,
    first_line: u64,
    has_row_names: bool,
}

pub(super) fn claim(sample: &Sample<'_>) -> Claim {
    Transposed::recognise(sample).map_or(Claim::None, |layout| Claim::Clear(Box::new(layout)))
}

impl Transposed {
    fn recognise(sample: &Sample<'_>) -> Option<Self> {
        let rows = sample.below_titles();
        let numbers_columns =
            |row: &Row| count_up(row.cells.iter().map(String::as_str).skip_while(|c| c.is_empty()));
        let is_path = |tails: &Row, heads: &Row| heads.cells.starts_with(&tails.cells[1..]);
        let (header, rows) = match rows {
            // The first ends of a path count up as well.
            [header, _, _, ..] if numbers_columns(header) && !is_path(header, &rows[1]) => {
                (Some(header), &rows[1..])
            }
            _ => (None, rows),
        };
        let ([tails, heads] | [tails, heads, _]) = rows else { return None };
        let has_row_names = names_two_ends(&[tails.get(0), heads.get(0)])
            || header.is_some_and(|header| header.get(0).is_empty());
        let [tails, heads] = [tails, heads].map(|row| &row.cells[usize::from(has_row_names)..]);
        let ends = || tails.iter().chain(heads);
        let labels: FxHashSet<_> = ends().collect();
        let loops = tails.iter().zip(heads).filter(|(u, v)| u == v).count();
        // Two edges with their attributes have cells of several kinds, or the same ones twice.
        let is_one_kind = ends().all(|end| is_whole(end)) || !ends().any(|end| is_numeric(end));
        let labels_recur =
            labels.len() + 2 * loops + 3 <= 2 * tails.len() || rows[0].width > tails.len() + 1;
        let is_wide = tails.len() >= FEWEST_EDGES * (rows.len() - 1)
            && rows.iter().all(|row| row.width == rows[0].width);
        (is_wide && is_one_kind && labels_recur && !names_two_ends(tails)).then(|| Self {
            header_line: header.map(|row| row.line),
            first_line: rows[0].line,
            has_row_names,
        })
    }
}

impl Layout for Transposed {
    fn read(self: Box<Self>, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        body.report.layout = Arrangement::EdgePerColumn;
        body.skip_to(self.first_line, self.header_line)?;
        body.next_row()?;
        let tails: Vec<_> = body.cells.iter().map(String::from).collect();
        body.next_row()?;
        for (u, v) in tails.iter().zip(body.cells.iter()).skip(self.has_row_names.into()) {
            table.graph.queue_edge(u, v).map_err(|fault| fault.at(body.line))?;
        }
        while body.next_row()? {
            table.weighted = true;
        }
        Ok(())
    }
}
