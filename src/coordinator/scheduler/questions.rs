//! What can be asked of the scheduler.

use std::time::Duration;

use super::{BatchId, JobId, Placement, Scheduler, TaskId};

impl<P> Scheduler<P> {
    pub fn placement(&self, task: TaskId) -> Option<Placement> {
        self.placements.get(&task).copied()
    }

    pub fn worker_count(&self) -> usize {
        self.workers.count()
    }

    pub fn slots(&self) -> usize {
        self.workers.slots
    }

    pub fn busy_slots(&self) -> usize {
        self.workers.busy_slots
    }

    /// The slots that a task could have now.
    pub fn free_slots(&self) -> usize {
        self.workers.free_slots
    }

    /// How many of a batch's jobs have a task on a worker.
    pub fn running_jobs(&self, batch: BatchId) -> usize {
        self.queue.get(batch).map_or(0, |batch| batch.running_jobs)
    }

    /// The reading of a job's clock.
    pub fn spent(&self, now: Duration, job: JobId) -> Duration {
        self.jobs.get(&job).map_or(Duration::ZERO, |job| job.spent(now))
    }

    /// How many tasks there are beyond one for each job. It visits every job.
    pub fn extra_tasks(&self) -> usize {
        self.jobs.values().map(|job| (job.waiting.len() + job.out.len()).saturating_sub(1)).sum()
    }

    /// The jobs that have had no task on a worker since `time`. It visits every job.
    pub fn stalled_since(&self, time: Duration) -> impl Iterator<Item = JobId> {
        let stalled =
            self.jobs.iter().filter(move |(_, job)| job.out.is_empty() && job.since < time);
        stalled.map(|(&id, _)| id)
    }
}
