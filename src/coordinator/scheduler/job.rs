//! A job's waiting tasks and its clock.

use std::collections::VecDeque;
use std::time::Duration;

use super::{BatchId, Task, TaskId};

/// With less time than this, a task would do little but travel.
const LEAST_SHARE: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub struct Job<P> {
    pub batch: BatchId,
    pub waiting: VecDeque<Task<P>>,
    /// Its tasks on workers.
    pub out: Vec<TaskId>,
    limit: Option<Duration>,
    /// The clock runs while a task is on a worker. This is its reading at `since`.
    spent: Duration,
    /// When the clock last started, or a task that had run ended.
    pub since: Duration,
    /// How many of `waiting` share the time that is left. Tasks that come back for more wait for
    /// the next round, and take nothing from those that have had no turn.
    round: usize,
}

impl<P> Job<P> {
    pub fn new(batch: BatchId, limit: Option<Duration>, now: Duration) -> Self {
        let (waiting, out, spent) = Default::default();
        Self { batch, waiting, out, limit, spent, since: now, round: 0 }
    }

    pub fn spent(&self, now: Duration) -> Duration {
        if self.out.is_empty() { self.spent } else { self.spent + now.saturating_sub(self.since) }
    }

    pub fn time_left(&self, now: Duration) -> Option<Duration> {
        self.limit.map(|limit| limit.saturating_sub(self.spent(now)))
    }

    /// When the time is up, if the clock is running.
    pub fn deadline(&self) -> Option<Duration> {
        let limit = self.limit.filter(|_| !self.out.is_empty())?;
        Some(self.since + limit.saturating_sub(self.spent))
    }

    /// Takes the next waiting task, with its share of the time. The job can count on the slots
    /// that it has, and on those that are free.
    pub fn take(
        &mut self,
        now: Duration,
        free_slots: usize,
    ) -> Option<(Task<P>, Option<Duration>)> {
        if self.round == 0 || self.round > self.waiting.len() {
            self.round = self.waiting.len();
        }
        let task = self.waiting.pop_front()?;
        let turns = self.round.div_ceil(self.out.len() + free_slots.max(1)) as u32;
        self.round -= 1;
        Some((task, self.time_left(now).map(|left| (left / turns).max(LEAST_SHARE).min(left))))
    }

    pub fn task_left(&mut self, now: Duration, task: TaskId) {
        if self.out.is_empty() {
            self.since = now;
        }
        self.out.push(task);
    }

    /// If the task only waited on its worker, and no other task ran meanwhile, that time is free.
    pub fn task_returned(&mut self, now: Duration, task: TaskId, has_run: bool) {
        if has_run {
            (self.spent, self.since) = (self.spent(now), now);
        }
        self.out.retain(|&other| other != task);
    }
}
