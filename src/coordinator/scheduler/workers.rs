//! The attached workers, and which of them have a free slot.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::queue::replace;
use super::{Pace, TaskId, WorkerId};

/// The most tasks that a worker holds beyond its slots, for each slot.
const MOST_AHEAD: usize = 32;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Open,
    /// Being emptied for a task's last attempt.
    Reserved,
    /// Running a last attempt, and nothing else.
    Alone,
    /// Being emptied so that it can move to another coordinator, but no longer than this.
    Moving { until: Duration },
    /// Gets no more tasks.
    Closed,
}

#[derive(Debug, Default)]
pub struct Worker {
    pub slots: usize,
    pub tasks: FxHashSet<TaskId>,
    pub mode: Mode,
    /// Its finished tasks. So many are sent ahead, which bounds their wait to about this time.
    pub pace: Pace<8>,
    /// When it was last heard, or ceased to be idle.
    pub heard: Duration,
    pub patience: Duration,
    /// It has said nothing for longer than `patience`.
    pub is_silent: bool,
}

impl Worker {
    pub fn is_open(&self) -> bool {
        self.mode == Mode::Open && !self.is_silent
    }

    pub fn busy_slots(&self) -> usize {
        self.tasks.len().min(self.slots)
    }

    pub fn free_slots(&self) -> usize {
        if self.is_open() { self.slots - self.busy_slots() } else { 0 }
    }

    pub fn takes_more_ahead(&self, now: Duration) -> bool {
        let ahead = self.pace.get(now).min(self.slots * MOST_AHEAD);
        self.is_open() && self.tasks.len() < self.slots + ahead
    }

    fn place(&self, id: WorkerId) -> Option<(usize, WorkerId)> {
        let fullness = (self.tasks.len() << 16) / self.slots;
        (self.free_slots() > 0).then_some((fullness, id))
    }
}

#[derive(Debug, Default)]
pub struct Workers {
    all: FxHashMap<WorkerId, Worker>,
    /// Those with a free slot, the emptiest first.
    with_free_slot: BTreeSet<(usize, WorkerId)>,
    pub slots: usize,
    pub busy_slots: usize,
    pub free_slots: usize,
}

impl Workers {
    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, id: WorkerId) -> Option<&Worker> {
        self.all.get(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (WorkerId, &Worker)> {
        self.all.iter().map(|(&id, worker)| (id, worker))
    }

    /// `worker` has no tasks.
    pub fn add(&mut self, id: WorkerId, worker: Worker) {
        self.slots += worker.slots;
        self.free_slots += worker.free_slots();
        self.with_free_slot.extend(worker.place(id));
        self.all.insert(id, worker);
    }

    pub fn remove(&mut self, id: WorkerId) -> Option<Worker> {
        let worker = self.all.remove(&id)?;
        self.slots -= worker.slots;
        self.busy_slots -= worker.busy_slots();
        self.free_slots -= worker.free_slots();
        replace(&mut self.with_free_slot, worker.place(id), None);
        Some(worker)
    }

    /// Changes a worker, and keeps the index and the sums true.
    pub fn change(&mut self, id: WorkerId, change: impl FnOnce(&mut Worker)) {
        let Some(worker) = self.all.get_mut(&id) else { return };
        let (place, busy, free) = (worker.place(id), worker.busy_slots(), worker.free_slots());
        change(worker);
        self.busy_slots = self.busy_slots - busy + worker.busy_slots();
        self.free_slots = self.free_slots - free + worker.free_slots();
        replace(&mut self.with_free_slot, place, worker.place(id));
    }

    /// Of those with a free slot.
    pub fn emptiest(&self) -> Option<WorkerId> {
        self.with_free_slot.first().map(|&(_, id)| id)
    }

    /// The open workers: those with the fewest tasks first, and of those the latest to come. It
    /// takes a sort, so it is for rare use.
    pub fn open(&self) -> Vec<(WorkerId, &Worker)> {
        let mut open: Vec<_> = self.iter().filter(|(_, worker)| worker.is_open()).collect();
        open.sort_unstable_by_key(|&(id, worker)| (worker.tasks.len(), Reverse(id)));
        open
    }
}
