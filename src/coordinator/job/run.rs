//! A planned job, while workers solve its parts.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, timeout_at};

use super::StoreRequest;
use super::checkpoint::{HARMLESS, Saves};
use super::offload;
use super::slices::Slices;
use super::wholes::Wholes;
use super::{CANCELLED, Job, JobError, Work};
use crate::coordinator::dispatch::{JobEvent, JobUpdate, NewJob};
use crate::coordinator::scheduler::{JobSpec, TaskId, TimeUsed};
use crate::coordinator::telemetry::RetryReason;
use crate::daemon::contain;
use crate::rpc::{convert, pb};
use crate::solve::Status;

/// How often a job that outlasts its first turn is reviewed and saved.
const REVIEW_INTERVAL: Duration = Duration::from_millis(500);
const FIRST_REVIEW: Duration = Duration::from_millis(250);
const SIGNALS_AT_ONCE: usize = 64;

pub(super) enum End {
    /// Decided, out of time, or beyond the engine.
    Settled,
    Cancelled,
    Failed(JobError),
    Released,
    Abandoned,
}

/// Why a try came to nothing.
pub(super) struct Mishap {
    pub reason: RetryReason,
    /// If there is one, the try may count against its task.
    pub fault: Option<JobError>,
}

impl Mishap {
    pub const HARMLESS: Self = Self { reason: RetryReason::Returned, fault: None };

    pub fn new(reason: RetryReason, fault: JobError) -> Self {
        Self { reason, fault: Some(fault) }
    }
}

pub(super) struct Run<'a> {
    pub(super) job: &'a mut Job,
    pub(super) work: Work,
    pub(super) wholes: Wholes,
    pub(super) slices: Slices,
    pub(super) saves: Saves,
    /// What the dispatcher has yet to hear.
    pub(super) news: JobUpdate,
    /// The time of the planning, and of earlier claims.
    earlier: TimeUsed,
}

impl<'a> Run<'a> {
    pub fn new(job: &'a mut Job, work: Work, earlier: TimeUsed) -> Self {
        let (wholes, slices, saves, news) = Default::default();
        Self { job, work, wholes, slices, saves, news, earlier }
    }

    /// A suspect job's `trial` is ended here if the job proves harmless, or is taken away.
    pub async fn go(mut self, trial: &mut Option<SemaphorePermit<'_>>) {
        let end = if self.work.is_decided() { End::Settled } else { self.search(trial).await };
        let (mut usage, wait) = self.job.context.dispatcher.close_job(self.job.ticket.id);
        self.job.ticket.wait = self.job.ticket.wait.or(wait);
        let (undecided, error) = match end {
            End::Settled => (Status::Feasible, String::new()),
            End::Cancelled => (Status::Cancelled, CANCELLED.into()),
            End::Failed(error @ JobError::Panic(_)) => {
                return self.job.end_unplanned(None, Status::Failed, error.to_string());
            }
            End::Failed(error) => (Status::Failed, error.to_string()),
            End::Released => {
                self.checkpoint(usage, true);
                return self.job.release();
            }
            End::Abandoned => return drop(trial.take()),
        };
        if let Some(ran) = self.wholes.only_run().filter(|_| !self.slices.has_cut) {
            usage = TimeUsed { spent: usage.spent.min(ran), slot_time: usage.slot_time.min(ran) };
        }
        let error = if self.work.is_decided() { String::new() } else { error };
        let head = pb::JobResult { error, ..self.timed_head(usage) };
        let work = self.work;
        match self.job.attempt(move || work.result(head, undecided)) {
            Ok(result) => self.job.end(result),
            Err(error) => self.job.end_unplanned(None, Status::Failed, error.to_string()),
        }
    }

    /// A result with the job's times and what its input tells, but no answer.
    pub(super) fn timed_head(&self, usage: TimeUsed) -> pb::JobResult {
        pb::JobResult {
            solve_time: Some(convert::duration_to_wire(self.earlier.spent + usage.spent)),
            slot_time: Some(convert::duration_to_wire(self.earlier.slot_time + usage.slot_time)),
            cost_decimals: self.work.input.cost_decimals,
            vertex_count: Some(self.work.input.vertex_count),
            ..self.job.head()
        }
    }

    async fn search(&mut self, trial: &mut Option<SemaphorePermit<'_>>) -> End {
        if let Ok(event) = self.job.ticket.events.try_recv()
            && let Break(end) = self.hear(event)
        {
            return end;
        }
        self.open();
        let mut next_review = Instant::now() + FIRST_REVIEW;
        loop {
            if let Ok(Some(event)) = timeout_at(next_review, self.job.ticket.events.recv()).await
                && let Break(end) = self.hear_all(event)
            {
                return end;
            }
            let is_review = Instant::now() >= next_review;
            let wanted = match self.attempt(|run| Ok(run.serve_slices())) {
                Ok(wanted) => wanted,
                Err(error) => return End::Failed(error),
            };
            let is_idle = self.wholes.is_empty() && self.slices.is_empty();
            if self.work.is_decided() || (is_idle && wanted == 0) {
                return End::Settled;
            }
            self.ask_for_slices(wanted);
            self.tell_dispatcher();
            if is_review {
                self.drop_idle_blobs();
                let id = self.job.ticket.id;
                let usage =
                    self.job.context.dispatcher.ask(|scheduler, now| scheduler.usage(now, id));
                trial.take_if(|_| self.saves.spent >= HARMLESS);
                self.checkpoint(usage, false);
                next_review = Instant::now() + REVIEW_INTERVAL;
            }
        }
    }

    fn open(&mut self) {
        let context = self.job.context.clone();
        self.queue_first_tries();
        self.ask_for_slices(self.work.plan.wanted_slots());
        let (ticket, options) = (&mut self.job.ticket, &self.work.input.options);
        let spec = JobSpec {
            batch: ticket.claim.job.batch,
            priority: ticket.batch.priority,
            time_limit: options.time_limit.map(|limit| limit.saturating_sub(self.earlier.spent)),
            max_slots: options.max_slots.map(Into::into),
            client: ticket.client,
        };
        let new_job = NewJob {
            job: ticket.id,
            stored_as: ticket.claim.job,
            spec,
            wait: ticket.wait.take(),
            mailbox: ticket.mailbox.clone(),
            cost_decimals: self.work.input.cost_decimals,
        };
        context.dispatcher.open_job(new_job, self.apply_update());
    }

    fn apply_update(&mut self) -> JobUpdate {
        JobUpdate { progress: Some(self.work.plan.progress()), ..std::mem::take(&mut self.news) }
    }

    fn tell_dispatcher(&mut self) {
        let news = self.apply_update();
        let gives_up_slots = !news.ended.is_empty();
        if self.job.context.dispatcher.update_job(self.job.ticket.id, news) && gives_up_slots {
            self.job.context.request(StoreRequest::SlotsFree);
        }
    }

    /// Hears `first`, and some of the events that have come after it.
    fn hear_all(&mut self, first: JobEvent) -> ControlFlow<End> {
        let (mut next, mut heard) = (Some(first), 0);
        while let Some(event) = next.take() {
            self.hear(event)?;
            if self.work.is_decided() {
                return Break(End::Settled);
            }
            heard += 1;
            if heard < SIGNALS_AT_ONCE {
                next = self.job.ticket.events.try_recv().ok();
            }
        }
        Continue(())
    }

    fn hear(&mut self, event: JobEvent) -> ControlFlow<End> {
        match event {
            JobEvent::Report(report) => {
                self.news.ended.extend(report.ending.map(|ending| (report.task, ending)));
                match self.slices.has(report.task) {
                    true => self.take_slice_report(report),
                    false => self.take_whole_report(report),
                }
            }
            JobEvent::Grant(grant) => {
                self.slices.grants.push(grant);
                Continue(())
            }
            JobEvent::Lost { task, is_suspect: true } => {
                self.retry(task, Mishap::new(RetryReason::WorkerLost, JobError::WorkerLost))
            }
            JobEvent::Lost { task, is_suspect: false } => self.retry(task, Mishap::HARMLESS),
            JobEvent::Stranded(task) => {
                self.forget_grant(task);
                self.release_slice(task, RetryReason::WorkerSilent);
                self.strand_whole(task);
                Continue(())
            }
            JobEvent::TimeUp => Break(End::Settled),
            JobEvent::Cancel => Break(End::Cancelled),
            JobEvent::Release => Break(End::Released),
            JobEvent::Abandon => Break(End::Abandoned),
        }
    }

    fn retry(&mut self, task: TaskId, mishap: Mishap) -> ControlFlow<End> {
        self.forget_grant(task);
        match self.slices.has(task) {
            true => self.retry_slice(task, mishap),
            false => self.retry_whole(task, mishap),
        }
    }

    /// As [`Job::attempt`]. After a panic the plan may be half changed, and must prove nothing.
    pub(super) fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<T, JobError>,
    ) -> Result<T, JobError> {
        offload(self.job.size(), || contain(|| step(self)))?
    }

    pub(super) fn time_left(&self) -> Option<Duration> {
        let (dispatcher, id) = (&self.job.context.dispatcher, self.job.ticket.id);
        dispatcher.ask(|scheduler, now| scheduler.time_left(now, id))
    }

    /// Fails the job if so many `tries` in a row are too many.
    pub(super) fn judge(&self, tries: u32, fault: JobError) -> ControlFlow<End> {
        let ticket = &self.job.ticket;
        let (client, batch, job) =
            (&ticket.batch.owner, &*ticket.batch.public_id, ticket.claim.job.index);
        tracing::warn!(%client, batch, job, tries, cause = %fault, "a task failed");
        match tries < self.job.context.faults.max_tries {
            true => Continue(()),
            false => Break(End::Failed(JobError::Tries { tries, last: fault.into() })),
        }
    }
}
