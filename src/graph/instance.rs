//! A graph with its protected vertices.

use super::{Cost, Graph, GraphError, Vertex};

/// A graph, and the vertices that a cover may not contain.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Instance {
    graph: Graph,
    protected: Vec<bool>,
}

impl From<Graph> for Instance {
    fn from(graph: Graph) -> Self {
        Self { protected: vec![false; graph.vertex_count()], graph }
    }
}

impl Instance {
    pub(crate) fn with_flags(graph: Graph, protected: Vec<bool>) -> Self {
        debug_assert_eq!(graph.vertex_count(), protected.len());
        Self { graph, protected }
    }

    /// Bars `v` from every cover.
    ///
    /// # Errors
    /// If `v` is not a vertex of the graph.
    pub fn protect(&mut self, v: Vertex) -> Result<(), GraphError> {
        let missing = GraphError::NoSuchVertex { vertex: v, vertex_count: self.protected.len() };
        *self.protected.get_mut(v as usize).ok_or(missing)? = true;
        Ok(())
    }

    /// The graph.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Whether `v` is protected.
    ///
    /// # Panics
    /// If `v` is not a vertex of the graph.
    #[inline]
    pub fn is_protected(&self, v: Vertex) -> bool {
        self.protected[v as usize]
    }

    #[inline]
    pub(crate) fn cost(&self, _: Vertex) -> Cost {
        1
    }

    pub(crate) fn cost_of(&self, vertices: &[Vertex]) -> Cost {
        vertices.len()
    }

    /// The mean cost of the vertices that can be cut, and at least 1.
    pub(crate) fn mean_cost(&self) -> f64 {
        1.0
    }

    pub(crate) fn into_graph(self) -> Graph {
        self.graph
    }

    /// One flag per vertex.
    pub(crate) fn protected(&self) -> &[bool] {
        &self.protected
    }
}
