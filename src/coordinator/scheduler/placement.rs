//! A task's time on a slot, from its start to its end.

use std::time::Duration;

use super::workers::Mode;
use super::{Command, Ending, JobId, JobSpec, Scheduler, Task, TaskId, WorkerId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// The slot is the job's, which has yet to assign it a slice.
    Granted,
    Running,
    /// It was asked to stop, so that the slot can go to this job, or for its client's cap.
    Yielding(Option<JobId>),
    /// See [`Event::TaskAnswered`](super::Event::TaskAnswered).
    Answered,
    /// Its worker went silent. It holds its slot, but counts for no job, batch or client.
    Stranded,
}

/// Where a task is.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub worker: WorkerId,
    pub job: JobId,
    pub is_slice: bool,
    pub stage: Stage,
    pub(super) spec: JobSpec,
    pub(super) started: Duration,
}

impl Placement {
    /// Whether its worker has it.
    pub fn is_on_worker(&self) -> bool {
        !matches!(self.stage, Stage::Granted | Stage::Answered)
    }
}

impl<P> Scheduler<P> {
    pub(super) fn start(
        &mut self,
        now: Duration,
        job: JobId,
        worker: WorkerId,
        Task { id: task, payload, .. }: Task<P>,
        time_limit: Option<Duration>,
        ahead: bool,
    ) {
        let Some(spec) = self.jobs.get(&job).map(|job| job.spec) else { return };
        let is_slice = payload.is_none();
        self.queue.take_slot(spec.batch);
        self.change_job(now, job, |job| {
            job.task_left(now, task);
            job.slices_out += usize::from(is_slice);
            job.unassigned += usize::from(is_slice);
        });
        self.occupy(now, worker, task);
        let (stage, command) = match payload {
            Some(payload) => {
                (Stage::Running, Command::Start { worker, job, task, payload, time_limit, ahead })
            }
            None => (Stage::Granted, Command::Grant { job, task }),
        };
        self.placements
            .insert(task, Placement { worker, job, is_slice, stage, spec, started: now });
        self.commands.push(command);
    }

    /// The slice takes a free slot of the `preferred` worker, if there is one, in place of its own.
    pub(super) fn note_assigned(
        &mut self,
        now: Duration,
        task: TaskId,
        preferred: Option<WorkerId>,
    ) {
        let placement = self.placements.get_mut(&task);
        let Some(placement) = placement.filter(|p| p.stage == Stage::Granted) else { return };
        let (granted, job) = (placement.worker, placement.job);
        let is_open = self.workers.get(granted).is_some_and(|worker| worker.is_open());
        let is_as_good =
            |&id: &WorkerId| is_open && self.workers.get(id).is_some_and(|w| w.free_slots() > 0);
        let worker = preferred.filter(is_as_good).unwrap_or(granted);
        (placement.stage, placement.worker) = (Stage::Running, worker);
        if worker != granted {
            self.vacate(granted, task);
            self.occupy(now, worker, task);
        }
        self.change_job(now, job, |job| job.unassigned -= 1);
    }

    pub(super) fn note_answer(&mut self, now: Duration, task: TaskId) {
        let Some(placement) = self.placements.get_mut(&task) else { return };
        if placement.stage == Stage::Stranded || !self.jobs.contains_key(&placement.job) {
            self.end(now, task, Ending::Interrupted);
        } else if placement.is_on_worker() {
            placement.stage = Stage::Answered;
        }
    }

    pub(super) fn cancel(&mut self, task: TaskId) {
        if let Some(&Placement { worker, stage: Stage::Running, .. }) = self.placements.get(&task) {
            self.commands.push(Command::Cancel { worker, task });
        }
    }

    pub(super) fn end(&mut self, now: Duration, task: TaskId, ending: Ending) {
        let Some(placement) = self.placements.remove(&task) else { return };
        let Placement { worker, started, spec, .. } = placement;
        self.vacate(worker, task);
        if placement.stage == Stage::Stranded {
            return;
        }
        let held = now.saturating_sub(started);
        let (worked_until, slot_time) = match ending {
            Ending::Finished(ran) => (now, ran.min(held)),
            Ending::Interrupted => (now, held),
            Ending::Unstarted => (Duration::ZERO, Duration::ZERO),
        };
        if let Ending::Finished(ran) = ending
            && !placement.is_slice
        {
            self.queue.change(spec.batch, |batch, _| batch.record_run(ran));
            self.workers.change(worker, |worker| worker.pace.record(now));
            if self.just_finished.last() != Some(&worker) {
                self.just_finished.push(worker);
            }
        }
        self.charge(now, task, placement, worked_until, slot_time);
    }

    /// Takes a task off the books of its job, batch and client.
    pub(super) fn charge(
        &mut self,
        now: Duration,
        task: TaskId,
        placement: Placement,
        worked_until: Duration,
        slot_time: Duration,
    ) {
        self.queue.change(placement.spec.batch, |batch, client| {
            batch.tasks_out -= 1;
            client.tasks_out -= 1;
            client.used += slot_time;
            client.slot_time += slot_time;
        });
        self.change_job(now, placement.job, |job| {
            job.task_returned(task, worked_until);
            job.slot_time += slot_time;
            job.slices_out -= usize::from(placement.is_slice);
            job.unassigned -= usize::from(placement.stage == Stage::Granted);
        });
    }

    fn occupy(&mut self, now: Duration, worker: WorkerId, task: TaskId) {
        self.workers.change(worker, |worker| {
            if worker.tasks.is_empty() {
                worker.heard = now;
            }
            worker.tasks.insert(task);
        });
    }

    fn vacate(&mut self, worker: WorkerId, task: TaskId) {
        self.workers.change(worker, |worker| {
            worker.tasks.remove(&task);
            if worker.mode == Mode::Alone {
                worker.mode = Mode::Open;
            }
        });
    }
}
