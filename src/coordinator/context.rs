//! What the calls, the lease manager and the jobs share.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tokio::sync::{Semaphore, mpsc};

use super::dispatch::Dispatcher;
use super::model::{
    BatchId, CapTable, Coordinators, FaultFlags, Limits, Load, MemoryShares, MessageMemory,
    OpenCalls, Owner, Peer, Watchers,
};
use super::scheduler::JobId;
use super::store::{BatchRow, Candidate, Checkpoint, Finished, Release, Store};
use super::telemetry::Metrics;
use crate::daemon::{Shutdown, lock};
use crate::solve::SearchMemory;

/// Something for the lease manager to write to the store, or a reason for it to claim jobs.
#[derive(Debug)]
pub enum StoreRequest {
    Finished(JobId, Finished),
    Checkpoint(JobId, Checkpoint),
    Released(JobId, Release),
    Submitted(Candidate),
    /// Or deleted.
    Cancelled(BatchId),
    /// A job was cancelled alone, or a batch has another priority.
    Changed,
    SlotsFree,
}

#[derive(Debug)]
pub struct Context {
    pub limits: Limits,
    pub memory: MemoryShares,
    pub messages: Arc<MessageMemory>,
    pub search_memory: SearchMemory,
    pub faults: FaultFlags,
    pub caps: CapTable,
    pub store: Store,
    pub dispatcher: Dispatcher,
    pub watchers: Watchers<BatchRow>,
    pub calls: OpenCalls,
    pub metrics: Arc<Metrics>,
    pub requests: mpsc::UnboundedSender<StoreRequest>,
    /// The other coordinators, as last seen.
    pub peers: Mutex<Arc<Coordinators>>,
    /// Bounds how many large graphs are being reduced at once.
    pub planners: Semaphore,
    /// One permit, for jobs that are suspected of killing coordinators.
    pub trials: Semaphore,
    pub shutdown: Shutdown,
}

impl Context {
    /// Tells the lease manager, unless it has signed off.
    pub fn request(&self, request: StoreRequest) {
        drop(self.requests.send(request));
    }

    pub fn peers(&self) -> Arc<Coordinators> {
        lock(&self.peers).clone()
    }

    /// This coordinator first. It visits every job and every worker.
    pub fn coordinators(&self) -> Coordinators {
        let own = Peer::new(self.store.holder(), self.dispatcher.status());
        Coordinators([own].into_iter().chain(self.peers().0.iter().cloned()).collect())
    }

    pub fn load(&self) -> Load {
        self.dispatcher.load().plus(self.peers().load())
    }

    /// The workers that were lately refused for their protocol, by process: whether each was older.
    pub fn refused_workers(&self) -> BTreeMap<String, bool> {
        let mut workers = self.dispatcher.refused_workers();
        workers.extend(self.peers().statuses().flat_map(|peer| peer.refused_workers.clone()));
        workers
    }

    /// Whether a batch has had a slot in about the last second.
    pub fn has_started(&self, batch: BatchId) -> bool {
        self.dispatcher.has_served_lately(batch)
            || self.peers().statuses().any(|peer| peer.running_batches.contains(&batch))
    }

    /// The most slots that a client may have here, where it has `held` now.
    pub fn slot_cap(&self, owner: &Owner, held: impl FnOnce() -> usize) -> Option<usize> {
        let cap = self.caps.of(owner).slots? as usize;
        Some(self.peers().share_of_cap(owner, cap, self.store.holder(), held()))
    }

    pub fn check_open(&self) -> Result<(), tonic::Status> {
        match self.shutdown.has_begun() {
            true => Err(tonic::Status::unavailable("the coordinator is shutting down")),
            false => Ok(()),
        }
    }
}

/// Whether work on so many bytes of input may take more than about a millisecond.
pub fn is_slow(bytes: usize) -> bool {
    bytes > 4 << 10
}

/// Runs slow work off the async threads, where it cannot delay heartbeats and probes.
pub fn offload<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if is_slow(bytes) { tokio::task::block_in_place(work) } else { work() }
}
