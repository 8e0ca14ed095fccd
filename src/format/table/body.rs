//! Streams all of a table's rows into its graph, and counts those that it skips.

use super::cells::Cells;
use super::comments::{Comments, Start, is_marked_label, marked_line, start_of};
use super::missing;
use super::report::Report;
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::Labelled;
use crate::format::text::Text;
use crate::format::{Input, ReadOptions};

pub(super) struct Body<'a> {
    pub text: &'a mut Text,
    pub options: &'a ReadOptions,
    pub comments: Comments,
    /// The row at hand, and the line on which it begins.
    pub cells: Cells,
    pub line: u64,
    pub graph: Labelled<'a>,
    pub has_weights: bool,
    pub report: Report,
    pub notes: Vec<String>,
}

impl<'a> Body<'a> {
    pub fn new(
        text: &'a mut Text,
        cells: Cells,
        comments: Comments,
        options: &'a ReadOptions,
    ) -> Self {
        let report =
            Report { two_mode: options.two_mode || comments.two_mode, ..Report::default() };
        let (graph, notes) = (Labelled::new(options), Vec::new());
        Self { text, options, comments, cells, line: 0, graph, has_weights: false, report, notes }
    }

    /// Passes over the titles and the header.
    pub fn skip_to(&mut self, first_row: u64, header_line: Option<u64>) -> Result<()> {
        self.report.header_line = header_line;
        while self.text.line() < first_row {
            let Some((at, line)) = self.text.next_line()? else { break };
            self.report.skip(start_of(line).as_skipped(), u64::from(Some(at) != header_line));
        }
        Ok(())
    }

    /// Moves to the next row. Returns false at the end.
    pub fn next_row(&mut self) -> Result<bool> {
        self.next_row_after(|_, _| Ok(false))
    }

    /// As `next_row`, but passes over each line that `add` can read without its cells.
    #[inline]
    pub fn next_row_after(
        &mut self,
        mut add: impl FnMut(&str, &mut Labelled<'a>) -> Result<bool>,
    ) -> Result<bool> {
        while let Some((at, line)) = self.text.next_line()? {
            if add(line, &mut self.graph).map_err(|fault| fault.at(at))? {
                self.report.rows += 1;
                continue;
            }
            let start = start_of(line);
            if matches!(start, Start::Blank | Start::Comment) {
                self.report.skip(start.as_skipped(), 1);
                continue;
            }
            self.line = at;
            self.cells.feed(line).map_err(|fault| fault.at(at))?;
            if self.is_row(start == Start::Marked).map_err(|fault| fault.at(at))? {
                self.report.rows += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_row(&mut self, is_marked: bool) -> Result<bool> {
        let (first, width) = (self.cells.get(0), self.cells.width());
        if self.comments.covers(first, is_marked, width) {
            if self.comments.asked.is_none() && width > 1 {
                self.comments.first_marked.get_or_insert_with(|| (self.line, first.to_owned()));
            }
            self.cells.close();
            self.report.skip("comment", 1);
            return Ok(false);
        }
        while self.cells.is_open() {
            let open = || Fault::malformed("a quote is not closed: is the file cut short?");
            self.cells.feed(self.text.next_line()?.ok_or_else(open)?.1)?;
        }
        self.report.skip("blank", u64::from(self.cells.width() == 0));
        Ok(self.cells.width() > 0)
    }

    /// Makes the checks that need the whole graph, whatever its layout.
    pub fn finish(mut self) -> Result<Input> {
        self.graph.flush()?;
        let rows = self.graph.edges().len() as u64;
        // SNAP may list both directions of an edge that it counts once.
        let stated = self.comments.stated_edges.filter(|_| !self.options.ignore_counts);
        if let Some((line, stated)) = stated.filter(|&(_, stated)| rows < stated) {
            return Err(Fault::counts("edges", stated, rows).at(line));
        }
        // Labels that begin with a mark may have come only after the first rows.
        if let Some((line, start)) = &self.comments.first_marked
            && self.graph.names().iter().any(is_marked_label)
        {
            return Err(marked_line(start).at(*line));
        }
        let mut notes = self.notes;
        notes.extend((rows == 0).then(|| "the table has no edges".into()));
        let broken = missing::settle(&mut self.graph, self.options, &mut notes)?;
        if self.report.layout == "edge_per_row" {
            self.report.take_back("missing_end", broken);
        }
        self.report.skip("title", self.options.skip_lines);
        if self.report.two_mode && self.graph.sides().shared > 0 {
            let are_prefixes = |[u, v]: &&[String; 2]| u != v && !(u.clone() + v).contains(':');
            let names = self.report.names.as_ref().filter(are_prefixes);
            let [u, v] = names.map_or(["left", "right"], |[u, v]| [u, v]);
            self.graph = self.graph.prefixed([u, v])?;
            let [u, v] = [u, v].map(|prefix| quoted(&format!("{prefix}:")));
            notes.push(format!("labels begin with {u} or {v}, as the two modes share some"));
        }
        let mut input = self.graph.finish_as_typed()?;
        input.notes.splice(..0, notes);
        input.note_ignored(self.comments.directed, self.has_weights);
        Ok(Input { table: Some(self.report), ..input })
    }
}
