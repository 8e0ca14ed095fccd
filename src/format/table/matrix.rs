//! A table with a row and a column for each vertex.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::cells::{MOST_CELLS, Row};
use super::missing::is_usual;
use super::names::{is_series, is_total, names_two_vertices};
use super::sample::{MOST_EDGE_CELLS, Sample, all_differ, column};
use super::{Readings, is_most};
use crate::format::error::{Fault, Result, bail, quoted};
use crate::format::number::{count_up, is_numeric, value};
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
}

/// What an entry says: 0 for no edge. `None` if the cell is no entry.
fn entry(cell: &str) -> Option<f64> {
    // Programs print each row as a list.
    match cell.trim_matches(['[', ']']) {
        "0" | "" | "false" | "False" | "FALSE" => Some(0.0),
        "1" | "x" | "X" | "true" | "True" | "TRUE" => Some(1.0),
        cell if is_usual(cell) => Some(0.0),
        cell => value(cell).ok().map(|value| if value.is_finite() { value } else { 0.0 }),
    }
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
        let width = all.iter().map(|row| row.width).max().unwrap_or(0);
        let is_word = |cell: &str| entry(cell).is_none();
        let is_zero = |cell: &&str| entry(cell) == Some(0.0);

        let has_empty_corner = top.get(0).is_empty() && all_differ(top.cells().skip(1));
        let is_mirrored = all.len() > 3
            && all_differ(column(below, 0))
            && top.cells().skip(1).zip(column(below, 0)).all(|(a, b)| a == b);
        // A matrix of distances has its first row in its first column too, and 0 on its diagonal only.
        let has_zeros = |row: &Row| row.cells().skip(1).filter(is_zero).count() > 1;
        let is_no_distance = (top.width == width && !is_zero(&top.get(0)))
            || (count_up(top.cells()) && below.iter().any(has_zeros));
        let has_row_to_spare = sample.is_whole && all.len() == width + 1 && all_differ(top.cells());
        let has_header = sample.options.header.unwrap_or(
            top.cells().skip(1).any(is_word)
                || has_empty_corner
                || (is_mirrored && is_no_distance)
                || has_row_to_spare
                || (count_up(top.cells()) && all.len() != width),
        );
        let (header, rows) = if has_header { (Some(top), below) } else { (None, all) };
        let lacks_corner = top.width + 1 == width && all_differ(column(rows, 0));
        let has_row_names = column(rows, 0).any(is_word)
            || (count_up(column(rows, 0)) && rows.len() != width)
            || (has_header && (has_empty_corner || is_mirrored || lacks_corner));
        let top = header.iter().flat_map(|row| row.all());
        // R leaves the corner out.
        let top = Vec::from_iter(lacks_corner.then_some("").into_iter().chain(top));
        let side = if has_row_names { 0 } else { width - 1 };
        let same = same_names(&top, rows, side, width);
        let has_same_names = same.is_some();
        let labels = (has_row_names || has_same_names).then_some(side);
        let entries = same.unwrap_or(has_row_names.into()..width);
        let names = top.into_iter().take(entries.end).skip(entries.start).map(Into::into).collect();
        Self { sample, header, names, rows, labels, entries, has_same_names }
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
        let is_binary = grid.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0);
        if (!has_same_names && names_two_vertices(names)) || (is_ragged && !is_binary) {
            return Ok(false);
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

        readings.extend((is_square && is_wide).then(|| ("belong to a matrix", FLAG.into())));
        let not_square = "this matrix is not square: is it cut short? Its rows and columns";
        let named_apart = "the rows and columns have different names, and";
        Err(match stand_in(&grid).filter(|_| sample.options.missing.is_none()) {
            _ if !(has_same_names || is_sparse || has_shape) => return Ok(false),
            Some(none) if is_square => {
                let (none, flag) = (none.to_string(), format!("--missing {none}"));
                Fault::doubt(&none, &[("be no edge", &*flag), ("a weight", "--missing ''")])
            }
            _ if sample.options.two_mode || (is_square && is_one_mode) => return Ok(true),
            _ if is_square => Fault::doubt(named_apart, &[TWO_MODES, ("one", FLAG)]),
            _ if is_sparse || has_same_names => Fault::doubt(not_square, &[TWO_MODES]),
            _ => return Ok(false),
        })
    }

    pub fn read(&self, body: &mut Body<'_>) -> Result<()> {
        body.begin("adjacency_matrix", self.sample.above(self.rows), self.header.map(|r| r.line));
        let (size, two_mode) = (self.entries.len(), body.report.two_mode);
        let width = self.sample.rows.iter().map(|row| row.width).max().unwrap_or(0);
        let (mut rows, mut edges) = (Vec::new(), Vec::new());
        let missing = body.options.missing.as_deref().unwrap_or_default();
        let no_edge: Vec<_> = missing.iter().filter_map(|none| entry(none)).chain([0.0]).collect();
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
            body.options.allow_edges(edges.len() as u64).map(drop)
        };
        body.for_each_row(self.rows, |_, _| Ok(false), add)?;
        if !two_mode && rows.len() != size {
            bail!("the matrix is {} by {size}, and not square: is it cut short?", rows.len());
        }
        let (names, numbers) = (&self.names, Vec::from_iter((1..=size).map(|n| n.to_string())));
        // In one mode, a column is the row of its name, or else the row in its place.
        let [rows, columns] = match (two_mode, names.len() == size) {
            (true, has_names) => [&rows, if has_names { names } else { &numbers }],
            (false, true) if self.labels.is_none() => [names, names],
            (false, true) if names.iter().all(|name| rows.contains(name)) => [&rows, names],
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
    let are_labels = column(rows, side).all(|v| is_heading(v) && (side == 0 || !is_numeric(v)));
    let has_entries = |&at: &usize| match rows.iter().find(|row| row.get(side) == top[at]) {
        // A vertex that is called Total has no loop.
        Some(own) => !is_total(top[at]) || entry(own.get(at)) == Some(0.0),
        None => !is_total(top[at]) && column(rows, at).all(|cell| entry(cell).is_some()),
    };
    let mut others = (0..top.len()).filter(|&at| at != side && are_labels).filter(has_entries);
    Some(others.next()?..others.next_back()? + 1).filter(|_| width <= top.len().max(side + 1))
}

/// Where no 0 says "no edge", the commonest entry may, if it is negative or over twice any other.
fn stand_in(grid: &[Vec<f64>]) -> Option<f64> {
    let mut counts = FxHashMap::<u64, usize>::default();
    grid.iter().flatten().for_each(|entry| *counts.entry(entry.to_bits()).or_default() += 1);
    let zeros = counts.remove(&0).unwrap_or(0);
    let (&bits, &most) = counts.iter().max_by_key(|&(_, count)| count)?;
    let commonest = f64::from_bits(bits);
    let is_small = |&other: &u64| other == bits || 2.0 * f64::from_bits(other) < commonest;
    let is_extreme = commonest < 0.0 || counts.keys().all(is_small);
    (zeros <= grid.len() && counts.len() > 1 && most > 2 && is_extreme).then_some(commonest)
}
