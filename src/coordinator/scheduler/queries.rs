//! What can be asked of the scheduler.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::workers::Worker;
use super::{BatchId, ClientId, JobId, Placement, Scheduler, TaskId, WorkerId};

/// The time that a job has had.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TimeUsed {
    /// The reading of its clock.
    pub spent: Duration,
    pub slot_time: Duration,
}

impl<P> Scheduler<P> {
    pub fn placement(&self, task: TaskId) -> Option<Placement> {
        self.placements.get(&task).copied()
    }

    pub fn worker(&self, worker: WorkerId) -> Option<&Worker> {
        self.workers.get(worker)
    }

    /// The workers that take tasks, those that are easiest to spare first.
    pub fn open_workers(&self) -> Vec<(WorkerId, &Worker)> {
        self.workers.open()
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

    /// How many of a batch's jobs have a slot.
    pub fn running_jobs(&self, batch: BatchId) -> usize {
        self.queue.batch(batch).map_or(0, |batch| batch.running_jobs)
    }

    /// The lowest priority that has a slot. It visits every running task.
    pub fn lowest_priority(&self) -> Option<i32> {
        self.placements.values().map(|task| task.spec.priority).min()
    }

    pub fn slots_of_job(&self, job: JobId) -> usize {
        self.jobs.get(&job).map_or(0, |job| job.out.len())
    }

    pub fn slots_of_client(&self, client: ClientId) -> usize {
        self.queue.client(client).map_or(0, |client| client.tasks_out)
    }

    /// What a client's ended tasks took, added up.
    pub fn slot_time_of_client(&self, client: ClientId) -> Duration {
        self.queue.client(client).map_or(Duration::ZERO, |client| client.slot_time)
    }

    /// The slots that a job's slices have, and those that they could have for the asking.
    pub fn slots_in_reach(&self, job: JobId) -> usize {
        let Some(job) = self.jobs.get(&job) else { return 0 };
        let client =
            self.queue.client(job.spec.client).map_or(0, |client| client.slots_under_cap());
        let more = self.free_slots().min(client);
        (job.slices_out + more).min(job.max_slots()).min(self.slots()).max(1)
    }

    pub fn time_left(&self, now: Duration, job: JobId) -> Option<Duration> {
        self.jobs.get(&job)?.time_left(now)
    }

    pub fn usage(&self, now: Duration, job: JobId) -> TimeUsed {
        let Some(job) = self.jobs.get(&job) else { return TimeUsed::default() };
        let running = job.out.iter().map(|task| now.saturating_sub(self.placements[task].started));
        TimeUsed { spent: job.spent(now), slot_time: job.slot_time + running.sum::<Duration>() }
    }

    /// How many slots each client's jobs could use beyond one each. Slices raise a job's count to
    /// no more than `most_per_job`. It visits every job.
    pub fn extra_tasks(&self, most_per_job: usize) -> FxHashMap<ClientId, usize> {
        let mut counts = FxHashMap::default();
        for job in self.jobs.values() {
            let initial = job.waiting.len() + job.out.len() - job.slices_out;
            let all = (job.out.len() + job.demand()).min(most_per_job.max(initial));
            *counts.entry(job.spec.client).or_default() += all.saturating_sub(1);
        }
        counts
    }

    /// How many more slots the running jobs could use. It visits every job.
    pub fn demand(&self) -> usize {
        let running = self.jobs.values().filter(|job| !job.out.is_empty());
        let under_cap =
            |client| self.queue.client(client).map_or(0, |client| client.slots_under_cap());
        running
            .map(|job| job.demand().min(under_cap(job.spec.client)))
            .fold(0, usize::saturating_add)
    }

    /// The jobs that have had no slot since `time`, each with its client's cap here. It leaves out
    /// those that wait for their own client's tasks, and visits every job.
    pub fn stalled_since(&self, time: Duration) -> impl Iterator<Item = (JobId, Option<usize>)> {
        self.jobs.iter().filter_map(move |(&id, job)| {
            let client = self.queue.client(job.spec.client)?;
            let is_held_up = client.slots_under_cap() == 0 && client.tasks_out > 0;
            (job.out.is_empty() && job.since < time && !is_held_up).then_some((id, client.cap))
        })
    }
}
