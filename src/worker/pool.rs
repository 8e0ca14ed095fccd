//! The solving threads, one for each slot. Nothing that they do can delay a heartbeat.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use prost::bytes::Bytes;
use tokio::sync::Notify;

use super::memory::MemoryBudget;
use super::metrics::Metrics;
use super::run::run;
use super::task::{FinalReport, Kind, Resources, Solver, TaskHandle};
use crate::daemon::lock;
use crate::solve::Executor;

const STACK_BYTES: usize = 16 << 20;
/// While tasks are queued, those that have ended are reported in groups of about this much work.
const GROUP_TIME: Duration = Duration::from_millis(4);

/// A task that has no thread yet.
#[derive(Debug)]
pub(super) struct Queued {
    pub handle: Arc<TaskHandle>,
    pub bytes: Vec<Bytes>,
    pub kind: Kind,
    pub footprint: u64,
    /// When to hand it back, if it is still queued.
    pub overdue: Instant,
    pub outbox: Arc<Outbox>,
}

/// Where a session's tasks go when they end.
#[derive(Debug, Default)]
pub(super) struct Outbox {
    ended: Mutex<Vec<FinalReport>>,
    pub is_due: Notify,
}

impl Outbox {
    pub fn take(&self) -> Vec<FinalReport> {
        std::mem::take(&mut lock(&self.ended))
    }

    fn put(&self, task: FinalReport, is_urgent: bool) {
        let mut ended = lock(&self.ended);
        ended.push(task);
        if is_urgent || ended.iter().map(|task| task.ran).sum::<Duration>() >= GROUP_TIME {
            self.is_due.notify_one();
        }
    }
}

#[derive(Debug)]
pub(super) struct Pool {
    pub slots: usize,
    pub budget: MemoryBudget,
    pub metrics: Metrics,
    executor: Executor,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug)]
struct State {
    queue: VecDeque<Queued>,
    free_memory: u64,
    idle_slots: usize,
}

impl Pool {
    pub fn start(
        slots: usize,
        budget: MemoryBudget,
        metrics: Metrics,
        solver: Solver,
    ) -> std::io::Result<Arc<Self>> {
        let state = Mutex::new(State {
            queue: VecDeque::new(),
            free_memory: budget.total,
            idle_slots: slots,
        });
        let executor = Executor::new(usize::try_from(budget.for_caches).unwrap_or(usize::MAX));
        let pool =
            Arc::new(Self { slots, budget, metrics, executor, state, changed: Condvar::new() });
        for slot in 0..slots {
            let pool = pool.clone();
            let thread = std::thread::Builder::new().name(format!("slot-{slot}"));
            thread.stack_size(STACK_BYTES).spawn(move || pool.work(solver))?;
        }
        Ok(pool)
    }

    pub fn push(&self, task: Queued) {
        lock(&self.state).queue.push_back(task);
        self.changed.notify_one();
    }

    /// Takes tasks out of the queue, and returns their ids.
    pub fn withdraw(&self, which: impl Fn(&Queued) -> bool) -> Vec<u64> {
        let mut ids = Vec::new();
        lock(&self.state).queue.retain(|task| {
            let goes = which(task);
            ids.extend(goes.then_some(task.handle.id));
            !goes
        });
        if !ids.is_empty() {
            // The task that is first now may need less memory.
            self.changed.notify_one();
        }
        ids
    }

    fn work(&self, solver: Solver) {
        loop {
            let (Queued { handle, bytes, kind, footprint, outbox, .. }, memory) = self.next();
            self.metrics.busy_slots.inc();
            let for_engines = usize::try_from(memory - footprint).unwrap_or(usize::MAX);
            let resources = Resources { executor: &self.executor, memory: for_engines, solver };
            let ended = run(&handle, bytes, kind, resources);
            self.metrics.busy_slots.dec();
            self.metrics.task_seconds.observe(ended.ran.as_secs_f64());
            let mut state = lock(&self.state);
            state.free_memory += memory;
            state.idle_slots += 1;
            let is_running_dry = state.queue.len() <= self.slots;
            drop(state);
            outbox.put(ended, is_running_dry);
        }
    }

    /// Waits until the first task in the queue fits in memory, and returns it with its grant.
    fn next(&self) -> (Queued, u64) {
        let mut state = lock(&self.state);
        loop {
            let State { queue, free_memory, idle_slots } = &mut *state;
            let grant =
                |task: &Queued| self.budget.grant(task.footprint, *free_memory, *idle_slots - 1);
            if let Some(memory) = queue.front().and_then(grant)
                && let Some(task) = queue.pop_front()
            {
                *free_memory -= memory;
                *idle_slots -= 1;
                if !queue.is_empty() && *idle_slots > 0 {
                    self.changed.notify_one();
                }
                return (task, memory);
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}
