//! The one interface of every engine: an instance, a known cover and bound and a stop signal go
//! in; better covers and bounds come out as they are found.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Options, Stats, Stop};
use crate::graph::{Instance, Vertex};

/// An improvement, as an engine finds it.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Update<'a> {
    Cover(&'a [Vertex]),
    Bound(usize),
}

/// What an engine may spend on one instance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allowance {
    pub threads: usize,
    pub seed: u64,
    /// Bytes, over all threads.
    pub memory: usize,
    /// The job's budget: the search is stopped at the latest when its bound passes this.
    pub budget: Option<usize>,
}

impl From<&Options> for Allowance {
    fn from(options: &Options) -> Self {
        let Options { seed, budget, memory_limit: memory, .. } = *options;
        let threads = options.threads.clamp(1, options.max_slots.map_or(usize::MAX, Into::into));
        Self { threads, seed, memory, budget }
    }
}

/// The state that all engines on one instance share. The instance has a cover.
pub(crate) struct Search<'a> {
    pub instance: &'a Instance,
    pub allowance: Allowance,
    stop: Stop,
    cover: Mutex<Vec<Vertex>>,
    upper: AtomicUsize,
    lower: AtomicUsize,
    stats: Mutex<Stats>,
    report: &'a (dyn Fn(Update<'_>) + Sync),
}

impl<'a> Search<'a> {
    pub fn new(
        instance: &'a Instance,
        cover: Vec<Vertex>,
        lower_bound: usize,
        allowance: Allowance,
        stop: Stop,
        report: &'a (dyn Fn(Update<'_>) + Sync),
    ) -> Self {
        let (upper, lower) = (cover.len().into(), lower_bound.into());
        let (cover, stats, stop) = (cover.into(), Mutex::default(), stop.child(None));
        Self { instance, allowance, stop, cover, upper, lower, stats, report }
    }

    /// A search from the worst cover and no bound, so that an engine gets no help.
    #[cfg(test)]
    pub fn unaided(instance: &'a Instance) -> Self {
        let cover = instance.graph().vertices().filter(|&v| !instance.is_protected(v)).collect();
        Self::new(instance, cover, 0, (&Options::default()).into(), Stop::default(), &|_| {})
    }

    /// The best cover so far.
    pub fn cover(&self) -> Vec<Vertex> {
        lock(&self.cover).clone()
    }

    /// The size of the best cover so far.
    pub fn upper(&self) -> usize {
        self.upper.load(SeqCst)
    }

    /// The best proven bound so far.
    pub fn lower(&self) -> usize {
        self.lower.load(SeqCst)
    }

    /// Keeps a valid cover if it is the smallest so far.
    pub fn offer_cover(&self, cover: &[Vertex]) {
        debug_assert_eq!(self.instance.check_cover(cover), Ok(()));
        let mut best = lock(&self.cover);
        if cover.len() < best.len() {
            cover.clone_into(&mut best);
            (self.report)(Update::Cover(cover));
            self.upper.store(cover.len(), SeqCst);
            self.stop_if_solved();
        }
    }

    /// Records a proof that no cover is smaller than `bound`.
    pub fn raise_bound(&self, bound: usize) {
        if self.lower.fetch_max(bound, SeqCst) < bound {
            (self.report)(Update::Bound(bound));
            self.stop_if_solved();
        }
    }

    /// Lets those who only hold the stop signal know.
    fn stop_if_solved(&self) {
        if self.is_solved() {
            self.stop.cancel();
        }
    }

    /// Whether the best cover is proven smallest.
    pub fn is_solved(&self) -> bool {
        self.lower() >= self.upper()
    }

    /// Whether engines should return. They ask every few milliseconds, at the least.
    pub fn is_over(&self) -> bool {
        self.is_solved() || self.stop.has_fired()
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    pub fn record(&self, stats: Stats) {
        lock(&self.stats).absorb(stats);
    }

    pub fn take_stats(&self) -> Stats {
        std::mem::take(&mut lock(&self.stats))
    }
}

/// A panic is dealt with where it is caught or its thread is joined, so poisoning adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
