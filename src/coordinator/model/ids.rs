//! How batches, jobs, tasks and workers are numbered.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A batch's number in the store. Clients know it by another, random id.
pub type BatchId = i64;

/// A job's place in the store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobRef {
    pub batch: BatchId,
    pub index: i64,
}

/// Numbers the workers, jobs and tasks of this process. Clones share one counter.
#[derive(Debug, Clone, Default)]
pub struct Ids(Arc<AtomicU64>);

impl Ids {
    pub fn next(&self) -> u64 {
        self.0.fetch_add(1, Relaxed) + 1
    }
}
