//! The lease manager's regular look at the store: coordinators tell each other nothing directly.

use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashSet;
use tokio::time::Instant;

use super::LeaseManager;
use crate::coordinator::dispatch::JobEvent;
use crate::coordinator::store::StoreError;
use crate::daemon::lock;

/// This bounds how late a coordinator hears of a batch or a cancel that went to another.
const INTERVAL: Duration = Duration::from_millis(100);
/// A lone coordinator hears of both at once, and looks only to keep its metrics fresh.
const LONE_INTERVAL: Duration = Duration::from_millis(500);

impl LeaseManager {
    pub(super) async fn poll(&mut self) -> Result<(), StoreError> {
        let context = self.context.clone();
        let (store, metrics, now) = (&context.store, &context.metrics, Instant::now());
        self.poll_due = now + if store.is_shared() { INTERVAL } else { LONE_INTERVAL };
        self.candidates_are_stale = true;
        self.held.drop_idle_batches();
        context.watchers.prune();

        let mut status = context.dispatcher.status();
        let load = context.dispatcher.load();
        if store.is_shared() {
            // More than the peers have makes no difference to them.
            status.wanted_slots = status.wanted_slots.min(context.peers().load().slots.max(1));
            let encoded = Bytes::from(status.encode_to_vec());
            if self.status != encoded {
                (self.status, self.round_due) = (encoded, now);
            }
            let peers = store.peers().await?;
            *lock(&context.peers) = peers.into();
        }
        metrics.workers.set(load.workers as i64);
        metrics.slots.set(load.slots as i64);
        metrics.busy_slots.set(load.busy_slots as i64);

        let peers = context.peers();
        let (jobs, bytes) = store.totals().await?;
        metrics.unfinished_jobs.set(jobs);
        metrics.queued_bytes.set(bytes);

        let held = self.held.active_batches();
        let wanted: FxHashSet<_> = store.still_wanted(&held).await?.into_iter().collect();
        if wanted.len() < held.len() {
            self.held.end_jobs(|batch| !wanted.contains(&batch), || JobEvent::Cancel);
        }
        context.dispatcher.cap_clients(|owner, held| self.context.slot_cap(owner, || held));
        self.release_stalled_jobs(load, peers.load());
        if store.is_shared() {
            self.share_workers(load, &peers, status.wanted_slots > 0);
        }
        Ok(())
    }
}
