//! The coordinator: the clients' API, the workers' sessions, the scheduler and the store.
//! `docs/architecture.md` tells how they fit.

mod access;
mod api;
mod bulletin;
mod caps;
mod clerk;
mod dispatch;
mod flags;
mod job;
mod listener;
mod local_worker;
mod metrics;
mod notes;
mod owner;
mod scheduler;
mod server;
mod session;
mod store;
mod upkeep;
mod usage_metrics;

use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use clap::Parser;
use tokio::sync::{Semaphore, mpsc};

use crate::daemon::{self, Shutdown, lock};

/// All of `pathcut-coordinator`.
pub fn main() -> ExitCode {
    let flags = flags::Flags::parse();
    flags.daemon.start_logging();
    daemon::run(tokio::runtime::Builder::new_multi_thread(), server::serve(flags))
}

/// What the coordinator's tasks share.
#[derive(Debug)]
struct Shared {
    limits: flags::Limits,
    faults: flags::FaultFlags,
    caps: caps::CapTable,
    store: store::Store,
    dispatcher: dispatch::Dispatcher,
    watchers: api::Watchers,
    metrics: Arc<metrics::Metrics>,
    notes: mpsc::UnboundedSender<notes::Note>,
    /// The other coordinators, as last seen.
    peers: Mutex<(store::Load, Arc<bulletin::Overview>)>,
    /// Bounds how many large graphs are being reduced at once.
    planners: Semaphore,
    /// One permit, for jobs that are suspected of killing coordinators.
    trials: Semaphore,
    shutdown: Shutdown,
}

impl Shared {
    /// Tells the clerk, unless it has signed off.
    fn note(&self, note: notes::Note) {
        drop(self.notes.send(note));
    }

    fn peers(&self) -> store::Load {
        lock(&self.peers).0
    }

    /// This coordinator as it is now, and then the others as last seen.
    fn overview(&self) -> bulletin::Overview {
        let mut overview = bulletin::Overview::clone(&lock(&self.peers).1);
        overview.bulletins.insert(0, (self.store.holder(), self.dispatcher.bulletin()));
        overview
    }

    /// Whether a batch has had a slot in about the last second, as far as can be known.
    fn has_started(&self, batch: store::BatchId) -> bool {
        self.dispatcher.has_served_lately(batch) || lock(&self.peers).1.may_be_running(batch)
    }

    /// The most slots that a client may have here, where it has `held` now.
    fn slot_cap(&self, owner: &owner::Owner, held: impl FnOnce() -> usize) -> Option<usize> {
        let (cap, held) = (self.caps.of(owner).slots? as usize, held());
        Some(lock(&self.peers).1.share_of_cap(owner, cap, self.store.holder(), held))
    }

    fn check_open(&self) -> Result<(), tonic::Status> {
        match self.shutdown.has_begun() {
            true => Err(tonic::Status::unavailable("the coordinator is shutting down")),
            false => Ok(()),
        }
    }
}

/// Whether work on so many bytes of input may take more than about a millisecond.
fn is_slow(bytes: usize) -> bool {
    bytes > 4 << 10
}

/// Runs slow work off the async threads, where it cannot delay heartbeats and probes.
fn offload<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if is_slow(bytes) { tokio::task::block_in_place(work) } else { work() }
}
