//! A job's async task. It joins the job's machine to the dispatcher, the store and the clock.

use std::time::Duration;

use prost::bytes::Bytes;
use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, sleep, timeout_at};

use super::checkpoint::Checkpoints;
use super::claimed::{ClaimedJob, guarded, with_times};
use super::error::JobError;
use super::input::Input;
use super::machine::{Effect, Machine, Outcome, Step};
use super::saved::SavedJob;
use super::state::JobState;
use super::unproven::Unproven;
use crate::coordinator::context::{StoreRequest, is_slow, offload};
use crate::coordinator::dispatch::{JobEvent, JobUpdate, OpenJob};
use crate::coordinator::model::{Halt, JobRef};
use crate::coordinator::scheduler::{JobSpec, TimeUsed};
use crate::coordinator::store::{Claim, SUSPECT_TAKEOVERS};
use crate::rpc::pb::{self, StopReason};

/// The slot time that every job of a batch gets before any gets more: that of an initial task.
const FIRST_TURN: Duration = Duration::from_millis(250);
/// A deferred job is planned twice. A large one's first turn lasts so many plannings, so that the
/// second costs little beside it.
const PLANNINGS_PER_TURN: u32 = 4;
/// How long the reductions of a job may take once its batch is out of budget.
const LAST_PLANNING: Duration = Duration::from_millis(100);
/// Most jobs end with their initial tasks, and are never saved.
const FIRST_CHECKPOINT: Duration = Duration::from_millis(250);
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(500);
/// A long job's search can take the store some 10 ms to write. After a cancel that waits so long,
/// and the jobs that get its slots go first.
const PAUSE_AFTER_CANCEL: Duration = Duration::from_millis(25);
const EVENTS_AT_ONCE: usize = 64;

/// Takes a job from its stored chunks to its result, or until it is given up.
pub async fn run(mut job: ClaimedJob, input: Vec<Bytes>, checkpoint: Vec<Bytes>) {
    let context = job.context.clone();
    let Claim { takeovers, halt, terms, .. } = job.claim;
    if input.is_empty() {
        // Since the claim, its batch was deleted or another coordinator has answered it.
        return job.release();
    }
    let saved = offload(job.size(), move || SavedJob::from_chunks(&checkpoint).map(Box::new));
    if let Some(halt) = halt.filter(|halt| halt.is_cancel() || saved.is_some()) {
        return job.end_unsolved(saved, Unproven::Halted(halt));
    }
    if let Err(error) = job.check_size(&input) {
        return job.end_unsolved(saved, Unproven::Failed(error));
    }
    if takeovers >= SUSPECT_TAKEOVERS + i64::from(context.faults.max_tries) {
        return job.end_unsolved(saved, Unproven::Failed(JobError::KillsCoordinators));
    }
    // Suspects run one at a time, so that the next crash is blamed on the right one.
    let mut trial = None;
    if takeovers >= SUSPECT_TAKEOVERS {
        tokio::select! {
            permit = context.trials.acquire() => trial = permit.ok(),
            event = job.events.recv() => return match event {
                Some(JobEvent::Halt(halt)) if halt.is_cancel() => {
                    job.end_unsolved(saved, Unproven::Halted(halt))
                }
                _ => job.release(),
            },
        }
        if context.store.note_trial(job.claim.job).await.is_err() {
            return job.release();
        }
    }

    let planner = if is_slow(job.size()) { context.planners.acquire().await.ok() } else { None };
    let (started, stop) = (Instant::now(), &job.stop);
    let planned = guarded(job.size(), || {
        let mut input = Input::decode(input)?;
        let is_capped = terms.apply(&mut input.options);
        if halt == Some(Halt::OutOfBudget) {
            input.options.time_limit = Some(LAST_PLANNING);
        }
        let state = JobState::new(input, saved.as_deref(), &context.search_memory, stop)?;
        Ok((Box::new(state), is_capped))
    });
    drop(planner);
    match planned {
        Ok((state, is_capped)) => {
            drop(saved);
            Driver::new(&mut job, *state, started.elapsed(), is_capped).run(&mut trial).await;
        }
        Err(error) => job.end_unsolved(saved, Unproven::Failed(error)),
    }
    // A trial lasts until the result is stored, or the next suspect could undo this one.
    while trial.is_some() {
        if let Some(JobEvent::Abandon) | None = job.events.recv().await {
            return;
        }
    }
}

struct Driver<'a> {
    job: &'a mut ClaimedJob,
    /// Boxed, as the task would else have room for several copies.
    machine: Box<Machine>,
    checkpoints: Checkpoints,
    /// The time of the planning, and of earlier claims.
    earlier: TimeUsed,
    /// The slot time that is left of its first turn.
    first_turn: Duration,
    /// Whether its time limit is the operator's.
    is_capped: bool,
}

impl<'a> Driver<'a> {
    fn new(job: &'a mut ClaimedJob, state: JobState, planning: Duration, is_capped: bool) -> Self {
        let header = pb::Task {
            batch_id: job.batch.public_id.to_string(),
            job_index: job.claim.job.index as u64,
            ..Default::default()
        };
        let (ids, max_attempts) =
            (job.context.dispatcher.ids.clone(), job.context.faults.max_tries);
        // In a chunk that was cut into rows, it may not be in the first.
        job.path_kind = state.input.instance.path_kind();
        let machine = Box::new(Machine::new(state, header, ids, max_attempts));
        let earlier = job.time_used(planning);
        let first_turn = match job.claim.is_deferred {
            true => Duration::ZERO,
            false => (FIRST_TURN.max(planning * PLANNINGS_PER_TURN) + planning)
                .saturating_sub(earlier.slot_time),
        };
        Self { job, machine, checkpoints: Checkpoints::default(), earlier, first_turn, is_capped }
    }

    /// A suspect job's `trial` is ended here if the job proves harmless, or is taken away.
    async fn run(mut self, trial: &mut Option<SemaphorePermit<'_>>) {
        let outcome = match self.job.claim.halt {
            _ if self.machine.state.is_decided() => Outcome::Settled,
            Some(halt) => Outcome::Halted(halt),
            None => self.search(trial).await,
        };
        let (mut used, waiting_since) = self.job.context.dispatcher.close_job(self.job.id);
        self.job.waiting_since = self.job.waiting_since.or(waiting_since);
        if matches!(outcome, Outcome::Halted(halt) if halt.is_cancel()) && used.spent >= FIRST_TURN
        {
            sleep(PAUSE_AFTER_CANCEL).await;
        }
        let end = match outcome {
            // The plan may be half changed, and must prove nothing.
            Outcome::Failed(error @ JobError::Panic(_)) => {
                return self.job.end_unsolved(None, Unproven::Failed(error));
            }
            Outcome::Released => {
                self.checkpoint(used, true);
                return self.job.release();
            }
            Outcome::Deferred => {
                self.checkpoint(used, true);
                return self.job.defer();
            }
            Outcome::Abandoned => return drop(trial.take()),
            // A verdict leaves a job unproven by its gap, or if its cover had to grow to be checked.
            _ if self.machine.state.is_decided() => match self.machine.state.input.options.gap {
                Some(_) => Unproven::Stopped(StopReason::Gap),
                None => Unproven::Stopped(StopReason::EngineLimit),
            },
            Outcome::Settled => Unproven::Stopped(StopReason::EngineLimit),
            Outcome::TimeUp if self.is_capped => Unproven::Stopped(StopReason::TimeCap),
            Outcome::TimeUp => Unproven::Stopped(StopReason::TimeLimit),
            Outcome::Halted(halt) => Unproven::Halted(halt),
            Outcome::Failed(error) => Unproven::Failed(error),
        };
        if let Some(ran) = self.machine.only_run() {
            used = TimeUsed { spent: used.spent.min(ran), slot_time: used.slot_time.min(ran) };
        }
        let (head, machine) = (self.timed_head(used), self.machine);
        let is_kept = !self.job.claim.is_of_call;
        // The machine is moved in, as a large one is slow to drop.
        let conclude = move || {
            let mut state = { *machine }.state;
            let result = state.result(head)?;
            if result.status() != pb::JobStatus::Feasible {
                return Ok((result, Vec::new()));
            }
            let chunks = if is_kept { state.save(&result) } else { Vec::new() };
            Ok((end.mark(result), chunks))
        };
        match guarded(self.job.size(), conclude) {
            Ok((result, state)) => self.job.end(result, state),
            Err(error) => self.job.end_unsolved(None, Unproven::Failed(error)),
        }
    }

    async fn search(&mut self, trial: &mut Option<SemaphorePermit<'_>>) -> Outcome {
        let slots = self.job.context.dispatcher.ask(|scheduler, _| scheduler.slots());
        // Whatever has come during the planning ends the job.
        let first = match self.job.events.try_recv() {
            Ok(event) => self.step(|machine, _| machine.handle([event])),
            Err(_) => self.step(|machine, _| machine.start(slots)),
        };
        match first {
            Step::Continue(update) => self.open(update),
            Step::Break(outcome) => return outcome,
        }
        let (context, id) = (self.job.context.clone(), self.job.id);
        let mut checkpoint_due = Instant::now() + FIRST_CHECKPOINT;
        loop {
            let event = timeout_at(checkpoint_due, self.job.events.recv()).await;
            let step = self.step(|machine, job| {
                let waiting = std::iter::from_fn(|| job.events.try_recv().ok());
                machine.handle(event.ok().flatten().into_iter().chain(waiting).take(EVENTS_AT_ONCE))
            });
            let update = match step {
                Step::Continue(update) => update,
                Step::Break(outcome) => return outcome,
            };
            let gives_up_slots = !update.ended.is_empty();
            if context.dispatcher.update_job(id, update) && gives_up_slots {
                context.request(StoreRequest::SlotsFree);
            }
            if Instant::now() >= checkpoint_due {
                self.machine.forget_idle_parts();
                trial.take_if(|_| self.checkpoints.is_harmless());
                let used = context.dispatcher.ask(|scheduler, now| scheduler.usage(now, id));
                self.checkpoint(used, false);
                checkpoint_due = Instant::now() + CHECKPOINT_INTERVAL;
            }
        }
    }

    /// Lets the machine take a step, and carries out its effects.
    fn step(&mut self, step: impl FnOnce(&mut Machine, &mut ClaimedJob) -> Step) -> Step {
        let step = guarded(self.job.size(), || Ok(step(&mut self.machine, self.job)));
        let ClaimedJob { context, batch, claim, .. } = &*self.job;
        let (client, batch, job) = (&batch.owner, &*batch.public_id, claim.job.index);
        for effect in self.machine.take_effects() {
            match effect {
                Effect::Expel(worker) => context.dispatcher.expel(worker),
                Effect::Retry(reason) => context.metrics.count_retry(reason),
                Effect::AttemptFailed { attempts, cause } => {
                    tracing::warn!(%client, batch, job, attempts, cause, "a task failed");
                }
                Effect::MethodDropped(method) => {
                    tracing::warn!(%client, batch, job, method = method.name, "a method is given up");
                }
            }
        }
        step.unwrap_or_else(|panic| Step::Break(Outcome::Failed(panic)))
    }

    fn open(&mut self, update: JobUpdate) {
        let (job, input) = (&mut *self.job, &self.machine.state.input);
        let spec = JobSpec {
            client: job.client,
            batch: job.batch.id,
            priority: job.batch.priority,
            time_limit: input.options.time_limit.map(|all| all.saturating_sub(self.earlier.spent)),
            max_slots: input.options.max_slots.map(Into::into),
            first_turn: self.first_turn,
            defers: job.claim.has_jobs_behind,
        };
        let JobRef { batch, index } = job.claim.job;
        let listing =
            pb::HeldJob { batch, index, cost_decimals: input.cost_decimals, ..Default::default() };
        let (mailbox, waiting_since) = (job.mailbox.clone(), job.waiting_since.take());
        let open = OpenJob { mailbox, waiting_since, listing };
        job.context.dispatcher.open_job(job.id, spec, open, update);
    }

    fn checkpoint(&mut self, used: TimeUsed, is_last: bool) {
        let (head, state) = (self.timed_head(used), &mut self.machine.state);
        if let Some(checkpoint) = self.checkpoints.next(self.job, state, head, used.spent, is_last)
        {
            let request = StoreRequest::Checkpoint(self.job.id, checkpoint);
            self.job.context.request(request);
        }
    }

    /// A result with the job's times and what its input tells, but no answer.
    fn timed_head(&self, used: TimeUsed) -> pb::JobResult {
        let (spent, slot_time) =
            (self.earlier.spent + used.spent, self.earlier.slot_time + used.slot_time);
        pb::JobResult {
            cost_decimals: self.machine.state.input.cost_decimals,
            vertex_count: Some(self.machine.state.input.vertex_count),
            edge_count: Some(self.machine.state.input.instance.edge_count() as u64),
            budget: self.machine.state.input.options.budget.map(|budget| budget as u64),
            ..with_times(self.job.head(), TimeUsed { spent, slot_time })
        }
    }
}
