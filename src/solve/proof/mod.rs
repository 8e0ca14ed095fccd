//! The state of one part's proof, as plain data: which method is next, and what is left to do.
//!
//! Threads and the coordinator drive the same code. A slice is leased as an [`Order`], and comes
//! back as an [`Answer`] or not at all.

mod frontier;
mod levels;
mod order;
mod shares;
mod stock;
mod tiling;
mod weights;

use std::sync::Arc;

use self::frontier::{Frontier, LeafId};
use self::levels::Levels;
pub(crate) use self::order::{Answer, Hints, Method, Narrowing, Order, Prospect};
#[cfg(any(test, feature = "server"))]
pub(crate) use self::shares::Account;
use self::shares::{Grant, Shares};
use self::tiling::Tiling;
use super::basics::cubes::Tree;
use super::tuning::LANES;
use super::{Engine, SolveError};
#[cfg(any(test, feature = "server"))]
use crate::graph::Lists;
use crate::graph::{Cost, Instance, Vertex};

/// One component of a reduced instance, with a valid cover and a proven bound.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub instance: Arc<Instance>,
    pub cover: Vec<Vertex>,
    pub lower_bound: Cost,
}

impl Part {
    pub fn cost(&self) -> Cost {
        self.instance.cost_of(&self.cover)
    }
}

/// Where a part stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Standing {
    pub cost: Cost,
    pub bound: Cost,
    /// Only covers cheaper than this matter.
    pub cutoff: Cost,
}

#[derive(Debug)]
pub(super) struct Proof {
    shares: Shares,
    hints: Option<Hints>,
    branching: Frontier,
    levels: Levels,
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

/// A proof without its leases, for a checkpoint.
#[cfg(any(test, feature = "server"))]
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Snapshot {
    pub accounts: Vec<Account>,
    pub hints: Option<Hints>,
    pub branching: Option<Tree>,
    pub goal: Cost,
    pub compression: Option<Tree>,
    pub basis: Vec<Vertex>,
    pub patches: Lists,
    pub patches_bound: Cost,
}

impl Proof {
    pub fn new(engine: Engine, part: &Part, is_reduced: bool) -> Self {
        Self {
            shares: Shares::new(engine, part, is_reduced),
            hints: None,
            branching: Frontier::new(&Tree::leaf(0)),
            levels: Levels::new(&part.instance, 0),
            compression: Frontier::new(&Tree::leaf(0)),
            basis: Vec::new(),
            restarts: 0,
            tiling: Tiling::default(),
        }
    }

    /// The effort spent, and promised to slices that are out.
    pub fn spent(&self) -> u64 {
        self.shares.spent()
    }

    /// The best bound that the cubes or the patches prove.
    pub fn bound(&self) -> Cost {
        self.branching.bound().max(self.compression.bound()).max(self.tiling.bound())
    }

    /// Takes note of a change in the part's cover or bound.
    pub fn follow(&mut self, standing: Standing, has_new_cover: bool) {
        if has_new_cover {
            self.shares.revive(Method::Relax);
            if self.basis.len() > standing.cost {
                self.restart_compression();
            }
        }
        let bound = standing.bound.max(self.branching.bound());
        self.branching.aim(self.levels.goal(bound, standing.cutoff), standing.cutoff);
        self.compression.aim(standing.cost, standing.cost);
    }

    fn restart_compression(&mut self) {
        (self.compression, self.basis) = (Frontier::new(&Tree::leaf(0)), Vec::new());
        self.restarts += 1;
    }

    /// How many slices of a method could start, if it is one that hands out a stock of work.
    fn stock(&self, method: Method) -> Option<usize> {
        match method {
            Method::Branch => Some(self.branching.due()),
            Method::Compress => Some(self.compression.due()),
            Method::Patches => Some(self.tiling.due()),
            _ => None,
        }
    }

    /// How many more slices could start now.
    pub fn room(&self) -> usize {
        self.shares.room(|method| self.stock(method))
    }

    /// The next slice, for a part with this best cover, of a job that has `slots` in all.
    pub fn lease(
        &mut self,
        cover: &[Vertex],
        cutoff: Cost,
        slots: usize,
        seed: u64,
    ) -> Option<(Order, Lease)> {
        let stocks = Method::ALL.map(|method| self.stock(method));
        let grant = self.shares.grant(|method| stocks[method as usize], slots)?;
        let mut order = Order::new(grant.method, grant.effort, cutoff);
        order.seed = seed.wrapping_add(grant.round.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut lease =
            Lease { grant, leaves: Vec::new(), restarts: self.restarts, tile: None, slots };
        match grant.method {
            Method::Branch => {
                (order.cubes, lease.leaves) = self.branching.lease(grant.cubes);
                order.goal = self.branching.goal();
                if self.shares.engine() == Engine::Compression {
                    order.basis = cover.to_vec();
                }
            }
            Method::Compress => {
                (order.cubes, lease.leaves) = self.compression.lease(grant.cubes);
                order.basis.clone_from(&self.basis);
            }
            Method::Patches => (lease.tile, order.patches, order.goal) = self.tiling.lease(),
            _ => {}
        }
        if matches!(grant.method, Method::Relax | Method::Branch | Method::Tabulate) {
            order.hints.clone_from(&self.hints);
        }
        Some((order, lease))
    }

    /// Whether an answer to the lease would still be of use.
    pub fn wants(&self, lease: &Lease) -> bool {
        lease.grant.method != Method::Compress || lease.restarts == self.restarts
    }

    /// Takes back a lease that will get no answer.
    pub fn release(&mut self, lease: Lease) {
        self.give_back(&lease);
        self.shares.forfeit(lease.grant);
    }

    fn give_back(&mut self, lease: &Lease) {
        match lease.grant.method {
            Method::Branch => self.branching.release(&lease.leaves),
            Method::Compress if self.wants(lease) => self.compression.release(&lease.leaves),
            Method::Patches => self.tiling.release(lease.tile),
            _ => {}
        }
    }

    /// Whether `answer` has what the lease needs, and contradicts no cover of cost `cost`.
    pub fn check(&self, lease: &Lease, answer: &Answer, cost: Cost) -> Result<(), SolveError> {
        let is_sound = answer.subtrees.len() == lease.leaves.len()
            && match lease.grant.method {
                Method::Patches => answer.bound <= cost,
                // Cubes of a compression need the cover that they are about.
                Method::Compress if self.wants(lease) && self.basis.is_empty() => {
                    !answer.basis.is_empty() || answer.subtrees == [Tree::leaf(0)]
                }
                _ => true,
            };
        if is_sound { Ok(()) } else { Err(SolveError::InvalidAnswer) }
    }

    /// Takes in a checked answer, and tells whether it got any further.
    pub fn settle(&mut self, lease: Lease, answer: Answer, cost: Cost) -> bool {
        let is_further = match lease.grant.method {
            Method::Branch => {
                let is_wide = self.branching.below_goal() >= LANES * lease.slots;
                self.levels.charge(answer.spent, is_wide);
                self.branching.replace(&lease.leaves, &answer.subtrees)
            }
            Method::Compress if !self.wants(&lease) => true,
            Method::Compress if self.basis.is_empty() && answer.basis.len() > cost => {
                self.give_back(&lease);
                true
            }
            Method::Compress => {
                if self.basis.is_empty() {
                    self.basis = answer.basis;
                }
                self.compression.replace(&lease.leaves, &answer.subtrees)
            }
            Method::Patches => self.tiling.settle(lease.tile, answer.patches, answer.bound),
            Method::Relax => {
                let is_new = answer.hints.is_some() && answer.hints != self.hints;
                self.hints = answer.hints;
                is_new
            }
            _ => false,
        };
        let is_stuck = !is_further && !lease.leaves.is_empty();
        self.shares.settle(lease.grant, answer.spent, answer.prospect, is_stuck);
        is_further
    }

    #[cfg(test)]
    pub fn with(mut self, keeps: Option<fn(Method) -> bool>) -> Self {
        keeps.into_iter().for_each(|keeps| self.shares.retain(keeps));
        self
    }

    #[cfg(any(test, feature = "server"))]
    pub fn snapshot(&self) -> Snapshot {
        let (patches, patches_bound) = self.tiling.snapshot();
        Snapshot {
            accounts: self.shares.snapshot(),
            hints: self.hints.clone(),
            branching: Some(self.branching.tree()),
            goal: self.branching.goal(),
            compression: Some(self.compression.tree()).filter(|_| !self.basis.is_empty()),
            basis: self.basis.clone(),
            patches,
            patches_bound,
        }
    }

    /// Takes what checks of a snapshot, for a part whose best cover costs `cost`.
    #[cfg(any(test, feature = "server"))]
    pub fn restore(&mut self, snapshot: Snapshot, instance: &Instance, cost: Cost) {
        let frontier = |tree: Option<Tree>| {
            let frontier = Frontier::new(&tree.filter(|tree| tree.fits(instance))?);
            Some(frontier).filter(|frontier| frontier.bound() <= cost)
        };
        self.shares.restore(&snapshot.accounts);
        self.hints = snapshot.hints;
        if let Some(branching) = frontier(snapshot.branching) {
            (self.branching, self.levels) = (branching, Levels::new(instance, snapshot.goal));
        }
        let is_best = snapshot.basis.len() == cost && instance.check_cover(&snapshot.basis).is_ok();
        if let Some(compression) = frontier(snapshot.compression).filter(|_| is_best) {
            (self.compression, self.basis) = (compression, snapshot.basis);
        }
        if snapshot.patches_bound <= cost && order::are_disjoint(&snapshot.patches, instance) {
            self.tiling = Tiling::restored(&snapshot.patches, snapshot.patches_bound);
        }
    }
}
