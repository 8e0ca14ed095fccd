//! A table with a row and a column for each vertex. Labels may head the rows, the columns or both.

use rustc_hash::FxHashSet;

use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, value};
use crate::format::table::collector::Collector;
use crate::format::table::header::names::{self, Certainty, is_series, named_pairs};
use crate::format::table::missing::is_usual;
use crate::format::table::report::Arrangement;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::sample::{Row, Sample, all_differ, count_up};

/// A smaller square of numbers is often an edge list with weights.
const FEWEST_BY_SHAPE: usize = 5;

pub(crate) struct Matrix {
    has_header: bool,
    has_row_names: bool,
    /// Of the header, if there is one.
    first_line: u64,
    /// The number of columns of entries.
    size: usize,
}

/// What an entry says: 0 for no edge. `None` if the cell is no entry.
fn entry(cell: &str) -> Option<f64> {
    // Programs print each row as a list.
    let cell = cell.trim_matches(['[', ']']);
    match cell {
        "0" | "" | "false" | "False" | "FALSE" => Some(0.0),
        "1" | "x" | "X" | "true" | "True" | "TRUE" => Some(1.0),
        _ if is_usual(cell) => Some(0.0),
        _ => value(cell).ok().map(|value| if value.is_finite() { value } else { 0.0 }),
    }
}

/// The rows below the titles and a line of sizes. The tip of a triangle is no title.
fn own_rows<'s>(sample: &'s Sample<'_>) -> &'s [Row] {
    let is_triangle = sample.rows.iter().zip(1..).all(|(row, width)| row.width == width);
    let has_sizes = |top: &Row, next: &Row| {
        next.width > 3 && top.width == 2 && top.cells.iter().all(|c| c.parse() == Ok(next.width))
    };
    match sample.below_titles() {
        rows if is_triangle || rows.is_empty() => &sample.rows,
        [top, rest @ ..] if rest.first().is_some_and(|next| has_sizes(top, next)) => rest,
        rows => rows,
    }
}

impl Matrix {
    pub fn of(sample: &Sample<'_>, options: &ReadOptions) -> Self {
        let rows = own_rows(sample);
        let width = rows.iter().map(|row| row.width).max().unwrap_or(0);
        let top = || rows[0].cells.iter().map(String::as_str);
        let side = |from: usize| rows[from..].iter().map(|row| row.get(0));
        let is_mirrored = rows.len() > 3
            && all_differ(side(1))
            && top().skip(1).zip(side(1)).all(|(a, b)| a == b);
        let has_corner = rows[0].get(0).is_empty() && all_differ(top().skip(1));
        let is_one_longer = sample.is_whole && rows.len() == width + 1 && all_differ(top());
        let has_header = options.header.unwrap_or_else(|| {
            top().skip(1).any(|cell| entry(cell).is_none())
                || has_corner
                || is_one_longer
                || (count_up(top()) && rows.len() != width)
                || (is_mirrored && rows[0].width == width && entry(rows[0].get(0)) != Some(0.0))
                || (is_mirrored
                    && rows[1..].iter().any(|row| {
                        row.cells[1..].iter().filter(|c| entry(c) == Some(0.0)).count() > 1
                    }))
        });
        let names = side(has_header.into());
        let has_row_names = names.clone().any(|cell| entry(cell).is_none())
            || (has_header
                && (has_corner
                    || is_mirrored
                    || (rows[0].width + 1 == width && all_differ(names.clone()))))
            || (count_up(names.clone()) && names.count() != width);
        Self {
            has_header,
            has_row_names,
            first_line: rows[0].line,
            size: width.saturating_sub(has_row_names.into()),
        }
    }

    pub fn recognise(sample: &Sample<'_>, options: &ReadOptions) -> Result<Option<Self>> {
        if own_rows(sample).iter().all(|row| row.width < 3) {
            return Ok(None);
        }
        let matrix = Self::of(sample, options);
        let (header, rows) = own_rows(sample).split_at(matrix.has_header.into());
        let names = header
            .first()
            .map_or(&[][..], |row| &row.cells[row.width.saturating_sub(matrix.size).min(1)..]);
        let from = usize::from(matrix.has_row_names);
        let entries = |row: &Row| row.cells.iter().skip(from).map(|cell| entry(cell)).collect();
        let grid = rows.iter().map(entries).collect::<Option<Vec<Vec<_>>>>().map(Grid);
        let Some(grid) = grid.filter(|_| rows.len() > 2 && matrix.size > 2) else {
            return Ok(None);
        };

        // The rows of a matrix are of one length, or of a triangle's. The last may be cut short.
        let steps =
            rows[..rows.len() - 1].windows(2).map(|two| two[0].length.abs_diff(two[1].length));
        if steps.collect::<FxHashSet<_>>().len() > 1
            && rows.iter().all(|row| all_differ(row.cells.iter().map(String::as_str)))
        {
            return Ok(None);
        }

        let row_names = || rows.iter().map(|row| row.get(0));
        let has_both = matrix.has_header && matrix.has_row_names;
        let headings: FxHashSet<_> = names.iter().map(|name| gist(name)).collect();
        let same_names =
            has_both && row_names().take(names.len()).all(|name| headings.contains(&gist(name)));
        let is_square =
            if sample.is_whole { rows.len() == matrix.size } else { rows.len() <= matrix.size };
        let names_ends = !is_series(names)
            && !same_names
            && matches!(
                named_pairs(header.first().map_or(&[], |row| &row.cells))[..],
                [(_, Certainty::Likely | Certainty::Sure), ..]
            );
        if names_ends || (matrix.has_row_names && !all_differ(row_names())) {
            return Ok(None);
        }
        let (is_symmetric, is_hollow) = (grid.is_symmetric(), grid.has_zero_diagonal());
        let is_sparse = grid.is_sparse(matrix.size);
        let is_large = matrix.size >= FEWEST_BY_SHAPE;
        let is_one_mode = !has_both || same_names || is_symmetric || is_series(names);
        let is_told = same_names
            || is_sparse
            || (is_symmetric && is_hollow)
            || (is_large && (is_symmetric || is_hollow));
        if let Some(none) =
            grid.stand_in().filter(|_| is_square && is_told && options.missing.is_none())
        {
            return Err(Fault::ambiguous(format!(
                "{none} may stand for no edge (--missing {none}) or be a weight (--missing '')"
            ))
            .at(matrix.first_line));
        }
        let cause = match (is_square, is_told) {
            (_, true) if options.two_mode => return Ok(Some(matrix)),
            (true, true) if is_one_mode => return Ok(Some(matrix)),
            (true, true) => {
                "the rows and columns of this matrix have different names: --two-mode \
                reads them as two kinds of vertex, and --format matrix as one"
            }
            (true, false) if is_large => {
                "this may be an adjacency matrix (--format matrix) or \
                have an edge per row (--columns names the ends)"
            }
            (false, _) if is_sparse => {
                "this looks like a matrix, but is not square: is it cut \
                short? --two-mode reads its rows and columns as two kinds of vertex"
            }
            _ => return Ok(None),
        };
        Err(Fault::ambiguous(cause).at(matrix.first_line))
    }

    pub fn read(self, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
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

/// R turns the headings `1` and `New York` into `X1` and `New.York`.
fn gist(name: &str) -> String {
    names::simplified(name.strip_prefix('X').filter(|rest| is_numeric(rest)).unwrap_or(name))
}

/// The entries of the first rows.
struct Grid(Vec<Vec<f64>>);

impl Grid {
    fn get(&self, row: usize, column: usize) -> f64 {
        self.0[row].get(column).copied().unwrap_or(0.0)
    }

    fn is_symmetric(&self) -> bool {
        (0..self.0.len()).all(|u| (0..u).all(|v| self.get(u, v) == self.get(v, u)))
    }

    /// A negative or huge entry that fills a third of the places, as -1 or 9999 does for no edge.
    fn stand_in(&self) -> Option<f64> {
        let entries = || self.0.iter().flatten().copied();
        let count = |value: f64| entries().filter(|&entry| entry == value).count();
        let least = entries().reduce(f64::min).filter(|&least| least < 0.0);
        let most = entries().reduce(f64::max).filter(|&most| most >= 99.0);
        // Where zeros stand off the diagonal, they say "no edge" already.
        let mut extremes = least.into_iter().chain(most).filter(|_| count(0.0) <= self.0.len());
        extremes.find(|&value| 3 * count(value) >= entries().count())
    }

    fn has_zero_diagonal(&self) -> bool {
        (0..self.0.len()).all(|v| self.get(v, v) == 0.0)
    }

    /// Whether all entries are 0 or 1, or most are 0, even in the two columns that would be ends.
    fn is_sparse(&self, size: usize) -> bool {
        let rows = self.0.len();
        let zeros = |column: usize| (0..rows).filter(|&row| self.get(row, column) == 0.0).count();
        let seen = size.min(self.0.iter().map(Vec::len).max().unwrap_or(0));
        let is_mostly_zero = size >= FEWEST_BY_SHAPE
            && 3 * zeros(0).min(zeros(1)) >= rows
            && 2 * (0..seen).map(zeros).sum::<usize>() >= rows * seen;
        is_mostly_zero || self.0.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0)
    }
}
