//! Wakes the watches of a batch when this coordinator has changed it.

use std::sync::Mutex;

use rustc_hash::FxHashMap;
use tokio::sync::watch;

use super::ids::BatchId;
use crate::daemon::lock;

#[derive(Debug, Default)]
pub struct Watchers(Mutex<FxHashMap<BatchId, watch::Sender<()>>>);

impl Watchers {
    pub fn subscribe(&self, batch: BatchId) -> watch::Receiver<()> {
        lock(&self.0).entry(batch).or_default().subscribe()
    }

    pub fn wake(&self, batches: impl IntoIterator<Item = BatchId>) {
        let watched = lock(&self.0);
        for sender in batches.into_iter().filter_map(|batch| watched.get(&batch)) {
            sender.send_replace(());
        }
    }

    /// Forgets the batches that nobody watches any more.
    pub fn prune(&self) {
        lock(&self.0).retain(|_, sender| !sender.is_closed());
    }
}
