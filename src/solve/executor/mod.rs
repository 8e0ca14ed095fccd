//! Runs slices, and keeps what it has prepared for a part from one to the next.
//!
//! All of that is a cache: any slice can run on any executor, if more slowly on a new one.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use fastrand::Rng;

use crate::graph::Instance;
use crate::solve::model::{
    Forecast, Helpers, Inbox, Incumbent, Meter, Part, SliceRequest, SliceResult, Stop, Update, lock,
};
use crate::solve::problem;
use crate::solve::problem::PartCache;
use crate::solve::search::method::SliceRun;

/// More open parts than this are set up again for each slice.
const MOST_CACHES: usize = 256;

#[derive(Default)]
pub(crate) struct Executor {
    /// The most recently used is last.
    caches: Mutex<Vec<Arc<PartCache>>>,
    memory: usize,
}

impl std::fmt::Debug for Executor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Executor").field("memory", &self.memory).finish_non_exhaustive()
    }
}

impl Executor {
    /// It keeps about `memory` bytes, and always the part that it worked on last.
    pub fn new(memory: usize) -> Self {
        Self { memory, ..Self::default() }
    }

    /// Runs one slice, in about `memory` bytes. Better covers and bounds go to `report` as they are
    /// found. When `stop` fires, it returns at once with what is left to do.
    pub fn run(
        &self,
        part: &Part,
        request: &SliceRequest,
        memory: usize,
        inbox: &Inbox,
        stop: &Stop,
        report: &dyn Fn(Update<'_>),
    ) -> SliceResult {
        let (started, cache) = (Instant::now(), &self.cache(&part.instance));
        let own =
            Incumbent::new(&part.instance, part.cover.clone(), part.lower_bound, stop, report);
        let incumbent = &own.among_others(request.cutoff, inbox);
        let meter = &Meter::new(incumbent).with_helpers(Helpers { count: &inbox.helpers, stop });
        let rng = Rng::with_seed(request.seed);
        let mut result = problem::run(SliceRun { request, incumbent, cache, memory, meter, rng });
        if stop.has_fired() {
            // It cannot tell what it would have come to, and pays for no more than it surely did.
            result.forecast = Forecast::Unknown;
            result.spent = result.spent.min(request.effort.saturating_sub(1));
        }
        if incumbent.lower() > part.lower_bound {
            result.raised_bound = incumbent.lower();
        }
        result.stats = incumbent.take_stats().of_method(request.method.name, started.elapsed());
        let mut caches = lock(&self.caches);
        if incumbent.is_solved() || result.fixings.is_some() {
            caches.retain(|other| !Arc::ptr_eq(other, cache));
        }
        self.evict(&mut caches);
        result
    }

    fn cache(&self, instance: &Arc<Instance>) -> Arc<PartCache> {
        let mut caches = lock(&self.caches);
        let known = caches.iter().rposition(|cache| cache.instance() == instance);
        let cache =
            known.map_or_else(|| PartCache::new(instance.clone()).into(), |at| caches.remove(at));
        caches.push(cache.clone());
        self.evict(&mut caches);
        cache
    }

    fn evict(&self, caches: &mut Vec<Arc<PartCache>>) {
        let sizes: Vec<usize> = caches.iter().map(|cache| cache.bytes()).collect();
        // The small parts beside a giant must not keep pushing it out, nor it them.
        let room = self.memory.max(sizes.iter().max().unwrap_or(&0) + self.memory / 4);
        let mut total = 0;
        let fitting = sizes.iter().rev().take(MOST_CACHES).take_while(|&bytes| {
            total += bytes;
            total <= room
        });
        caches.drain(..sizes.len() - fitting.count());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::model::Tree;
    use crate::testing::random_cubic;

    #[test]
    fn what_branching_keeps_counts_towards_the_memory() {
        let parts = [1, 2].map(|seed| {
            let instance = Arc::new(Instance::from(random_cubic(&mut Rng::with_seed(seed), 100)));
            Part { cover: instance.graph().vertices().collect(), instance, lower_bound: 0 }
        });
        let executor = Executor::new(3 * PartCache::new(parts[0].instance.clone()).bytes());
        let kept_after = |(name, effort)| {
            let method = problem::methods().find(|method| method.name == name).unwrap();
            let request = SliceRequest::new(method, effort, usize::MAX);
            let request = SliceRequest { cubes: Tree::leaf(0), goal: 100, ..request };
            for part in &parts {
                executor.run(part, &request, 1 << 30, &Inbox::default(), &Stop::default(), &|_| {});
            }
            lock(&executor.caches).len()
        };
        assert_eq!([("relaxation", u64::MAX), ("branch-and-bound", 1)].map(kept_after), [2, 1]);
    }
}
