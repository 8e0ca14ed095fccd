//! A job that this coordinator holds the lease on, and the ways to give that up.

use std::sync::Arc;
use std::time::{Duration, Instant};

use prost::Message;
use prost::bytes::Bytes;
use tokio::sync::mpsc::{self, UnboundedReceiver};

use super::error::JobError;
use super::saved::SavedJob;
use super::size::{JobSize, TooLarge};
use super::unproven::Unproven;
use crate::coordinator::context::{Context, StoreRequest, offload};
use crate::coordinator::dispatch::{JobEvent, Mailbox};
use crate::coordinator::model::StoredSize;
use crate::coordinator::scheduler::{ClientId, JobId, TimeUsed};
use crate::coordinator::store::{Candidate, Claim, Finished, Outline, Release};
use crate::daemon::contain;
use crate::graph::PathKind;
use crate::rpc::{chunks, convert, pb};
use crate::solve::{Status, Stop};

#[derive(Debug)]
pub struct ClaimedJob {
    pub context: Arc<Context>,
    pub id: JobId,
    pub claim: Claim,
    pub batch: Candidate,
    pub client: ClientId,
    /// Empty until its input is loaded.
    pub key: String,
    pub literals: pb::Literals,
    pub path_kind: PathKind,
    /// Until it has had a slot.
    pub waiting_since: Option<Instant>,
    /// Cuts the planning short.
    pub stop: Stop,
    pub mailbox: Mailbox,
    pub events: UnboundedReceiver<JobEvent>,
}

impl ClaimedJob {
    pub fn new(context: Arc<Context>, claim: Claim, batch: Candidate, client: ClientId) -> Self {
        let (mailbox, events) = mpsc::unbounded_channel();
        // Only a job that has had a slot is ever checkpointed.
        let waiting_since =
            Instant::now().checked_sub(claim.waited).filter(|_| claim.progress.is_none());
        let (id, key, stop) = (context.dispatcher.ids.next(), String::new(), Stop::default());
        let literals = pb::Literals::default();
        Self {
            context,
            id,
            claim,
            batch,
            client,
            key,
            literals,
            path_kind: PathKind::DEFAULT,
            waiting_since,
            stop,
            mailbox,
            events,
        }
    }

    /// What its steps' time grows with. With other paths, even a tiny graph can be slow to check.
    pub fn size(&self) -> usize {
        if self.path_kind == PathKind::DEFAULT {
            (self.claim.size.input_bytes + self.claim.size.checkpoint_bytes) as usize
        } else {
            usize::MAX
        }
    }

    /// A job may have been accepted by a coordinator with more memory, or by an earlier release.
    pub fn check_size(&self, input: &[Bytes]) -> Result<(), JobError> {
        let StoredSize { input_bytes, memory, .. } = self.claim.size;
        let needed = match memory {
            Some(memory) => memory,
            None => offload(self.size(), || JobSize::of(input))?.memory().max(input_bytes),
        };
        Ok(TooLarge::check(needed, self.context.memory.largest_job())?)
    }

    /// The time that the job has used so far. It pays for one `planning`: it is not its fault if it
    /// has to be planned again. The time of a batch that it continues does not count.
    pub fn time_used(&self, planning: Duration) -> TimeUsed {
        let summary = self.claim.progress.clone().map(pb::JobResult::decode);
        let Some(Ok(pb::JobResult { solve_time, slot_time, .. })) = summary else {
            return TimeUsed { spent: planning, slot_time: planning };
        };
        let spent = convert::duration_from_wire(solve_time).unwrap_or_default();
        TimeUsed { spent, slot_time: convert::duration_from_wire(slot_time).unwrap_or(spent) }
    }

    /// A result with nothing but the job's index, key, `literals` and kind of paths.
    pub fn head(&self) -> pb::JobResult {
        let index = self.claim.job.index as u64;
        let (path_vertices, directed) = convert::path_kind_to_wire(self.path_kind);
        pb::JobResult {
            index,
            path_vertices,
            directed,
            key: self.key.clone(),
            literals: Some(self.literals),
            ..Default::default()
        }
    }

    /// Ends the job with what its checkpoint has, if there is one.
    pub fn end_unsolved(&self, saved: Option<Box<SavedJob>>, end: Unproven) {
        let result = saved.map_or_else(
            || self.head(),
            // The checkpoint may be older than the clock, or of the batch that this one continues.
            |saved| pb::JobResult {
                index: self.claim.job.index as u64,
                ..with_times(saved.result, self.time_used(Duration::ZERO))
            },
        );
        self.end(end.mark(result), Vec::new());
    }

    /// A job that can be continued goes on from `state`, or without one from its last checkpoint.
    pub fn end(&self, mut result: pb::JobResult, state: Vec<Bytes>) {
        result.continuable &= !self.claim.is_of_call;
        let state = if result.continuable { state } else { Vec::new() };
        let outline = Outline::of(&result);
        let status = outline.status;
        let seconds = convert::duration_from_wire(result.solve_time).map(|time| time.as_secs_f64());
        let (batch, job, key) = (&*self.batch.public_id, result.index, &self.key);
        let client = &self.batch.owner;
        match status {
            Status::Failed => {
                tracing::warn!(%client, batch, job, key, error = result.error, "job failed")
            }
            _ if seconds >= Some(1.0) => {
                tracing::info!(%client, batch, job, key, %status, seconds, "job finished")
            }
            _ => tracing::debug!(%client, batch, job, key, %status, seconds, "job finished"),
        }
        // It has waited until now, if it needed no slot or never got one.
        if let Some(since) = self.waiting_since {
            self.context.metrics.job_wait_seconds.observe(since.elapsed().as_secs_f64());
        }
        if let Some(seconds) = seconds {
            self.context.metrics.job_solve_seconds.observe(seconds);
        }
        let chunks = offload(self.size(), || chunks::of_result(result));
        let (job, was_resumed) = (self.claim.job, self.claim.size.checkpoint_bytes > 0);
        let finished = Finished { job, outline, chunks, state, was_resumed };
        self.context.request(StoreRequest::Finished(self.id, finished));
    }

    pub fn release(&self) {
        self.give_back(false);
    }

    /// Releases it behind its batch's jobs that were never claimed.
    pub fn defer(&self) {
        self.give_back(true);
    }

    fn give_back(&self, is_deferred: bool) {
        let release = Release { job: self.claim.job, is_deferred };
        self.context.request(StoreRequest::Released(self.id, release));
    }
}

pub fn with_times(result: pb::JobResult, used: TimeUsed) -> pb::JobResult {
    pb::JobResult {
        solve_time: Some(convert::duration_to_wire(used.spent)),
        slot_time: Some(convert::duration_to_wire(used.slot_time)),
        ..result
    }
}

/// Runs a step whose time grows with a job's `size`. A panic in it fails that job alone.
pub fn guarded<T>(size: usize, step: impl FnOnce() -> Result<T, JobError>) -> Result<T, JobError> {
    offload(size, || contain(step))?
}
