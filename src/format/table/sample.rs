//! The first rows of a table, from which its layout is told.

use super::cells::Cells;
use super::comments::{Comments, Start, start_of};
use super::delimiter;
use crate::format::error::{Fault, Result};
use crate::format::number::is_numeric;
use crate::format::text::Text;
use crate::format::{Format, ReadOptions};

/// The rules are tried on so many rows. Long rows end the sample at so many bytes, past the fewest.
const MOST_ROWS: usize = 1000;
const MOST_BYTES: usize = 256 << 10;
const FEWEST_ROWS: usize = 64;
/// A row of numbers is by convention `u v weight time` at most.
pub(super) const MOST_EDGE_CELLS: usize = 4;
const MOST_CELLS: usize = 1024;

pub(crate) struct Sample<'a> {
    /// The lines, with those that are no rows.
    pub head: &'a str,
    pub first_line: u64,
    pub delimiter: u8,
    /// At least one.
    pub rows: Vec<Row>,
    /// Whether these are all the rows of the table.
    pub is_whole: bool,
    pub comments: Comments,
}

#[derive(Clone, Default)]
pub(crate) struct Row {
    pub line: u64,
    /// Without the empty ones at the end, and only the first of very many.
    pub cells: Vec<String>,
    pub width: usize,
    /// With the empty cells at the end.
    pub length: usize,
    pub has_attributes: bool,
    /// Whether the line begins with a comment's mark and no space.
    pub is_marked: bool,
}

impl<'a> Sample<'a> {
    pub fn take(text: &'a mut Text, format: Option<Format>, options: &ReadOptions) -> Result<Self> {
        let first_line = text.line();
        let (head, is_whole) = peek_rows(text)?;
        let delimiter = delimiter::choose(head, format, options)?;
        let mut rows = rows(head, first_line, delimiter)?;
        let comments = Comments::of(head, first_line, &rows, delimiter, options)?;
        rows.retain(|row| !comments.covers(row.get(0), row.is_marked, row.width));
        if rows.is_empty() {
            let cause = if head.contains('"') { "a quote is not closed" } else { "no edges found" };
            return Err(Fault::malformed(cause));
        }
        Ok(Self { head, first_line, delimiter, rows, is_whole, comments })
    }

    /// The lines that are rows, as they were written.
    pub fn lines(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.head.lines().filter(|line| start_of(line) == Start::Row)
    }

    /// The rows below the lone cells at the top, which cannot be edges.
    pub fn below_titles(&self) -> &[Row] {
        &self.rows[self.rows.iter().take_while(|row| row.filled() < 2).count()..]
    }

    /// The line on which the row at `index` starts, or would.
    pub fn line_of(&self, index: usize) -> u64 {
        self.rows.get(index).map_or_else(|| self.rows[self.rows.len() - 1].line + 1, |row| row.line)
    }
}

/// Also returns whether that was all.
fn peek_rows(text: &mut Text) -> Result<(&str, bool)> {
    let (mut rows, mut marked, mut bytes, mut is_enough) = (0, 0, 0, false);
    let head = text.peek(1, |line| {
        let start = start_of(line);
        rows += usize::from(start == Start::Row);
        marked += usize::from(start == Start::Marked);
        bytes += line.len();
        is_enough = rows > MOST_ROWS || (rows + marked > FEWEST_ROWS && bytes > MOST_BYTES);
        is_enough
    })?;
    Ok((head, !is_enough))
}

fn rows(head: &str, first_line: u64, delimiter: u8) -> Result<Vec<Row>> {
    let (mut cells, mut rows) = (Cells::new(delimiter), Vec::new());
    let (mut line, mut start) = (first_line, Start::Row);
    let declares = usize::from(delimiter::declared_delimiter(head).is_some());
    for (at, text) in (first_line..).zip(head.lines()).skip(declares) {
        if !cells.is_open() {
            (line, start) = (at, start_of(text));
            if !matches!(start, Start::Row | Start::Marked) {
                continue;
            }
        }
        if cells.feed(text).map_err(|fault| fault.at(line))? && cells.width() > 0 {
            rows.push(Row { is_marked: start == Start::Marked, ..Row::new(line, &cells) });
        }
    }
    Ok(rows)
}

impl Row {
    pub fn new(line: u64, cells: &Cells) -> Self {
        let (width, has_attributes) = (cells.width(), cells.attributes().is_some());
        let length = cells.len();
        let cells = cells.iter().take(MOST_CELLS).map(String::from).collect();
        Self { line, cells, width, length, has_attributes, is_marked: false }
    }

    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn is_numeric_in(&self, columns: [usize; 2]) -> bool {
        columns.iter().all(|&column| self.get(column).is_empty() || is_numeric(self.get(column)))
    }
}

pub(crate) fn all_differ<'c>(cells: impl IntoIterator<Item = &'c str>) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    cells.into_iter().all(|cell| !cell.is_empty() && seen.insert(cell))
}

/// Whether there are a few cells, and they count up from 0 or 1.
pub(crate) fn count_up<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    let from = |first: usize| (first..).zip(cells.clone()).all(|(at, cell)| cell.parse() == Ok(at));
    cells.clone().count() >= 3 && (from(0) || from(1))
}
