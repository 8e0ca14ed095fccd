//! `solve` in this process. One graph on one thread starts no other.

use std::iter::Enumerate;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};
use std::thread;

use super::args::SolveArgs;
use super::interrupt::Interrupt;
use super::jobs::Jobs;
use super::printer::Printer;
use super::progress::Meter;
use super::record::Record;
use super::sources::{Entry, Sources, is_stdin};
use super::{Failure, Outcome, lock, say};
use crate::format::{Input, ReadOptions};
use crate::solve::{Options, Solution, Stop, solve_with};

/// As much as the main thread has, so that a graph fares the same on any thread.
const STACK_BYTES: usize = 8 << 20;

pub(super) fn solve(args: &SolveArgs) -> Result<Outcome, Failure> {
    let read = args.read.options();
    let jobs = Jobs::new(&args.job, &args.files, &read)?;
    let threads = args.job.threads();
    let mut sources = Sources::new(&args.files, read.clone()).enumerate();
    // A worker for each of the first graphs. If there are too few, each gets more threads.
    let firsts: Vec<_> = sources.by_ref().take(threads).collect();
    let workers = firsts.len();
    let printer = Printer::new(&args.output);
    printer.meter.start();
    count_in_background(&args.files, read, &printer.meter);
    let (sources, interrupt) = (Mutex::new(sources), Interrupt::catch());
    let run = Run { jobs, sources, printer, interrupt, failure: OnceLock::new() };
    thread::scope(|scope| {
        for (place, entry) in firsts.into_iter().rev() {
            let (run, share) = (&run, (threads + workers - 1 - place) / workers);
            let work = move || run.work((place, entry), share);
            if place == 0 {
                work();
            } else if let Err(error) = worker_thread().spawn_scoped(scope, work) {
                run.fail(Failure::NoAnswer(format!("cannot start {threads} threads: {error}")));
            }
        }
    });
    let outcome = run.printer.finish();
    match run.failure.into_inner() {
        Some(failure) => Err(failure),
        None if run.interrupt.stop.is_cancelled() => {
            if lock(&run.sources).size_hint().1 != Some(0) {
                say("interrupted", "graphs that were not started have no result");
            }
            outcome.map(|_| Outcome::Unanswered)
        }
        None => outcome,
    }
}

/// Solves one graph, and shows its progress. A panic fails only this graph.
pub(super) fn solve_one(
    input: &Input,
    options: &Options,
    stop: &Stop,
    meter: &Meter,
) -> Result<Solution, Box<Record>> {
    let solved = catch_unwind(AssertUnwindSafe(|| {
        solve_with(&input.instance, options, stop, |now| match now.cost {
            Some(cost) => meter.show_costs(&input.name, cost, now.lower_bound, input.cost_decimals),
            None => meter.show_search(&input.name, now.size, now.lower_bound),
        })
    }));
    match solved {
        Ok(solved) => solved.map_err(|error| Record::failed_for(input, error)),
        Err(_) => Err(Record::failed_for(input, "the solver panicked, which is a bug")),
    }
}

struct Run {
    jobs: Jobs,
    sources: Mutex<Enumerate<Sources>>,
    printer: Printer,
    interrupt: &'static Interrupt,
    failure: OnceLock<Failure>,
}

impl Run {
    fn work(&self, first: (usize, Entry), threads: usize) {
        let stop = &self.interrupt.stop;
        let next = || if stop.is_cancelled() { None } else { lock(&self.sources).next() };
        for (place, entry) in std::iter::once(first).chain(std::iter::from_fn(next)) {
            let job = self.jobs.prepare(entry);
            let printed = self.interrupt.during(|| {
                let record = job.and_then(|(input, options)| {
                    let options = Options { threads, ..options };
                    let solution = solve_one(&input, &options, stop, &self.printer.meter)?;
                    Ok(Record::solved(&input, solution))
                });
                self.printer.push(place, &record.unwrap_or_else(|failed| *failed))
            });
            printed.unwrap_or_else(|failure| self.fail(failure));
        }
    }

    fn fail(&self, failure: Failure) {
        self.failure.get_or_init(|| failure);
        self.interrupt.stop.cancel();
    }
}

fn worker_thread() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_BYTES)
}

/// The bar needs a total, and only a pass over the files gives one. A pipe allows no second pass.
fn count_in_background(files: &[PathBuf], read: ReadOptions, meter: &Meter) {
    if !meter.is_shown() {
        return;
    }
    if files
        .iter()
        .any(|path| is_stdin(path) || (path.exists() && !path.is_file() && !path.is_dir()))
    {
        return meter.show_batch(None);
    }
    let (sources, meter) = (Sources::new(files, read), meter.clone());
    let _ = thread::Builder::new().spawn(move || {
        if let total @ 2.. = sources.count() {
            meter.show_batch(Some(total as u64));
        }
    });
}
