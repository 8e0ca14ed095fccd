//! Prints results in the order of the input, whatever order they arrive in.

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;

use super::flags::OutputFlags;
use super::progress::Meter;
use super::record::Record;
use super::render::{CSV_HEADER, Style, counted, render, with_last_cell};
use super::{Failure, Outcome, lock, print, say};
use crate::format::Decimal;
use crate::solve::Status;

pub(super) struct Printer {
    style: Style,
    quiet: bool,
    pub meter: Meter,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    next: usize,
    waiting: BTreeMap<usize, Rendered>,
    /// How many results have each status, in the order in which the statuses came up.
    tally: Vec<(Status, usize)>,
    unanswered: bool,
    /// Whether CSV has a column of costs. The first cover settles it.
    has_cost_column: Option<bool>,
    /// The rows of CSV that wait for that.
    held: Vec<u8>,
}

struct Rendered {
    output: Vec<u8>,
    has_cover: bool,
    cost: Option<Decimal>,
    /// For stderr: "note" or "error", and the text.
    remarks: Vec<(&'static str, String)>,
}

impl Printer {
    pub fn new(flags: &OutputFlags) -> Self {
        let meter = Meter::on_terminal(flags.quiet);
        Self { style: flags.style(), quiet: flags.quiet, meter, queue: Mutex::default() }
    }

    /// Takes the result at `place`, counted from 0, and prints all that are now due.
    pub fn push(&self, place: usize, record: &Record) -> Result<(), Failure> {
        let rendered = self.render(record).map_err(Failure::Output)?;
        self.meter.count_one();
        let queue = &mut *lock(&self.queue);
        queue.unanswered |= !record.is_answer();
        match queue.tally.iter_mut().find(|(status, _)| *status == record.status) {
            Some((_, count)) => *count += 1,
            None => queue.tally.push((record.status, 1)),
        }
        queue.waiting.insert(place, rendered);
        while let Some(due) = queue.waiting.remove(&queue.next) {
            queue.next += 1;
            self.emit(&due, queue)?;
        }
        Ok(())
    }

    /// Prints the results that wait behind a gap, and on a terminal the totals of a batch.
    pub fn finish(&self) -> Result<Outcome, Failure> {
        let queue = &mut *lock(&self.queue);
        let elapsed = self.meter.finish();
        for rendered in std::mem::take(&mut queue.waiting).into_values() {
            self.emit(&rendered, queue)?;
        }
        if !queue.held.is_empty() {
            print_csv_header(queue, false)?;
        }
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
        render(record, self.style, &mut output)?;
        // JSON has a field for how a table was read.
        let table = record.facts.as_ref().and_then(|facts| facts.table.as_ref());
        let table = table.filter(|_| self.style != Style::Json).map(ToString::to_string);
        let notes = table.iter().chain(record.notes()).filter(|_| !self.quiet);
        let notes = notes.map(|note| ("note", format!("{}: {note}", record.name)));
        let error = (record.status == Status::Failed).then(|| ("error", record.complaint()));
        let (has_cover, cost) = (record.cover.is_some(), record.cost_as_read());
        Ok(Rendered { output, has_cover, cost, remarks: notes.chain(error).collect() })
    }

    fn emit(&self, rendered: &Rendered, queue: &mut Queue) -> Result<(), Failure> {
        let lacks_column = queue.has_cost_column == Some(false) && rendered.cost.is_some();
        self.meter.make_room(lacks_column || !rendered.remarks.is_empty(), || {
            rendered.remarks.iter().for_each(|(kind, remark)| say(kind, remark));
            if lacks_column {
                say("note", "the first graph had no costs, so CSV has none: --json shows them");
            }
            if self.style == Style::Csv {
                print_csv(rendered, queue)
            } else {
                print(&rendered.output)
            }
        })
    }
}

fn print_csv(rendered: &Rendered, queue: &mut Queue) -> Result<(), Failure> {
    if queue.has_cost_column.is_none() && rendered.has_cover {
        print_csv_header(queue, rendered.cost.is_some())?;
    }
    match queue.has_cost_column {
        Some(true) => {
            let cost = rendered.cost.map(|cost| cost.to_string()).unwrap_or_default();
            print(&with_last_cell(&rendered.output, &cost))
        }
        Some(false) => print(&rendered.output),
        None => {
            queue.held.extend(&rendered.output);
            Ok(())
        }
    }
}

fn print_csv_header(queue: &mut Queue, has_cost_column: bool) -> Result<(), Failure> {
    queue.has_cost_column = Some(has_cost_column);
    let (header, held) = (format!("{}\n", CSV_HEADER.join(",")), std::mem::take(&mut queue.held));
    print(&match has_cost_column {
        true => [with_last_cell(header.as_bytes(), "cost"), with_last_cell(&held, "")].concat(),
        false => [header.into_bytes(), held].concat(),
    })
}
