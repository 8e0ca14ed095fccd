//! What this coordinator is doing, for its peers and for people.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Dispatcher, State};
use crate::coordinator::model::{BatchId, Load, Owner};
use crate::coordinator::scheduler::Mode;
use crate::daemon::lock;
use crate::rpc::pb::{HeldJob, PeerStatus, WorkerStatus};

/// A batch counts as running for this long after it has had a slot.
const LATELY: Duration = Duration::from_secs(1);
/// How many jobs are listed beyond one for each slot.
const SPARE_JOBS: usize = 64;

impl Dispatcher {
    pub fn load(&self) -> Load {
        self.ask(|scheduler, _| Load {
            coordinators: 1,
            workers: scheduler.worker_count() as u64,
            slots: scheduler.slots() as u64,
            busy_slots: scheduler.busy_slots() as u64,
        })
    }

    pub fn slots_of(&self, owner: &Owner) -> usize {
        let state = lock(&self.state);
        state.clients.get(owner).map_or(0, |&client| state.scheduler.slots_of_client(client))
    }

    /// What each client has had here, in the order in which they came.
    pub fn slot_times(&self) -> Vec<(Owner, Duration)> {
        let state = lock(&self.state);
        let mut clients: Vec<_> = state.clients.iter().collect();
        clients.sort_unstable_by_key(|&(_, &client)| client);
        let time = |client| state.scheduler.slot_time_of_client(client);
        clients.into_iter().map(|(owner, &client)| (owner.clone(), time(client))).collect()
    }

    pub fn has_served_lately(&self, batch: BatchId) -> bool {
        lock(&self.state).served.contains_key(&batch)
    }

    pub fn refused_workers(&self) -> BTreeMap<String, bool> {
        lock(&self.state).refused_workers(self.epoch.elapsed())
    }

    /// It visits every job and every worker.
    pub fn status(&self) -> PeerStatus {
        let (mut state, now) = (lock(&self.state), self.epoch.elapsed());
        let State { scheduler, served, .. } = &mut *state;
        served.retain(|&batch, last| {
            if scheduler.running_jobs(batch) > 0 {
                *last = now;
            }
            now < *last + LATELY
        });
        let mut running_batches: Vec<_> = served.keys().copied().collect();
        running_batches.sort_unstable();
        let clients = state.clients.iter().filter_map(|(owner, &client)| {
            let slots = state.scheduler.slots_of_client(client) as u32;
            (slots > 0).then(|| (owner.key.to_string(), slots))
        });
        let extra = state.scheduler.extra_tasks(self.max_job_demand);
        let extra_tasks = state.clients.iter().filter_map(|(owner, client)| {
            let count = *extra.get(client).filter(|&&count| count > 0)?;
            Some((owner.key.to_string(), count as u64))
        });
        let address = Some(state.address).filter(|address| !address.ip().is_unspecified());
        PeerStatus {
            address: address.map(|address| address.to_string()).unwrap_or_default(),
            wanted_slots: state.scheduler.demand() as u64,
            workers: state.worker_statuses(),
            jobs: state.held_jobs(),
            running_batches,
            client_slots: clients.collect(),
            extra_tasks: extra_tasks.collect(),
            lowest_priority: state.scheduler.lowest_priority(),
            refused_workers: state.refused_workers(now),
        }
    }
}

impl State {
    fn refused_workers(&self, now: Duration) -> BTreeMap<String, bool> {
        let recent = self.refused_until.iter().filter(|(_, (until, _))| *until > now);
        recent.map(|(name, &(_, is_older))| (name.clone(), is_older)).collect()
    }

    fn worker_statuses(&self) -> Vec<WorkerStatus> {
        let views = self.workers.iter().filter_map(|(&id, link)| {
            let worker = self.scheduler.worker(id)?;
            Some(WorkerStatus {
                name: link.hello.name.clone(),
                version: link.hello.version.clone(),
                slots: link.hello.slots,
                busy_slots: worker.busy_slots() as u32,
                draining: worker.mode == Mode::Closed,
                silent: worker.is_silent,
            })
        });
        views.collect()
    }

    /// The running jobs, and then the waiting ones; of both, the oldest.
    fn held_jobs(&self) -> Vec<HeldJob> {
        let mut jobs: Vec<_> = self.jobs.iter().collect();
        jobs.sort_by_cached_key(|&(&id, _)| (self.scheduler.slots_of_job(id) == 0, id));
        jobs.truncate(self.scheduler.slots() + SPARE_JOBS);
        let slots = |id| self.scheduler.slots_of_job(id) as u32;
        jobs.into_iter().map(|(&id, job)| HeldJob { slots: slots(id), ..job.listing }).collect()
    }
}
