//! The durable state, in SQLite or PostgreSQL. Both run the same SQL.
//!
//! All writes, of all coordinators, take turns under one lock (see [`writer`]). So no write needs
//! to think of another, and results are numbered in the order in which they become visible.

mod batches;
mod chunks;
mod cluster;
mod leases;
mod open;
mod round;
mod upload;
mod writer;

use std::time::Duration;

use sqlx::AnyPool;

pub(super) use batches::BatchRow;
pub(super) use chunks::Chunk;
pub(super) use cluster::{Candidate, Load};
pub(super) use leases::{Claim, Grant, JobRef, MemoryRoom, SUSPECT_TAKEOVERS};
pub(super) use open::{Location, OpenError};
pub(super) use round::{Checkpoint, Finished, Round, RoundOutcome};
pub(super) use upload::{Append, Appended, NewBatch, Seal, UPLOAD_LIFE};
use writer::{Durability, Writer};

/// A batch's number in the store. Clients know it by another, random id.
pub(super) type BatchId = i64;

/// Why the store did not answer. A write that ends so may or may not have been committed.
#[derive(Debug, Clone, thiserror::Error)]
pub(super) enum StoreError {
    #[error("{0}")]
    Sql(std::sync::Arc<sqlx::Error>),
    #[error("the store did not answer in time")]
    Timeout,
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::Sql(error.into())
    }
}

type Result<T> = std::result::Result<T, StoreError>;

/// What the store needs to know of the coordinator's flags.
#[derive(Debug, Clone, Copy)]
pub(super) struct StoreSettings {
    pub lease: Duration,
    pub result_ttl: Duration,
    pub max_queued_bytes: u64,
}

/// A handle on the store.
#[derive(Debug)]
pub(super) struct Store {
    readers: AnyPool,
    writer: Writer,
    settings: StoreSettings,
    /// This process, as the holder of leases.
    holder: i64,
    /// Keeps other coordinators off an SQLite file.
    file_lock: Option<std::fs::File>,
}

impl Store {
    /// Whether other coordinators may be changing it.
    pub fn is_shared(&self) -> bool {
        self.file_lock.is_none()
    }
}

/// Bounds a read, as a database that is cut off sends no error.
async fn timed<T>(read: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    Ok(tokio::time::timeout(writer::TIMEOUT, read).await.map_err(|_| StoreError::Timeout)??)
}

fn millis(duration: Duration) -> i64 {
    // Low enough that adding the present time cannot overflow.
    duration.as_millis().min(1 << 47) as i64
}
