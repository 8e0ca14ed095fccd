//! Hands a plan out in slices, and takes the answers in.
//!
//! Each slice has a lease. Settling or releasing ends the lease in one step, and whatever comes
//! for a lease that has ended is ignored. So no report can be lost, late or repeated to any harm.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Plan;
use crate::graph::Cost;
use crate::solve::engines::search::Update;
use crate::solve::proof::{Answer, Lease, Order, Proof};
use crate::solve::{SolveError, Stop};

/// Counting the room of more parts than this would tell a scheduler nothing new.
const MOST_COUNTED: usize = 1024;

pub(crate) type SliceId = u64;

#[derive(Debug, Clone)]
pub(crate) struct Slice {
    pub id: SliceId,
    pub part: usize,
    pub order: Order,
}

/// A part's place in the queue: its effort per unit of gap, its size, and its index.
type Turn = (u64, usize, usize);

#[derive(Debug, Default)]
pub(super) struct Slicer {
    /// Made when a part has its first slice, and dropped when it is no longer open.
    pub proofs: FxHashMap<usize, Proof>,
    /// The parts that may have room for a slice.
    queue: BTreeSet<Turn>,
    turns: FxHashMap<usize, Turn>,
    leases: FxHashMap<SliceId, (usize, Lease)>,
    last_id: SliceId,
    /// Picks the methods that proofs may use.
    #[cfg(test)]
    pub handicap: Option<fn(crate::solve::proof::Method) -> bool>,
}

impl Slicer {
    /// Whether several slices of a part are out.
    pub fn has_rivals(&self, part: usize) -> bool {
        self.leases.values().filter(|lease| lease.0 == part).nth(1).is_some()
    }

    pub fn is_slicing(&self, part: usize) -> bool {
        self.turns.contains_key(&part)
    }
}

impl Plan {
    /// From now on [`Plan::lease`] hands out slices of a part, and of those that replace it.
    pub fn start_slicing(&mut self, index: usize) {
        match self.links[index].narrowed {
            Some(split) => {
                self.splits[split].parts.clone().for_each(|part| self.start_slicing(part))
            }
            None => self.enqueue(index),
        }
    }

    /// Parts with the least effort for their gap go first, and of those the smallest.
    fn enqueue(&mut self, index: usize) {
        let (standing, is_open, slicer) =
            (self.standing(index), self.is_open(index), &mut self.slicer);
        if let Some(turn) = slicer.turns.remove(&index) {
            slicer.queue.remove(&turn);
        }
        if is_open {
            let instance = &self.parts[index].instance;
            let gap = (standing.cost - standing.bound) as f64 / instance.mean_cost();
            let spent = slicer.proofs.get(&index).map_or(0, Proof::spent);
            let turn = ((spent as f64 / gap.max(1.0)) as u64, instance.graph().size(), index);
            slicer.turns.insert(index, turn);
            slicer.queue.insert(turn);
        } else {
            slicer.proofs.remove(&index);
        }
    }

    /// Lets a part's proof know where the part stands.
    pub(super) fn follow(&mut self, index: usize, has_new_cover: bool) {
        let standing = self.standing(index);
        if let Some(proof) = self.slicer.proofs.get_mut(&index) {
            proof.follow(standing, has_new_cover);
        }
        if self.slicer.is_slicing(index) {
            self.enqueue(index);
        }
    }

    pub(super) fn proof(&mut self, index: usize) -> &mut Proof {
        // A narrowing that holds at any cost is the work of the reductions.
        let parent = self.splits[self.links[index].within].parent.as_ref();
        let is_reduced = parent.is_some_and(|(_, narrowing)| narrowing.below == Cost::MAX);
        let (engine, part) = (self.engine, &self.parts[index]);
        self.links[index].is_touched = true;
        self.slicer.proofs.entry(index).or_insert_with(|| {
            let proof = Proof::new(engine, part, is_reduced);
            #[cfg(test)]
            let proof = proof.with(self.slicer.handicap);
            proof
        })
    }

    /// How many more slices could start now.
    pub fn wanted_slots(&self) -> usize {
        if self.verdict().is_some() {
            return 0;
        }
        let open = self.slicer.queue.iter().map(|turn| turn.2).filter(|&part| self.is_open(part));
        let rooms = open.map(|part| self.slicer.proofs.get(&part).map_or(1, Proof::room));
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
            let standing = self.standing(part);
            self.proof(part).follow(standing, false);
            let (proof, cover) = (self.slicer.proofs.get_mut(&part)?, &self.parts[part].cover);
            // A part without room leaves the queue until one of its slices ends.
            if let Some((order, lease)) = proof.lease(cover, standing.cutoff, slots, self.seed) {
                self.slicer.last_id += 1;
                self.slicer.leases.insert(self.slicer.last_id, (part, lease));
                self.enqueue(part);
                return Some(Slice { id: self.slicer.last_id, part, order });
            }
        }
        None
    }

    /// Whether a running slice is still of use.
    pub fn is_wanted(&self, id: SliceId) -> bool {
        self.slicer.leases.get(&id).is_some_and(|(part, lease)| {
            let proof = self.slicer.proofs.get(part);
            self.verdict().is_none()
                && self.is_open(*part)
                && proof.is_some_and(|proof| proof.wants(lease))
        })
    }

    /// Gives up on a slice. Its cubes are open again.
    pub fn release(&mut self, id: SliceId) {
        let Some((part, lease)) = self.slicer.leases.remove(&id) else { return };
        if let Some(proof) = self.slicer.proofs.get_mut(&part) {
            proof.release(lease);
        }
        self.follow(part, false);
    }

    /// Takes in the answer to a slice, and tells whether it got the proof further. `stop` bounds
    /// the splitting of a narrowed part.
    ///
    /// # Errors
    /// If the answer is unfit, which releases the slice, or contradicts a cover, which also drops
    /// the part's cubes.
    pub fn settle(
        &mut self,
        id: SliceId,
        mut answer: Answer,
        stop: &Stop,
    ) -> Result<bool, SolveError> {
        let Some(&(part, _)) = self.slicer.leases.get(&id) else { return Ok(false) };
        if let Err(error) = self.check(id, &answer) {
            self.release(id);
            return Err(error);
        }
        self.record(std::mem::take(&mut answer.stats));
        let (narrowing, cost) = (answer.narrowing.take(), self.links[part].cost);
        let lease = self.slicer.leases.remove(&id).map(|(_, lease)| lease);
        let Some((proof, lease)) = self.slicer.proofs.get_mut(&part).zip(lease) else {
            return Ok(false);
        };
        let is_further = proof.settle(lease, answer, cost);
        let bound = proof.bound();
        let outcome = self.update(part, Update::Bound(bound)).and_then(|is_higher| {
            let is_narrowed = narrowing.map_or(Ok(false), |cube| self.narrow(part, cube, stop))?;
            Ok(is_further || is_higher || is_narrowed)
        });
        if outcome.is_err() {
            self.slicer.proofs.remove(&part);
            self.slicer.leases.retain(|_, lease| lease.0 != part);
        }
        self.follow(part, false);
        self.start_slicing(part);
        outcome
    }

    fn check(&mut self, id: SliceId, answer: &Answer) -> Result<(), SolveError> {
        let part = self.slicer.leases[&id].0;
        if !answer.fits(&self.parts[part].instance) {
            return Err(SolveError::InvalidAnswer);
        }
        if !answer.basis.is_empty() {
            self.update(part, Update::Cover(&answer.basis))?;
        }
        let (proof, lease) = (self.slicer.proofs.get(&part), &self.slicer.leases[&id].1);
        proof.map_or(Ok(()), |proof| proof.check(lease, answer, self.links[part].cost))
    }
}
