//! A file's graph before it is built, while its vertices may still get other labels.

use super::{Input, ReadOptions};
use crate::graph::{Graph, Instance, Labels, Vertex};

pub(super) struct Draft {
    /// All but the graph. Its empty instance says whether direction is kept.
    pub input: Input,
    pub vertex_count: usize,
    /// With loops and repeats.
    pub edges: Vec<(Vertex, Vertex)>,
}

impl Draft {
    pub fn new(vertex_count: usize, edges: Vec<(Vertex, Vertex)>, labels: Labels) -> Self {
        let empty = Instance::from(Graph::from_valid_edges(0, &[]));
        Self { input: Input::new(empty, labels), vertex_count, edges }
    }

    /// Makes arcs of the edges, if `options` ask for that.
    pub fn directed_by(mut self, options: &ReadOptions) -> Self {
        if options.directed {
            self.input.instance = self.input.instance.directed_along(std::iter::empty());
        }
        self
    }

    pub fn build(self) -> Input {
        let instance = self.input.instance.rebuilt(&self.edges, vec![false; self.vertex_count]);
        Input { instance, ..self.input }
    }
}
