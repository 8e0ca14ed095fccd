//! The lease manager: the one task that claims jobs from the store, and writes their checkpoints
//! and results back. What piles up during one round goes into the next.

mod admission;
mod held;
mod memory;
mod poll;
mod rebalance;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use prost::bytes::Bytes;
use rustc_hash::{FxHashMap, FxHashSet};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep_until};

use super::context::{Context, StoreRequest};
use super::model::{BatchId, Halt, JobRef};
use super::store::{
    BatchRow, Candidate, Checkpoint, Claim, ClaimRequest, Finished, Release, Round, RoundOutcome,
    StoreError,
};
use crate::daemon::Probes;
use admission::{Capacity, admit};
use held::HeldLeases;
use memory::{MemoryAdmission, Remedy};

/// While a batch's results come in fast, they are stored at most this often.
const LINGER: Duration = Duration::from_millis(20);
/// About the most bytes of results in one round.
const ROUND_BYTES: usize = 32 << 20;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(250);

#[derive(Debug)]
pub struct LeaseManager {
    context: Arc<Context>,
    probes: Probes,
    held: HeldLeases,
    memory: MemoryAdmission,

    finished: VecDeque<Finished>,
    checkpoints: FxHashMap<JobRef, Checkpoint>,
    released: Vec<Release>,
    /// The batches whose jobs that were cancelled alone are yet to be claimed.
    with_cancelled_jobs: Vec<BatchId>,

    /// The first batches in line, as last seen.
    candidates: Vec<Candidate>,
    /// Whether the store had more of them.
    has_more_candidates: bool,
    candidates_are_stale: bool,
    /// Whether a batch was kept out for want of memory, and has a better chance in the next round.
    claims_again: bool,
    /// The encoded `PeerStatus`, as the next round will write it. Empty if the store is not shared.
    status: Bytes,

    round_due: Instant,
    last_results: Instant,
    last_round: Instant,
    poll_due: Instant,
    rebalance_due: Instant,
    /// Since when there have been free slots that no job here wants.
    idle_since: Instant,
    /// Since when the rounds have followed each other without a gap.
    steady_since: Instant,
    reap_due: Instant,
    /// `None` before the first round.
    store_is_up: Option<bool>,
    is_closing: bool,
}

impl LeaseManager {
    pub fn new(context: Arc<Context>, probes: Probes) -> Self {
        let now = Instant::now();
        Self {
            held: HeldLeases::new(),
            memory: MemoryAdmission::new(context.memory),
            finished: VecDeque::new(),
            checkpoints: FxHashMap::default(),
            released: Vec::new(),
            with_cancelled_jobs: Vec::new(),
            candidates: Vec::new(),
            has_more_candidates: false,
            candidates_are_stale: true,
            claims_again: false,
            status: Bytes::new(),
            round_due: now,
            last_results: now,
            last_round: now,
            poll_due: now,
            rebalance_due: now + context.faults.lease,
            idle_since: now,
            steady_since: now,
            reap_due: now,
            store_is_up: None,
            is_closing: false,
            context,
            probes,
        }
    }

    /// Runs until the coordinator shuts down and all that it held is back in the store.
    pub async fn run(mut self, mut requests: UnboundedReceiver<StoreRequest>) {
        let (mut inbox, shutdown) = (Vec::new(), self.context.shutdown.clone());
        let mut must_close = std::pin::pin!(shutdown.begun());
        let mut may_claim_more = false;
        while !(self.is_closing && self.held.is_empty()) {
            let due =
                if may_claim_more { Instant::now() } else { self.round_due.min(self.poll_due) };
            tokio::select! {
                _ = requests.recv_many(&mut inbox, usize::MAX) => {}
                () = sleep_until(due) => {}
                () = &mut must_close, if !self.is_closing => {
                    self.is_closing = true;
                    self.probes.set_ready(false).await;
                    self.with_cancelled_jobs.clear();
                    self.held.release_all();
                }
            }
            inbox.drain(..).for_each(|request| self.take(request));
            may_claim_more = match self.work().await {
                Ok(()) => self.candidates_are_stale || std::mem::take(&mut self.claims_again),
                Err(error) => {
                    self.note_health(Some(&error)).await;
                    tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
                    true
                }
            };
        }
        if let Err(error) = self.context.store.leave().await {
            tracing::warn!(%error, "cannot sign off from the store");
        }
    }

    fn take(&mut self, request: StoreRequest) {
        let now = Instant::now();
        match request {
            StoreRequest::Finished(id, result) if self.held.is_current(id, result.job) => {
                let was_last = self.held.mark_ended(result.job, true);
                let due = if was_last { now } else { self.last_results + LINGER };
                self.round_due = self.round_due.min(due);
                self.checkpoints.remove(&result.job);
                self.finished.push_back(result);
            }
            StoreRequest::Checkpoint(id, mut checkpoint)
                if self.held.is_current(id, checkpoint.job) =>
            {
                // One that has only the summary must not displace a full one that waits.
                if let Some(earlier) = self.checkpoints.remove(&checkpoint.job)
                    && checkpoint.chunks.is_empty()
                {
                    checkpoint.chunks = earlier.chunks;
                }
                self.checkpoints.insert(checkpoint.job, checkpoint);
                self.round_due = self.round_due.min(now + LINGER);
            }
            StoreRequest::Released(id, release) if self.held.is_current(id, release.job) => {
                self.held.mark_ended(release.job, false);
                self.released.push(release);
                self.round_due = now;
            }
            StoreRequest::Cancelled(cancelled) => {
                self.held.halt_jobs(|job| (job.batch == cancelled).then_some(Halt::BatchCancelled));
                self.candidates_are_stale = true;
            }
            StoreRequest::Changed => self.poll_due = now,
            // With nothing else to do, its place in line is known without asking the store.
            StoreRequest::Submitted(batch)
                if self.candidates.is_empty() && self.held.is_empty() =>
            {
                self.candidates.extend((batch.unclaimed > 0).then_some(batch));
            }
            StoreRequest::Submitted(_) => self.candidates_are_stale = true,
            StoreRequest::SlotsFree
            | StoreRequest::Finished(..)
            | StoreRequest::Checkpoint(..)
            | StoreRequest::Released(..) => {}
        }
    }

    async fn work(&mut self) -> Result<(), StoreError> {
        if self.poll_due <= Instant::now() {
            self.poll().await?;
        }
        if self.candidates_are_stale {
            let count =
                self.context.dispatcher.load().slots as usize + 4 * admission::SPARE_PREFETCHES;
            self.candidates = self.context.store.candidates(count).await?;
            (self.has_more_candidates, self.candidates_are_stale) =
                (self.candidates.len() >= count, false);
        }
        let claim_requests = self.claim_requests();
        if !claim_requests.is_empty() || self.round_due <= Instant::now() {
            self.round(claim_requests).await?;
        }
        Ok(())
    }

    fn claim_requests(&mut self) -> Vec<ClaimRequest> {
        if self.is_closing || self.candidates.is_empty() {
            return Vec::new();
        }
        let dispatcher = &self.context.dispatcher;
        let (slots, free_slots) = dispatcher.ask(|s, _| (s.slots(), s.free_slots()));
        let peers_have_free_slots = self.context.peers().load().idle_slots() > 0;
        let cap = &|owner: &_| {
            let held = || dispatcher.slots_of(owner);
            self.context.slot_cap(owner, held).unwrap_or(usize::MAX)
        };
        let capacity = Capacity { slots, free_slots, peers_have_free_slots, cap };
        admit(&self.candidates, &self.held.batch_loads(dispatcher), capacity)
    }

    async fn round(&mut self, mut claim_requests: Vec<ClaimRequest>) -> Result<(), StoreError> {
        let (started, lease) = (Instant::now(), self.context.faults.lease);
        if started > self.last_round + lease / 2 {
            self.steady_since = started;
        }
        // After the store was away, all leases have run out, and the others need time to renew.
        let is_steady = !self.context.store.is_shared() || started > self.steady_since + lease / 2;
        let mut bytes = 0;
        let fitting = self.finished.iter().take_while(|result| {
            let fits = bytes < ROUND_BYTES;
            bytes +=
                result.chunks.iter().chain(&result.state).map(|chunk| chunk.len()).sum::<usize>();
            fits
        });
        let budget = self.memory.budget_for(&mut claim_requests, &self.held);
        let round = Arc::new(Round {
            finished: fitting.cloned().collect(),
            checkpoints: self.checkpoints.values().cloned().collect(),
            released: self.released.clone(),
            with_cancelled_jobs: self.with_cancelled_jobs.clone(),
            claim_requests,
            budget,
            status: self.status.clone(),
            reap: is_steady && self.reap_due <= started,
            // A round that seemed to fail may have been committed, and a lazy one may be lost.
            audit: self.store_is_up != Some(true),
        });
        let outcome = self.context.store.round(round.clone()).await?;
        self.finished.drain(..round.finished.len());
        self.checkpoints.clear();
        self.released.clear();
        self.with_cancelled_jobs.clear();
        self.settle(&round, outcome);

        let is_behind = !self.finished.is_empty() || !self.released.is_empty();
        self.round_due = if is_behind { started } else { started + lease / 5 };
        self.last_round = started;
        if round.reap {
            self.reap_due = started + lease / 10;
        }
        if !round.finished.is_empty() {
            self.last_results = started;
        }
        self.note_health(None).await;
        Ok(())
    }

    fn settle(&mut self, round: &Round, outcome: RoundOutcome) {
        let context = self.context.clone();
        let answered = || round.finished.iter().map(|result| result.job);
        let (memory, was_evicting) = (self.held.memory(), self.held.is_evicting());
        answered()
            .chain(round.released.iter().map(|release| release.job))
            .for_each(|job| self.held.forget(job));
        outcome.stored.into_iter().for_each(|status| context.metrics.count_result(status));
        let changed = answered().chain(round.checkpoints.iter().map(|checkpoint| checkpoint.job));
        for batch in changed.map(|job| job.batch).collect::<FxHashSet<_>>() {
            let finished = outcome.completed.iter().find(|row| row.id == batch);
            context.watchers.wake(batch, finished.cloned());
        }
        outcome.completed.iter().filter(|batch| !batch.is_of_call).for_each(log_finish);
        if outcome.reaped > 0 {
            tracing::warn!(coordinators = outcome.reaped, "took over from lost coordinators");
            context.metrics.coordinators_lost.inc_by(outcome.reaped as u64);
        }
        // Jobs have come back to the store, or those left out for want of memory may fit now.
        self.candidates_are_stale |= outcome.reaped > 0
            || round.released.iter().any(|release| release.is_deferred)
            || self.memory.has_eased(memory, self.held.memory());
        if let Some(leased) = outcome.held {
            let strays = self.held.reconcile(leased).into_iter();
            self.released = strays.map(|job| Release { job, is_deferred: false }).collect();
        }
        for (batch, claims) in outcome.cancelled {
            self.held.admit(&context, &batch, claims);
        }
        let has_evicted = was_evicting && !self.held.is_evicting();
        self.take_claims(&round.claim_requests, outcome.claims, has_evicted);
    }

    /// A batch whose next job does not fit in memory shuts out those after it in the round. If the
    /// round `has_evicted`, its claims came too early to gain by that.
    fn take_claims(
        &mut self,
        claim_requests: &[ClaimRequest],
        claims: Vec<(Vec<Claim>, i64)>,
        has_evicted: bool,
    ) {
        let mut blocker: Option<Candidate> = None;
        for (request, (claims, remaining)) in claim_requests.iter().zip(claims) {
            let Some(at) = self.candidates.iter().position(|batch| batch.id == request.batch)
            else {
                continue;
            };
            self.candidates[at].unclaimed = remaining as usize;
            let batch = &self.candidates[at];
            let stays = match &blocker {
                _ if !claims.is_empty() || remaining == 0 => {
                    self.memory.admit(batch.id);
                    self.held.admit(&self.context, batch, claims);
                    self.candidates_are_stale |= remaining == 0 && self.has_more_candidates;
                    remaining > 0
                }
                _ if batch.halt.is_some_and(Halt::is_cancel) => false,
                _ if has_evicted || request.needed == 0 => true,
                None => {
                    blocker = Some(batch.clone());
                    let remedy = self.memory.free_memory_for(batch, &mut self.held);
                    self.claims_again |= remedy == Remedy::ClaimAgain;
                    remedy != Remedy::None
                }
                // Only its own client's jobs, and less urgent ones, must leave it the memory.
                Some(first) => {
                    let is_free = batch.priority > first.priority
                        || (batch.priority == first.priority && batch.owner != first.owner);
                    self.claims_again |= is_free && !self.held.is_evicting();
                    is_free
                }
            };
            if !stays {
                self.candidates.remove(at);
            }
        }
    }

    async fn note_health(&mut self, error: Option<&StoreError>) {
        let is_up = error.is_none();
        if !is_up {
            self.round_due = Instant::now();
        }
        // Clients must still reach a full store, or they could not delete from it.
        let is_reachable = matches!(error, None | Some(StoreError::Full));
        if !is_up || self.store_is_up != Some(true) {
            self.probes.set_ready(is_reachable && !self.is_closing).await;
        }
        match (self.store_is_up.replace(is_up), error) {
            (before, _) if before == Some(is_up) => return,
            (_, Some(error)) => tracing::error!(%error, "the store cannot be used"),
            (Some(_), None) => tracing::info!("the store is back"),
            (None, None) => {}
        }
        self.context.metrics.store_up.set(is_up.into());
    }
}

fn log_finish(batch: &BatchRow) {
    let counts = batch.summary.statuses().map(|(status, count)| format!("{count} {status}"));
    tracing::info!(
        client = %batch.owner,
        batch = batch.public_id,
        jobs = batch.job_count,
        statuses = counts.collect::<Vec<_>>().join(", "),
        seconds = (batch.finished - batch.created) as f64 / 1000.0,
        slot_seconds = batch.summary.slot_time().as_secs_f64(),
        "batch finished"
    );
}
