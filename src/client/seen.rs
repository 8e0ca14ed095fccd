//! The jobs whose results a watch has received.

use rustc_hash::FxHashMap;

/// A set of job indexes, in a few bits each when they are close together.
#[derive(Debug, Default)]
pub(super) struct Seen {
    words: FxHashMap<u64, u64>,
    count: u64,
}

impl Seen {
    /// Returns whether the job is new.
    pub fn insert(&mut self, job: u64) -> bool {
        let is_new = !self.contains(job);
        *self.words.entry(job / 64).or_default() |= 1 << (job % 64);
        self.count += u64::from(is_new);
        is_new
    }

    pub fn contains(&self, job: u64) -> bool {
        self.words.get(&(job / 64)).is_some_and(|word| word >> (job % 64) & 1 == 1)
    }

    pub fn count(&self) -> u64 {
        self.count
    }
}
