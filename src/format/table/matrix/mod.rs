//! A table with a row and a column for each vertex.

mod fit;

pub(super) use self::fit::fit;
use super::Layout;
use super::body::Body;
use super::missing::is_usual;
use super::sample::{Row, Sample, all_differ, count_up};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::value;

pub(super) struct Matrix {
    header_line: Option<u64>,
    has_row_names: bool,
    /// The first row of entries, by its index in the sample and by its line.
    body: usize,
    body_line: u64,
    /// The number of columns of entries.
    size: usize,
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

impl Matrix {
    /// Finds what stands round the entries: titles, a line of sizes, and labels above or beside them.
    pub fn of(sample: &Sample<'_>, options: &ReadOptions) -> Self {
        let is_triangle = sample.rows.iter().zip(1..).all(|(row, width)| row.width == width);
        let gives_size =
            |row: &Row, size| row.width == 2 && row.cells.iter().all(|c| c.parse() == Ok(size));
        let all = match sample.below_titles() {
            rows if is_triangle || rows.is_empty() => &sample.rows,
            [sizes, rest @ ..] if rest.len() > 2 && gives_size(sizes, rest[0].width) => rest,
            rows => rows,
        };
        let (top, below) = (&all[0], &all[1..]);
        let width = all.iter().map(|row| row.width).max().unwrap_or(0);
        let headings = || top.cells.iter().map(String::as_str);
        let firsts = |from: usize| all[from..].iter().map(|row| row.get(0));
        let is_word = |cell: &str| entry(cell).is_none();
        let zeros = |cells: &[String]| cells.iter().filter(|cell| entry(cell) == Some(0.0)).count();

        let has_empty_corner = top.get(0).is_empty() && all_differ(headings().skip(1));
        let is_mirrored = all.len() > 3
            && all_differ(firsts(1))
            && headings().skip(1).zip(firsts(1)).all(|(a, b)| a == b);
        // A matrix of distances has its first row in its first column too, and 0 on its diagonal only.
        let is_no_distance = (top.width == width && zeros(&top.cells[..1]) == 0)
            || (count_up(headings()) && below.iter().any(|row| zeros(&row.cells[1..]) > 1));
        let has_row_to_spare = sample.is_whole && all.len() == width + 1 && all_differ(headings());
        let has_header = options.header.unwrap_or(
            headings().skip(1).any(is_word)
                || has_empty_corner
                || (is_mirrored && is_no_distance)
                || has_row_to_spare
                || (count_up(headings()) && all.len() != width),
        );
        let from = usize::from(has_header);
        let lacks_corner = top.width + 1 == width && all_differ(firsts(from));
        let has_row_names = firsts(from).any(is_word)
            || (count_up(firsts(from)) && all.len() - from != width)
            || (has_header && (has_empty_corner || is_mirrored || lacks_corner));
        let (body, size) =
            (sample.rows.len() - all.len() + from, width - usize::from(has_row_names));
        let header_line = has_header.then_some(top.line);
        Self { header_line, has_row_names, body, body_line: sample.line_of(body), size }
    }

    /// The columns in which the row at hand has an edge.
    fn neighbours(&self, body: &mut Body<'_>, row: usize) -> Result<Vec<u32>> {
        let (size, from) = (self.size, usize::from(self.has_row_names));
        // A triangle ends its rows at the diagonal.
        let least = if body.report.two_mode { size } else { size.min(row) };
        if body.cells.width() > from + size || body.cells.len() < from + least {
            let found = body.cells.len() - from;
            return Err(Fault::malformed(format!("this row has {found} entries, and not {size}")));
        }
        let mut columns = Vec::new();
        for (column, cell) in (0..).zip(body.cells.iter().skip(from)) {
            let is_none =
                |none: &String| none == cell || entry(none).is_some_and(|n| Some(n) == entry(cell));
            let is_missing = body.options.missing.iter().flatten().any(is_none);
            let unread = || Fault::malformed(format!("{} is no entry of a matrix", quoted(cell)));
            let entry = if is_missing { 0.0 } else { entry(cell).ok_or_else(unread)? };
            body.has_weights |= entry != 0.0 && entry != 1.0;
            columns.extend((entry != 0.0).then_some(column));
        }
        Ok(columns)
    }

    /// In one mode, a column is the row of its name, or else the row in its place.
    fn labels(
        &self,
        rows: Vec<String>,
        columns: Vec<String>,
        two_mode: bool,
    ) -> Result<[Vec<String>; 2]> {
        let (height, size) = (rows.len(), self.size);
        if !two_mode && height != size {
            let cause =
                format!("the matrix is {height} by {size}, and not square: is it cut short?");
            return Err(Fault::malformed(cause));
        }
        let labels = match (two_mode, columns.len() == size, self.has_row_names) {
            (true, true, _) => [rows, columns],
            (true, false, _) => [rows, (1..=size).map(|number| number.to_string()).collect()],
            (false, true, false) => [columns.clone(), columns],
            (false, true, true) if columns.iter().all(|name| rows.contains(name)) => {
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

impl Layout for Matrix {
    fn read(self: Box<Self>, body: &mut Body<'_>) -> Result<()> {
        body.report.layout = "adjacency_matrix";
        body.skip_to(self.header_line.unwrap_or(self.body_line), self.header_line)?;
        let (mut rows, mut columns, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        if self.header_line.is_some() && body.next_row()? {
            body.report.rows = 0;
            let corner = body.cells.width().saturating_sub(self.size);
            columns = body.cells.iter().skip(corner).map(String::from).collect();
        }
        while body.next_row()? {
            let neighbours =
                self.neighbours(body, rows.len()).map_err(|fault| fault.at(body.line))?;
            entries.extend(neighbours.into_iter().map(|column| (rows.len() as u32, column)));
            body.options.allow_edges(entries.len() as u64)?;
            let number = || (rows.len() + 1).to_string();
            rows.push(if self.has_row_names { body.cells.get(0).to_owned() } else { number() });
        }
        let [rows, columns] = self.labels(rows, columns, body.report.two_mode)?;
        for (row, column) in entries {
            body.graph.queue_edge(&rows[row as usize], &columns[column as usize])?;
        }
        rows.iter().try_for_each(|label| body.graph.queue_edge(label, ""))?;
        columns.iter().try_for_each(|label| body.graph.queue_edge("", label))
    }
}
