//! The two reasons to empty a worker: a task's last attempt, and a move to another coordinator.

use std::time::Duration;

use super::{Command, Mode, Scheduler, WorkerId};

/// How long a worker is left to run dry for a move. Its tasks are never interrupted for one.
const MOVE_PATIENCE: Duration = Duration::from_secs(2);

impl<P> Scheduler<P> {
    pub(super) fn start_moving(&mut self, now: Duration, worker: WorkerId) {
        if self.workers.get(worker).is_some_and(|worker| worker.is_open()) {
            self.start_emptying(worker, Mode::Moving { until: now + MOVE_PATIENCE });
        }
    }

    fn start_emptying(&mut self, worker: WorkerId, mode: Mode) {
        self.workers.change(worker, |worker| worker.mode = mode);
        self.emptying.push(worker);
    }

    pub(super) fn serve_emptying(&mut self, now: Duration) {
        if self.last_attempts.is_empty() && self.emptying.is_empty() {
            return;
        }
        self.serve_last_attempts(now);
        for id in std::mem::take(&mut self.emptying) {
            let Some(worker) = self.workers.get(id) else { continue };
            let mode = match (worker.mode, worker.tasks.is_empty()) {
                (Mode::Moving { .. }, true) => {
                    self.commands.push(Command::Move(id));
                    Mode::Closed
                }
                (Mode::Moving { until }, false) if until <= now => Mode::Open,
                (Mode::Reserved | Mode::Moving { .. }, _) => {
                    self.emptying.push(id);
                    continue;
                }
                _ => continue,
            };
            self.workers.change(id, |worker| worker.mode = mode);
        }
    }

    /// Pairs each last attempt with a reserved worker, and starts it once that is empty. It ignores
    /// its job's and client's caps, under which their other tasks might never leave a slot. It waits
    /// only for a client that may have no slot at all.
    fn serve_last_attempts(&mut self, now: Duration) {
        let mut reserved = self.emptying.clone();
        reserved.retain(|&id| self.workers.get(id).is_some_and(|w| w.mode == Mode::Reserved));
        reserved.sort_by_key(|&id| self.workers.get(id).map(|worker| worker.tasks.len()));
        for (id, task) in std::mem::take(&mut self.last_attempts) {
            let Some(job) = self.jobs.get(&id) else { continue };
            if self.queue.client(job.spec.client).is_some_and(|client| client.cap == Some(0)) {
                self.last_attempts.push((id, task));
                continue;
            }
            let time_limit = job.time_left(now);
            let worker = self.reserve(&mut reserved);
            match worker.filter(|&id| self.workers.get(id).is_some_and(|w| w.tasks.is_empty())) {
                Some(worker) => {
                    self.start(now, id, worker, task, time_limit, false);
                    self.workers.change(worker, |worker| worker.mode = Mode::Alone);
                }
                None => self.last_attempts.push((id, task)),
            }
        }
        for spare in reserved {
            self.workers.change(spare, |worker| worker.mode = Mode::Open);
        }
    }

    /// Takes a worker out of `reserved`, or reserves a new one.
    fn reserve(&mut self, reserved: &mut Vec<WorkerId>) -> Option<WorkerId> {
        let is_heard = |&id: &WorkerId| self.workers.get(id).is_some_and(|w| !w.is_silent);
        if let Some(at) = reserved.iter().position(is_heard) {
            return Some(reserved.remove(at));
        }
        let &(worker, _) = self.workers.open().first()?;
        self.start_emptying(worker, Mode::Reserved);
        Some(worker)
    }
}
