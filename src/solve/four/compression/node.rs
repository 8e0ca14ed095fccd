//! The state of one thread's search: the graph, the cover so far, and reusable buffers.

use super::form::Form;
use crate::graph::{Lists, Vertex};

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

/// The vertices of a 4-path, in any order.
pub(super) type Path = [Vertex; 4];

/// Buffers for following a conflict of the packing back.
#[derive(Debug, Default)]
pub(super) struct Trace {
    /// The packed paths whose cut is forced, in order, each with the vertices that force it.
    pub settled: Vec<(Path, [Vertex; 3])>,
    /// The vertices whose staying led to the conflict.
    pub blamed: Vec<Vertex>,
}

pub(super) struct Checkpoint<F: Form> {
    graph: F::Mark,
    cover: usize,
}

impl<F: Form> Node<F> {
    pub fn new(graph: F, limit: usize) -> Self {
        Self {
            graph,
            limit,
            cover: Vec::new(),
            branches: Lists::default(),
            components: Lists::default(),
            packing: Vec::new(),
            trace: Trace::default(),
            scratch: Vec::new(),
        }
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
