//! When a running job is saved, and how much of it.

use std::time::{Duration, Instant};

use prost::Message;

use super::claimed::{ClaimedJob, guarded};
use super::state::JobState;
use crate::coordinator::store::Checkpoint;
use crate::rpc::{convert, pb};

/// Full checkpoints of a large graph are spaced by so many times what they cost. In between, only
/// its clock is saved.
const SPACING: u32 = 20;
/// They are also spaced so that those of all jobs write about so many bytes a second.
const WRITE_RATE: f64 = 8e6;
/// A job that has run this long under one claim does not kill coordinators.
const HARMLESS: Duration = Duration::from_secs(5);

/// What the checkpoints under this claim have saved.
#[derive(Debug, Default)]
pub struct Checkpoints {
    /// The job's clock at the last one.
    spent: Duration,
    /// When the next full one may be made. `None` before the first.
    next_full: Option<Instant>,
}

impl Checkpoints {
    pub fn is_harmless(&self) -> bool {
        self.spent >= HARMLESS
    }

    /// What has changed, if anything. The last checkpoint leaves out nothing, whatever that costs.
    pub fn next(
        &mut self,
        job: &ClaimedJob,
        state: &mut JobState,
        head: pb::JobResult,
        spent: Duration,
        is_last: bool,
    ) -> Option<Checkpoint> {
        let (started, has_run) = (Instant::now(), spent > self.spent);
        let is_full = match self.next_full {
            // A watcher wants the first cover, even if no worker has bettered it.
            None => state.is_dirty || has_run,
            Some(due) => state.is_dirty && (is_last || due <= started),
        };
        if !is_full && !has_run {
            return None;
        }
        self.spent = spent;
        let progress = state.progress();
        let summary = pb::JobResult {
            status: pb::JobStatus::Feasible.into(),
            size: Some(progress.size as u64),
            cost: progress.cost,
            lower_bound: progress.lower_bound as u64,
            ..head.clone()
        };
        let slot_time = convert::duration_from_wire(head.slot_time).unwrap_or_default();
        let mut chunks = Vec::new();
        if is_full {
            let save = || Ok(state.save(&state.result(head)?));
            // If the check fails, it fails again at the end, and the job with it.
            chunks = guarded(job.size(), save).ok()?;
            let slots = job.context.dispatcher.ask(|s, _| (s.slots_of_job(job.id), s.busy_slots()));
            let writing = share_of_writes(chunks.iter().map(|chunk| chunk.len()).sum(), slots);
            self.next_full = Some(started + writing.max(started.elapsed() * SPACING));
        }
        let (job, summary) = (job.claim.job, summary.encode_to_vec().into());
        Some(Checkpoint { job, summary, slot_time, chunks, is_harmless: self.is_harmless() })
    }
}

/// How long a job takes to earn so many `bytes`, with its `own` of the `busy` slots.
fn share_of_writes(bytes: usize, (own, busy): (usize, usize)) -> Duration {
    Duration::from_secs_f64(bytes as f64 / WRITE_RATE * busy as f64 / own.max(1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_jobs_do_not_write_more() {
        let seconds = |slots| share_of_writes(2_000_000, slots).as_secs_f64();
        assert_eq!([(1, 1), (100, 100), (1, 100)].map(seconds), [0.25, 0.25, 25.0]);
    }
}
