//! The clerk's regular look at the store: coordinators tell each other nothing directly.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashSet;
use tokio::time::Instant;

use super::Clerk;
use crate::coordinator::bulletin::Overview;
use crate::coordinator::dispatch::Signal;
use crate::coordinator::store::{Load, StoreError};
use crate::daemon::lock;

/// This bounds how late a coordinator hears of a batch or a cancel that went to another.
const INTERVAL: Duration = Duration::from_millis(100);
/// A lone coordinator hears of both at once, and looks only to keep its metrics fresh.
const LONE_INTERVAL: Duration = Duration::from_millis(500);

impl Clerk {
    pub(super) async fn survey(&mut self) -> Result<(), StoreError> {
        let shared = self.shared.clone();
        let (store, metrics, now) = (&shared.store, &shared.metrics, Instant::now());
        self.survey_due = now + if store.is_shared() { INTERVAL } else { LONE_INTERVAL };
        self.candidates_are_stale = true;
        self.holdings.drop_idle_batches();

        let most_per_job = shared.limits.max_job_demand as usize;
        let extra_tasks = shared.dispatcher.ask(|s, _| s.extra_tasks(most_per_job)) as u64;
        let load = Load { extra_tasks, ..shared.dispatcher.load() };
        let mut bulletin = shared.dispatcher.bulletin();
        // More than the peers have is no news to them.
        bulletin.wanted_slots = bulletin.wanted_slots.min(shared.peers().slots.max(1));
        let said = (load, Bytes::from(bulletin.encode_to_vec()));
        if (self.load, &self.bulletin) != (load, &said.1) && store.is_shared() {
            self.round_due = now;
        }
        (self.load, self.bulletin) = said;
        metrics.workers.set(load.workers as i64);
        metrics.slots.set(load.slots as i64);
        metrics.busy_slots.set(load.busy_slots as i64);

        let peers = if store.is_shared() { store.peers().await? } else { Load::default() };
        let bulletins = if peers.coordinators > 0 { store.bulletins().await? } else { Vec::new() };
        let overview = Arc::new(Overview::decode(bulletins));
        *lock(&shared.peers) = (peers, overview.clone());
        let (jobs, bytes) = store.totals().await?;
        metrics.unfinished_jobs.set(jobs);
        metrics.queued_bytes.set(bytes);
        metrics.queued_work.set(jobs + (load.extra_tasks + peers.extra_tasks) as i64);

        let held = self.holdings.active_batches();
        let wanted: FxHashSet<_> = store.still_wanted(&held).await?.into_iter().collect();
        if wanted.len() < held.len() {
            self.holdings.end_jobs(|batch| !wanted.contains(&batch), || Signal::Cancel);
        }
        shared.dispatcher.cap_clients(|owner, held| shared.slot_cap(owner, || held));
        if store.is_shared() {
            self.share_jobs(peers);
            self.share_workers(peers, &overview, bulletin.wanted_slots > 0);
        }
        Ok(())
    }
}
