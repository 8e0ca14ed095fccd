//! Streams a table's rows, and collects its graph, whatever its layout.

use super::cells::Cells;
use super::comments::{self, Comments, MARKS, Start, start_of};
use super::missing;
use super::report::{Arrangement, Report, Skip};
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::Labelled;
use crate::format::text::Text;
use crate::format::{Input, ReadOptions};

pub(super) struct Body<'a> {
    pub text: &'a mut Text,
    pub delimiter: u8,
    comments: Comments,
    /// The row at hand, and the line on which it begins.
    pub cells: Cells,
    pub line: u64,
    pub report: Report,
    /// The first marked line that was taken for a comment, with its first cell, and the first
    /// that was taken for a row.
    marked_comment: Option<(u64, String)>,
    marked_row: Option<u64>,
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

pub(super) struct Table<'a> {
    pub options: &'a ReadOptions,
    pub graph: Labelled<'a>,
    pub two_mode: bool,
    pub directed: bool,
    pub weighted: bool,
    pub notes: Vec<String>,
}

impl<'a> Table<'a> {
    pub fn new(options: &'a ReadOptions, comments: &Comments) -> Self {
        let (two_mode, directed) = (options.two_mode || comments.two_mode, comments.directed);
        let graph = Labelled::new(options);
        Self { options, graph, two_mode, directed, weighted: false, notes: Vec::new() }
    }

    pub fn finish(mut self, mut body: Body<'_>) -> Result<Input> {
        self.graph.flush()?;
        let rows = self.graph.edges().len() as u64;
        match body.comments.stated_edges {
            // SNAP may list both directions of an edge that it counts once.
            Some((line, stated)) if rows < stated && !self.options.ignore_counts => {
                return Err(Fault::counts("edges", stated, rows).at(line));
            }
            _ if rows == 0 => self.notes.push("the table has no edges".into()),
            _ => {}
        }
        self.check_marks(&body)?;
        let broken = missing::settle(&mut self)?;
        if body.report.layout == Arrangement::EdgePerRow {
            body.take_back(Skip::MissingEnd, broken);
        }
        let mut report = Report { two_mode: self.two_mode, ..body.report };
        report.skip(Skip::Title, self.options.skip_lines);
        if self.two_mode && self.graph.sides().shared > 0 {
            let names =
                report.names.as_ref().filter(|[u, v]| u != v && !(u.clone() + v).contains(':'));
            let [u, v] = names.map_or(["left", "right"], |[u, v]| [u, v]);
            self.graph = self.graph.prefixed([u, v])?;
            let [u, v] = [u, v].map(|prefix| quoted(&format!("{prefix}:")));
            self.notes.push(format!("labels begin with {u} or {v}, as the two modes share some"));
        }
        let mut input = self.graph.finish_as_typed()?;
        input.notes.splice(..0, self.notes);
        input.note_ignored(self.directed, self.weighted);
        Ok(Input { table: Some(report), ..input })
    }

    /// Labels that begin with a mark may have come only after the first rows.
    fn check_marks(&mut self, body: &Body<'_>) -> Result<()> {
        if let Some((line, start)) = &body.marked_comment {
            if self.graph.names().iter().any(|name| name.starts_with(MARKS) && name.len() > 1) {
                return Err(comments::doubt(start).at(*line));
            }
            self.notes.push(format!("line {line} was skipped as a comment (--comments overrules)"));
        }
        if let Some(line) = body.marked_row {
            let note =
                format!("line {line} was read as an edge, not a comment (--comments overrules)");
            self.notes.push(note);
        }
        Ok(())
    }
}
