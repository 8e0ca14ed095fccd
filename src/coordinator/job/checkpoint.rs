//! When a running job is saved.

use std::time::Duration;

use prost::Message;
use tokio::time::Instant;

use super::StoreRequest;
use super::run::Run;
use crate::coordinator::scheduler::TimeUsed;
use crate::coordinator::store::Checkpoint;
use crate::rpc::{chunks, pb};
use crate::solve::Status;

/// Whole checkpoints of a large graph are spaced by so many times what they cost. In between, only
/// its clock is saved.
const SPACING: u32 = 20;
/// A job that has run this long under one claim does not kill coordinators.
pub(super) const HARMLESS: Duration = Duration::from_secs(5);

/// What the checkpoints under this claim have saved.
#[derive(Debug, Default)]
pub(super) struct Saves {
    /// The job's clock at the last one.
    pub spent: Duration,
    /// When the next whole one may be made. `None` before the first.
    next_whole: Option<Instant>,
}

impl Run<'_> {
    /// Saves what has changed. The `last` checkpoint leaves out nothing, whatever that costs.
    pub(super) fn checkpoint(&mut self, usage: TimeUsed, is_last: bool) {
        let (started, has_run) = (Instant::now(), usage.spent > self.saves.spent);
        let is_whole = match self.saves.next_whole {
            // The first cover is news to a watcher, even if no worker has bettered it.
            None => self.work.is_dirty || has_run,
            Some(due) => self.work.is_dirty && (is_last || due <= started),
        };
        if !is_whole && !has_run {
            return;
        }
        self.saves.spent = usage.spent;
        let head = self.timed_head(usage);
        let progress = self.work.plan.progress();
        let summary = pb::JobResult {
            status: pb::JobStatus::Feasible.into(),
            size: Some(progress.size as u64),
            cost: progress.cost,
            lower_bound: progress.lower_bound as u64,
            ..head.clone()
        };
        let mut chunks = Vec::new();
        if is_whole {
            let saved = self.job.attempt(|| {
                let result = self.work.result(head, Status::Feasible)?;
                Ok(self.work.save(result).encode_to_vec())
            });
            // If the check failed, it fails again at the end, and the job with it.
            let Ok(bytes) = saved else { return };
            chunks.extend(chunks::of_bytes(bytes.into()).map(|(chunk, _)| chunk));
            self.saves.next_whole = Some(started + started.elapsed() * SPACING);
        }
        let checkpoint = Checkpoint {
            job: self.job.ticket.claim.job,
            summary: summary.encode_to_vec().into(),
            chunks,
            is_harmless: usage.spent >= HARMLESS,
        };
        self.job.context.request(StoreRequest::Checkpoint(self.job.ticket.id, checkpoint));
    }
}
