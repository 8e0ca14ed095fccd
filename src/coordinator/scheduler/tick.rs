//! What only the passing of time shows: frozen workers and overdue jobs.

use std::time::Duration;

use super::placement::Stage;
use super::{Command, Ending, JobId, Scheduler, WorkerId};

/// How long after a job's time limit its tasks may take to report.
pub(super) const GRACE: Duration = Duration::from_secs(2);
/// After a longer pause between ticks, it is this process that was away.
const LONGEST_PAUSE: Duration = Duration::from_millis(600);

impl<P> Scheduler<P> {
    /// Call it about ten times a second. It visits every worker and every running task.
    pub fn tick(&mut self, now: Duration) {
        if std::mem::replace(&mut self.last_tick, now) + LONGEST_PAUSE < now {
            self.awake_since = now;
        }
        let silent = self.workers.iter().filter(|(_, worker)| {
            let is_expected = !worker.is_silent && !worker.tasks.is_empty();
            is_expected && worker.heard.max(self.awake_since) + worker.patience < now
        });
        for worker in silent.map(|(id, _)| id).collect::<Vec<_>>() {
            self.strand_tasks(now, worker);
        }
        self.end_overdue_jobs(now);
        self.preempt(now);
    }

    pub(super) fn hear(&mut self, now: Duration, worker: WorkerId) {
        self.workers.change(worker, |worker| {
            worker.heard = now;
            // It was only slow, and its tasks must get the time to finish.
            if std::mem::take(&mut worker.is_silent) {
                worker.patience = worker.patience.saturating_mul(2);
            }
        });
    }

    /// Their jobs are charged up to the worker's last word, and run them elsewhere.
    fn strand_tasks(&mut self, now: Duration, id: WorkerId) {
        let (mut heard, mut tasks) = (now, Vec::new());
        self.workers.change(id, |worker| {
            (worker.is_silent, heard) = (true, worker.heard);
            tasks.extend(&worker.tasks);
        });
        for task in tasks {
            let Some(&placement) = self.placements.get(&task) else { continue };
            if matches!(placement.stage, Stage::Answered | Stage::Stranded) {
                continue;
            }
            self.commands.push(Command::Stranded { job: placement.job, task });
            if placement.stage == Stage::Granted {
                self.end(now, task, Ending::Unstarted);
                continue;
            }
            self.cancel(task);
            self.placements.entry(task).and_modify(|placement| placement.stage = Stage::Stranded);
            self.charge(now, task, placement, heard, heard.saturating_sub(placement.started));
        }
    }

    /// A job whose workers have all been quiet since its deadline may yet get time back.
    fn end_overdue_jobs(&mut self, now: Duration) {
        let was_worked_on = |&(deadline, job): &(Duration, JobId)| {
            let tasks = self.jobs[&job].out.iter().map(|task| &self.placements[task]);
            tasks.filter_map(|task| self.workers.get(task.worker)).any(|w| w.heard >= deadline)
        };
        let overdue = self.deadlines.iter().take_while(|(deadline, _)| *deadline + GRACE <= now);
        for entry in overdue.copied().filter(was_worked_on).collect::<Vec<_>>() {
            self.deadlines.remove(&entry);
            self.commands.push(Command::TimeUp(entry.1));
        }
    }
}
