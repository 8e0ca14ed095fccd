//! Decides which task runs where, and for how long. Events and the time go in, and commands come
//! out. It uses nothing else of the crate, so that the simulation can run it as it is.

mod job;
mod messages;
mod pace;
mod questions;
mod queue;
mod special;
mod workers;

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use rustc_hash::FxHashMap;

use job::Job;
pub use messages::{BatchId, Care, Command, Ending, Event, JobId, Task, TaskId, WorkerId};
pub use pace::Pace;
use queue::Queue;
use workers::{Mode, Workers};

/// How long after a job's time limit its tasks may take to report.
const GRACE: Duration = Duration::from_secs(2);
/// A job with less time than this must not lose any of it in a worker's queue.
const LEAST_TIME_AHEAD: Duration = Duration::from_secs(1);

/// Where a task is.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub worker: WorkerId,
    pub job: JobId,
    batch: BatchId,
}

#[derive(Debug)]
pub struct Scheduler<P> {
    workers: Workers,
    queue: Queue,
    jobs: FxHashMap<JobId, Job<P>>,
    placements: FxHashMap<TaskId, Placement>,
    deadlines: BTreeSet<(Duration, JobId)>,
    last_tries: VecDeque<(JobId, Task<P>)>,
    /// The workers that are reserved or moving.
    emptying: Vec<WorkerId>,
    /// The workers that have just finished a task. Only they are sent tasks ahead.
    lively: Vec<WorkerId>,
    /// Counts in twos, which leaves a place between any two starts.
    starts: u64,
    commands: Vec<Command<P>>,
}

impl<P> Default for Scheduler<P> {
    fn default() -> Self {
        let (workers, queue, jobs, placements, deadlines) = Default::default();
        let (last_tries, emptying, lively, starts, commands) = Default::default();
        Self {
            workers,
            queue,
            jobs,
            placements,
            deadlines,
            last_tries,
            emptying,
            lively,
            starts,
            commands,
        }
    }
}

impl<P> Scheduler<P> {
    /// Takes note of an event. `now` counts from any fixed moment.
    pub fn apply(&mut self, now: Duration, event: Event<P>) {
        match event {
            Event::WorkerJoined { worker, slots } => self.workers.add(worker, slots),
            Event::WorkerDraining(worker) => self.workers.change(worker, |w| w.mode = Mode::Closed),
            Event::WorkerLeft(worker) => {
                for task in self.workers.remove(worker).into_iter().flat_map(|w| w.tasks) {
                    if let Some(&Placement { job, .. }) = self.placements.get(&task) {
                        self.commands.push(Command::Lost { job, task });
                    }
                    self.end(now, task, Ending::Interrupted);
                }
            }
            Event::Surplus(count) => self.start_moving(now, count),
            Event::JobOpened { job, batch, priority, time_limit } => {
                self.jobs.insert(job, Job::new(batch, time_limit, now));
                self.queue.change(batch, |batch| {
                    if batch.open_jobs == 0 && batch.tasks_out == 0 {
                        // A newcomer goes before the batch that was just served, but not before
                        // those that wait, or a stream of newcomers would starve them.
                        batch.last_served = self.starts.saturating_sub(1);
                    }
                    batch.priority = priority;
                    batch.open_jobs += 1;
                });
            }
            Event::TasksReady { job: id, tasks } => {
                let (last, plain): (Vec<_>, Vec<_>) =
                    tasks.into_iter().partition(|task| task.care == Care::OwnWorker);
                self.last_tries.extend(last.into_iter().map(|task| (id, task)));
                self.change_job(now, id, |job| job.waiting.extend(plain));
            }
            Event::TaskEnded(task, ending) => self.end(now, task, ending),
            Event::JobClosed(job) => self.close(job),
        }
    }

    /// What to do now. Call it after each group of events, and a few times a second.
    pub fn decide(&mut self, now: Duration) -> Vec<Command<P>> {
        while let Some(&(deadline, job)) = self.deadlines.first()
            && deadline + GRACE <= now
        {
            self.deadlines.pop_first();
            self.commands.push(Command::TimeUp(job));
        }
        self.serve_special_cases(now);
        while let Some(worker) = self.workers.emptiest_with_room()
            && let Some((job, _)) = self.queue.first()
        {
            self.start_next(now, job, worker, false);
        }
        while let Some(worker) = self.lively.pop() {
            while self.workers.get(worker).is_some_and(|worker| worker.has_room_ahead(now))
                && let Some(job) = self.first_if_quick(now)
            {
                self.start_next(now, job, worker, true);
            }
        }
        std::mem::take(&mut self.commands)
    }

    /// Only the job whose turn it is goes ahead. If it cannot, the workers' queues run dry, and it
    /// gets the next free slot.
    fn first_if_quick(&self, now: Duration) -> Option<JobId> {
        let (id, batch) = self.queue.first()?;
        let job = self.jobs.get(&id)?;
        let has_time = job.time_left(now).is_none_or(|left| left >= LEAST_TIME_AHEAD);
        (batch.is_quick() && has_time && job.waiting.front()?.care == Care::None).then_some(id)
    }

    fn start_next(&mut self, now: Duration, id: JobId, worker: WorkerId, ahead: bool) {
        let (mut next, free_slots) = (None, self.workers.free_slots);
        self.change_job(now, id, |job| {
            if job.time_left(now) != Some(Duration::ZERO) {
                next = job.take(now, free_slots);
            }
        });
        if let Some((task, time_limit)) = next {
            self.start(now, id, worker, task, time_limit, ahead);
        }
    }

    fn start(
        &mut self,
        now: Duration,
        job: JobId,
        worker: WorkerId,
        Task { id: task, payload, .. }: Task<P>,
        time_limit: Option<Duration>,
        ahead: bool,
    ) {
        let Some(batch) = self.jobs.get(&job).map(|job| job.batch) else { return };
        self.starts += 2;
        self.queue.change(batch, |batch| {
            batch.tasks_out += 1;
            batch.last_served = self.starts;
        });
        self.change_job(now, job, |job| job.task_left(now, task));
        self.workers.change(worker, |worker| worker.tasks.extend([task]));
        self.placements.insert(task, Placement { worker, job, batch });
        self.commands.push(Command::Start { worker, task, payload, time_limit, ahead });
    }

    fn end(&mut self, now: Duration, task: TaskId, ending: Ending) {
        let ran = if let Ending::Finished(ran) = ending { Some(ran) } else { None };
        let Some(Placement { worker, job, batch }) = self.placements.remove(&task) else { return };
        self.workers.change(worker, |worker| {
            worker.tasks.remove(&task);
            if worker.mode == Mode::Alone {
                worker.mode = Mode::Open;
            }
            if ran.is_some() {
                worker.pace.record(now);
            }
        });
        if ran.is_some() && self.lively.last() != Some(&worker) {
            self.lively.push(worker);
        }
        self.queue.change(batch, |batch| {
            batch.tasks_out -= 1;
            ran.into_iter().for_each(|ran| batch.record_run(ran));
        });
        self.change_job(now, job, |job| job.task_returned(now, task, ending != Ending::Unstarted));
    }

    /// Changes a job, and keeps its deadline and its place in its batch true.
    fn change_job(&mut self, now: Duration, id: JobId, change: impl FnOnce(&mut Job<P>)) {
        let Some(job) = self.jobs.get_mut(&id) else { return };
        let (deadline, was_running) = (job.deadline(), !job.out.is_empty());
        change(job);
        if job.deadline() != deadline {
            deadline.map(|deadline| self.deadlines.remove(&(deadline, id)));
            self.deadlines.extend(job.deadline().map(|deadline| (deadline, id)));
        }
        let is_running = !job.out.is_empty();
        if job.time_left(now) == Some(Duration::ZERO) {
            job.waiting.clear();
            self.commands.extend((!is_running).then_some(Command::TimeUp(id)));
        }
        self.queue.change(job.batch, |batch| {
            batch.running_jobs += usize::from(is_running);
            batch.running_jobs -= usize::from(was_running);
            match job.waiting.is_empty() {
                true => batch.ready_jobs.remove(&id),
                false => batch.ready_jobs.insert(id),
            };
        });
    }

    fn close(&mut self, id: JobId) {
        let Some(job) = self.jobs.remove(&id) else { return };
        job.deadline().map(|deadline| self.deadlines.remove(&(deadline, id)));
        self.queue.change(job.batch, |batch| {
            batch.open_jobs -= 1;
            batch.running_jobs -= usize::from(!job.out.is_empty());
            batch.ready_jobs.remove(&id);
        });
        for task in job.out {
            let worker = self.placements.get(&task).map(|placement| placement.worker);
            self.commands.extend(worker.map(|worker| Command::Cancel { worker, task }));
        }
    }
}

#[cfg(test)]
mod tests;
