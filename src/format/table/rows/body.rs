//! Streams all of a table's rows, and counts those that it skips.

use super::cells::Cells;
use super::comments::{Comments, Start, start_of};
use crate::format::error::{Fault, Result};
use crate::format::table::report::{Report, Skip};
use crate::format::text::Text;

pub(crate) struct Body<'a> {
    pub text: &'a mut Text,
    pub delimiter: u8,
    pub comments: Comments,
    /// The row at hand, and the line on which it begins.
    pub cells: Cells,
    pub line: u64,
    pub report: Report,
    /// The first marked line that was taken for a comment, with its first cell, and the first
    /// that was taken for a row.
    pub marked_comment: Option<(u64, String)>,
    pub marked_row: Option<u64>,
}

impl<'a> Body<'a> {
    pub fn new(text: &'a mut Text, delimiter: u8, comments: Comments) -> Self {
        let (cells, (line, report, marked_comment, marked_row)) =
            (Cells::new(delimiter), Default::default());
        Self { text, delimiter, comments, cells, line, report, marked_comment, marked_row }
    }

    /// Passes over the titles and the header.
    pub fn skip_to(&mut self, first_row: u64, header_line: Option<u64>) -> Result<()> {
        self.report.header_line = header_line;
        while self.text.line() < first_row {
            let Some((at, line)) = self.text.next_line()? else { break };
            let why = match start_of(line) {
                Start::Row => Skip::Title,
                Start::Blank => Skip::Blank,
                Start::Comment | Start::Marked => Skip::Comment,
            };
            self.report.skip(why, u64::from(Some(at) != header_line));
        }
        Ok(())
    }

    /// Moves to the next row. Returns false at the end.
    pub fn next_row(&mut self) -> Result<bool> {
        self.next_row_after(|_| Ok(false))
    }

    /// As `next_row`, but passes over each line that `take` can read without its cells.
    #[inline]
    pub fn next_row_after(&mut self, mut take: impl FnMut(&str) -> Result<bool>) -> Result<bool> {
        while let Some((at, line)) = self.text.next_line()? {
            if take(line).map_err(|fault| fault.at(at))? {
                self.report.rows += 1;
                continue;
            }
            self.line = at;
            let start = start_of(line);
            if matches!(start, Start::Blank | Start::Comment) {
                self.report
                    .skip(if start == Start::Blank { Skip::Blank } else { Skip::Comment }, 1);
                continue;
            }
            let is_complete = self.cells.feed(line).map_err(|fault| fault.at(at))?;
            if self.is_row(start == Start::Marked, is_complete)? {
                self.report.rows += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn is_row(&mut self, is_marked: bool, mut is_complete: bool) -> Result<bool> {
        let (at, first) = (self.line, self.cells.get(0));
        if self.comments.covers(first, is_marked, self.cells.width()) {
            if self.comments.asked.is_none() && self.cells.width() > 1 {
                self.marked_comment.get_or_insert_with(|| (at, first.to_owned()));
            }
            if !is_complete {
                self.cells = Cells::new(self.delimiter);
            }
            self.report.skip(Skip::Comment, 1);
            return Ok(false);
        }
        if is_marked && self.comments.asked.is_none() {
            self.marked_row.get_or_insert(at);
        }
        while !is_complete {
            let open = || Fault::malformed("a quote is not closed: is the file cut short?").at(at);
            let (_, line) = self.text.next_line()?.ok_or_else(open)?;
            is_complete = self.cells.feed(line).map_err(|fault| fault.at(at))?;
        }
        let is_blank = self.cells.width() == 0;
        self.report.skip(Skip::Blank, is_blank.into());
        Ok(!is_blank)
    }

    /// Counts rows that were read as skipped after all.
    pub fn take_back(&mut self, why: Skip, count: u64) {
        self.report.rows -= count;
        self.report.skip(why, count);
    }
}
