//! Wakes the watches of a batch when this coordinator has changed it.

use std::sync::Mutex;

use rustc_hash::FxHashMap;
use tokio::sync::watch;

use super::ids::BatchId;
use crate::daemon::lock;

/// The watches of a batch that has just finished are given its `Row`, and so need not read that.
#[derive(Debug)]
pub struct Watchers<Row>(Mutex<FxHashMap<BatchId, watch::Sender<Option<Row>>>>);

impl<Row> Watchers<Row> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn subscribe(&self, batch: BatchId) -> watch::Receiver<Option<Row>> {
        lock(&self.0).entry(batch).or_default().subscribe()
    }

    pub fn wake(&self, batch: BatchId, finished: Option<Row>) {
        if let Some(sender) = lock(&self.0).get(&batch) {
            sender.send_replace(finished);
        }
    }

    /// Forgets the batches that nobody watches any more.
    pub fn prune(&self) {
        lock(&self.0).retain(|_, sender| !sender.is_closed());
    }
}
