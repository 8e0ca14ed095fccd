//! What jobs, and the lease manager on their account, ask of the dispatcher.

use std::time::{Duration, Instant};

use super::{Dispatcher, JobEvent, JobUpdate, OpenJob, State};
use crate::coordinator::model::Owner;
use crate::coordinator::scheduler::{ClientId, Event, JobId, JobSpec, Stage, TimeUsed};

impl Dispatcher {
    /// A client's number in the scheduler. If the client is new, `cap` is its cap on slots.
    pub fn client_id(&self, owner: &Owner, cap: Option<usize>) -> ClientId {
        self.step(|state, now| {
            let next = state.clients.len();
            let client = *state.clients.entry(owner.clone()).or_insert(next);
            if client == next {
                state.scheduler.apply(now, Event::ClientCapped(client, cap));
            }
            client
        })
    }

    pub fn open_job(&self, job: JobId, spec: JobSpec, open: OpenJob, update: JobUpdate) {
        self.step(|state, now| {
            state.jobs.insert(job, open);
            state.scheduler.apply(now, Event::JobOpened(job, spec));
            state.apply_update(now, job, update);
        });
    }

    /// Returns whether slots are left free.
    pub fn update_job(&self, job: JobId, update: JobUpdate) -> bool {
        self.step(|state, now| {
            state.apply_update(now, job, update);
            state.carry_out(now, true);
            state.scheduler.free_slots() > 0
        })
    }

    /// Cancels a job's tasks. Returns the time that it had, and since when it waits, if it does.
    pub fn close_job(&self, job: JobId) -> (TimeUsed, Option<Instant>) {
        self.step(|state, now| {
            let (usage, open) = (state.scheduler.usage(now, job), state.jobs.remove(&job));
            if state.sliced.remove(&job) {
                state.workers.values_mut().for_each(|link| link.drop_blobs_of(job));
            }
            state.scheduler.apply(now, Event::JobClosed(job));
            (usage, open.and_then(|open| open.waiting_since))
        })
    }

    /// Sets each client's cap on slots here, from the client and the slots that it has here.
    pub fn cap_clients(&self, cap: impl Fn(&Owner, usize) -> Option<usize>) {
        self.step(|State { clients, scheduler, .. }, now| {
            for (owner, &client) in &*clients {
                let cap = cap(owner, scheduler.slots_of_client(client));
                scheduler.apply(now, Event::ClientCapped(client, cap));
            }
        });
    }

    /// Releases up to `count` jobs that have had no slot for `time`, and all such jobs whose
    /// clients are paused, or have their whole cap elsewhere.
    pub fn release_stalled(&self, time: Duration, count: usize) {
        self.step(|state, now| {
            let stalled = state.scheduler.stalled_since(now.saturating_sub(time));
            let (shut_out, others): (Vec<_>, Vec<_>) = stalled.partition(|job| job.1 == Some(0));
            for (job, _) in others.into_iter().take(count).chain(shut_out) {
                state.notify(job, JobEvent::Release);
            }
        });
    }
}

impl State {
    fn apply_update(&mut self, now: Duration, job: JobId, update: JobUpdate) {
        let JobUpdate { ended, tasks, slices, offers, unwanted, wanted_slices, progress } = update;
        let Self { scheduler, workers, jobs, sliced, .. } = self;
        if let Some((OpenJob { listing, .. }, progress)) = jobs.get_mut(&job).zip(progress) {
            (listing.size, listing.cost) = (progress.size as u64, progress.cost);
            listing.lower_bound = progress.lower_bound as u64;
        }
        for (task, ending) in ended {
            scheduler.apply(now, Event::TaskEnded(task, ending));
        }
        if !tasks.is_empty() {
            scheduler.apply(now, Event::TasksReady { job, tasks });
        }
        scheduler.apply(now, Event::SlicesWanted(job, wanted_slices));
        for slice in slices {
            sliced.insert(job);
            scheduler.apply(now, Event::SliceAssigned(slice.task, slice.preferred));
            // If its worker has gone since the grant, the job is about to hear of it.
            let placement = scheduler.placement(slice.task);
            if let Some(link) = placement.and_then(|placement| workers.get_mut(&placement.worker)) {
                link.assign_slice(job, slice, scheduler.time_left(now, job));
            }
        }
        for (task, cover) in offers {
            let placement = scheduler.placement(task).filter(|p| p.stage == Stage::Running);
            if let Some(link) = placement.and_then(|placement| workers.get_mut(&placement.worker)) {
                link.offer(job, task, &cover);
            }
        }
        unwanted.into_iter().for_each(|task| scheduler.apply(now, Event::TaskUnwanted(task)));
    }
}
