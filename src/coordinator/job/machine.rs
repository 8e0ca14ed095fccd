//! A planned job as a state machine: events go in, and effects and updates come out.
//!
//! Each open part first goes out in an *initial task*, in which a worker solves it from the start
//! for a short time. Whatever that leaves, for whatever reason, goes on in slices.

use std::mem::take;
use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::error::{JobError, TaskFailure};
use super::payloads;
use super::retry::{Attempt, RetryPolicy};
use super::slicer::{Notice, RunningSlice, Slicer};
use super::state::JobState;
use crate::coordinator::dispatch::{Grant, JobEvent, JobUpdate, Report};
use crate::coordinator::model::{Halt, Ids};
use crate::coordinator::scheduler::{Ending, Isolation, Task, TaskId, WorkerId};
use crate::coordinator::telemetry::RetryReason;
use crate::rpc::findings;
use crate::rpc::pb::{self, TaskOutcome};
use crate::solve::{MethodSpec, Slice};

/// The job goes on with this update for the dispatcher, or ends.
pub type Step = ControlFlow<Outcome, JobUpdate>;

#[derive(Debug)]
pub enum Outcome {
    /// Decided, or beyond the engine.
    Settled,
    TimeUp,
    Halted(Halt),
    Failed(JobError),
    Released,
    Deferred,
    Abandoned,
}

/// What a step asks of the world, before its update is applied.
#[derive(Debug)]
pub enum Effect {
    /// The worker sent a wrong answer.
    Expel(WorkerId),
    Retry(RetryReason),
    AttemptFailed {
        attempts: u32,
        cause: String,
    },
    MethodDropped(MethodSpec),
}

/// A task that is waiting or running.
#[derive(Debug)]
struct OpenTask {
    parts: Vec<usize>,
    /// `None` for an initial task.
    slice: Option<RunningSlice>,
    footprint: u64,
    attempt: Attempt,
    /// Its work has passed to other tasks. Whether it has failed shows when its worker, which went
    /// silent, returns or dies.
    is_replaced: bool,
}

#[derive(Debug)]
pub struct Machine {
    pub state: JobState,
    /// The fields that all of its tasks have.
    header: pb::Task,
    ids: Ids,
    tasks: FxHashMap<TaskId, OpenTask>,
    retries: RetryPolicy,
    slicer: Slicer,
    /// The slots that have no slice yet.
    grants: Vec<Grant>,
    /// The last attempt's slice, while it waits for a worker of its own or has one.
    isolated: Option<TaskId>,
    /// Whether the running slices may have an outdated cover.
    has_new_cover: bool,
    tasks_made: usize,
    /// That of the latest initial task to finish.
    run_time: Option<Duration>,
    update: JobUpdate,
    effects: Vec<Effect>,
}

impl Machine {
    pub fn new(state: JobState, header: pb::Task, ids: Ids, max_attempts: u32) -> Self {
        Self {
            state,
            header,
            ids,
            tasks: FxHashMap::default(),
            retries: RetryPolicy::new(max_attempts),
            slicer: Slicer::default(),
            grants: Vec::new(),
            isolated: None,
            has_new_cover: false,
            tasks_made: 0,
            run_time: None,
            update: JobUpdate::default(),
            effects: Vec::new(),
        }
    }

    /// The first step. The initial tasks are sized for workers with so many `slots` in all.
    pub fn start(&mut self, slots: usize) -> Step {
        for parts in self.state.start(slots) {
            self.queue_initial_task(parts, Isolation::None);
        }
        self.advance()
    }

    /// It draws no event after one that ends the job.
    pub fn handle(&mut self, events: impl IntoIterator<Item = JobEvent>) -> Step {
        for event in events {
            self.apply(event)?;
            if self.state.is_decided() {
                return Break(Outcome::Settled);
            }
        }
        self.advance()
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        take(&mut self.effects)
    }

    /// How long the job's task ran, if it had only one. That is by the worker's clock, which leaves
    /// out the network and the worker's queue.
    pub fn only_run(&self) -> Option<Duration> {
        self.run_time.filter(|_| self.tasks_made == 1)
    }

    /// Drops what is kept for the slices of parts that are solved or parked.
    pub fn forget_idle_parts(&mut self) {
        let plan = &self.state.plan;
        let is_active = |part| plan.is_searching(part) && plan.is_open(part);
        self.slicer.blobs.retain(is_active);
        self.slicer.cached_at.retain(|&(part, _), _| is_active(part));
        self.retries.retain(is_active);
    }

    fn apply(&mut self, event: JobEvent) -> ControlFlow<Outcome> {
        match event {
            JobEvent::Report(report) => {
                let Report { task, worker, ending, .. } = *report;
                self.update.ended.extend(ending.map(|ending| (task, ending)));
                if let Err(failure) = self.read_report(*report) {
                    if failure.reason() == RetryReason::Invalid {
                        self.effects.push(Effect::Expel(worker));
                    }
                    return self.fail(task, failure);
                }
            }
            JobEvent::Grant(grant) => self.grants.push(grant),
            JobEvent::Lost { task, is_suspect: true } => {
                self.fail(task, TaskFailure::WorkerLost)?
            }
            JobEvent::Lost { task, is_suspect: false } => {
                self.replace(task, RetryReason::Returned);
                self.tasks.remove(&task);
            }
            JobEvent::Stranded(task) => self.replace(task, RetryReason::WorkerSilent),
            JobEvent::TimeUp => return Break(Outcome::TimeUp),
            JobEvent::Halt(halt) => return Break(Outcome::Halted(halt)),
            JobEvent::Defer => return Break(Outcome::Deferred),
            JobEvent::Release => return Break(Outcome::Released),
            JobEvent::Abandon => return Break(Outcome::Abandoned),
        }
        Continue(())
    }

    /// Covers and bounds go first, since an answer's cubes may rest on them.
    fn read_report(&mut self, report: Report) -> Result<(), TaskFailure> {
        let Some(task) = self.tasks.get(&report.task) else { return Ok(()) };
        let mut findings = findings::decode(report.findings, task.footprint)?;
        if self.state.absorb(&task.parts, &mut findings)? {
            self.has_new_cover = true;
            self.retries.note_progress();
        }
        let is_finished = report.outcome == TaskOutcome::Finished;
        match (report.outcome, task.slice, findings.result) {
            (TaskOutcome::Unspecified, ..) => return Ok(()),
            (TaskOutcome::Failed, ..) => {
                let (cause, is_too_large) = (findings.error, findings.too_large);
                return Err(TaskFailure::Reported { cause, is_too_large });
            }
            _ if task.is_replaced => {}
            (_, Some(slice), Some(result)) => {
                self.has_new_cover |= !result.basis.is_empty();
                if self.state.settle(slice.id, result, report.time_left)? {
                    self.retries.note_progress();
                }
                self.retries.note_answer(task.attempt, report.ran, is_finished);
                self.slicer.cached_at.insert(slice.cache, report.worker);
            }
            (TaskOutcome::Finished, Some(_), None) => return Err(TaskFailure::NoResult),
            (_, None, _) if is_finished || !findings.saved_parts.is_empty() => {
                self.run_time = is_finished.then_some(report.ran);
                let open = self.state.resume(&task.parts, &findings.saved_parts, report.time_left);
                let caches = open.into_iter().map(|part| ((part, None), report.worker));
                self.slicer.cached_at.extend(caches);
            }
            _ => self.replace(report.task, RetryReason::Returned),
        }
        self.isolated.take_if(|task| *task == report.task);
        self.tasks.remove(&report.task);
        Ok(())
    }

    /// Passes a task's work to other tasks. An initial task is made again only if it was handed
    /// back.
    fn replace(&mut self, id: TaskId, reason: RetryReason) {
        self.grants.retain(|grant| grant.task != id);
        self.isolated.take_if(|task| *task == id);
        let Some(task) = self.tasks.get_mut(&id).filter(|task| !task.is_replaced) else { return };
        task.is_replaced = true;
        self.effects.push(Effect::Retry(reason));
        match task.slice {
            Some(slice) => self.state.plan.release(slice.id),
            None if reason == RetryReason::Returned => {
                let open = self.state.unsolved(task.parts.iter().copied());
                self.queue_initial_task(open, Isolation::OwnSlot);
            }
            None => task.parts.iter().for_each(|&part| self.state.plan.start_slicing(part)),
        }
    }

    fn fail(&mut self, id: TaskId, last: TaskFailure) -> ControlFlow<Outcome> {
        self.replace(id, last.reason());
        let task = self.tasks.remove(&id);
        if let Some(attempts) = task.and_then(|task| self.retries.note_failure(task.attempt)) {
            self.effects.push(Effect::AttemptFailed { attempts, cause: last.to_string() });
            if self.retries.is_exhausted() {
                return Break(Outcome::Failed(JobError::Attempts { attempts, last }));
            }
        }
        Continue(())
    }

    /// Ends a step: brings the running slices up to date, starts new ones and asks for slots.
    fn advance(&mut self) -> Step {
        let has_new_cover = take(&mut self.has_new_cover);
        for (&id, task) in self.tasks.iter_mut().filter(|(_, task)| !task.is_replaced) {
            let Some(slice) = &mut task.slice else { continue };
            match self.slicer.refresh(&self.state.plan, slice, has_new_cover) {
                Some(Notice::Cancel) => self.update.unwanted.push(id),
                Some(Notice::Offer(cover)) => self.update.offers.push((id, cover)),
                None => {}
            }
        }
        self.use_grants();
        let wanted = self.state.plan.wanted_slots();
        let is_idle = wanted == 0 && self.tasks.values().all(|task| task.is_replaced);
        if is_idle || self.state.is_decided() {
            return Break(Outcome::Settled);
        }
        if !self.retries.is_last_attempt() {
            self.update.wanted_slices = wanted;
        } else if wanted > 0 && self.isolated.is_none() {
            let id = *self.isolated.insert(self.ids.next());
            self.update.tasks.push(Task { id, isolation: Isolation::OwnWorker, payload: None });
        }
        self.update.progress = Some(self.state.progress());
        Continue(take(&mut self.update))
    }

    /// A slice is made only once its slot is there, and so has the latest cubes.
    fn use_grants(&mut self) {
        // A slot that was asked for earlier must not carry the last attempt.
        let is_usable =
            |grant: &Grant| !self.retries.is_last_attempt() || self.isolated == Some(grant.task);
        let (mut grants, unusable): (Vec<_>, Vec<_>) =
            take(&mut self.grants).into_iter().partition(is_usable);
        let slots = grants.last().map_or(1, |grant| grant.slots);
        let leased: Vec<_> = (0..grants.len()).map_while(|_| self.lease(slots)).collect();
        let matches = self.slicer.match_grants(leased.iter().map(|(slice, _)| slice), &mut grants);
        for ((slice, attempt), slot) in leased.into_iter().zip(matches) {
            let (assignment, running) =
                self.slicer.assign(&self.header, &self.state.plan, &slice, slot);
            let (parts, footprint) = (vec![slice.part], assignment.payload.footprint);
            let task =
                OpenTask { parts, slice: Some(running), footprint, attempt, is_replaced: false };
            self.add(assignment.task, task);
            self.update.slices.push(assignment);
        }
        for grant in grants.into_iter().chain(unusable) {
            self.isolated.take_if(|task| *task == grant.task);
            self.update.ended.push((grant.task, Ending::Unstarted));
        }
    }

    fn lease(&mut self, slots: usize) -> Option<(Slice, Attempt)> {
        loop {
            let slice = self.state.plan.lease(slots)?;
            if let Some(attempt) = self.retries.begin((slice.part, slice.request.method)) {
                return Some((slice, attempt));
            }
            self.effects.push(Effect::MethodDropped(slice.request.method));
            self.state.drop_method(slice).ok()?;
        }
    }

    fn queue_initial_task(&mut self, parts: Vec<usize>, isolation: Isolation) {
        if parts.is_empty() {
            return;
        }
        let payload = payloads::of_initial_task(&self.header, &self.state, &parts);
        let (id, footprint, attempt) = (self.ids.next(), payload.footprint, Attempt::default());
        self.add(id, OpenTask { parts, slice: None, footprint, attempt, is_replaced: false });
        self.update.tasks.push(Task { id, isolation, payload: Some(payload) });
    }

    fn add(&mut self, id: TaskId, task: OpenTask) {
        self.tasks_made += 1;
        self.tasks.insert(id, task);
    }
}

#[cfg(test)]
mod tests {
    use super::super::state::tests::grid_job;
    use super::*;

    fn started(max_attempts: u32) -> (Machine, TaskId) {
        let state = grid_job(false, None);
        let mut machine = Machine::new(state, pb::Task::default(), Ids::default(), max_attempts);
        let initial = machine.start(1).continue_value().unwrap().tasks[0].id;
        (machine, initial)
    }

    fn lost(task: TaskId, is_suspect: bool) -> JobEvent {
        JobEvent::Lost { task, is_suspect }
    }

    fn grant(task: TaskId) -> JobEvent {
        JobEvent::Grant(Grant { task, worker: 0, slots: 1 })
    }

    #[test]
    fn an_initial_task_is_made_again_if_handed_back_and_goes_on_in_slices_if_lost() {
        let (mut machine, initial) = started(4);
        let update = machine.handle([lost(initial, false)]).continue_value().unwrap();
        assert_eq!((update.tasks.len(), update.wanted_slices), (1, 0));
        let update = machine.handle([lost(update.tasks[0].id, true)]).continue_value().unwrap();
        assert!(update.tasks.is_empty() && update.wanted_slices > 0);
    }

    #[test]
    fn the_last_attempt_takes_only_a_worker_of_its_own() {
        let (mut machine, initial) = started(2);
        let update = machine.handle([lost(initial, true), grant(99)]).continue_value().unwrap();
        assert_eq!((update.ended, update.wanted_slices), (vec![(99, Ending::Unstarted)], 0));
        let Task { id, isolation, .. } = update.tasks[0];
        assert_eq!(isolation, Isolation::OwnWorker);
        assert_eq!(machine.handle([grant(id)]).continue_value().unwrap().slices.len(), 1);
        let end = machine.handle([lost(id, true)]);
        assert!(matches!(end, Break(Outcome::Failed(JobError::Attempts { attempts: 2, .. }))));
    }
}
