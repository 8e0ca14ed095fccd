//! The searches of a plan's parts, within a bounded memory.
//!
//! While they take too much, parts take turns. A turn lasts until the part's effort has doubled, and
//! then its search is *parked*: it forgets its cubes and its warm start, and keeps only what each
//! method has had. So a part repeats at most as much as it does anew, and every proof still ends.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use crate::solve::model::Work;
use crate::solve::search::{MethodUsage, SearchState, Snapshot};

/// The most that one plan's searches take. Each checkpoint makes a few copies of them.
const MOST_BYTES: usize = 32 << 20;
/// So many are kept whatever they take: a job with a few hard parts never repeats anything.
const ALWAYS_KEPT: usize = 8;

/// The memory for the searches of all the plans that have a clone of it.
#[derive(Debug, Clone)]
pub(crate) struct SearchMemory {
    limit: usize,
    used: Arc<AtomicUsize>,
}

impl SearchMemory {
    pub fn new(limit: usize) -> Self {
        Self { limit, used: Arc::default() }
    }
}

#[derive(Debug)]
struct OpenSearch {
    state: SearchState,
    /// What it was last counted for.
    bytes: usize,
    /// The effort at which it may be parked.
    turn_end: u64,
}

#[derive(Debug, Default)]
pub(super) struct Searches {
    open: FxHashMap<usize, OpenSearch>,
    parked: FxHashMap<usize, Box<[MethodUsage]>>,
    bytes: usize,
    shared: Option<SearchMemory>,
}

impl Searches {
    pub fn within(shared: &SearchMemory) -> Self {
        let (open, parked) = Default::default();
        Self { open, parked, bytes: 0, shared: Some(shared.clone()) }
    }

    pub fn get(&self, part: usize) -> Option<&SearchState> {
        self.open.get(&part).map(|search| &search.state)
    }

    pub fn get_mut(&mut self, part: usize) -> Option<&mut SearchState> {
        self.open.get_mut(&part).map(|search| &mut search.state)
    }

    /// The part's search. If it has none, `new` makes one from what was parked, if anything.
    pub fn open(
        &mut self,
        part: usize,
        new: impl FnOnce(Option<Snapshot>) -> SearchState,
    ) -> &mut SearchState {
        let search = self.open.entry(part).or_insert_with(|| {
            let state = new(self.parked.remove(&part).as_deref().map(snapshot_of));
            OpenSearch { bytes: 0, turn_end: state.spent().saturating_mul(2), state }
        });
        &mut search.state
    }

    pub fn snapshot(&self, part: usize) -> Option<Snapshot> {
        let parked = || self.parked.get(&part).map(|usages| snapshot_of(usages));
        self.get(part).map(SearchState::snapshot).or_else(parked)
    }

    pub fn spent(&self, part: usize) -> u64 {
        let parked = || {
            let usages = self.parked.get(&part).into_iter().flatten();
            usages.fold(0, |sum, usage| usage.spent.saturating_add(sum))
        };
        self.get(part).map_or_else(parked, SearchState::spent)
    }

    /// Whether a part should go on before the others, so that it can be parked the sooner.
    pub fn is_in_turn(&self, part: usize) -> bool {
        let is_in_turn = |search: &OpenSearch| search.state.spent() < search.turn_end;
        self.is_crowded() && self.open.get(&part).is_some_and(is_in_turn)
    }

    /// Counts a search that has changed. If that is too much, it is parked once it `is_idle`, and
    /// its turn is over or it has nothing left to try.
    pub fn recount(&mut self, part: usize, is_idle: impl FnOnce() -> bool) {
        let Some(search) = self.open.get_mut(&part) else { return };
        let now = search.state.bytes();
        let before = std::mem::replace(&mut search.bytes, now);
        self.count(before, now);
        if !self.is_crowded() || !is_idle() {
            return;
        }
        let OpenSearch { state, turn_end, .. } = &self.open[&part];
        let goes_on = state.room() > 0;
        if goes_on && state.spent() < *turn_end {
            return;
        }
        let mut usages = state.usages();
        // The warm start has to be made again.
        for root in usages.iter_mut().filter(|usage| usage.method.work == Work::Root) {
            root.is_done &= !goes_on;
        }
        self.remove(part);
        self.parked.insert(part, usages.into());
    }

    pub fn remove(&mut self, part: usize) {
        self.parked.remove(&part);
        if let Some(search) = self.open.remove(&part) {
            self.count(search.bytes, 0);
        }
    }

    fn count(&mut self, before: usize, now: usize) {
        self.bytes = self.bytes - before + now;
        if let Some(shared) = &self.shared {
            shared.used.fetch_add(now.wrapping_sub(before), Relaxed);
        }
    }

    fn is_crowded(&self) -> bool {
        let is_full = |shared: &SearchMemory| shared.used.load(Relaxed) > shared.limit;
        self.open.len() > ALWAYS_KEPT
            && (self.bytes > MOST_BYTES || self.shared.as_ref().is_some_and(is_full))
    }
}

impl Drop for Searches {
    fn drop(&mut self) {
        self.count(self.bytes, 0);
    }
}

fn snapshot_of(usages: &[MethodUsage]) -> Snapshot {
    Snapshot { usages: usages.into(), ..Snapshot::default() }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::graph::Instance;
    use crate::solve::components::Plan;
    use crate::solve::executor::Executor;
    use crate::solve::model::{Engine, Inbox, Options, Part, SliceResult, Status, Stop, Update};
    use crate::testing::{Rng, brute_force, random_cubic};

    /// Parts that are all alike, each with the worst cover.
    fn copies(count: usize, options: &Options) -> Plan {
        let instance = Arc::new(Instance::from(random_cubic(&mut Rng::with_seed(0), 22)));
        let part = Part { cover: instance.graph().vertices().collect(), instance, lower_bound: 0 };
        Plan::of_parts(vec![part; count], options)
    }

    #[test]
    fn forty_thousand_parts_do_not_all_keep_their_searches() {
        let mut plan = copies(40_000, &Options::default());
        (0..40_000).for_each(|part| plan.start_slicing(part));
        for part in 0..40_000 {
            let (slice, result) = (plan.lease(1).unwrap(), SliceResult::default());
            assert_eq!(slice.part, part, "each has its first slice before any has a second");
            plan.settle(slice.id, SliceResult { spent: 1000, ..result }, &Stop::default()).unwrap();
        }
        let searches = &plan.slicer.searches;
        assert!(searches.bytes <= MOST_BYTES && searches.open.len() < 20_000);
    }

    #[test]
    fn parts_that_take_turns_are_all_proven_and_give_their_memory_back() {
        let no_tables = ["quick-tries", "treewidth", "local-search"].map(Into::into).to_vec();
        for (engine, without) in [(Engine::Auto, no_tables), (Engine::Paper, Vec::new())] {
            let (memory, executor) = (SearchMemory::new(0), Executor::new(1 << 30));
            let options = Options { engine, without, ..Options::default() };
            let (mut plan, stop) = (copies(24, &options).sharing(&memory), Stop::default());
            (0..24).for_each(|part| plan.start_slicing(part));
            let mut most_parked = 0;
            while let Some(slice) = plan.lease(1) {
                let (part, shared) = (plan.parts()[slice.part].clone(), RefCell::new(&mut plan));
                let report = |update: Update<'_>| {
                    shared.borrow_mut().update(slice.part, update).unwrap();
                };
                let result =
                    executor.run(&part, &slice.request, 1 << 30, &Inbox::default(), &stop, &report);
                plan.settle(slice.id, result, &stop).unwrap();
                let searches = &plan.slicer.searches;
                assert!(searches.open.len() <= ALWAYS_KEPT + 2, "{}", searches.open.len());
                most_parked = most_parked.max(searches.parked.len());
            }
            let optimum = 24 * brute_force(&plan.parts()[0].instance).unwrap();
            assert_eq!((plan.verdict(), plan.merged_cost()), (Some(Status::Optimal), optimum));
            assert!(most_parked >= 24 - ALWAYS_KEPT - 2, "{most_parked}");
            drop(plan);
            assert_eq!(memory.used.load(Relaxed), 0);
        }
    }
}
