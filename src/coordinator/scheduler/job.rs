//! What a job asks for, and its clock.

use std::collections::VecDeque;
use std::time::Duration;

use super::{JobSpec, Task, TaskId};

/// With less time than this, a task would do little but travel.
const LEAST_SHARE: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub struct ScheduledJob<P> {
    pub spec: JobSpec,
    /// Its initial tasks, which go before its slices.
    pub waiting: VecDeque<Task<P>>,
    pub wanted_slices: usize,
    /// Its tasks that have a slot.
    pub out: Vec<TaskId>,
    /// Those of them that are slices, and those of these that have no work assigned yet.
    pub slices_out: usize,
    pub unassigned: usize,
    /// Its rank among its batch's jobs, while it could use a slot.
    pub rank: Option<usize>,
    /// When it last got a slot, or came to want one.
    pub unserved_since: Duration,
    /// How often it has been interrupted to let an equal have a turn.
    pub turns_yielded: u32,
    /// What its ended tasks took, added up.
    pub slot_time: Duration,
    /// The clock runs while a task has a slot. This is its reading at `since`.
    spent: Duration,
    /// When the clock last started, or a task that had run ended.
    pub since: Duration,
}

impl<P> ScheduledJob<P> {
    pub fn new(spec: JobSpec, now: Duration) -> Self {
        Self {
            spec,
            waiting: VecDeque::new(),
            wanted_slices: 0,
            out: Vec::new(),
            slices_out: 0,
            unassigned: 0,
            rank: None,
            unserved_since: now,
            turns_yielded: 0,
            slot_time: Duration::ZERO,
            spent: Duration::ZERO,
            since: now,
        }
    }

    pub fn max_slots(&self) -> usize {
        self.spec.max_slots.unwrap_or(usize::MAX)
    }

    fn has_had_first_turn(&self) -> bool {
        self.slot_time >= self.spec.first_turn
    }

    /// Whether it only waits for its tasks to end, and then leaves.
    pub fn is_deferred(&self) -> bool {
        self.spec.defers && self.has_had_first_turn()
    }

    /// How many more slots it could use now.
    pub fn demand(&self) -> usize {
        if self.is_deferred() {
            return 0;
        }
        let tasks = self.waiting.len() + self.wanted_slices.saturating_sub(self.unassigned);
        tasks.min(self.max_slots().saturating_sub(self.out.len()))
    }

    /// First turns go first. Then initial tasks go by their job's age alone, and slices go to the
    /// job that has the fewest slots.
    pub fn present_rank(&self, now: Duration) -> Option<usize> {
        let is_ready = self.demand() > 0 && self.time_left(now) != Some(Duration::ZERO);
        let turn = if self.has_had_first_turn() { usize::MAX / 2 } else { 0 };
        is_ready.then_some(turn + if self.waiting.is_empty() { self.out.len() } else { 0 })
    }

    pub fn spent(&self, now: Duration) -> Duration {
        if self.out.is_empty() { self.spent } else { self.spent + now.saturating_sub(self.since) }
    }

    pub fn time_left(&self, now: Duration) -> Option<Duration> {
        self.spec.time_limit.map(|limit| limit.saturating_sub(self.spent(now)))
    }

    /// When the time is up, if the clock is running.
    pub fn deadline(&self) -> Option<Duration> {
        let limit = self.spec.time_limit.filter(|_| !self.out.is_empty())?;
        Some(self.since + limit.saturating_sub(self.spent))
    }

    /// Takes the next initial task, with its share of the time. The job can count on the slots that
    /// it has, and on those that are free.
    pub fn take(
        &mut self,
        now: Duration,
        free_slots: usize,
    ) -> Option<(Task<P>, Option<Duration>)> {
        let task = self.waiting.pop_front()?;
        let slots = (self.out.len() + free_slots.max(1)).min(self.max_slots());
        let turns = (1 + self.waiting.len()).div_ceil(slots) as u32;
        Some((task, self.time_left(now).map(|left| (left / turns).max(LEAST_SHARE).min(left))))
    }

    pub fn task_left(&mut self, now: Duration, task: TaskId) {
        if self.out.is_empty() {
            self.since = now;
        }
        self.unserved_since = now;
        self.out.push(task);
    }

    /// The time after `worked_until` is free, unless another task ran in it.
    pub fn task_returned(&mut self, task: TaskId, worked_until: Duration) {
        (self.spent, self.since) = (self.spent(worked_until), self.since.max(worked_until));
        self.out.retain(|&other| other != task);
    }
}
