//! What the engines have prepared for one part.

use std::sync::{Arc, Mutex, OnceLock};

use super::arcs::Arcs;
use super::branching::Branching;
use super::cores::CoreSearch;
use super::relaxation::Root;
use super::tables::{BYTES_PER_SIZE, Decomposition};
use crate::graph::Instance;
use crate::solve::model::lock;

/// A slice takes out what it needs and puts it back, so that a panic leaves nothing half changed.
/// All of it holds for any job on the same instance, with any cover.
pub(crate) struct PartCache {
    pub instance: Arc<Instance>,
    arcs: OnceLock<Arc<Arcs>>,
    /// With the version of the warm start that it came from or gave.
    pub(super) root: Mutex<Option<(Root, Option<u64>)>>,
    pub(super) decomposition: Mutex<Option<Decomposition>>,
    pub(super) cores: Mutex<Option<CoreSearch>>,
    /// One for each slice that has branched at the same time.
    pub(super) branchings: Mutex<Vec<Branching>>,
}

impl PartCache {
    pub fn new(instance: Arc<Instance>) -> Self {
        let (arcs, root, decomposition, cores, branchings) = Default::default();
        Self { instance, arcs, root, decomposition, cores, branchings }
    }

    /// Roughly what it takes, without what running slices have taken out.
    pub fn bytes(&self) -> usize {
        let root = lock(&self.root).as_ref().map_or(0, |(root, _)| root.bytes(1));
        let cores = lock(&self.cores).as_ref().map_or(0, CoreSearch::bytes);
        let branchings: usize = lock(&self.branchings).iter().map(Branching::bytes).sum();
        BYTES_PER_SIZE * self.instance.graph().size() + root + cores + branchings
    }

    pub(super) fn arcs(&self) -> &Arc<Arcs> {
        self.arcs.get_or_init(|| Arcs::new(&self.instance).into())
    }
}
