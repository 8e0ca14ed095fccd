//! A file's graph before it is built, while its vertices may still get other labels.

use super::Input;
use crate::graph::{Graph, Labels, Vertex};

pub(super) struct Draft {
    /// All but the graph.
    pub input: Input,
    pub vertex_count: usize,
    /// With loops and repeats.
    pub edges: Vec<(Vertex, Vertex)>,
}

impl Draft {
    pub fn new(vertex_count: usize, edges: Vec<(Vertex, Vertex)>, labels: Labels) -> Self {
        Self { input: Input::new(Graph::from_valid_edges(0, &[]), labels), vertex_count, edges }
    }

    pub fn build(self) -> Input {
        let graph = Graph::from_valid_edges(self.vertex_count, &self.edges);
        Input { instance: graph.into(), ..self.input }
    }
}
