//! The jobs that this coordinator holds leases on, from their claim until their result is stored.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::admission::{BatchLoad, BatchLoads};
use crate::coordinator::context::Context;
use crate::coordinator::dispatch::{Dispatcher, JobEvent, Mailbox};
use crate::coordinator::job::{self, ClaimedJob};
use crate::coordinator::model::{BatchId, ByPool, Charge, Halt, JobRef, Owner};
use crate::coordinator::scheduler::{JobId, Pace};
use crate::coordinator::store::{Candidate, Claim};
use crate::daemon::release_freed_memory;
use crate::solve::Stop;

/// Giving memory back takes milliseconds, so it waits until there is this much.
const MOST_FREED: u64 = 64 << 20;

#[derive(Debug)]
struct HeldLease {
    id: JobId,
    charge: Charge,
    has_ended: bool,
    /// Whether it was claimed only to be answered.
    was_halted: bool,
    mailbox: Mailbox,
    stop: Stop,
}

impl HeldLease {
    /// Every event from the lease manager ends the job.
    fn end(&self, event: JobEvent) {
        drop(self.mailbox.send(event));
        self.stop.cancel();
    }
}

#[derive(Debug)]
struct HeldBatch {
    owner: Owner,
    priority: i32,
    active: usize,
    /// As many jobs are kept waiting as ended in about this many milliseconds: a few rounds' worth.
    pace: Pace<100>,
}

#[derive(Debug)]
pub(super) struct HeldLeases {
    jobs: FxHashMap<JobRef, HeldLease>,
    batches: FxHashMap<BatchId, HeldBatch>,
    /// The sums of the jobs' charges.
    memory: ByPool,
    /// What jobs have left in the main pool and the reserve, since that last went back to the system.
    freed: u64,
    /// The job that is giving up its memory.
    evicting: Option<JobRef>,
    epoch: Instant,
}

impl HeldLeases {
    pub fn new() -> Self {
        Self {
            jobs: FxHashMap::default(),
            batches: FxHashMap::default(),
            memory: ByPool::default(),
            freed: 0,
            evicting: None,
            epoch: Instant::now(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    pub fn memory(&self) -> ByPool {
        self.memory
    }

    pub fn is_evicting(&self) -> bool {
        self.evicting.is_some()
    }

    pub fn evict(&mut self, job: JobRef) {
        if let Some(held) = self.jobs.get(&job) {
            held.end(JobEvent::Release);
            self.evicting = Some(job);
        }
    }

    /// The job that should first give its memory to `batch`: one of lower priority, or of a client
    /// that holds far more. The largest goes, so that few have to.
    pub fn outranked_by(&self, batch: &Candidate, equals_too: bool) -> Option<(JobRef, Owner)> {
        let counted =
            self.jobs.iter().filter(|(_, held)| held.charge.is_contested() && !held.has_ended);
        let counted: Vec<_> = counted
            .map(|(&job, held)| (job, held.charge.bytes, &self.batches[&job.batch]))
            .collect();
        let mut costs = FxHashMap::<&Owner, u64>::default();
        counted.iter().for_each(|(_, cost, of)| *costs.entry(&of.owner).or_default() += cost);
        let ours = costs.get(&batch.owner).copied().unwrap_or(0);
        let outranked = counted.iter().filter(|&&(_, cost, of)| {
            let has_more = ours == 0 || costs[&of.owner] >= ours + 2 * cost;
            of.priority < batch.priority
                || (of.priority == batch.priority && equals_too && has_more)
        });
        let first = outranked.min_by_key(|&&(job, cost, of)| (of.priority, Reverse(cost), job));
        first.map(|&(job, _, of)| (job, of.owner.clone()))
    }

    /// Starts the jobs that were claimed of one batch.
    pub fn admit(&mut self, context: &Arc<Context>, batch: &Candidate, claims: Vec<Claim>) {
        if claims.is_empty() {
            return;
        }
        let client =
            context.dispatcher.client_id(&batch.owner, context.slot_cap(&batch.owner, || 0));
        let mut jobs = Vec::with_capacity(claims.len());
        for claim in claims {
            self.forget(claim.job);
            let (charge, was_halted) = (claim.charge, claim.halt.is_some());
            self.memory[charge.pool] += charge.bytes;
            let job = ClaimedJob::new(context.clone(), claim, batch.clone(), client);
            let (id, mailbox, stop) = (job.id, job.mailbox.clone(), job.stop.clone());
            let lease = HeldLease { id, charge, has_ended: false, was_halted, mailbox, stop };
            self.jobs.insert(job.claim.job, lease);
            jobs.push(job);
        }
        let (owner, priority, pace) = (batch.owner.clone(), batch.priority, Pace::default());
        let new = HeldBatch { owner, priority, active: 0, pace };
        self.batches.entry(batch.id).or_insert(new).active += jobs.len();
        tokio::spawn(job::start(jobs));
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
            held.end(JobEvent::Abandon);
            self.memory[held.charge.pool] -= held.charge.bytes;
            self.evicting.take_if(|evicting| *evicting == job);
            self.freed += if held.charge.is_contested() { held.charge.bytes } else { 0 };
            if self.freed >= MOST_FREED {
                self.freed = 0;
                tokio::task::spawn_blocking(release_freed_memory);
            }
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

    pub fn release_all(&self) {
        self.jobs.values().for_each(|held| held.end(JobEvent::Release));
    }

    /// A job that is being planned for its only cover is left to finish, unless it is cancelled.
    pub fn halt_jobs(&self, halt_of: impl Fn(JobRef) -> Option<Halt>) {
        for (&job, held) in &self.jobs {
            if let Some(halt) = halt_of(job).filter(|halt| halt.is_cancel() || !held.was_halted) {
                held.end(JobEvent::Halt(halt));
            }
        }
    }

    pub fn set_priority(&mut self, batch: BatchId, priority: i32) {
        self.batches.entry(batch).and_modify(|batch| batch.priority = priority);
    }

    pub fn active_batches(&self) -> Vec<BatchId> {
        self.batches.iter().filter(|(_, batch)| batch.active > 0).map(|(&id, _)| id).collect()
    }

    pub fn batch_loads(&mut self, dispatcher: &Dispatcher) -> BatchLoads {
        let now = self.epoch.elapsed();
        dispatcher.ask(|scheduler, _| {
            let batch_load = |(&id, batch): (&BatchId, &HeldBatch)| {
                let HeldBatch { priority, active, pace, .. } = *batch;
                let waiting = active.saturating_sub(scheduler.running_jobs(id));
                let (owner, pace) = (batch.owner.clone(), pace.get(now));
                (id, BatchLoad { owner, priority, active, waiting, pace })
            };
            self.batches.iter().map(batch_load).collect()
        })
    }

    pub fn drop_idle_batches(&mut self) {
        let now = self.epoch.elapsed();
        self.batches.retain(|_, batch| batch.active > 0 || batch.pace.get(now) > 0);
    }
}
