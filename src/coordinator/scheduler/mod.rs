//! Decides which task runs where, and for how long. Events and the time go in, and commands come
//! out. It uses nothing else of the crate, so that the simulations can run it as it is.

mod emptying;
mod job;
mod messages;
mod pace;
mod placement;
mod preempt;
mod queries;
mod queue;
mod tick;
mod workers;

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;

use job::ScheduledJob;
pub use messages::{
    BatchId, ClientId, Command, Ending, Event, Isolation, JobId, JobSpec, Task, TaskId, WorkerId,
};
pub use pace::Pace;
pub use placement::{Placement, Stage};
pub use queries::TimeUsed;
use queue::{Queue, replace};
pub use workers::Mode;
use workers::{Worker, Workers};

/// A job with less time than this must not lose any of it in a worker's queue.
const LEAST_TIME_AHEAD: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub struct Scheduler<P> {
    workers: Workers,
    queue: Queue,
    jobs: FxHashMap<JobId, ScheduledJob<P>>,
    placements: FxHashMap<TaskId, Placement>,
    deadlines: BTreeSet<(Duration, JobId)>,
    last_attempts: Vec<(JobId, Task<P>)>,
    /// The workers that are reserved or moving.
    emptying: Vec<WorkerId>,
    /// The workers that have just finished an initial task. Only they are sent tasks ahead.
    just_finished: Vec<WorkerId>,
    slices_made: u64,
    last_tick: Duration,
    /// Since when the ticks have followed each other without a gap.
    awake_since: Duration,
    commands: Vec<Command<P>>,
}

impl<P> Scheduler<P> {
    /// Takes note of an event. `now` counts from any fixed moment.
    pub fn apply(&mut self, now: Duration, event: Event<P>) {
        match event {
            Event::WorkerJoined { worker, slots, patience } => {
                let slots = slots.max(1);
                self.workers.add(worker, Worker { slots, patience, ..Worker::default() });
            }
            Event::WorkerHeard(worker) => self.hear(now, worker),
            Event::WorkerDraining(worker) => self.workers.change(worker, |w| w.mode = Mode::Closed),
            Event::WorkerSpared(worker) => self.start_moving(now, worker),
            Event::WorkerLeft(worker) => {
                for task in self.workers.remove(worker).into_iter().flat_map(|w| w.tasks) {
                    if let Some(&Placement { job, .. }) = self.placements.get(&task) {
                        self.commands.push(Command::Lost { job, task });
                    }
                    self.end(now, task, Ending::Interrupted);
                }
            }
            Event::ClientCapped(client, cap) => self.queue.set_cap(client, cap),
            Event::BatchPrioritized(batch, priority) => self.set_priority(batch, priority),
            Event::JobOpened(job, mut spec) => {
                spec.priority = self.queue.batch(spec.batch).map_or(spec.priority, |b| b.priority);
                self.queue.open_job(now, &spec);
                self.jobs.insert(job, ScheduledJob::new(spec, now));
            }
            Event::TasksReady { job: id, tasks } => {
                let (last, plain): (Vec<_>, Vec<_>) =
                    tasks.into_iter().partition(|task| task.isolation == Isolation::OwnWorker);
                self.last_attempts.extend(last.into_iter().map(|task| (id, task)));
                self.change_job(now, id, |job| job.waiting.extend(plain));
            }
            Event::SlicesWanted(job, count) => {
                self.change_job(now, job, |job| job.wanted_slices = count);
            }
            Event::SliceAssigned(task, preferred) => self.note_assigned(now, task, preferred),
            Event::TaskAnswered(task) => self.note_answer(now, task),
            Event::TaskEnded(task, ending) => self.end(now, task, ending),
            Event::TaskUnwanted(task) => self.cancel(task),
            Event::JobClosed(job) => self.close(now, job),
        }
    }

    /// What to do now. Call it after each group of events, and after each [`Scheduler::tick`].
    pub fn decide(&mut self, now: Duration) -> Vec<Command<P>> {
        self.serve_emptying(now);
        while let Some(worker) = self.workers.emptiest()
            && let Some(job) = self.queue.first()
        {
            self.start_next(now, job, worker, false);
        }
        while let Some(worker) = self.just_finished.pop() {
            while let Some(job) = self.next_ahead(now, worker) {
                self.start_next(now, job, worker, true);
            }
        }
        std::mem::take(&mut self.commands)
    }

    fn next_ahead(&self, now: Duration, worker: WorkerId) -> Option<JobId> {
        self.workers.get(worker).filter(|worker| worker.takes_more_ahead(now))?;
        self.queue.first_quick(|id| {
            let job = &self.jobs[&id];
            job.time_left(now).is_none_or(|left| left >= LEAST_TIME_AHEAD)
                && job.waiting.front().is_some_and(|task| task.isolation == Isolation::None)
        })
    }

    fn start_next(&mut self, now: Duration, id: JobId, worker: WorkerId, ahead: bool) {
        let Some(job) = self.jobs.get_mut(&id) else { return };
        if job.present_rank(now).is_none() {
            // Its time has run out since it joined the line.
            return self.change_job(now, id, |_| ());
        }
        let (task, time_limit) = job.take(now, self.workers.free_slots).unwrap_or_else(|| {
            self.slices_made += 1;
            (
                Task {
                    id: 1 << 63 | self.slices_made,
                    isolation: Isolation::OwnSlot,
                    payload: None,
                },
                None,
            )
        });
        self.start(now, id, worker, task, time_limit, ahead);
    }

    /// Changes a job, and keeps its deadline and its place in its batch true.
    fn change_job(&mut self, now: Duration, id: JobId, change: impl FnOnce(&mut ScheduledJob<P>)) {
        let Some(job) = self.jobs.get_mut(&id) else { return };
        let (deadline, was_running, rank) = (job.deadline(), !job.out.is_empty(), job.rank);
        change(job);
        let keyed = |deadline: Option<Duration>| deadline.map(|deadline| (deadline, id));
        replace(&mut self.deadlines, keyed(deadline), keyed(job.deadline()));
        let is_running = !job.out.is_empty();
        if !is_running && job.time_left(now) == Some(Duration::ZERO) {
            self.commands.push(Command::TimeUp(id));
        } else if !is_running && job.is_deferred() {
            self.commands.push(Command::Defer(id));
        }
        job.rank = job.present_rank(now);
        if rank.is_none() {
            job.unserved_since = now;
        }
        if (rank, was_running) != (job.rank, is_running) {
            self.queue.change(job.spec.batch, |batch, _| {
                batch.running_jobs += usize::from(is_running);
                batch.running_jobs -= usize::from(was_running);
                let keyed = |rank: Option<usize>| rank.map(|rank| (rank, id));
                replace(&mut batch.ready_jobs, keyed(rank), keyed(job.rank));
            });
        }
    }

    fn set_priority(&mut self, id: BatchId, priority: i32) {
        if self.queue.batch(id).is_none_or(|batch| batch.priority == priority) {
            return;
        }
        self.queue.change(id, |batch, _| batch.priority = priority);
        let of_jobs = self.jobs.values_mut().map(|job| &mut job.spec);
        let specs = of_jobs.chain(self.placements.values_mut().map(|task| &mut task.spec));
        specs.filter(|spec| spec.batch == id).for_each(|spec| spec.priority = priority);
    }

    fn close(&mut self, now: Duration, id: JobId) {
        let Some(job) = self.jobs.remove(&id) else { return };
        job.deadline().map(|deadline| self.deadlines.remove(&(deadline, id)));
        self.queue.change(job.spec.batch, |batch, _| {
            batch.open_jobs -= 1;
            batch.running_jobs -= usize::from(!job.out.is_empty());
            job.rank.map(|rank| batch.ready_jobs.remove(&(rank, id)));
        });
        for task in job.out {
            match self.placements.get(&task).is_some_and(Placement::is_on_worker) {
                true => self.cancel(task),
                false => self.end(now, task, Ending::Interrupted),
            }
        }
    }
}

#[cfg(test)]
mod tests;
