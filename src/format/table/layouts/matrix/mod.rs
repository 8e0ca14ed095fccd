//! A table with a row and a column for each vertex: a `grid` of entries within a `frame` of labels.

mod claim;
mod frame;
mod grid;

use rustc_hash::FxHashSet;

pub(super) use self::claim::claim;
use self::frame::{Frame, own_rows};
use self::grid::entry;
use super::Layout;
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::value;
use crate::format::table::collector::Collector;
use crate::format::table::report::Arrangement;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::sample::{Sample, all_differ};

pub(super) struct Matrix {
    has_header: bool,
    has_row_names: bool,
    /// Of the header, if there is one.
    first_line: u64,
    /// The number of columns of entries.
    size: usize,
}

impl Layout for Matrix {
    fn read(self: Box<Self>, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        body.report.layout = Arrangement::AdjacencyMatrix;
        body.skip_to(self.first_line, self.has_header.then_some(self.first_line))?;
        let (mut rows, mut columns, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        if self.has_header && body.next_row()? {
            body.report.rows = 0;
            let corner = body.cells.width().saturating_sub(self.size);
            columns = body.cells.iter().skip(corner).map(String::from).collect();
        }
        while body.next_row()? {
            let added = self.add_row(body, rows.len() as u32, &mut entries, table);
            added.map_err(|fault| fault.at(body.line))?;
            let number = || (rows.len() + 1).to_string();
            rows.push(if self.has_row_names { body.cells.get(0).to_owned() } else { number() });
        }
        let [rows, columns] = self.labels(rows, columns, table.two_mode)?;
        for (row, column) in entries {
            table.graph.queue_edge(&rows[row as usize], &columns[column as usize])?;
        }
        rows.iter().try_for_each(|label| table.graph.queue_edge(label, ""))?;
        columns.iter().try_for_each(|label| table.graph.queue_edge("", label))
    }
}

impl Matrix {
    /// For a table that is known to be a matrix.
    pub fn of(sample: &Sample<'_>, options: &ReadOptions) -> Self {
        Self::within(&Frame::of(own_rows(sample), sample.is_whole, options))
    }

    fn within(&Frame { header, has_row_names, size, first_line, .. }: &Frame<'_>) -> Self {
        Self { has_header: header.is_some(), has_row_names, first_line, size }
    }

    fn add_row(
        &self,
        body: &Body<'_>,
        row: u32,
        entries: &mut Vec<(u32, u32)>,
        table: &mut Collector<'_>,
    ) -> Result<()> {
        table.options.allow_vertices(u64::from(row) + 1)?;
        let from = usize::from(self.has_row_names);
        // A lower triangle may end each row at the diagonal.
        let least = if table.two_mode { self.size } else { self.size.min(row as usize) };
        if body.cells.width() > from + self.size || body.cells.len() < from + least {
            let (found, size) = (body.cells.len().saturating_sub(from), self.size);
            return Err(Fault::malformed(format!(
                "this row has {found} entries, and the matrix {size} columns"
            )));
        }
        for (column, cell) in (0..).zip(body.cells.iter().skip(from)) {
            let unread = || {
                Fault::malformed(format!("expected an entry of the matrix, found {}", quoted(cell)))
            };
            let is_missing = table.options.missing.iter().flatten().any(|none| {
                none == cell || value(none).is_ok_and(|none| Some(none) == entry(cell))
            });
            let entry = if is_missing { 0.0 } else { entry(cell).ok_or_else(unread)? };
            if entry != 0.0 {
                table.options.allow_edges(entries.len() as u64 + 1)?;
                table.weighted |= entry != 1.0;
                entries.push((row, column));
            }
        }
        Ok(())
    }

    /// In one mode, a column is the row of its name, or else the row in its place.
    fn labels(
        &self,
        rows: Vec<String>,
        columns: Vec<String>,
        two_mode: bool,
    ) -> Result<[Vec<String>; 2]> {
        let size = self.size;
        if !two_mode && rows.len() != size {
            return Err(Fault::malformed(format!(
                "the matrix is {} by {size}, but a graph's is square: is it cut short?",
                rows.len()
            )));
        }
        let is_named = columns.len() == size;
        let row_set: FxHashSet<_> = rows.iter().collect();
        let labels = match (two_mode, is_named, self.has_row_names) {
            (true, true, _) => [rows, columns],
            (true, false, _) => [rows, (1..=size).map(|number| number.to_string()).collect()],
            (false, true, false) => [columns.clone(), columns],
            (false, true, true) if columns.iter().all(|name| row_set.contains(name)) => {
                [rows, columns]
            }
            (false, ..) => [rows.clone(), rows],
        };
        match labels.iter().all(|side| all_differ(side.iter().map(String::as_str))) {
            true => Ok(labels),
            false => Err(Fault::malformed("a label of the matrix is empty, or stands twice")),
        }
    }
}
