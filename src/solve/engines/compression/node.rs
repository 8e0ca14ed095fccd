//! The state of one thread's search: the graph, the cover so far, and reusable buffers.

use super::bounds::{Path, Trace};
use super::form::Form;
use super::lists::Lists;
use crate::graph::Vertex;

pub(super) struct Node<F> {
    pub graph: F,
    /// The vertices cut on the way to this node.
    pub cover: Vec<Vertex>,
    /// The most vertices that `cover` may have in the end.
    pub limit: usize,
    /// The sets that the open branchings recurse on. A rule pushes its own on top.
    pub branches: Lists,
    /// The graph's components, as they were when last listed.
    pub components: Lists,
    /// The paths of the last packing.
    pub packing: Vec<Path>,
    pub trace: Trace,
    pub scratch: Vec<Vertex>,
}

pub(super) struct Checkpoint<F: Form> {
    graph: F::Mark,
    cover: usize,
}

impl<F: Form> Node<F> {
    pub fn new(graph: F, limit: usize) -> Self {
        let (cover, branches, components, packing, trace, scratch) = Default::default();
        Self { graph, cover, limit, branches, components, packing, trace, scratch }
    }

    /// The paper's k: how many more vertices may be cut. `None` if too many already are.
    pub fn budget(&self) -> Option<usize> {
        self.limit.checked_sub(self.cover.len())
    }

    pub fn cut(&mut self, v: Vertex) {
        self.graph.remove(v);
        self.cover.push(v);
    }

    /// Cuts the set `branches[branch]`.
    pub fn cut_branch(&mut self, branch: usize) {
        self.graph.remove_all(&self.branches[branch]);
        self.cover.extend_from_slice(&self.branches[branch]);
    }

    pub fn checkpoint(&self) -> Checkpoint<F> {
        Checkpoint { graph: self.graph.mark(), cover: self.cover.len() }
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint<F>) {
        self.graph.undo(checkpoint.graph);
        self.cover.truncate(checkpoint.cover);
    }
}
