//! Taking a slot from a task for a job with a better claim. Most slices end before that is needed.

use std::cmp::Reverse;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::placement::{Placement, Stage};
use super::{ClientId, JobId, JobSpec, Scheduler, TaskId};

/// A task is left alone for this long, and a job waits this long for a slot to come free.
pub(super) const QUANTUM: Duration = Duration::from_millis(300);
/// The same, between a task and a job of higher priority.
pub(super) const URGENT_QUANTUM: Duration = Duration::from_millis(50);
/// Bounds the work of one tick.
const MOST_AT_ONCE: usize = 64;

/// Why a task must yield, from the weakest reason to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// Its client has more slots than its cap.
    Cap,
    /// There are fewer slots than clients, and the other has had less time.
    Turn,
    /// Its job has several slots, and another job of its client has none.
    SpareSlot,
    /// Its client has at least two slots more than the other.
    Share,
    Priority,
}

/// The slots that will have changed hands once the yielding tasks have ended.
#[derive(Default)]
struct Shifts {
    of_clients: FxHashMap<ClientId, isize>,
    of_jobs: FxHashMap<JobId, isize>,
}

impl Shifts {
    fn add(&mut self, client: ClientId, job: JobId, slots: isize) {
        *self.of_clients.entry(client).or_default() += slots;
        *self.of_jobs.entry(job).or_default() += slots;
    }

    fn of_job(&self, job: JobId) -> isize {
        self.of_jobs.get(&job).copied().unwrap_or(0)
    }
}

impl<P> Scheduler<P> {
    pub(super) fn preempt(&mut self, now: Duration) {
        let (mut shifts, mut tasks) = (Shifts::default(), Vec::new());
        for (&task, placement) in &self.placements {
            let is_open = self.workers.get(placement.worker).is_some_and(|worker| worker.is_open());
            match placement.stage {
                Stage::Yielding(preemptor) => self.note_shift(&mut shifts, placement, preemptor),
                Stage::Running if is_open && placement.started + URGENT_QUANTUM <= now => {
                    tasks.push(task)
                }
                _ => {}
            }
        }
        if tasks.is_empty() {
            return;
        }
        let firsts = self.queue.clients().filter_map(|(id, client)| {
            let (priority, _) = self.queue.line_of(id).next()?;
            Some((Reverse(priority), client.tasks_out, client.used, id))
        });
        let mut clients: Vec<_> = firsts.collect();
        clients.sort_unstable();

        let mut chosen = Vec::new();
        tasks.retain(|&task| {
            let Placement { spec: JobSpec { client, .. }, started, .. } = self.placements[&task];
            let cap = self.queue.client(client).and_then(|client| client.cap);
            let is_over = started + QUANTUM <= now
                && cap.is_some_and(|cap| self.slots_after_shifts(client, &shifts) > cap);
            if is_over {
                self.note_shift(&mut shifts, &self.placements[&task], None);
                chosen.push((task, None, Reason::Cap));
            }
            !is_over
        });
        for (.., client) in clients {
            let has_waited = |job: &JobId| self.jobs[job].unserved_since + URGENT_QUANTUM <= now;
            'line: for preemptor in
                self.queue.line_of(client).map(|(_, job)| job).take_while(has_waited)
            {
                while shifts.of_job(preemptor) < self.jobs[&preemptor].demand() as isize {
                    let victim = self.weakest(now, &tasks, preemptor, &shifts);
                    let Some((at, reason)) = victim.filter(|_| chosen.len() < MOST_AT_ONCE) else {
                        break 'line;
                    };
                    let task = tasks.swap_remove(at);
                    self.note_shift(&mut shifts, &self.placements[&task], Some(preemptor));
                    chosen.push((task, Some(preemptor), reason));
                }
            }
        }
        for (task, preemptor, reason) in chosen {
            self.cancel(task);
            let Some(placement) = self.placements.get_mut(&task) else { continue };
            placement.stage = Stage::Yielding(preemptor);
            if let Some(job) = self.jobs.get_mut(&placement.job) {
                job.turns_yielded += u32::from(reason == Reason::Turn);
            }
        }
    }

    fn note_shift(&self, shifts: &mut Shifts, from: &Placement, preemptor: Option<JobId>) {
        shifts.add(from.spec.client, from.job, -1);
        if let Some(preemptor) = preemptor
            && let Some(job) = self.jobs.get(&preemptor)
        {
            shifts.add(job.spec.client, preemptor, 1);
        }
    }

    /// Of the tasks that must yield to `preemptor`, the least urgent one that loses the least by it.
    fn weakest(
        &self,
        now: Duration,
        tasks: &[TaskId],
        preemptor: JobId,
        shifts: &Shifts,
    ) -> Option<(usize, Reason)> {
        let ranked = tasks.iter().enumerate().filter_map(|(at, task)| {
            let task = &self.placements[task];
            let reason = self.reason_to_yield(now, task, preemptor, shifts)?;
            let held = self.slots_after_shifts(task.spec.client, shifts);
            Some((Reverse(task.spec.priority), reason, held, task.is_slice, task.started, at))
        });
        ranked.max().map(|(_, reason, .., at)| (at, reason))
    }

    fn slots_after_shifts(&self, id: ClientId, shifts: &Shifts) -> usize {
        let held = self.queue.client(id).map_or(0, |client| client.tasks_out);
        held.saturating_add_signed(shifts.of_clients.get(&id).copied().unwrap_or(0))
    }

    /// Each reason is one for which the queue gives the freed slot to `preemptor`, and not back.
    fn reason_to_yield(
        &self,
        now: Duration,
        task: &Placement,
        preemptor: JobId,
        shifts: &Shifts,
    ) -> Option<Reason> {
        let (holder, waiter) = (self.jobs.get(&task.job)?, &self.jobs[&preemptor]);
        let (theirs, ours) = (holder.spec, waiter.spec);
        let (their_client, our_client) =
            (self.queue.client(theirs.client)?, self.queue.client(ours.client)?);
        let [their_slots, our_slots] =
            [theirs.client, ours.client].map(|client| self.slots_after_shifts(client, shifts));
        let is_capped = our_client.cap.is_some_and(|cap| our_slots >= cap);
        if theirs.priority > ours.priority || (is_capped && theirs.client != ours.client) {
            return None;
        }
        if theirs.priority < ours.priority {
            return Some(Reason::Priority);
        }
        if task.started.max(waiter.unserved_since) + QUANTUM > now {
            return None;
        }
        if theirs.client == ours.client {
            let [their_batch, our_batch] = [theirs.batch, ours.batch]
                .map(|batch| self.queue.batch(batch).map_or(0, |batch| batch.tasks_out));
            let is_spare = task.is_slice
                && holder.out.len() as isize + shifts.of_job(task.job) > 1
                && waiter.out.len() as isize + shifts.of_job(preemptor) == 0
                && (theirs.batch == ours.batch || their_batch > our_batch + 1);
            return is_spare.then_some(Reason::SpareSlot);
        }
        if their_slots > our_slots + 1 {
            return Some(Reason::Share);
        }
        // Some tasks cannot be resumed, so clients that keep taking turns take ever longer ones.
        let is_newcomer = our_client.active_since > task.started;
        let turn = QUANTUM * (1 << if is_newcomer { 0 } else { holder.turns_yielded.min(20) });
        let ran = now - task.started;
        let is_due = ran >= turn && our_client.used < their_client.used + ran;
        ((their_slots, our_slots) == (1, 0) && is_due).then_some(Reason::Turn)
    }
}
