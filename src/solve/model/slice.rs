//! What a slot is asked to do for one slice of time, and what it answers.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::cubes::Tree;
use super::method::MethodSpec;
use super::stats::Stats;
use crate::graph::{Cost, Effort, Instance, Lists, Vertex};

/// What a method expects of more effort.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Forecast {
    /// It was interrupted before it could tell.
    #[default]
    Unknown,
    Good,
    Poor,
    /// It has finished, or does not fit.
    Done,
}

impl Forecast {
    pub fn good_if(is_good: bool) -> Self {
        if is_good { Self::Good } else { Self::Poor }
    }
}

/// A warm start for the relaxation. Any slot may lack or ignore it.
#[derive(Debug, Clone)]
pub(crate) struct WarmStart {
    /// A hash of the words.
    pub version: u64,
    pub words: Arc<[u32]>,
}

impl WarmStart {
    pub fn new(words: Vec<u32>) -> Self {
        Self { version: FxBuildHasher.hash_one(&words), words: words.into() }
    }
}

impl PartialEq for WarmStart {
    fn eq(&self, other: &Self) -> bool {
        self.version == other.version
    }
}

/// Vertices fixed for good, as a cube that can stand for its part: if any cover costs less than
/// `below`, a cheapest one lies in it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Fixings {
    pub cut: Vec<Vertex>,
    pub kept: Vec<Vertex>,
    pub below: Cost,
}

impl Fixings {
    pub fn fits(&self, instance: &Instance) -> bool {
        let is_vertex = |&v: &Vertex| (v as usize) < instance.graph().vertex_count();
        self.kept.iter().all(is_vertex)
            && self.cut.iter().all(|v| is_vertex(v) && !instance.is_protected(*v))
            && self.cut.is_sorted_by(|a, b| a < b)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct SliceRequest {
    pub method: MethodSpec,
    /// About nanoseconds, but counted, so that one thread and one seed give one result.
    pub effort: u64,
    pub seed: u64,
    /// Only covers cheaper than this matter.
    pub cutoff: Cost,
    /// The leaves that are not closed are this slice's.
    pub cubes: Tree,
    /// The bound to prove for the cubes. For patches that are yet to be laid, the pass.
    pub goal: Cost,
    /// The cover whose compression the cubes are steps of; empty for the first slice.
    pub basis: Vec<Vertex>,
    /// The patches to solve. Without any, the slice lays new ones.
    pub patches: Lists,
    pub warm_start: Option<WarmStart>,
}

impl SliceRequest {
    pub fn new(method: MethodSpec, effort: u64, cutoff: Cost) -> Self {
        let (cubes, basis, patches) = (Tree::default(), Vec::new(), Lists::default());
        Self { method, effort, seed: 0, cutoff, cubes, goal: 0, basis, patches, warm_start: None }
    }

    /// Whether it names only what the instance has.
    pub fn fits(&self, instance: &Instance) -> bool {
        fits(instance, std::slice::from_ref(&self.cubes), &self.basis, &self.patches)
    }
}

/// The end of a slice. Its better covers and bounds have been reported before.
#[derive(Debug, Clone, Default)]
pub(crate) struct SliceResult {
    pub spent: u64,
    pub forecast: Forecast,
    pub stats: Stats,
    /// For each of the request's cubes, the tree that replaces it.
    pub subtrees: Vec<Tree>,
    /// For a first slice of compression, the cover that its subtree is about.
    pub basis: Vec<Vertex>,
    pub fixings: Option<Fixings>,
    /// Without one, the search keeps its last.
    pub warm_start: Option<WarmStart>,
    /// Patches that were laid.
    pub patches: Lists,
    /// The sum of the bounds of the request's patches.
    pub patches_bound: Cost,
    /// The bound that the slice raised the part to, or 0.
    pub raised_bound: Cost,
}

impl SliceResult {
    /// Whether it names only what the instance has.
    pub fn fits(&self, instance: &Instance) -> bool {
        fits(instance, &self.subtrees, &self.basis, &self.patches)
            && self.fixings.as_ref().is_none_or(|fixings| fixings.fits(instance))
    }
}

fn fits(instance: &Instance, trees: &[Tree], basis: &[Vertex], patches: &Lists) -> bool {
    trees.iter().all(|tree| tree.fits(instance))
        && (basis.is_empty() || instance.check_cover_within(basis, Effort::ROUTINE).is_ok())
        && are_disjoint(patches, instance)
}

/// Whether the lists hold vertices of the instance, and none twice.
pub(crate) fn are_disjoint(lists: &Lists, instance: &Instance) -> bool {
    if lists.total() == 0 {
        return true;
    }
    let mut is_free = vec![true; instance.graph().vertex_count()];
    lists.items().iter().all(|&v| is_free.get_mut(v as usize).is_some_and(std::mem::take))
}
