//! Prints results in the order of the input, whatever order they arrive in.

use std::collections::BTreeMap;
use std::io;
use std::mem::take;
use std::sync::{Arc, Mutex};

use super::csv_output::CsvTable;
use super::flags::OutputFlags;
use super::progress::ProgressLine;
use super::record::Record;
use super::render::{Style, counted, render};
use super::sites::Sites;
use super::{Failure, Outcome, job_table, lock, print, say};
use crate::format::Decimal;
use crate::solve::Status;

pub(super) struct Printer {
    style: Style,
    quiet: bool,
    has_stats: bool,
    pub progress: ProgressLine,
    queue: Mutex<Queue>,
    sites: Option<Arc<Sites>>,
}

#[derive(Default)]
struct Queue {
    next: usize,
    waiting: BTreeMap<usize, Rendered>,
    /// How many results have each status, in the order in which the statuses came up.
    tally: Vec<(String, usize)>,
    unanswered: bool,
    csv: Option<CsvTable>,
    /// What is still to be printed before the first row.
    header: &'static [u8],
}

impl Queue {
    fn print_header(&mut self) -> Result<(), Failure> {
        if self.header.is_empty() { Ok(()) } else { print(take(&mut self.header)) }
    }
}

struct Rendered {
    output: Vec<u8>,
    cost: Option<Decimal>,
    /// For stderr: "note" or "error", and the text.
    diagnostics: Vec<(&'static str, String)>,
}

impl Printer {
    /// `may_have_costs` is asked only for CSV, whose header depends on it.
    pub fn new(flags: &OutputFlags, may_have_costs: impl FnOnce() -> bool) -> Self {
        let progress = ProgressLine::on_terminal(flags.quiet);
        let csv = (flags.style() == Style::Csv).then(|| CsvTable::new(may_have_costs()));
        let header = if flags.style() == Style::Table { job_table::HEADER } else { b"" };
        let queue = Mutex::new(Queue { csv, header, ..Queue::default() });
        Self {
            style: flags.style(),
            quiet: flags.quiet,
            has_stats: flags.stats,
            progress,
            queue,
            sites: None,
        }
    }

    pub fn saving(self, sites: Option<Arc<Sites>>) -> Self {
        Self { sites, ..self }
    }

    /// Takes the result at `place`, counted from 0, and prints all that are now due.
    pub fn push(&self, place: usize, record: &Record) -> Result<(), Failure> {
        let rendered = self.render(record).map_err(Failure::Output)?;
        self.progress.count_one();
        let queue = &mut *lock(&self.queue);
        queue.unanswered |= !record.is_answer();
        let is_undecided = record.undecided_budget().is_some();
        let status = if is_undecided { "undecided".into() } else { record.status.to_string() };
        match queue.tally.iter_mut().find(|(counted, _)| *counted == status) {
            Some((_, count)) => *count += 1,
            None => queue.tally.push((status, 1)),
        }
        queue.waiting.insert(place, rendered);
        // The file is written even if nobody reads the output, and the other way round.
        let sites = self.sites.as_ref().filter(|_| record.status != Status::Failed);
        let saved =
            sites.map_or(Ok(()), |sites| self.progress.suspend(true, || sites.save(record)));
        while let Some(due) = queue.waiting.remove(&queue.next) {
            queue.next += 1;
            self.emit(&due, queue)?;
        }
        saved
    }

    /// Prints the results that wait behind a gap, and on a terminal the totals of a batch.
    pub fn finish(&self) -> Result<Outcome, Failure> {
        let queue = &mut *lock(&self.queue);
        let elapsed = self.progress.finish();
        for rendered in take(&mut queue.waiting).into_values() {
            self.emit(&rendered, queue)?;
        }
        if let Some(table) = &mut queue.csv {
            print(&table.finish())?;
        }
        queue.print_header()?;
        let total: usize = queue.tally.iter().map(|(_, count)| count).sum();
        if let Some(elapsed) = elapsed.filter(|_| total > 1) {
            let each: Vec<_> =
                queue.tally.iter().map(|(status, n)| format!("{n} {status}")).collect();
            let graphs = counted(total, "graph", "graphs");
            say(&format!("{graphs} in {:.1} s", elapsed.as_secs_f64()), each.join(", "));
        }
        Ok(Outcome::answered_if(!queue.unanswered))
    }

    fn render(&self, record: &Record) -> io::Result<Rendered> {
        let mut output = Vec::new();
        render(record, self.style, self.has_stats, &mut output)?;
        // JSON has a field for how a table was read.
        let table = record.read_info.as_ref().and_then(|info| info.table.as_ref());
        let table = table.filter(|_| self.style != Style::Json).map(ToString::to_string);
        let notes = table.iter().chain(record.notes()).filter(|_| !self.quiet);
        let notes = notes.map(|note| ("note", format!("{}: {note}", record.name)));
        let error = (record.status == Status::Failed).then(|| ("error", record.error_message()));
        Ok(Rendered {
            output,
            cost: record.cost_as_read(),
            diagnostics: notes.chain(error).collect(),
        })
    }

    fn emit(&self, rendered: &Rendered, queue: &mut Queue) -> Result<(), Failure> {
        self.progress.suspend(!rendered.diagnostics.is_empty(), || {
            for (kind, text) in &rendered.diagnostics {
                say(kind, text);
            }
            match &mut queue.csv {
                Some(table) => print(&table.push(&rendered.output, rendered.cost)),
                None => queue.print_header().and_then(|()| print(&rendered.output)),
            }
        })
    }
}
