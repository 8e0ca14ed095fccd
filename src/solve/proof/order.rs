//! What a slot is asked to do for one slice of time, and what it answers.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::graph::{Cost, Instance, Lists, Vertex};
use crate::solve::Stats;
use crate::solve::basics::cubes::Tree;

/// A kind of work on a part. Of two that are equally due, the earlier goes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Method {
    /// Quick tries that settle most parts.
    Glance,
    /// The reductions, with a wide fringe.
    Reduce,
    Relax,
    Anneal,
    Tabulate,
    Compress,
    Windows,
    Patches,
    Branch,
    Maxsat,
}

impl Method {
    pub const ALL: [Self; 10] = [
        Self::Glance,
        Self::Reduce,
        Self::Relax,
        Self::Anneal,
        Self::Tabulate,
        Self::Compress,
        Self::Windows,
        Self::Patches,
        Self::Branch,
        Self::Maxsat,
    ];
}

/// What a method expects of more effort.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Prospect {
    /// It was interrupted before it could tell.
    #[default]
    Unknown,
    Good,
    Poor,
    /// It has finished, or does not fit.
    Done,
}

/// A warm start for the relaxation. Any slot may lack or ignore it.
#[derive(Debug, Clone)]
pub(crate) struct Hints {
    /// A hash of the words.
    pub version: u64,
    pub words: Arc<[u32]>,
}

impl Hints {
    pub fn new(words: Vec<u32>) -> Self {
        Self { version: FxBuildHasher.hash_one(&words), words: words.into() }
    }
}

impl PartialEq for Hints {
    fn eq(&self, other: &Self) -> bool {
        self.version == other.version
    }
}

/// A cube that can stand for its whole part: if any cover costs less than `below`, a cheapest one
/// lies in it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Narrowing {
    pub cut: Vec<Vertex>,
    pub kept: Vec<Vertex>,
    pub below: Cost,
}

impl Narrowing {
    pub fn fits(&self, instance: &Instance) -> bool {
        let is_vertex = |&v: &Vertex| (v as usize) < instance.graph().vertex_count();
        self.kept.iter().all(is_vertex)
            && self.cut.iter().all(|v| is_vertex(v) && !instance.is_protected(*v))
            && self.cut.is_sorted_by(|a, b| a < b)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Order {
    pub method: Method,
    /// About nanoseconds, but counted, so that one thread and one seed give one result.
    pub effort: u64,
    pub seed: u64,
    /// Only covers cheaper than this matter.
    pub cutoff: Cost,
    /// The leaves that are not closed are this slice's.
    pub cubes: Tree,
    /// The bound to prove for the cubes. For patches that are yet to be laid, the pass.
    pub goal: Cost,
    /// The cover whose compression the cubes are steps of; empty for the first slice. For
    /// branching, a cover to choose Y from, if it is to branch on nothing else.
    pub basis: Vec<Vertex>,
    /// The patches to solve. Without any, the slice lays new ones.
    pub patches: Lists,
    pub hints: Option<Hints>,
}

impl Order {
    pub fn new(method: Method, effort: u64, cutoff: Cost) -> Self {
        let (cubes, basis, patches) = Default::default();
        Self { method, effort, seed: 0, cutoff, cubes, goal: 0, basis, patches, hints: None }
    }

    /// Slices of a part that have the same affinity gain from running on the same worker.
    #[cfg(feature = "server")]
    pub fn affinity(&self) -> Option<Method> {
        matches!(self.method, Method::Relax | Method::Tabulate | Method::Maxsat)
            .then_some(self.method)
    }

    /// Whether it names only what the instance has.
    #[cfg(feature = "server")]
    pub fn fits(&self, instance: &Instance) -> bool {
        fits(instance, std::slice::from_ref(&self.cubes), &self.basis, &self.patches)
    }
}

/// The end of a slice. Its better covers and bounds have been reported before.
#[derive(Debug, Clone, Default)]
pub(crate) struct Answer {
    pub spent: u64,
    pub prospect: Prospect,
    pub stats: Stats,
    /// For each of the order's cubes, the tree that replaces it.
    pub subtrees: Vec<Tree>,
    /// For a first slice of compression, the cover that its subtree is about.
    pub basis: Vec<Vertex>,
    pub narrowing: Option<Narrowing>,
    pub hints: Option<Hints>,
    /// Patches that were laid.
    pub patches: Lists,
    /// The sum of the bounds of the order's patches.
    pub bound: Cost,
}

impl Answer {
    /// Whether it names only what the instance has.
    pub fn fits(&self, instance: &Instance) -> bool {
        fits(instance, &self.subtrees, &self.basis, &self.patches)
            && self.narrowing.as_ref().is_none_or(|narrowing| narrowing.fits(instance))
    }
}

fn fits(instance: &Instance, trees: &[Tree], basis: &[Vertex], patches: &Lists) -> bool {
    trees.iter().all(|tree| tree.fits(instance))
        && (basis.is_empty() || instance.check_cover(basis).is_ok())
        && are_disjoint(patches, instance)
}

/// Whether the lists hold vertices of the instance, and none twice.
pub(super) fn are_disjoint(lists: &Lists, instance: &Instance) -> bool {
    if lists.total() == 0 {
        return true;
    }
    let mut is_free = vec![true; instance.graph().vertex_count()];
    lists.items().iter().all(|&v| is_free.get_mut(v as usize).is_some_and(std::mem::take))
}
