//! The first rows of a table, from which its layout is told.

use std::hash::Hash;

use super::cells::Row;
use super::comments::{Start, start_of};
use crate::format::error::Result;
use crate::format::number::plain_edge;
use crate::format::text::Text;
use crate::format::{Format, ReadOptions};

/// The rules are tried on so many rows. Long rows end the sample at so many bytes, past the fewest.
const MOST_ROWS: usize = 1000;
const MOST_BYTES: usize = 256 << 10;
const FEWEST_ROWS: usize = 64;
/// A row of numbers is by convention `u v weight time` at most.
pub(super) const MOST_EDGE_CELLS: usize = 4;

pub(super) struct Sample<'a> {
    pub options: &'a ReadOptions,
    /// The lines, with those that are no rows.
    pub head: String,
    pub first_line: u64,
    pub delimiter: u8,
    /// At least one.
    pub rows: Vec<Row>,
    /// Whether these are all the rows of the table.
    pub is_whole: bool,
}

impl Sample<'_> {
    /// The rows below the lone cells at the top, which cannot be edges. All, if all are lone.
    pub fn below_titles(&self) -> &[Row] {
        &self.rows[self.rows.iter().position(|row| row.filled() > 1).unwrap_or(0)..]
    }

    /// The rows above `last`, which are the last of the sample.
    pub fn above(&self, last: &[Row]) -> &[Row] {
        &self.rows[..self.rows.len() - last.len()]
    }
}

/// The lines of the sample, and whether those are all.
pub(super) fn peek(text: &mut Text) -> Result<(String, bool)> {
    let (mut rows, mut marked, mut bytes, mut is_enough) = (0, 0, 0, false);
    let head = text.peek(1, |line| {
        let start = start_of(line);
        rows += usize::from(start == Start::Row);
        marked += usize::from(start == Start::Marked);
        bytes += line.len();
        is_enough = rows > MOST_ROWS || (rows + marked > FEWEST_ROWS && bytes > MOST_BYTES);
        is_enough
    })?;
    Ok((head.into(), !is_enough))
}

/// How many of the `head`'s rows the rules need. Where all are two numbers, a few tell the same.
pub(super) fn rows_needed(head: &str, delimiter: u8, format: Option<Format>) -> usize {
    let mut rows = head.lines().filter(|line| start_of(line) != Start::Comment);
    let is_plain = rows.all(|line| plain_edge(line, delimiter, 2).is_some());
    if is_plain && format != Some(Format::AdjacencyMatrix) { FEWEST_ROWS } else { usize::MAX }
}

pub(super) fn column(rows: &[Row], at: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.get(at))
}

pub(super) fn all_differ(cells: impl IntoIterator<Item: AsRef<str> + Eq + Hash>) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    cells.into_iter().all(|cell| !cell.as_ref().is_empty() && seen.insert(cell))
}
