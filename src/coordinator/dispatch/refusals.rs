//! The workers that were turned away for their protocol, so that `status` can say why jobs wait.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::coordinator::model::RefusedWorker;

/// A refused worker tries again at least every 3 s, so one that has not for this long is gone.
const MEMORY: Duration = Duration::from_secs(10);
const MOST_WORKERS: usize = 1024;

/// When each worker was last refused, by its name, and whether it is older than the coordinator.
#[derive(Debug, Default)]
pub(super) struct Refusals(FxHashMap<String, (Duration, bool)>);

impl Refusals {
    /// Returns whether the worker is new to the list.
    pub fn note(&mut self, now: Duration, name: &str, is_older: bool) -> bool {
        self.0.retain(|_, (last, _)| now < *last + MEMORY);
        let fits = self.0.len() < MOST_WORKERS || self.0.contains_key(name);
        fits && self.0.insert(name.into(), (now, is_older)).is_none()
    }

    pub fn recent(&self, now: Duration) -> Vec<RefusedWorker> {
        let recent = self.0.iter().filter(|(_, (last, _))| now < *last + MEMORY);
        recent
            .map(|(name, &(_, is_older))| RefusedWorker { name: name.clone(), is_older })
            .collect()
    }
}
