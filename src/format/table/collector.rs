//! Collects a table's graph, whatever its layout, and makes the checks that need all of it.

use super::missing;
use super::report::{Arrangement, Report, Skip};
use super::rows::body::Body;
use super::rows::comments::{self, Comments, MARKS};
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::Labelled;
use crate::format::{Input, ReadOptions};

pub(super) struct Collector<'a> {
    pub options: &'a ReadOptions,
    pub graph: Labelled<'a>,
    pub two_mode: bool,
    pub directed: bool,
    pub weighted: bool,
    pub notes: Vec<String>,
}

impl<'a> Collector<'a> {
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
                return Err(comments::marked_line(start).at(*line));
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
