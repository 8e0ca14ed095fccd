//! Streams all of a table's rows into its graph, and counts those that it skips.

use super::cells::{Row, Splitter};
use super::comments::{Comments, Start, is_marked_label, marked_line, marks_are_labels, start_of};
use super::delimiter;
use super::report::Report;
use super::sample::{self, Sample};
use crate::format::builder::Builder;
use crate::format::error::{Fault, Result, bail, fault};
use crate::format::text::{Text, is_filled};
use crate::format::{Format, Input, ReadOptions};

pub(super) struct Body<'a> {
    text: &'a mut Text,
    splitter: Splitter,
    pub comments: Comments,
    pub graph: Builder,
    pub report: Report,
}

impl<'a> Body<'a> {
    /// Reads as far as the sample goes.
    pub fn open(
        text: &'a mut Text,
        format: Option<Format>,
        options: &'a ReadOptions,
    ) -> Result<(Sample<'a>, Self)> {
        let (first_line, (head, is_whole)) = (text.line(), sample::peek(text)?);
        let delimiter = delimiter::choose(&head, format, options)?;
        let (splitter, comments) = (Splitter::new(delimiter), Comments::of(&head, first_line));
        let (graph, report) = (Builder::new(options), Report::default());
        let mut body = Self { text, splitter, comments, graph, report };
        body.report.two_mode = options.two_mode || body.comments.two_mode;
        body.graph.set_two_way(body.comments.directed == Some(false));
        body.report.skip("title", options.skip_lines);
        let end = first_line + head.lines().count() as u64;
        let needed = sample::rows_needed(&head, delimiter, format);
        let (mut row, mut rows) = (Row::default(), Vec::new());
        while rows.len() < needed
            && body.text.line() < end
            && body.next_row(&mut row, |_, _| Ok(false))?
        {
            rows.push(row.clone());
        }
        let is_whole = is_whole && rows.len() < needed;
        body.comments.marks_are_labels =
            options.comments.is_some() || marks_are_labels(&rows, delimiter)?;
        rows.retain(|row| !body.skips_comment(row));
        if rows.is_empty() {
            bail!("no edges found");
        }
        body.graph.is_exact = rows.iter().any(|row| row.attributes.is_some());
        Ok((Sample { options, head, first_line, delimiter, rows, is_whole }, body))
    }

    /// Notes the layout and its header. The other rows `above` its first are titles.
    pub fn begin(&mut self, layout: &'static str, above: &[Row], header_line: Option<u64>) {
        (self.report.layout, self.report.header_line) = (layout, header_line);
        let titles = above.iter().filter(|row| Some(row.line) != header_line);
        self.report.skip("title", titles.count() as u64);
    }

    /// Gives `add` the `sampled` rows, and then those below that the `shortcut` does not take.
    #[inline]
    pub fn for_each_row(
        &mut self,
        sampled: &[Row],
        shortcut: impl Fn(&str, &mut Builder) -> Result<bool>,
        mut add: impl FnMut(&Row, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let (mut sampled, mut later) = (sampled.iter(), Row::default());
        loop {
            let row = match sampled.next() {
                Some(row) => row,
                None if !self.next_row(&mut later, &shortcut)? => return self.graph.flush(),
                None if self.skips_comment(&later) => continue,
                None => &later,
            };
            self.report.rows += 1;
            add(row, self).map_err(|fault| fault.at(row.line))?;
        }
    }

    /// Returns false at the end. The `shortcut` tells whether it added a line without its cells.
    #[inline]
    fn next_row(
        &mut self,
        row: &mut Row,
        shortcut: impl Fn(&str, &mut Builder) -> Result<bool>,
    ) -> Result<bool> {
        while let Some((at, line)) = self.text.next_line()? {
            if shortcut(line, &mut self.graph).map_err(|fault| fault.at(at))? {
                self.report.rows += 1;
                continue;
            }
            let start = start_of(line);
            if start == Start::Comment {
                self.report.skip(if is_filled(line) { "comment" } else { "blank" }, 1);
                continue;
            }
            (row.line, row.is_marked) = (at, start == Start::Marked);
            let mut is_closed = self.splitter.begin(line, row)?;
            while !is_closed && !self.comments.covers(row, &self.graph.options) {
                let Some((_, line)) = self.text.next_line()? else {
                    return Err(fault!("a quote is not closed: is it cut short?").at(at));
                };
                is_closed = self.splitter.go_on(line, row).map_err(|fault| fault.at(at))?;
            }
            if row.width > 0 {
                row.lacks_line_end = self.text.ended_mid_line();
                return Ok(true);
            }
            self.report.skip("blank", 1);
        }
        Ok(false)
    }

    fn skips_comment(&mut self, row: &Row) -> bool {
        let is_comment = self.comments.covers(row, &self.graph.options);
        if is_comment && self.graph.options.comments.is_none() && row.width > 1 {
            self.comments.first_marked.get_or_insert_with(|| marked_line(row));
        }
        self.report.skip("comment", is_comment.into());
        is_comment
    }

    /// Makes the checks that need the whole graph, whatever its layout.
    pub fn finish(mut self) -> Result<Input> {
        self.graph.flush()?;
        let rows = self.graph.edges().len() as u64;
        // SNAP may list both directions of an edge that it counts once.
        let stated = self.comments.stated_edges.filter(|_| !self.graph.options.ignore_counts);
        if let Some((line, stated)) = stated.filter(|&(_, stated)| rows < stated) {
            return Err(Fault::counts("edges", stated, rows).at(line));
        }
        // Labels that begin with a mark may have come only after the first rows.
        if let Some(doubt) = self.comments.first_marked
            && self.graph.names().iter().any(is_marked_label)
        {
            return Err(doubt);
        }
        self.graph.notes.extend((rows == 0).then(|| "the table has no edges".into()));
        self.graph.directed |= self.comments.directed == Some(true);
        let broken = self.graph.drop_missing()?;
        if self.report.layout == "edge_per_row" {
            self.report.take_back("missing_end", broken);
        }
        if self.report.two_mode {
            self.graph.keep_modes_apart(self.report.names.as_ref())?;
        }
        Ok(Input { table: Some(self.report), ..self.graph.finish_as_typed()? })
    }
}
