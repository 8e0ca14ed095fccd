//! The attached workers, and which of them has room.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Pace, TaskId, WorkerId};

/// The most tasks that a worker holds beyond its slots, for each slot.
const MOST_AHEAD: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Open,
    /// Being emptied for a task's last try.
    Reserved,
    /// Running a last try, and nothing else.
    Alone,
    /// Being emptied so that it can move to another coordinator, but no longer than this.
    Moving {
        until: Duration,
    },
    /// Gets no more tasks.
    Closed,
}

#[derive(Debug)]
pub struct Worker {
    pub slots: usize,
    pub tasks: FxHashSet<TaskId>,
    pub mode: Mode,
    /// Its finished tasks. So many are sent ahead, which bounds their wait to about this time.
    pub pace: Pace<8>,
}

impl Worker {
    pub fn busy_slots(&self) -> usize {
        self.tasks.len().min(self.slots)
    }

    fn free_slots(&self) -> usize {
        if self.mode == Mode::Open { self.slots - self.busy_slots() } else { 0 }
    }

    fn fullness(&self) -> usize {
        (self.tasks.len() << 16) / self.slots
    }

    pub fn has_room_ahead(&self, now: Duration) -> bool {
        let ahead = self.pace.get(now).min(self.slots * MOST_AHEAD);
        self.mode == Mode::Open && self.tasks.len() < self.slots + ahead
    }
}

#[derive(Debug, Default)]
pub struct Workers {
    all: FxHashMap<WorkerId, Worker>,
    /// Those with a free slot, the emptiest first.
    with_room: BTreeSet<(usize, WorkerId)>,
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

    pub fn add(&mut self, id: WorkerId, slots: usize) {
        let (tasks, pace) = Default::default();
        self.insert(id, Worker { slots: slots.max(1), tasks, mode: Mode::Open, pace });
    }

    fn insert(&mut self, id: WorkerId, worker: Worker) {
        self.slots += worker.slots;
        self.busy_slots += worker.busy_slots();
        self.free_slots += worker.free_slots();
        if worker.free_slots() > 0 {
            self.with_room.insert((worker.fullness(), id));
        }
        self.all.insert(id, worker);
    }

    pub fn remove(&mut self, id: WorkerId) -> Option<Worker> {
        let worker = self.all.remove(&id)?;
        self.slots -= worker.slots;
        self.busy_slots -= worker.busy_slots();
        self.free_slots -= worker.free_slots();
        self.with_room.remove(&(worker.fullness(), id));
        Some(worker)
    }

    /// Changes a worker, and keeps the index and the sums true.
    pub fn change(&mut self, id: WorkerId, change: impl FnOnce(&mut Worker)) {
        if let Some(mut worker) = self.remove(id) {
            change(&mut worker);
            self.insert(id, worker);
        }
    }

    pub fn emptiest_with_room(&self) -> Option<WorkerId> {
        self.with_room.first().map(|&(_, id)| id)
    }

    /// The open workers, those with the fewest tasks first. It takes a sort, so it is for rare use.
    pub fn open(&self) -> Vec<WorkerId> {
        let open = self.all.iter().filter(|(_, worker)| worker.mode == Mode::Open);
        let mut open: Vec<_> = open.map(|(&id, worker)| (worker.tasks.len(), id)).collect();
        open.sort_unstable();
        open.into_iter().map(|(_, id)| id).collect()
    }
}
