//! The clerk's regular look at the store: coordinators tell each other nothing directly.

use std::time::Duration;

use rustc_hash::FxHashSet;
use tokio::time::Instant;

use super::Clerk;
use crate::coordinator::dispatch::Signal;
use crate::coordinator::scheduler::Event;
use crate::coordinator::store::{Load, StoreError};
use crate::daemon::lock;

/// This bounds how late a coordinator hears of a batch or a cancel that went to another.
const INTERVAL: Duration = Duration::from_millis(100);
/// A lone coordinator hears of both at once, and looks only to keep its metrics fresh.
const LONE_INTERVAL: Duration = Duration::from_millis(500);
/// A job that has waited this long here goes back to the store, if a peer can start it.
const STALLED: Duration = Duration::from_millis(500);

impl Clerk {
    pub(super) async fn survey(&mut self) -> Result<(), StoreError> {
        let shared = self.shared.clone();
        let (store, metrics, now) = (&shared.store, &shared.metrics, Instant::now());
        self.survey_due = now + if store.is_shared() { INTERVAL } else { LONE_INTERVAL };
        self.candidates_are_stale = true;
        self.holdings.drop_idle_batches();

        let extra_tasks = shared.dispatcher.ask(|scheduler, _| scheduler.extra_tasks()) as u64;
        let load = Load { extra_tasks, ..shared.dispatcher.load() };
        if std::mem::replace(&mut self.load, load) != load && store.is_shared() {
            self.round_due = now;
        }
        metrics.workers.set(load.workers as i64);
        metrics.slots.set(load.slots as i64);
        metrics.busy_slots.set(load.busy_slots as i64);

        let peers = if store.is_shared() { store.peers().await? } else { Load::default() };
        *lock(&shared.peers) = peers;
        let (jobs, bytes) = store.totals().await?;
        metrics.unfinished_jobs.set(jobs);
        metrics.queued_bytes.set(bytes);
        metrics.queued_work.set(jobs + (load.extra_tasks + peers.extra_tasks) as i64);

        let held = self.holdings.active_batches();
        let wanted: FxHashSet<_> = store.still_wanted(&held).await?.into_iter().collect();
        if wanted.len() < held.len() {
            self.holdings.end_jobs(|batch| !wanted.contains(&batch), || Signal::Cancel);
        }
        self.share_jobs(peers);
        if self.rebalance_due <= now {
            self.rebalance_due = now + shared.faults.lease;
            self.share_workers(peers);
        }
        Ok(())
    }

    fn share_jobs(&self, peers: Load) {
        let dispatcher = &self.shared.dispatcher;
        if self.load.slots == 0 && peers.slots > 0 {
            dispatcher.release_stalled(STALLED, usize::MAX);
        } else if self.load.idle_slots() == 0 && peers.idle_slots() > 0 {
            dispatcher.release_stalled(STALLED, peers.idle_slots() as usize);
        }
    }

    /// A connection stays where it is, so a coordinator that has restarted would get no workers.
    /// Half of the surplus moves at a time, as the others are moving theirs too.
    fn share_workers(&self, peers: Load) {
        let fair = (self.load.workers + peers.workers).div_ceil(peers.coordinators + 1);
        let surplus = self.load.workers.saturating_sub(fair);
        if surplus > 0 {
            self.shared.dispatcher.tell(Event::Surplus(surplus.div_ceil(2) as usize));
        }
    }
}
