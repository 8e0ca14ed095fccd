//! The immutable graph: sorted adjacency lists in one array.

use std::ops::Range;

use super::adjacency::adjacency_lists;
use super::{Labels, Vertex};

/// Indices are 32 bits wide, and every edge is stored twice.
const MOST_ITEMS: usize = (u32::MAX / 2) as usize;

/// Why a graph or an instance could not be built.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// An edge or a protected set names a vertex beyond the last.
    #[error("vertex {vertex} does not exist: the graph has {vertex_count} vertices")]
    NoSuchVertex {
        /// The vertex named.
        vertex: Vertex,
        /// How many vertices the graph has.
        vertex_count: usize,
    },
    /// A vertex cannot be both in every cover and in none.
    #[error("vertex {0} is both required and protected")]
    RequiredAndProtected(Vertex),
    /// The graph does not fit 32-bit indices.
    #[error("the graph has more than {MOST_ITEMS} vertices or edges")]
    TooLarge,
}

impl GraphError {
    /// The fault in words, with a vertex of the graph called by its label.
    ///
    /// # Panics
    /// If `labels` are not those of the graph.
    pub fn with_labels(&self, labels: &Labels) -> String {
        match *self {
            Self::RequiredAndProtected(v) => {
                format!("the vertex {:?} is both required and protected", labels.get(v))
            }
            _ => self.to_string(),
        }
    }
}

/// A simple undirected graph on the vertices `0..vertex_count`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Graph {
    offsets: Vec<u32>,
    neighbours: Vec<Vertex>,
}

impl Graph {
    /// Builds a graph. Loops and repeated edges are dropped.
    ///
    /// # Errors
    /// If an edge names a vertex that does not exist, or the graph is too large to index.
    pub fn from_edges(
        vertex_count: usize,
        edges: impl IntoIterator<Item = (Vertex, Vertex)>,
    ) -> Result<Self, GraphError> {
        let edges: Vec<_> = edges.into_iter().collect();
        Self::checked(vertex_count, edges.iter().copied())
    }

    pub(super) fn checked(
        vertex_count: usize,
        edges: impl ExactSizeIterator<Item = (Vertex, Vertex)> + Clone,
    ) -> Result<Self, GraphError> {
        if vertex_count > MOST_ITEMS || edges.len() > MOST_ITEMS {
            return Err(GraphError::TooLarge);
        }
        let mut larger_ends = edges.clone().map(|(u, v)| u.max(v));
        if let Some(vertex) = larger_ends.find(|&v| v as usize >= vertex_count) {
            return Err(GraphError::NoSuchVertex { vertex, vertex_count });
        }
        let (offsets, neighbours) = adjacency_lists(vertex_count, edges);
        Ok(Self { offsets, neighbours })
    }

    /// As [`Graph::from_edges`], for edges known to be in range.
    pub(crate) fn from_valid_edges(vertex_count: usize, edges: &[(Vertex, Vertex)]) -> Self {
        let (offsets, neighbours) = adjacency_lists(vertex_count, edges.iter().copied());
        Self { offsets, neighbours }
    }

    /// Builds a graph from symmetric, sorted lists that have no loops or repeats.
    pub(super) fn from_sorted_lists(offsets: Vec<u32>, neighbours: Vec<Vertex>) -> Self {
        Self { offsets, neighbours }
    }

    /// This graph with more vertices, and more edges, none of which it has already.
    pub(crate) fn extended(&self, vertex_count: usize, edges: &[(Vertex, Vertex)]) -> Self {
        let added = Self::from_valid_edges(vertex_count, edges);
        let mut offsets = Vec::with_capacity(vertex_count + 1);
        let mut neighbours = Vec::with_capacity(self.neighbours.len() + added.neighbours.len());
        for v in added.vertices() {
            let start = neighbours.len();
            offsets.push(start as u32);
            if (v as usize) < self.vertex_count() {
                neighbours.extend(self.neighbours(v));
            }
            if added.degree(v) > 0 {
                neighbours.extend(added.neighbours(v));
                neighbours[start..].sort();
            }
        }
        offsets.push(neighbours.len() as u32);
        Self { offsets, neighbours }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// The neighbours of `v`, in rising order.
    ///
    /// # Panics
    /// If `v` is not a vertex of the graph.
    #[inline]
    pub fn neighbours(&self, v: Vertex) -> &[Vertex] {
        #[cfg(test)]
        crate::testing::work::count(self.degree(v));
        self.list(v)
    }

    #[inline]
    fn list(&self, v: Vertex) -> &[Vertex] {
        &self.neighbours[self.span(v)]
    }

    /// The numbers of the arcs from `v`.
    #[inline]
    pub(super) fn span(&self, v: Vertex) -> Range<usize> {
        self.offsets[v as usize] as usize..self.offsets[v as usize + 1] as usize
    }

    /// Every edge once, its smaller end first, in rising order.
    pub fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
        self.vertices()
            .flat_map(|u| self.neighbours(u).iter().filter(move |&&v| u < v).map(move |&v| (u, v)))
    }

    /// Vertices and edges together: the measure of linear work.
    pub(crate) fn size(&self) -> usize {
        self.vertex_count() + self.edge_count()
    }

    pub(crate) fn vertices(&self) -> Range<Vertex> {
        0..self.vertex_count() as Vertex
    }

    #[inline]
    pub(crate) fn degree(&self, v: Vertex) -> usize {
        (self.offsets[v as usize + 1] - self.offsets[v as usize]) as usize
    }

    pub(crate) fn has_edge(&self, u: Vertex, v: Vertex) -> bool {
        #[cfg(test)]
        crate::testing::work::count(1);
        self.list(u).binary_search(&v).is_ok()
    }

    /// The number of the arc from `u` to its neighbour `v`: below twice the edge count.
    pub(crate) fn arc(&self, u: Vertex, v: Vertex) -> usize {
        self.offsets[u as usize] as usize + self.list(u).partition_point(|&w| w < v)
    }

    /// The vertices by rising degree; ties keep their order.
    pub(crate) fn by_degree(&self) -> Vec<Vertex> {
        let most = self.vertices().map(|v| self.degree(v)).max().unwrap_or(0);
        let mut starts = vec![0; most + 2];
        for v in self.vertices() {
            starts[self.degree(v) + 1] += 1;
        }
        for degree in 0..most {
            starts[degree + 1] += starts[degree];
        }
        let mut order = vec![0; self.vertex_count()];
        for v in self.vertices() {
            order[starts[self.degree(v)]] = v;
            starts[self.degree(v)] += 1;
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_loops_and_repeats() {
        let graph = Graph::from_edges(4, [(2, 1), (1, 2), (3, 3), (0, 2), (2, 1)]).unwrap();
        assert_eq!(graph.edges().collect::<Vec<_>>(), [(0, 2), (1, 2)]);
        assert_eq!(graph.by_degree(), [3, 0, 1, 2]);
    }

    #[test]
    fn refuses_what_it_cannot_hold() {
        let missing = GraphError::NoSuchVertex { vertex: 2, vertex_count: 2 };
        assert_eq!(Graph::from_edges(2, [(0, 2)]), Err(missing));
        assert_eq!(Graph::from_edges(usize::MAX, []), Err(GraphError::TooLarge));
    }
}
