//! The lease manager's regular look at the store: coordinators tell each other nothing directly.

use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashSet;
use tokio::time::Instant;

use super::LeaseManager;
use crate::coordinator::model::Halt;
use crate::coordinator::scheduler::Event;
use crate::coordinator::store::StoreError;
use crate::daemon::lock;

/// This bounds how late a coordinator hears of a batch or a cancel that went to another.
const INTERVAL: Duration = Duration::from_millis(100);
/// A lone coordinator hears of both at once, and looks only for its metrics and for budgets.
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

        self.follow_batches().await?;
        context.dispatcher.cap_clients(|owner, held| self.context.slot_cap(owner, || held));
        self.release_stalled_jobs(load, peers.load());
        if store.is_shared() {
            self.share_workers(load, &peers, status.wanted_slots > 0);
        }
        Ok(())
    }

    /// Carries out the cancels and the changes of priority, and ends the budgets that have run out.
    async fn follow_batches(&mut self) -> Result<(), StoreError> {
        let (store, dispatcher) = (&self.context.store, &self.context.dispatcher);
        let due = store.due_halts().await?;
        for &batch in &due.out_of_budget {
            store.end_budget(batch).await?;
            self.context.watchers.wake(batch, None);
        }
        if !due.unheld.is_empty() && !self.is_closing {
            (self.with_cancelled_jobs, self.round_due) = (due.unheld, Instant::now());
        }

        let held = self.held.active_batches();
        let standings = store.standings(&held).await?;
        for (&batch, standing) in &standings {
            self.held.set_priority(batch, standing.priority);
            dispatcher.tell(Event::BatchPrioritized(batch, standing.priority));
        }
        let halt_of = |batch| standings.get(&batch).map_or(Some(Halt::BatchCancelled), |s| s.halt);
        let cancelled: FxHashSet<_> = due.held.into_iter().collect();
        if !cancelled.is_empty() || held.into_iter().any(|batch| halt_of(batch).is_some()) {
            self.held.halt_jobs(|job| match cancelled.contains(&job) {
                true => Some(Halt::JobCancelled),
                false => halt_of(job.batch),
            });
        }
        Ok(())
    }
}
