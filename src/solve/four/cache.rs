//! What the engines have prepared for one part.

use std::sync::{Arc, Mutex, OnceLock};

use super::annotated::Annotated;
use super::branching::Branching;
use super::dolls::Dolls;
use super::maxsat;
use super::maxsat::CoreSearch;
use super::relaxation::{Duals, Root};
use super::treewidth::Decomposition;
use crate::graph::Instance;
use crate::solve::model::{Meter, WarmStart, lock};

/// About what the root, the decomposition and the copies of the graph take, per vertex and edge.
const BYTES_PER_SIZE: usize = 500;

/// A slice takes out what it needs and puts it back, so that a panic leaves nothing half changed.
///
/// Any job on the same instance may come next, with any cover. Rows, duals, decompositions, cores
/// and dolls hold whatever the cover is. Only a paused node does not, and it carries its goal.
pub(crate) struct PartCache {
    pub instance: Arc<Instance>,
    annotated: OnceLock<Arc<Annotated>>,
    pub(super) root: Mutex<Option<CachedRoot>>,
    pub(super) duals: Mutex<Option<Arc<Duals>>>,
    pub(super) decomposition: Mutex<Option<Decomposition>>,
    pub(super) cores: Mutex<Option<CoreSearch>>,
    pub(super) dolls: Mutex<Option<Box<dyn Dolls>>>,
    /// One for each slice that has branched at the same time.
    pub(super) branchings: Mutex<Vec<Branching>>,
}

pub(super) struct CachedRoot {
    pub root: Root,
    /// Of the warm start that it came from or gave.
    pub version: Option<u64>,
}

impl PartCache {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            instance,
            annotated: OnceLock::new(),
            root: None.into(),
            duals: None.into(),
            decomposition: None.into(),
            cores: None.into(),
            dolls: None.into(),
            branchings: Vec::new().into(),
        }
    }

    /// Roughly what it takes, without what running slices have taken out.
    pub fn bytes(&self) -> usize {
        let graph = self.instance.graph();
        let cores = lock(&self.cores).iter().len() * maxsat::BYTES_PER_EDGE * graph.edge_count();
        let branchings: usize = lock(&self.branchings).iter().map(Branching::bytes).sum();
        BYTES_PER_SIZE * graph.size() + cores + branchings
    }

    pub fn annotated(&self) -> &Arc<Annotated> {
        self.annotated.get_or_init(|| Arc::new(Annotated::absorbing(&self.instance)))
    }

    /// Sets the relaxation up ahead of its first slice.
    pub(super) fn prepare_root(&self, meter: &Meter<'_>) {
        let cached = lock(&self.root).take();
        let cached = cached.or_else(|| self.latest_root(None, None, meter));
        *lock(&self.root) = cached;
    }

    /// The relaxation as far as it has got: by the warm start, else `cached`, else from its start.
    /// `None` if it is over first.
    pub(super) fn latest_root(
        &self,
        cached: Option<CachedRoot>,
        warm_start: Option<&WarmStart>,
        meter: &Meter<'_>,
    ) -> Option<CachedRoot> {
        let version = warm_start.map(|warm_start| warm_start.version);
        let news =
            warm_start.filter(|_| cached.as_ref().is_none_or(|cached| cached.version != version));
        let warm =
            news.and_then(|warm_start| Root::warm(self.annotated(), &warm_start.words, meter));
        let root = warm
            .or(cached.map(|cached| cached.root))
            .or_else(|| Root::new(self.annotated(), meter))?;
        Some(CachedRoot { root, version })
    }
}
