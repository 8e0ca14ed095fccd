//! The jobs that this coordinator holds leases on, from their claim until their result is stored.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::mpsc;

use super::allot::Standing;
use crate::coordinator::Shared;
use crate::coordinator::dispatch::{Dispatcher, Mailbox, Signal};
use crate::coordinator::job::{self, Ticket};
use crate::coordinator::scheduler::{JobId, Pace};
use crate::coordinator::store::{BatchId, Candidate, Claim, JobRef, MemoryRoom};
use crate::solve::Stop;

#[derive(Debug)]
struct Held {
    id: JobId,
    cost: u64,
    has_ended: bool,
    mailbox: Mailbox,
    stop: Stop,
}

impl Held {
    /// Every signal from the clerk ends the job.
    fn end(&self, signal: Signal) {
        drop(self.mailbox.send(signal));
        self.stop.cancel();
    }
}

#[derive(Debug, Default)]
struct HeldBatch {
    priority: i32,
    active: usize,
    pace: Pace<250>,
}

#[derive(Debug)]
pub(super) struct Holdings {
    jobs: FxHashMap<JobRef, Held>,
    batches: FxHashMap<BatchId, HeldBatch>,
    /// The sum of the jobs' [`MemoryRoom::cost`].
    pub cost: u64,
    epoch: Instant,
}

impl Holdings {
    pub fn new() -> Self {
        let (jobs, batches) = Default::default();
        Self { jobs, batches, cost: 0, epoch: Instant::now() }
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    /// Starts the jobs that were claimed of one batch.
    pub fn admit(&mut self, shared: &Arc<Shared>, batch: &Candidate, claims: Vec<Claim>) {
        let mut tickets = Vec::with_capacity(claims.len());
        for claim in claims {
            self.forget(claim.job);
            let (id, stop) = (shared.dispatcher.new_id(), Stop::default());
            let (mailbox, signals) = mpsc::unbounded_channel();
            let cost = MemoryRoom::cost(claim.input_bytes);
            self.cost += cost;
            let held =
                Held { id, cost, has_ended: false, mailbox: mailbox.clone(), stop: stop.clone() };
            self.jobs.insert(claim.job, held);
            if !claim.has_checkpoint {
                shared.metrics.job_wait_seconds.observe(claim.waited.as_secs_f64());
            }
            let (batch_id, priority) = (batch.public_id.clone(), batch.priority);
            tickets.push(Ticket { id, claim, batch_id, priority, stop, mailbox, signals });
        }
        if !tickets.is_empty() {
            let held = self.batches.entry(batch.id).or_default();
            (held.priority, held.active) = (batch.priority, held.active + tickets.len());
            tokio::spawn(job::start(shared.clone(), batch.id, tickets));
        }
    }

    /// Whether word from the task `id` is about the present claim on `job`, and not an earlier one.
    pub fn is_current(&self, id: JobId, job: JobRef) -> bool {
        self.jobs.get(&job).is_some_and(|held| held.id == id)
    }

    /// Notes that a job has ended. Returns whether it was the last of its batch here.
    pub fn mark_ended(&mut self, job: JobRef, has_result: bool) -> bool {
        let held = self.jobs.get_mut(&job).filter(|held| !held.has_ended);
        let Some((held, batch)) = held.zip(self.batches.get_mut(&job.batch)) else { return false };
        held.has_ended = true;
        batch.active -= 1;
        if has_result {
            batch.pace.record(self.epoch.elapsed());
        }
        batch.active == 0
    }

    /// Drops a job whose lease is gone.
    pub fn forget(&mut self, job: JobRef) {
        self.mark_ended(job, false);
        if let Some(held) = self.jobs.remove(&job) {
            held.end(Signal::Abandon);
            self.cost -= held.cost;
        }
    }

    /// Drops the jobs that are not in `leased`, and returns those of `leased` that are not here.
    pub fn reconcile(&mut self, leased: Vec<JobRef>) -> Vec<JobRef> {
        let mut leased: FxHashSet<_> = leased.into_iter().collect();
        let lost: Vec<_> = self.jobs.keys().copied().filter(|job| !leased.remove(job)).collect();
        if !lost.is_empty() {
            tracing::warn!(jobs = lost.len(), "dropping jobs whose leases are lost");
        }
        lost.into_iter().for_each(|job| self.forget(job));
        leased.into_iter().collect()
    }

    pub fn end_jobs(&self, of: impl Fn(BatchId) -> bool, signal: fn() -> Signal) {
        let chosen = self.jobs.iter().filter(|(job, _)| of(job.batch));
        chosen.for_each(|(_, held)| held.end(signal()));
    }

    pub fn active_batches(&self) -> Vec<BatchId> {
        self.batches.iter().filter(|(_, batch)| batch.active > 0).map(|(&id, _)| id).collect()
    }

    pub fn standings(&mut self, dispatcher: &Dispatcher) -> FxHashMap<BatchId, Standing> {
        let now = self.epoch.elapsed();
        dispatcher.ask(|scheduler, _| {
            let standing = |(&id, batch): (&BatchId, &HeldBatch)| {
                let HeldBatch { priority, active, pace } = *batch;
                let waiting = active.saturating_sub(scheduler.running_jobs(id));
                (id, Standing { priority, active, waiting, pace: pace.get(now) })
            };
            self.batches.iter().map(standing).collect()
        })
    }

    pub fn drop_idle_batches(&mut self) {
        let now = self.epoch.elapsed();
        self.batches.retain(|_, batch| batch.active > 0 || batch.pace.get(now) > 0);
    }
}
