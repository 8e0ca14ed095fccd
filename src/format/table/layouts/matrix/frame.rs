//! What stands round a matrix's entries: titles, a line of sizes, and labels above or beside them.

use super::grid::entry;
use crate::format::ReadOptions;
use crate::format::table::rows::sample::{Row, Sample, all_differ, count_up};

pub(super) struct Frame<'a> {
    pub header: Option<&'a Row>,
    pub has_row_names: bool,
    /// The rows of entries.
    pub rows: &'a [Row],
    /// The number of columns of entries.
    pub size: usize,
    /// Of the header, if there is one.
    pub first_line: u64,
}

/// The rows below the titles and a line of sizes. The tip of a triangle is no title.
pub(super) fn own_rows<'s>(sample: &'s Sample<'_>) -> &'s [Row] {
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

impl<'a> Frame<'a> {
    /// Of a sample's [`own_rows`].
    pub fn of(all: &'a [Row], is_whole_table: bool, options: &ReadOptions) -> Self {
        let (top, below) = (&all[0], &all[1..]);
        let width = all.iter().map(|row| row.width).max().unwrap_or(0);
        let headings = || top.cells.iter().map(String::as_str);
        let firsts = |rows: &'a [Row]| rows.iter().map(|row| row.get(0));
        let is_word = |cell: &str| entry(cell).is_none();
        let is_zero = |cell: &str| entry(cell) == Some(0.0);
        let has_zeros = |row: &Row| row.cells[1..].iter().filter(|c| is_zero(c)).count() > 1;

        let has_empty_corner = top.get(0).is_empty() && all_differ(headings().skip(1));
        let is_mirrored = all.len() > 3
            && all_differ(firsts(below))
            && headings().skip(1).zip(firsts(below)).all(|(heading, first)| heading == first);
        // A matrix of distances has its first row in its first column too, and 0 on its diagonal only.
        let mirrors_labels = is_mirrored
            && ((top.width == width && !is_zero(top.get(0))) || below.iter().any(has_zeros));
        let has_row_to_spare = is_whole_table && all.len() == width + 1 && all_differ(headings());
        let numbers_columns = count_up(headings()) && all.len() != width;
        let has_header = options.header.unwrap_or_else(|| {
            headings().skip(1).any(is_word)
                || has_empty_corner
                || mirrors_labels
                || has_row_to_spare
                || numbers_columns
        });

        let rows = if has_header { below } else { all };
        let lacks_corner = top.width + 1 == width && all_differ(firsts(rows));
        let numbers_rows = count_up(firsts(rows)) && rows.len() != width;
        let has_row_names = firsts(rows).any(is_word)
            || numbers_rows
            || (has_header && (has_empty_corner || is_mirrored || lacks_corner));
        let size = width.saturating_sub(has_row_names.into());
        Self { header: has_header.then_some(top), has_row_names, rows, size, first_line: top.line }
    }

    /// The header's cells, without its corner.
    pub fn column_names(&self) -> &'a [String] {
        self.header.map_or(&[], |row| &row.cells[row.width.saturating_sub(self.size).min(1)..])
    }

    pub fn row_names(&self) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(|row| row.get(0)).filter(|_| self.has_row_names)
    }
}
