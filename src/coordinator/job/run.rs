//! A planned job, while workers solve its parts.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use prost::Message;
use rustc_hash::FxHashMap;
use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::{CANCELLED, Job, JobError, Work};
use crate::coordinator::clerk::Note;
use crate::coordinator::dispatch::{Opening, Payload, Report, Signal};
use crate::coordinator::metrics::Setback;
use crate::coordinator::offload;
use crate::coordinator::scheduler::{Care, Event, Task, TaskId};
use crate::coordinator::store::Checkpoint;
use crate::rpc::chunks;
use crate::rpc::pb::{self, TaskOutcome};
use crate::solve::Status;

/// Jobs that end sooner than this are never checkpointed.
const FIRST_CHECKPOINT: Duration = Duration::from_millis(250);
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(500);
/// Checkpoints of a large graph are spaced by so many times what they cost.
const CHECKPOINT_SPACING: u32 = 20;
/// A job that has not improved is still saved after this much of its time, so that a restart does
/// not give that time back.
const CLOCK_INTERVAL: Duration = Duration::from_secs(5);

/// The first turn of a task that has no share of a time limit, but must not keep its slot.
const FIRST_TURN: Duration = Duration::from_secs(2);

enum End {
    /// Decided, out of time, or beyond the engine.
    Settled,
    Cancelled,
    Failed(JobError),
    Released,
    Abandoned,
}

pub(super) struct Run<'a> {
    job: &'a mut Job,
    work: Work,
    /// The parts of each task that is waiting or running.
    tasks: FxHashMap<TaskId, Vec<usize>>,
    tasks_made: usize,
    /// Time spent on planning, and under earlier claims.
    earlier: Duration,
    /// By the worker's clock, which leaves out the network and the worker's queue.
    last_run: Option<Duration>,
    /// The job's clock at the last checkpoint.
    saved_at: Duration,
}

impl<'a> Run<'a> {
    pub fn new(job: &'a mut Job, work: Work, earlier: Duration) -> Self {
        let (tasks, saved_at) = Default::default();
        Self { job, work, tasks, tasks_made: 0, earlier, last_run: None, saved_at }
    }

    /// A suspect job's `trial` is ended here if the job proves harmless, or is taken away.
    pub async fn go(mut self, trial: &mut Option<SemaphorePermit<'_>>) {
        let end = if self.work.is_decided() { End::Settled } else { self.search(trial).await };
        let spent = self.job.shared.dispatcher.close_job(self.job.ticket.id);
        let (undecided, error) = match end {
            End::Settled => (Status::Feasible, String::new()),
            End::Cancelled => (Status::Cancelled, CANCELLED.into()),
            End::Failed(error) => (Status::Failed, error.to_string()),
            End::Released => {
                self.checkpoint(spent, Duration::ZERO);
                return self.job.release();
            }
            End::Abandoned => return drop(trial.take()),
        };
        let only_run = self.last_run.filter(|_| self.tasks_made == 1);
        let elapsed = self.earlier + only_run.map_or(spent, |ran| ran.min(spent));
        let error = if self.work.is_decided() { String::new() } else { error };
        let head = pb::JobResult { error, ..self.job.head() };
        let work = self.work;
        match self.job.attempt(move || work.result(head, undecided, elapsed)) {
            Ok(result) => self.job.end(result),
            Err(error) => self.job.end_unplanned(None, Status::Failed, error.to_string()),
        }
    }

    async fn search(&mut self, trial: &mut Option<SemaphorePermit<'_>>) -> End {
        if let Ok(signal) = self.job.ticket.signals.try_recv()
            && let Break(end) = self.hear(signal)
        {
            return end;
        }
        let (shared, ticket) = (self.job.shared.clone(), &self.job.ticket);
        let opening = Opening {
            job: ticket.id,
            batch: ticket.claim.job.batch,
            priority: ticket.priority,
            time_limit: self.work.input.options.time_limit.map(|t| t.saturating_sub(self.earlier)),
            mailbox: ticket.mailbox.clone(),
        };
        let slots = shared.dispatcher.load().slots as usize;
        let groups = offload(self.job.size(), || self.work.pack(slots));
        shared.dispatcher.open_job(opening, self.make_tasks(groups, Care::None));

        let mut next_checkpoint = Instant::now() + FIRST_CHECKPOINT;
        while !self.work.is_decided() && !self.tasks.is_empty() {
            if let Ok(Some(signal)) =
                timeout_at(next_checkpoint, self.job.ticket.signals.recv()).await
                && let Break(end) = self.hear(signal)
            {
                return end;
            }
            let now = Instant::now();
            if now >= next_checkpoint && !self.work.is_decided() {
                let id = self.job.ticket.id;
                let spent = shared.dispatcher.ask(|scheduler, now| scheduler.spent(now, id));
                // The first cover is news to a watcher, even if no worker has bettered it.
                let patience =
                    if self.saved_at.is_zero() { Duration::ZERO } else { CLOCK_INTERVAL };
                trial.take_if(|_| self.saved_at >= CLOCK_INTERVAL);
                self.checkpoint(spent, patience);
                next_checkpoint = now + CHECKPOINT_INTERVAL.max(now.elapsed() * CHECKPOINT_SPACING);
            }
        }
        End::Settled
    }

    fn hear(&mut self, signal: Signal) -> ControlFlow<End> {
        match signal {
            Signal::Report(report) => self.take_report(report),
            Signal::Lost { task, is_suspect: true } => {
                self.retry(task, Setback::WorkerLost, Some(JobError::WorkerLost))
            }
            Signal::Lost { task, is_suspect: false } => self.retry(task, Setback::Returned, None),
            Signal::TimeUp => Break(End::Settled),
            Signal::Cancel => Break(End::Cancelled),
            Signal::Release => Break(End::Released),
            Signal::Abandon => Break(End::Abandoned),
        }
    }

    fn take_report(&mut self, report: Report) -> ControlFlow<End> {
        let Some(parts) = self.tasks.get(&report.task) else { return Continue(()) };
        let findings = self.job.attempt(|| {
            let mut findings = pb::Findings::decode(report.findings)?;
            self.work.absorb(parts, &mut findings).map(|()| findings)
        });
        match (findings, report.outcome) {
            (Err(error), _) => {
                self.job.shared.dispatcher.expel(report.worker);
                return self.retry(report.task, Setback::Invalid, Some(error));
            }
            (Ok(_), TaskOutcome::Unspecified) => {}
            (Ok(_), TaskOutcome::Returned) => {
                return self.retry(report.task, Setback::Returned, None);
            }
            (Ok(findings), TaskOutcome::Failed) => {
                let error = JobError::Worker(findings.error);
                return self.retry(report.task, Setback::Failed, Some(error));
            }
            (Ok(findings), TaskOutcome::Finished) => {
                self.last_run = Some(report.ran);
                let parts = self.tasks.remove(&report.task).unwrap_or_default();
                // A lone part that came back early is beyond its engine. Any other goes round again,
                // on its own, in case the job has time left.
                if findings.out_of_time || parts.len() > 1 {
                    let open = self.work.unsolved(parts).into_iter();
                    self.queue(open.map(|part| vec![part]).collect());
                }
            }
        }
        Continue(())
    }

    /// Runs a task again. The try counts against it if there is a `fault`.
    fn retry(
        &mut self,
        task: TaskId,
        setback: Setback,
        fault: Option<JobError>,
    ) -> ControlFlow<End> {
        let parts = self.work.unsolved(self.tasks.remove(&task).unwrap_or_default());
        if parts.is_empty() || self.work.is_decided() {
            return Continue(());
        }
        self.job.shared.metrics.count_retry(setback);
        if let Some(fault) = fault {
            self.work.count_failed_try(&parts);
            let tries = self.work.failed_tries(&parts);
            let (batch, job) = (&*self.job.ticket.batch_id, self.job.ticket.claim.job.index);
            tracing::warn!(batch, job, tries, cause = %fault, "a task failed");
            if tries >= self.job.shared.faults.max_tries {
                return Break(End::Failed(JobError::Tries { tries, last: fault.into() }));
            }
        }
        self.queue(vec![parts]);
        Continue(())
    }

    fn queue(&mut self, groups: Vec<Vec<usize>>) {
        if !groups.is_empty() && !self.work.is_decided() {
            let tasks = self.make_tasks(groups, Care::OwnSlot);
            self.job.shared.dispatcher.tell(Event::TasksReady { job: self.job.ticket.id, tasks });
        }
    }

    fn make_tasks(&mut self, groups: Vec<Vec<usize>>, least_care: Care) -> Vec<Task<Payload>> {
        let Job { shared, ticket, .. } = &*self.job;
        // Any part may decide a budget, so without a time limit the tasks take ever longer turns.
        let takes_turns =
            self.work.input.options.budget.is_some() && self.tasks.len() + groups.len() > 1;
        let turn = takes_turns.then(|| FIRST_TURN.max(self.last_run.unwrap_or_default() * 4));
        let make = |parts: Vec<usize>| {
            let care = match self.work.failed_tries(&parts) {
                0 => least_care,
                tries if tries + 1 < shared.faults.max_tries => Care::OwnSlot,
                _ => Care::OwnWorker,
            };
            let payload =
                self.work.payload(&ticket.batch_id, ticket.claim.job.index as u64, &parts);
            let id = shared.dispatcher.new_id();
            self.tasks.insert(id, parts);
            Task { id, care, payload: Payload { turn, ..payload } }
        };
        self.tasks_made += groups.len();
        offload(self.job.size(), || groups.into_iter().map(make).collect())
    }

    /// Saves the job if it has changed, or has run for more than `patience` since it last did.
    fn checkpoint(&mut self, spent: Duration, patience: Duration) {
        if !self.work.is_dirty && spent <= self.saved_at + patience {
            return;
        }
        self.saved_at = spent;
        let checkpoint = self.job.attempt(|| {
            let result =
                self.work.result(self.job.head(), Status::Feasible, self.earlier + spent)?;
            let pb::JobResult { status, size, lower_bound, solve_time, .. } = result;
            let summary =
                pb::JobResult { status, size, lower_bound, solve_time, ..self.job.head() };
            let bytes = self.work.save(result).encode_to_vec();
            Ok(Checkpoint {
                job: self.job.ticket.claim.job,
                summary: summary.encode_to_vec().into(),
                chunks: chunks::of_bytes(bytes.into()).map(|(chunk, _)| chunk).collect(),
                is_harmless: spent >= CLOCK_INTERVAL,
            })
        });
        // If the check failed, it fails again at the end, and the job with it.
        if let Ok(checkpoint) = checkpoint {
            self.job.shared.note(Note::Checkpoint(self.job.ticket.id, checkpoint));
        }
    }
}
