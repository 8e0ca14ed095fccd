//! The state of one part's search, as plain data: which method is next, and what is left to do.
//!
//! Threads and the coordinator drive the same code. A slice is leased as a [`SliceRequest`], and
//! comes back as a [`SliceResult`] or not at all.

mod frontier;
pub(super) mod method;
mod portfolio;
mod probing;
mod queue;
pub(super) mod specs;
mod tiling;
pub(crate) mod tuning;

use self::frontier::Frontier;
use self::portfolio::Grant;
pub(crate) use self::portfolio::MethodUsage;
pub(super) use self::portfolio::Portfolio;
use self::probing::Probing;
use self::queue::LeafId;
use self::tiling::Tiling;
use self::tuning::LANES;
use super::model::are_disjoint;
use crate::graph::Lists;
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::model::{
    MethodSpec, SliceRequest, SliceResult, SolveError, Tree, WarmStart, Work,
};

/// Where a part stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub cost: Cost,
    pub bound: Cost,
    /// Only covers cheaper than this matter.
    pub cutoff: Cost,
}

#[derive(Debug)]
pub(super) struct SearchState {
    portfolio: Portfolio,
    warm_start: Option<WarmStart>,
    branching: Frontier,
    probing: Probing,
    /// Its cubes are the steps of compressing `basis`, and mean nothing for another cover.
    compression: Frontier,
    basis: Vec<Vertex>,
    /// How often `compression` has started again.
    restarts: u64,
    tiling: Tiling,
}

/// What a slice has taken.
#[derive(Debug)]
pub(super) struct Lease {
    grant: Grant,
    leaves: Vec<LeafId>,
    restarts: u64,
    tile: Option<usize>,
    /// The job's, at that time.
    slots: usize,
}

impl Lease {
    pub fn method(&self) -> MethodSpec {
        self.grant.method
    }
}

/// A search without its leases, for a checkpoint.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Snapshot {
    pub usages: Vec<MethodUsage>,
    pub warm_start: Option<WarmStart>,
    pub branching: Option<Tree>,
    pub goal: Cost,
    pub compression: Option<Tree>,
    pub basis: Vec<Vertex>,
    pub patches: Lists,
    pub patches_bound: Cost,
}

impl SearchState {
    pub fn new(portfolio: Portfolio, instance: &Instance) -> Self {
        Self {
            portfolio,
            warm_start: None,
            branching: Frontier::new(&Tree::leaf(0)),
            probing: Probing::new(instance, 0),
            compression: Frontier::new(&Tree::leaf(0)),
            basis: Vec::new(),
            restarts: 0,
            tiling: Tiling::default(),
        }
    }

    /// The effort spent, and promised to slices that are out.
    pub fn spent(&self) -> u64 {
        self.portfolio.spent()
    }

    pub fn usages(&self) -> Vec<MethodUsage> {
        self.portfolio.snapshot()
    }

    /// Roughly the memory that it takes, beside patches, which are no larger than the part.
    pub fn bytes(&self) -> usize {
        let words =
            self.warm_start.as_ref().map_or(0, |start| start.words.len()) + self.basis.len();
        let frontiers = self.branching.bytes() + self.compression.bytes();
        size_of::<Self>() + self.portfolio.bytes() + frontiers + size_of::<u32>() * words
    }

    /// The best bound that the cubes or the patches prove.
    pub fn bound(&self) -> Cost {
        self.branching.bound().max(self.compression.bound()).max(self.tiling.bound())
    }

    /// Takes note of a change in the part's cover or bound.
    pub fn follow(&mut self, bounds: Bounds, has_new_cover: bool) {
        if has_new_cover {
            self.portfolio.revive_root();
            if self.basis.len() > bounds.cost {
                self.restart_compression();
            }
        }
        let bound = bounds.bound.max(self.branching.bound());
        self.branching.aim(self.probing.goal(bound, bounds.cutoff), bounds.cutoff);
        self.compression.aim(bounds.cost, bounds.cost);
    }

    fn restart_compression(&mut self) {
        (self.compression, self.basis) = (Frontier::new(&Tree::leaf(0)), Vec::new());
        self.restarts += 1;
    }

    /// How many slices of a method could start, if it is one that hands out queued work.
    fn queued(&self, work: Work) -> Option<usize> {
        match work {
            Work::Cubes => Some(self.branching.due()),
            Work::Steps => Some(self.compression.due()),
            Work::Tiles => Some(self.tiling.due()),
            _ => None,
        }
    }

    /// How many more slices could start now.
    pub fn room(&self) -> usize {
        self.portfolio.room(|work| self.queued(work))
    }

    /// The next slice, of a job that has `slots` in all.
    pub fn lease(
        &mut self,
        cutoff: Cost,
        slots: usize,
        seed: u64,
    ) -> Option<(SliceRequest, Lease)> {
        let queued = [Work::Cubes, Work::Steps, Work::Tiles].map(|work| (work, self.queued(work)));
        let grant = self.portfolio.grant(|work| queued.iter().find(|of| of.0 == work)?.1, slots)?;
        let mut request = SliceRequest::new(grant.method, grant.effort, cutoff);
        request.seed = seed.wrapping_add(grant.round.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut lease =
            Lease { grant, leaves: Vec::new(), restarts: self.restarts, tile: None, slots };
        match grant.method.work {
            Work::Cubes => {
                (request.cubes, lease.leaves) = self.branching.lease(grant.cubes);
                request.goal = self.branching.goal();
            }
            Work::Steps => {
                (request.cubes, lease.leaves) = self.compression.lease(grant.cubes);
                request.basis.clone_from(&self.basis);
            }
            Work::Tiles => (lease.tile, request.patches, request.goal) = self.tiling.lease(),
            _ => {}
        }
        if grant.method.takes_warm_start {
            request.warm_start.clone_from(&self.warm_start);
        }
        Some((request, lease))
    }

    /// Whether a result to the lease would still be of use.
    pub fn wants(&self, lease: &Lease) -> bool {
        lease.grant.method.work != Work::Steps || lease.restarts == self.restarts
    }

    /// Takes back a lease that will get no result.
    pub fn release(&mut self, lease: Lease) {
        self.give_back(&lease);
        self.portfolio.forfeit(lease.grant);
    }

    fn give_back(&mut self, lease: &Lease) {
        match lease.grant.method.work {
            Work::Cubes => self.branching.release(&lease.leaves),
            Work::Steps if self.wants(lease) => self.compression.release(&lease.leaves),
            Work::Tiles => self.tiling.release(lease.tile),
            _ => {}
        }
    }

    /// Whether `result` has what the lease needs, and contradicts no cover of cost `cost`.
    pub fn check(&self, lease: &Lease, result: &SliceResult, cost: Cost) -> Result<(), SolveError> {
        let is_sound = result.subtrees.len() == lease.leaves.len()
            && match lease.grant.method.work {
                Work::Tiles => result.patches_bound <= cost,
                // Cubes of a compression need the cover that they are about.
                Work::Steps if self.wants(lease) && self.basis.is_empty() => {
                    !result.basis.is_empty() || result.subtrees == [Tree::leaf(0)]
                }
                _ => true,
            };
        if is_sound { Ok(()) } else { Err(SolveError::InvalidAnswer) }
    }

    /// Takes in a checked result, and tells whether it got any further.
    pub fn settle(&mut self, lease: Lease, result: SliceResult, cost: Cost) -> bool {
        let is_further = match lease.grant.method.work {
            Work::Cubes => {
                let is_wide = self.branching.below_goal() >= LANES * lease.slots;
                self.probing.charge(result.spent, is_wide);
                self.branching.replace(&lease.leaves, &result.subtrees)
            }
            Work::Steps if !self.wants(&lease) => true,
            Work::Steps if self.basis.is_empty() && result.basis.len() > cost => {
                self.give_back(&lease);
                true
            }
            Work::Steps => {
                if self.basis.is_empty() {
                    self.basis = result.basis;
                }
                self.compression.replace(&lease.leaves, &result.subtrees)
            }
            Work::Tiles => self.tiling.settle(lease.tile, result.patches, result.patches_bound),
            Work::Root => {
                let is_new = result.warm_start.is_some() && result.warm_start != self.warm_start;
                self.warm_start = result.warm_start.or(self.warm_start.take());
                is_new
            }
            _ => false,
        };
        let is_stuck = !is_further && !lease.leaves.is_empty();
        self.portfolio.settle(lease.grant, result.spent, result.forecast, is_stuck);
        is_further
    }

    pub fn snapshot(&self) -> Snapshot {
        let (patches, patches_bound) = self.tiling.snapshot();
        Snapshot {
            usages: self.portfolio.snapshot(),
            warm_start: self.warm_start.clone(),
            branching: Some(self.branching.tree()),
            goal: self.branching.goal(),
            compression: Some(self.compression.tree()).filter(|_| !self.basis.is_empty()),
            basis: self.basis.clone(),
            patches,
            patches_bound,
        }
    }

    /// Takes what checks of a snapshot, for a part whose best cover costs `cost`.
    pub fn restore(&mut self, snapshot: Snapshot, instance: &Instance, cost: Cost) {
        let frontier = |tree: Option<Tree>| {
            let frontier = Frontier::new(&tree.filter(|tree| tree.fits(instance))?);
            Some(frontier).filter(|frontier| frontier.bound() <= cost)
        };
        self.portfolio.restore(&snapshot.usages);
        self.warm_start = snapshot.warm_start;
        if let Some(branching) = frontier(snapshot.branching) {
            (self.branching, self.probing) = (branching, Probing::new(instance, snapshot.goal));
        }
        let is_best = snapshot.basis.len() == cost && instance.check_cover(&snapshot.basis).is_ok();
        if let Some(compression) = frontier(snapshot.compression).filter(|_| is_best) {
            (self.compression, self.basis) = (compression, snapshot.basis);
        }
        if snapshot.patches_bound <= cost && are_disjoint(&snapshot.patches, instance) {
            self.tiling = Tiling::restored(&snapshot.patches, snapshot.patches_bound);
        }
    }
}
