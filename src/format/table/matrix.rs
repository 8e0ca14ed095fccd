//! A table with a row and a column for each vertex.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::body::Body;
use super::cells::{MOST_CELLS, Row};
use super::names::{is_series, is_total, names_two_vertices};
use super::sample::{MOST_EDGE_CELLS, Sample, all_differ, column};
use super::{Readings, is_most};
use crate::format::error::{Fault, Result, bail, quoted};
use crate::format::grid::{Grid, entry, no_edge};
use crate::format::number::{count_up, is_numeric};
use crate::format::spelling::simplified;

const FLAG: &str = "--format matrix";
const TWO_MODES: (&str, &str) = ("be two kinds of vertex", "--two-mode");

pub(super) struct Matrix<'a> {
    sample: &'a Sample<'a>,
    header: Option<&'a Row>,
    names: Vec<String>,
    /// The sampled rows of entries.
    rows: &'a [Row],
    /// The column of the rows' labels, and those of their entries.
    labels: Option<usize>,
    entries: Range<usize>,
    has_same_names: bool,
    /// Whether only some rows have a column, as where pandas counts the pairs of an edge list.
    is_crosstab: bool,
}

/// R turns the headings `1` and `New York` into `X1` and `New.York`.
fn gist(name: &str) -> String {
    simplified(name.strip_prefix('X').filter(|rest| is_numeric(rest)).unwrap_or(name))
}

impl<'a> Matrix<'a> {
    /// Finds what stands round the entries: titles, a line of sizes, and labels above or beside them.
    pub fn of(sample: &'a Sample<'a>) -> Self {
        let is_triangle = sample.rows.iter().zip(1..).all(|(row, width)| row.width == width);
        let gives_size = |row: &Row, size| row.cells().map(str::parse).eq([Ok(size), Ok(size)]);
        let all = match sample.below_titles() {
            _ if is_triangle => &sample.rows,
            [sizes, rest @ ..] if rest.len() > 2 && gives_size(sizes, rest[0].width) => rest,
            rows => rows,
        };
        let (top, below) = (&all[0], &all[1..]);
        // A sheet may have empty columns at the left of the labels.
        let left = (0..top.width).take_while(|&at| column(all, at).all(str::is_empty)).count();
        let left = if all_differ(column(below, left)) { left } else { 0 };
        let end = all.iter().map(|row| row.width).max().unwrap_or(0);
        let (width, top_width, tops) = (end - left, top.width - left, top.cells().skip(left));
        let is_word = |cell: &str| entry(cell).is_none();
        let is_zero = |cell: &&str| entry(cell) == Some(0.0);

        // The corner is empty, or says what the numbers beside and below it are.
        let is_caption =
            is_word(top.get(left)) && !tops.clone().skip(1).chain(column(below, left)).any(is_word);
        let has_corner =
            (top.get(left).is_empty() || is_caption) && all_differ(tops.clone().skip(1));
        let is_mirrored = all.len() > 3
            && all_differ(column(below, left))
            && tops.clone().skip(1).zip(column(below, left)).all(|(a, b)| a == b);
        // A matrix of distances has its first row in its first column too, and 0 on its diagonal only.
        let has_zeros = |row: &Row| row.cells().skip(left + 1).filter(is_zero).count() > 1;
        let is_no_distance = (top_width == width && !is_zero(&top.get(left)))
            || (count_up(tops.clone()) && below.iter().any(has_zeros));
        let has_row_to_spare =
            sample.is_whole && all.len() == width + 1 && all_differ(tops.clone());
        let has_header = sample.options.header.unwrap_or(
            tops.clone().skip(1).any(is_word)
                || has_corner
                || (is_mirrored && is_no_distance)
                || has_row_to_spare
                || (count_up(tops.clone()) && all.len() != width)
                || (top_width + 1 == width && tops.clone().eq(column(below, left))),
        );
        let (header, rows) = if has_header { (Some(top), below) } else { (None, all) };
        let lacks_corner = top_width + 1 == width && all_differ(column(rows, left));
        let has_row_names = column(rows, left).any(is_word)
            || (count_up(column(rows, left)) && rows.len() != width)
            || (has_header && (has_corner || is_mirrored || lacks_corner));
        let top = header.iter().flat_map(|row| row.all());
        // R leaves the corner out.
        let top = Vec::from_iter(lacks_corner.then_some("").into_iter().chain(top));
        let side = if has_row_names { left } else { end - 1 };
        let same = same_names(&top, rows, side, end);
        let has_same_names = same.is_some();
        let labels = (has_row_names || has_same_names).then_some(side);
        let entries = same.unwrap_or(left + usize::from(has_row_names)..end);
        let names =
            Vec::from_iter(top.into_iter().take(entries.end).skip(entries.start).map(String::from));
        let is_crosstab = !has_same_names
            && has_row_names
            && column(rows, left).any(|label| names.iter().any(|name| name == label));
        Self { sample, header, names, rows, labels, entries, has_same_names, is_crosstab }
    }

    /// Whether the rows can only be a matrix. Fails for one that can be read in several ways.
    pub fn fits(&self, readings: &mut Readings) -> Result<bool> {
        let Self { sample, ref names, labels, has_same_names, .. } = *self;
        let size = self.entries.len();
        let rows = &self.rows[..self.rows.iter().take_while(|row| !self.is_totals(row)).count()];
        if rows.len() < 3 || size < 3 || labels.is_some_and(|at| !all_differ(column(rows, at))) {
            return Ok(false);
        }
        let has_names = self.header.is_some() && labels.is_some();
        let entries = |row| self.cells(row).take(MOST_CELLS).map(entry).collect::<Option<Vec<_>>>();
        let grid: Vec<_> = rows.iter().filter_map(entries).collect();
        if grid.len() < rows.len() {
            // Its reader says which cell is no entry.
            return Ok(has_same_names && is_most(grid.len(), rows.len()));
        }
        // Rows are of one length or of a triangle's, but for a last that is cut short.
        let step = |two: &[Row]| two[0].padded.len().abs_diff(two[1].padded.len());
        let steps: FxHashSet<_> = rows[..rows.len() - 1].windows(2).map(step).collect();
        let is_ragged = steps.len() > 1 && !rows.iter().flat_map(Row::cells).any(str::is_empty);
        let grid = Grid::new(grid);
        let Grid { is_binary, is_symmetric, is_hollow, filled, .. } = grid;
        if (!has_same_names && names_two_vertices(names)) || (is_ragged && !is_binary) {
            return Ok(false);
        }

        let is_wide = size > MOST_EDGE_CELLS;
        let lacks_ends = grid.rows.iter().any(|row| row.iter().take(2).all(|&entry| entry == 0.0));
        let is_sparse = is_binary || (is_wide && lacks_ends && !is_most(filled, rows.len() * size));
        let is_square = if sample.is_whole { rows.len() == size } else { rows.len() <= size };
        let has_shape = if is_wide { is_symmetric || is_hollow } else { is_symmetric && is_hollow };
        let is_in_order = (is_symmetric || is_series(names)) && (is_hollow || !self.is_crosstab);
        let is_one_mode = !has_names || has_same_names || is_in_order;

        readings.extend((is_square && is_wide).then(|| ("belong to a matrix", FLAG.into())));
        if !(has_same_names || is_sparse || has_shape) {
            return Ok(false);
        }
        if is_square {
            grid.refuse_stand_in(sample.options)?;
        }
        let not_square = "this matrix is not square: is it cut short? Its rows and columns";
        let named_apart = "the rows and columns have different names, and";
        match is_square {
            _ if sample.options.two_mode || (is_square && is_one_mode) => Ok(true),
            _ if is_square || (is_sparse && self.is_crosstab) => {
                Err(Fault::doubt(named_apart, &[TWO_MODES, ("one", FLAG)]))
            }
            _ if is_sparse || has_same_names => Err(Fault::doubt(not_square, &[TWO_MODES])),
            _ => Ok(false),
        }
    }

    pub fn read(&self, body: &mut Body<'_>) -> Result<()> {
        body.begin("adjacency_matrix", self.sample.above(self.rows), self.header.map(|r| r.line));
        let (size, two_mode) = (self.entries.len(), body.report.two_mode);
        let width = self.sample.rows.iter().map(|row| row.width).max().unwrap_or(0);
        let (mut rows, mut edges) = (Vec::new(), Vec::new());
        let options = self.sample.options;
        let (missing, no_edge) = (options.missing.as_deref().unwrap_or_default(), no_edge(options));
        let add = |row: &Row, body: &mut Body<'_>| {
            if self.is_totals(row) {
                body.report.take_back("total", 1);
                return Ok(());
            }
            // A triangle ends its rows at the diagonal, and is that of an undirected graph.
            if self.cells(row).count() < size {
                body.graph.set_two_way(true);
            }
            let least = if two_mode { size } else { size.min(rows.len()) };
            if row.width > width || self.cells(row).count() < least {
                bail!("this row has {} entries, and not {size}", self.cells(row).count());
            }
            for (column, cell) in (0u32..).zip(self.cells(row)) {
                match entry(cell) {
                    Some(entry) if !no_edge.contains(&entry) => {
                        body.graph.weighted |= entry != 1.0;
                        edges.push((rows.len() as u32, column));
                    }
                    entry if entry.is_some() || missing.iter().any(|none| none == cell) => {}
                    _ => bail!("{} is no entry of a matrix", quoted(cell)),
                }
            }
            rows.push(self.labels.map_or((rows.len() + 1).to_string(), |at| row.get(at).into()));
            options.allow_edges(edges.len() as u64).map(drop)
        };
        body.for_each_row(self.rows, |_, _| Ok(false), add)?;
        let is_crosstab =
            self.is_crosstab && (rows.len() != size || edges.iter().any(|(u, v)| u == v));
        if !two_mode && !is_crosstab && rows.len() != size {
            bail!("the matrix is {} by {size}, and not square: is it cut short?", rows.len());
        }
        let (names, numbers) = (&self.names, Vec::from_iter((1..=size).map(|n| n.to_string())));
        // In one mode, a column is the row of its name, or else the row in its place.
        let [rows, columns] = match (two_mode, names.len() == size) {
            (true, has_names) => [&rows, if has_names { names } else { &numbers }],
            (false, true) if self.labels.is_none() => [names, names],
            (false, true) if is_crosstab || names.iter().all(|name| rows.contains(name)) => {
                [&rows, names]
            }
            _ => [&rows, &rows],
        };
        if !all_differ(rows) || !all_differ(columns) {
            bail!("a label of the matrix is empty, or stands twice");
        }
        for (row, column) in edges {
            body.graph.queue_edge(&rows[row as usize], &columns[column as usize])?;
        }
        rows.iter().try_for_each(|label| body.graph.queue_edge(label, ""))?;
        columns.iter().try_for_each(|label| body.graph.queue_edge("", label))
    }

    fn cells<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        row.padded.iter().take(self.entries.end).skip(self.entries.start)
    }

    fn is_totals(&self, row: &Row) -> bool {
        let label = self.labels.map_or("", |at| row.get(at));
        self.has_same_names && is_total(label) && !self.names.iter().any(|name| name == label)
    }
}

/// If the labels on that `side` head columns: all columns, less remarks and totals at either end.
fn same_names(top: &[&str], rows: &[Row], side: usize, width: usize) -> Option<Range<usize>> {
    let headings: FxHashSet<_> = top.iter().map(|name| gist(name)).collect();
    let is_heading = |label| headings.contains(&gist(label)) || is_total(label);
    let are_labels =
        column(rows, side).all(|v| is_heading(v) && (side + 1 < width || !is_numeric(v)));
    let has_entries = |&at: &usize| match rows.iter().find(|row| row.get(side) == top[at]) {
        // A vertex that is called Total has no loop.
        Some(own) => !is_total(top[at]) || entry(own.get(at)) == Some(0.0),
        None => !is_total(top[at]) && column(rows, at).all(|cell| entry(cell).is_some()),
    };
    let mut others = (0..top.len())
        .filter(|&at| at != side && are_labels && !top[at].is_empty())
        .filter(has_entries);
    Some(others.next()?..others.next_back()? + 1).filter(|_| width <= top.len().max(side + 1))
}
