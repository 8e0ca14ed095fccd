//! The durable state, in SQLite or PostgreSQL. Both run the same SQL.
//!
//! All writes, of all coordinators, take turns under one lock (see [`writer`]). So no write needs
//! to think of another, and results are numbered in the order in which they become visible.

mod batches;
mod calls;
mod chunks;
mod claims;
mod connector;
mod coordinators;
mod copy;
mod db;
mod disk;
mod error;
mod file;
mod format;
mod halt_column;
mod halts;
mod history;
mod kept;
mod leases;
mod location;
mod open;
mod open_error;
mod queue;
mod readers;
mod requirements;
mod round;
mod summary;
mod tablespace;
mod terms;
mod tls;
mod upload;
mod usage;
mod volume;
mod wal;
mod witness;
mod writer;

use std::sync::{Arc, Mutex};
use std::time::Duration;

pub(super) use batches::BatchRow;
pub(super) use chunks::{Chunk, Mark};
pub(super) use claims::{Claim, ClaimRequest};
use connector::Connector;
pub(super) use copy::{CopyError, CopyProgress, copy, move_file};
pub(super) use error::StoreError;
pub(super) use kept::Kept;
pub(super) use leases::SUSPECT_TAKEOVERS;
pub(super) use location::{Location, UrlError};
pub(super) use open_error::OpenError;
pub(super) use queue::{Candidate, UnfinishedJob};
use readers::Readers;
pub(super) use round::{Checkpoint, Finished, Release, Round, RoundOutcome};
pub(super) use summary::Outline;
pub(super) use tls::hide_system_authorities;
pub(super) use upload::{Append, Appended, Draft, NewBatch, Seal, UPLOAD_LIFE};
pub(super) use usage::{Limit, OpenUpload, Shortage};
use volume::Volume;
use writer::{Durability, Writer};

type Result<T, E = StoreError> = std::result::Result<T, E>;

/// What the store needs to know of the coordinator's flags.
#[derive(Debug, Clone, Copy)]
pub(super) struct StoreSettings {
    pub lease: Duration,
    pub result_ttl: Duration,
    pub max_queued_bytes: u64,
    pub allows_asynchronous_standby: bool,
}

/// A handle on the store.
#[derive(Debug)]
pub(super) struct Store {
    connector: Arc<Connector>,
    readers: Readers,
    writer: Writer,
    /// Set for SQLite.
    volume: Option<Volume>,
    settings: StoreSettings,
    /// Whether batches must reach a standby before they are acknowledged.
    needs_standby: bool,
    holder: i64,
    /// Unset while it is unknown whether the last round was committed.
    last_round: Mutex<Option<round::Committed>>,
    /// Keeps other coordinators off an SQLite file.
    _file_lock: Option<Arc<witness::Witness>>,
}

impl Store {
    /// This process, as the holder of leases.
    pub fn holder(&self) -> i64 {
        self.holder
    }

    /// Whether other coordinators may be changing it.
    pub fn is_shared(&self) -> bool {
        self.volume.is_none()
    }
}

fn millis(duration: Duration) -> i64 {
    // Low enough that adding the present time cannot overflow.
    duration.as_millis().min(1 << 47) as i64
}

/// Rounded up, so that no limit becomes zero.
fn micros(duration: Duration) -> i64 {
    duration.as_nanos().div_ceil(1000).min(1 << 60) as i64
}
