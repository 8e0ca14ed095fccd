//! Whose turn it is: by priority, then the batch that has the fewest tasks on workers, then the
//! one that was served longest ago. Within a batch, the oldest job goes first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::{BatchId, JobId};

/// Tasks this short are worth sending ahead of a free slot.
const QUICK: Duration = Duration::from_millis(5);

type Place = (Reverse<i32>, usize, u64, BatchId);

#[derive(Debug, Default)]
pub struct Batch {
    pub priority: i32,
    pub open_jobs: usize,
    /// Its jobs that have a task on a worker.
    pub running_jobs: usize,
    /// Its jobs that have a task waiting.
    pub ready_jobs: BTreeSet<JobId>,
    pub tasks_out: usize,
    pub last_served: u64,
    typical_run: Option<Duration>,
}

impl Batch {
    pub fn record_run(&mut self, ran: Duration) {
        self.typical_run = Some(self.typical_run.map_or(ran, |typical| (typical * 7 + ran) / 8));
    }

    pub fn is_quick(&self) -> bool {
        self.typical_run.is_some_and(|typical| typical < QUICK)
    }

    fn place(&self, id: BatchId) -> Option<Place> {
        let place = (Reverse(self.priority), self.tasks_out, self.last_served, id);
        (!self.ready_jobs.is_empty()).then_some(place)
    }
}

#[derive(Debug, Default)]
pub struct Queue {
    batches: FxHashMap<BatchId, Batch>,
    line: BTreeSet<Place>,
}

impl Queue {
    pub fn get(&self, id: BatchId) -> Option<&Batch> {
        self.batches.get(&id)
    }

    /// Changes a batch, and keeps its place in line true. It exists while it has jobs or tasks.
    pub fn change(&mut self, id: BatchId, change: impl FnOnce(&mut Batch)) {
        let batch = self.batches.entry(id).or_default();
        let before = batch.place(id);
        change(batch);
        let after = batch.place(id);
        if before != after {
            before.map(|place| self.line.remove(&place));
            self.line.extend(after);
        }
        if batch.open_jobs == 0 && batch.tasks_out == 0 {
            self.batches.remove(&id);
        }
    }

    /// The job whose turn it is, and its batch.
    pub fn first(&self) -> Option<(JobId, &Batch)> {
        let batch = self.batches.get(&self.line.first()?.3)?;
        Some((*batch.ready_jobs.first()?, batch))
    }
}
