//! The two reasons to empty a worker: a task's last try, and a move to another coordinator.

use std::time::Duration;

use super::{Command, Mode, Scheduler};

/// How long a worker is left to run dry for a move. Its tasks are never interrupted for one.
const MOVE_PATIENCE: Duration = Duration::from_secs(2);

impl<P> Scheduler<P> {
    pub(super) fn start_moving(&mut self, now: Duration, count: usize) {
        self.start_emptying(count, Mode::Moving { until: now + MOVE_PATIENCE });
    }

    fn start_emptying(&mut self, count: usize, mode: Mode) {
        for worker in self.workers.open().into_iter().take(count) {
            self.workers.change(worker, |worker| worker.mode = mode);
            self.emptying.push(worker);
        }
    }

    pub(super) fn serve_special_cases(&mut self, now: Duration) {
        self.last_tries.retain(|(job, _)| self.jobs.contains_key(job));
        let is_reserved = |id| self.workers.get(id).is_some_and(|w| w.mode == Mode::Reserved);
        let mut reserved = self.emptying.iter().filter(|&&id| is_reserved(id)).count();
        if reserved < self.last_tries.len() {
            self.start_emptying(self.last_tries.len() - reserved, Mode::Reserved);
            reserved = self.last_tries.len();
        }
        for id in std::mem::take(&mut self.emptying) {
            let Some(worker) = self.workers.get(id) else { continue };
            let mode = match (worker.mode, worker.tasks.is_empty()) {
                (Mode::Reserved, true) if !self.last_tries.is_empty() => {
                    let Some((job, task)) = self.last_tries.pop_front() else { continue };
                    reserved -= 1;
                    let time_limit = self.jobs.get(&job).and_then(|job| job.time_left(now));
                    self.start(now, job, id, task, time_limit, false);
                    Mode::Alone
                }
                (Mode::Reserved, _) if reserved > self.last_tries.len() => {
                    reserved -= 1;
                    Mode::Open
                }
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
}
