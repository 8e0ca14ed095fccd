//! `solve` in this process. One graph on one thread starts no other.

use std::iter::Enumerate;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, RwLock};
use std::thread;

use super::args::SolveArgs;
use super::certified::{Certified, CertifyError};
use super::jobs::Jobs;
use super::output_file::{Content, OutputFile};
use super::printer::Printer;
use super::progress::ProgressLine;
use super::record::Record;
use super::sources::{Entry, Sources, can_read_twice};
use super::{Failure, Outcome, interrupt, lock, say};
use crate::format::{Decimal, Input, ReadOptions};
use crate::solve::{Options, Solution, Stop, solve_with};

/// As much as the main thread has, so that a graph fares the same on any thread.
const STACK_BYTES: usize = 8 << 20;

/// A graph that is ready to solve, or why it is not.
type Prepared = Result<(Input, Options), Box<Record>>;

pub(super) fn solve(args: &SolveArgs) -> Result<Outcome, Failure> {
    let read = args.read_options();
    let jobs = Jobs::of_solve(args, &read)?;
    let threads = args.job.threads();
    let mut sources = Sources::new(&args.files, read.clone()).enumerate();
    let mut firsts: Vec<_> = sources.by_ref().take(threads).collect();
    let is_alone = firsts.len() == 1 && is_exhausted(&sources);
    let inputs = args.files.iter().chain(args.job.files());
    let certificate =
        args.certificate.as_deref().map(|path| OutputFile::new(path, Content::Certificate, inputs));
    let certificate = certificate.transpose()?;
    if certificate.is_some() && !is_alone {
        return Err(Failure::WrongCall("--certificate takes one graph".into()));
    }
    let printer = Printer::new(&args.output, || is_alone || args.may_have_costs(&read))
        .saving(jobs.sites.clone());
    printer.progress.start();
    if let Some((place, entry)) = firsts.pop_if(|_| is_alone) {
        let job = jobs.prepare(entry);
        let record = match &certificate {
            Some(file) => certified_answer(job, threads, file, &printer.progress)?,
            None => answer(job, threads, &printer.progress),
        };
        let printed = printer.push(place, &record);
        return printed.and(printer.finish());
    }
    count_in_background(&args.files, read, &printer.progress);
    let pool = Pool {
        jobs,
        sources: Mutex::new(sources),
        printer,
        unanswered: firsts.len().into(),
        answering: RwLock::default(),
        failure: Mutex::default(),
    };
    Arc::new(pool).run(firsts, threads)
}

fn answer(job: Prepared, threads: usize, progress: &ProgressLine) -> Record {
    let solved = job.and_then(|(input, options)| {
        let options = Options { threads, ..options };
        let solution = solve_one(&input, &options, interrupt::catch(), progress)?;
        Ok(Record::solved(&input, &options, solution))
    });
    solved.unwrap_or_else(|failed| *failed)
}

fn certified_answer(
    job: Prepared,
    threads: usize,
    file: &OutputFile,
    progress: &ProgressLine,
) -> Result<Record, Failure> {
    let (input, options) = match job {
        Ok((input, options)) => (input, Options { threads, ..options }),
        Err(failed) => return Ok(*failed),
    };
    let show = |now| progress.show_solving(&input, now);
    let certified =
        match Certified::solve(&input.instance, &options, interrupt::catch(), file, show) {
            Ok(certified) => certified,
            Err(CertifyError::Save(error)) => return Err(error.into()),
            Err(CertifyError::Solve(error)) => {
                return Ok(*Record::failed_for(&input, error.with_labels(&input.labels)));
            }
        };
    if let Some(bound) = certified.bound.filter(|_| certified.falls_short()) {
        let bound = Decimal::new(bound, input.cost_decimals);
        progress.suspend(true, || {
            say("warning", format!("the certificate proves only a bound of {bound}"))
        });
    }
    Ok(Record {
        certified_bound: certified.bound,
        ..Record::solved(&input, &options, certified.solution)
    })
}

/// Solves one graph, and shows its progress. A panic fails only this graph.
pub(super) fn solve_one(
    input: &Input,
    options: &Options,
    stop: &Stop,
    progress: &ProgressLine,
) -> Result<Solution, Box<Record>> {
    let solved = catch_unwind(AssertUnwindSafe(|| {
        solve_with(&input.instance, options, stop, |now| progress.show_solving(input, now))
    }));
    match solved {
        Ok(solved) => {
            solved.map_err(|error| Record::failed_for(input, error.with_labels(&input.labels)))
        }
        Err(_) => Err(Record::failed_for(input, "the solver panicked, which is a bug")),
    }
}

/// The threads that read, solve and print many graphs.
struct Pool {
    jobs: Jobs,
    sources: Mutex<Enumerate<Sources>>,
    printer: Printer,
    /// How many of the graphs that were taken from `sources` have no result yet.
    unanswered: AtomicUsize,
    /// Shared by the threads that are solving or printing. One that is reading is not waited for
    /// after a signal, since its input may never end.
    answering: RwLock<()>,
    failure: Mutex<Option<Failure>>,
}

impl Pool {
    /// Starts a worker for each of the first graphs. If they are too few, each gets more threads.
    fn run(
        self: Arc<Self>,
        firsts: Vec<(usize, Entry)>,
        threads: usize,
    ) -> Result<Outcome, Failure> {
        let (stop, count) = (interrupt::catch(), firsts.len());
        // Nothing is sent: the channel closes when the last worker ends.
        let (alive, all_ended) = mpsc::channel::<()>();
        let mut workers = Vec::new();
        for (place, entry) in firsts {
            let (pool, alive) = (Arc::clone(&self), alive.clone());
            let work = move || {
                pool.work((place, entry), (threads + count - 1 - place) / count);
                drop(alive);
            };
            match thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
                Ok(worker) => workers.push(worker),
                Err(error) => {
                    self.fail(Failure::NoAnswer(format!(
                        "cannot start {threads} threads: {error}"
                    )));
                }
            }
        }
        drop(alive);
        while all_ended.recv_timeout(interrupt::POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if stop.is_cancelled() {
                drop(self.answering.write());
                return self.finish();
            }
        }
        let outcome = self.finish();
        for worker in workers {
            worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        outcome
    }

    fn work(&self, first: (usize, Entry), threads: usize) {
        let stop = interrupt::catch();
        let next = || if stop.is_cancelled() { None } else { self.take() };
        for (place, entry) in std::iter::once(first).chain(std::iter::from_fn(next)) {
            let job = self.jobs.prepare(entry);
            let _answering = self.answering.read();
            if stop.is_cancelled() {
                return;
            }
            let printed = self.printer.push(place, &answer(job, threads, &self.printer.progress));
            self.unanswered.fetch_sub(1, SeqCst);
            printed.unwrap_or_else(|failure| self.fail(failure));
        }
    }

    fn take(&self) -> Option<(usize, Entry)> {
        let mut sources = lock(&self.sources);
        sources.next().inspect(|_| _ = self.unanswered.fetch_add(1, SeqCst))
    }

    fn fail(&self, failure: Failure) {
        lock(&self.failure).get_or_insert(failure);
        interrupt::catch().cancel();
    }

    fn finish(&self) -> Result<Outcome, Failure> {
        let outcome = self.printer.finish();
        if let Some(failure) = lock(&self.failure).take() {
            return Err(failure);
        }
        let has_read_all = self.sources.try_lock().is_ok_and(|sources| is_exhausted(&sources));
        if has_read_all && self.unanswered.load(SeqCst) == 0 {
            return outcome;
        }
        say("interrupted", "graphs that were not started have no result");
        outcome.map(|_| Outcome::Unanswered)
    }
}

fn is_exhausted(sources: &Enumerate<Sources>) -> bool {
    sources.size_hint().1 == Some(0)
}

/// The bar needs a total, and only a pass over the files gives one.
fn count_in_background(files: &[PathBuf], read: ReadOptions, progress: &ProgressLine) {
    if !progress.is_shown() {
        return;
    }
    if !can_read_twice(files) {
        return progress.show_batch(None);
    }
    let (sources, progress) = (Sources::new(files, read), progress.clone());
    let _ = thread::Builder::new().spawn(move || {
        if let total @ 2.. = sources.count() {
            progress.show_batch(Some(total as u64));
        }
    });
}
