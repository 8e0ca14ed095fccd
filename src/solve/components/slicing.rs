//! Hands a plan out in slices, and takes the results in.
//!
//! Each slice has a lease. Settling or releasing ends the lease in one step, and whatever comes
//! for a lease that has ended is ignored. So no report can be lost, late or repeated to any harm.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Plan;
use super::searches::{SearchMemory, Searches};
use crate::graph::Cost;
use crate::solve::model::{SliceRequest, SliceResult, SolveError, Stop, Update};
use crate::solve::search::{Lease, SearchState};

/// Counting the room of more parts than this would tell a scheduler nothing new.
const MOST_COUNTED: usize = 1024;

pub(crate) type SliceId = u64;

#[derive(Debug, Clone)]
pub(crate) struct Slice {
    pub id: SliceId,
    pub part: usize,
    pub request: SliceRequest,
}

/// A part's place in the queue: its effort per unit of gap, its size, and its index.
type Turn = (u64, usize, usize);

#[derive(Debug, Default)]
pub(super) struct Slicer {
    /// Made when a part has its first slice, and dropped when it is no longer open.
    pub searches: Searches,
    /// The parts that may have room for a slice.
    queue: BTreeSet<Turn>,
    turns: FxHashMap<usize, Turn>,
    leases: FxHashMap<SliceId, (usize, Lease)>,
    last_id: SliceId,
}

impl Slicer {
    /// Whether several slices of a part are out.
    pub fn has_rivals(&self, part: usize) -> bool {
        self.leases.values().filter(|lease| lease.0 == part).nth(1).is_some()
    }

    fn recount(&mut self, part: usize) {
        self.searches.recount(part, || self.leases.values().all(|lease| lease.0 != part));
    }

    pub fn is_slicing(&self, part: usize) -> bool {
        self.turns.contains_key(&part)
    }
}

impl Plan {
    /// Makes a plan whose search has not begun share the memory for that with others.
    pub fn sharing(mut self, memory: &SearchMemory) -> Self {
        self.slicer.searches = Searches::within(memory);
        self
    }

    /// From now on [`Plan::lease`] hands out slices of a part, and of those that replace it.
    pub fn start_slicing(&mut self, index: usize) {
        match self.links[index].restricted {
            Some(split) => {
                self.splits[split].parts.clone().for_each(|part| self.start_slicing(part))
            }
            None => self.enqueue(index),
        }
    }

    /// Parts with the least effort for their gap go first, and of those the smallest.
    fn enqueue(&mut self, index: usize) {
        let (bounds, is_open, slicer) = (self.bounds(index), self.is_open(index), &mut self.slicer);
        if let Some(turn) = slicer.turns.remove(&index) {
            slicer.queue.remove(&turn);
        }
        if is_open {
            let instance = &self.parts[index].instance;
            let gap = (bounds.cost - bounds.bound) as f64 / instance.mean_cost();
            let searches = &slicer.searches;
            let spent = if searches.is_in_turn(index) { 0 } else { searches.spent(index) };
            let turn = ((spent as f64 / gap.max(1.0)) as u64, instance.graph().size(), index);
            slicer.turns.insert(index, turn);
            slicer.queue.insert(turn);
        } else {
            slicer.searches.remove(index);
        }
    }

    /// Lets a part's search know where the part stands.
    pub(super) fn follow(&mut self, index: usize, has_new_cover: bool) {
        let bounds = self.bounds(index);
        if let Some(search) = self.slicer.searches.get_mut(index) {
            search.follow(bounds, has_new_cover);
            self.slicer.recount(index);
        }
        if self.slicer.is_slicing(index) {
            self.enqueue(index);
        }
    }

    pub(super) fn search(&mut self, index: usize) -> &mut SearchState {
        // Fixings that hold at any cost are the work of the reductions.
        let parent = self.splits[self.links[index].within].parent.as_ref();
        let is_reduced = parent.is_some_and(|(_, fixings)| fixings.below == Cost::MAX);
        let part = &self.parts[index];
        self.links[index].is_touched = true;
        self.slicer.searches.open(index, |parked| {
            let portfolio = self.problem.portfolio(part, is_reduced);
            let mut search = SearchState::new(portfolio, &part.instance);
            if let Some(parked) = parked {
                search.restore(parked, &part.instance, self.links[index].cost);
            }
            search
        })
    }

    /// Whether a part's search is under way, and not parked.
    pub fn is_searching(&self, index: usize) -> bool {
        self.slicer.searches.get(index).is_some()
    }

    /// How many more slices could start now.
    pub fn wanted_slots(&self) -> usize {
        if self.verdict().is_some() {
            return 0;
        }
        let open = self.slicer.queue.iter().map(|turn| turn.2).filter(|&part| self.is_open(part));
        let rooms = open.map(|part| self.slicer.searches.get(part).map_or(1, SearchState::room));
        rooms.take(MOST_COUNTED).fold(0, usize::saturating_add)
    }

    /// The next slice, if any can start. `slots` is how many the job has, or expects.
    pub fn lease(&mut self, slots: usize) -> Option<Slice> {
        while let Some((_, _, part)) =
            self.verdict().is_none().then(|| self.slicer.queue.pop_first())?
        {
            if !self.is_open(part) {
                self.enqueue(part);
                continue;
            }
            let bounds = self.bounds(part);
            let (seed, search) = (self.seed, self.search(part));
            search.follow(bounds, false);
            // A part without room leaves the queue until one of its slices ends.
            if let Some((request, lease)) = search.lease(bounds.cutoff, slots, seed) {
                self.slicer.last_id += 1;
                self.slicer.leases.insert(self.slicer.last_id, (part, lease));
                self.enqueue(part);
                return Some(Slice { id: self.slicer.last_id, part, request });
            }
            self.slicer.recount(part);
        }
        None
    }

    /// Whether a running slice is still of use.
    pub fn is_wanted(&self, id: SliceId) -> bool {
        self.slicer.leases.get(&id).is_some_and(|(part, lease)| {
            let search = self.slicer.searches.get(*part);
            self.verdict().is_none()
                && self.is_open(*part)
                && search.is_some_and(|search| search.wants(lease))
        })
    }

    /// Gives up on a slice. Its cubes are open again.
    pub fn release(&mut self, id: SliceId) {
        let Some((part, lease)) = self.slicer.leases.remove(&id) else { return };
        if let Some(search) = self.slicer.searches.get_mut(part) {
            search.release(lease);
        }
        self.follow(part, false);
    }

    /// Takes in the result of a slice, and tells whether it got the proof further. `stop` bounds
    /// the splitting of a restricted part.
    ///
    /// # Errors
    /// If the result is unfit, which releases the slice, or contradicts a cover, which also drops
    /// the part's cubes.
    pub fn settle(
        &mut self,
        id: SliceId,
        mut result: SliceResult,
        stop: &Stop,
    ) -> Result<bool, SolveError> {
        let Some(&(part, _)) = self.slicer.leases.get(&id) else { return Ok(false) };
        if let Err(error) = self.check(id, &result) {
            self.release(id);
            return Err(error);
        }
        self.record(std::mem::take(&mut result.stats));
        let Some((_, lease)) = self.slicer.leases.remove(&id) else { return Ok(false) };
        let method = lease.method().name;
        if result.raised_bound >= self.parts[part].lower_bound.max(1) {
            self.stats.finished_by = Some(method.into());
        }
        let Some(search) = self.slicer.searches.get_mut(part) else { return Ok(false) };
        let (fixings, before) = (result.fixings.take(), self.parts[part].lower_bound);
        let is_further = search.settle(lease, result, self.links[part].cost);
        let bound = search.bound();
        let outcome = self.update(part, Update::Bound(bound)).and_then(|is_higher| {
            let is_restricted =
                fixings.map_or(Ok(false), |cube| self.restrict(part, cube, stop))?;
            Ok(is_further || is_higher || is_restricted)
        });
        if self.parts[part].lower_bound > before {
            self.stats.finished_by = Some(method.into());
        }
        if outcome.is_err() {
            self.slicer.searches.remove(part);
            self.slicer.leases.retain(|_, lease| lease.0 != part);
        }
        self.follow(part, false);
        self.start_slicing(part);
        outcome
    }

    fn check(&mut self, id: SliceId, result: &SliceResult) -> Result<(), SolveError> {
        let part = self.slicer.leases[&id].0;
        if !result.fits(&self.parts[part].instance) {
            return Err(SolveError::InvalidAnswer);
        }
        if !result.basis.is_empty() {
            self.update(part, Update::Cover(&result.basis))?;
        }
        let (search, lease) = (self.slicer.searches.get(part), &self.slicer.leases[&id].1);
        search.map_or(Ok(()), |search| search.check(lease, result, self.links[part].cost))
    }
}
