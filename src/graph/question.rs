//! The paths that an instance is about: their length, and the arcs that they follow.

use std::fmt;
use std::ops::RangeInclusive;

use super::direction::{Direction, directions};
use super::{Graph, GraphError, Instance, Vertex};

/// The numbers of vertices that a path can be given.
pub const PATH_VERTICES: RangeInclusive<usize> = 2..=64;

/// A number outside [`PATH_VERTICES`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a path must have from {} to {} vertices, not {given}", PATH_VERTICES.start(), PATH_VERTICES.end())]
pub struct PathVerticesError {
    given: usize,
}

/// The paths that a cover is for, apart from any graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PathKind {
    pub vertices: usize,
    pub is_directed: bool,
}

impl PathKind {
    pub const DEFAULT: Self = Self { vertices: 4, is_directed: false };

    /// Results and messages name the kind only if it is not the default.
    #[cfg(any(feature = "client", feature = "local"))]
    pub fn unless_default(self) -> Option<Self> {
        (self != Self::DEFAULT).then_some(self)
    }
}

impl fmt::Display for PathKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = if self.is_directed { "directed " } else { "" };
        write!(f, "{direction}paths on {} vertices", self.vertices)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Question {
    path_vertices: usize,
    /// If directed, one for each entry in the graph's adjacency lists.
    directions: Option<Box<[Direction]>>,
}

impl Default for Question {
    fn default() -> Self {
        Self { path_vertices: PathKind::DEFAULT.vertices, directions: None }
    }
}

impl Instance {
    /// A directed instance: only paths that follow the arcs, each from its first vertex to its
    /// second, need covering. Loops and repeated arcs are dropped.
    ///
    /// ```
    /// let mut fork = pathcut::Instance::from_arcs(3, [(0, 1), (2, 1)])?;
    /// fork.set_path_vertices(3)?;
    /// assert_eq!(fork.check_cover(&[]), Ok(()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Graph::from_edges`].
    pub fn from_arcs(
        vertex_count: usize,
        arcs: impl IntoIterator<Item = (Vertex, Vertex)>,
    ) -> Result<Self, GraphError> {
        let arcs: Vec<_> = arcs.into_iter().collect();
        Self::from_pairs(vertex_count, arcs.iter().copied(), true)
    }

    /// From edges or arcs, without copying them.
    pub(crate) fn from_pairs(
        vertex_count: usize,
        pairs: impl ExactSizeIterator<Item = (Vertex, Vertex)> + Clone,
        are_arcs: bool,
    ) -> Result<Self, GraphError> {
        let instance = Self::from(Graph::checked(vertex_count, pairs.clone())?);
        Ok(if are_arcs { instance.directed_along(pairs) } else { instance })
    }

    /// Makes the instance directed. Each edge must be among the `arcs`, and each arc an edge.
    pub(crate) fn directed_along(mut self, arcs: impl Iterator<Item = (Vertex, Vertex)>) -> Self {
        self.question.directions = Some(directions(self.graph(), arcs));
        self
    }

    /// Makes each edge of a directed instance an arc each way.
    #[cfg(feature = "formats")]
    pub(crate) fn add_reverse_arcs(&mut self) {
        self.question.directions.iter_mut().for_each(|all| all.fill(Direction::BOTH));
    }

    /// Sets the number of vertices on the paths that a cover must meet.
    ///
    /// # Errors
    /// If it is outside [`PATH_VERTICES`].
    pub fn set_path_vertices(&mut self, count: usize) -> Result<(), PathVerticesError> {
        if !PATH_VERTICES.contains(&count) {
            return Err(PathVerticesError { given: count });
        }
        self.question.path_vertices = count;
        Ok(())
    }

    /// The number of vertices on the paths that a cover must meet: 4 unless set.
    #[inline]
    pub fn path_vertices(&self) -> usize {
        self.question.path_vertices
    }

    /// Whether paths must follow [`Instance::arcs`].
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.question.directions.is_some()
    }

    /// Every arc, in rising order. An undirected edge is an arc each way.
    pub fn arcs(&self) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
        self.graph().vertices().flat_map(|v| self.successors(v).map(move |u| (v, u)))
    }

    /// The number of edges, or if it is directed, of arcs.
    pub fn edge_count(&self) -> usize {
        let arcs = |all: &[Direction]| all.iter().filter(|direction| direction.is_out()).count();
        self.question.directions.as_deref().map_or(self.graph().edge_count(), arcs)
    }

    #[inline]
    pub(crate) fn path_kind(&self) -> PathKind {
        PathKind { vertices: self.path_vertices(), is_directed: self.is_directed() }
    }

    #[inline]
    pub(crate) fn is_undirected_four(&self) -> bool {
        self.path_kind() == PathKind::DEFAULT
    }

    /// The neighbours of `v` in rising order, each with the direction of its edge.
    #[inline]
    pub(crate) fn links(&self, v: Vertex) -> impl Iterator<Item = (Vertex, Direction)> + Clone {
        let directions = self.question.directions.as_ref().map(|all| &all[self.graph().span(v)]);
        let direction = move |at: usize| directions.map_or(Direction::BOTH, |own| own[at]);
        self.graph().neighbours(v).iter().enumerate().map(move |(at, &u)| (u, direction(at)))
    }

    #[inline]
    pub(crate) fn successors(&self, v: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.links(v).filter(|(_, direction)| direction.is_out()).map(|(u, _)| u)
    }

    #[inline]
    pub(crate) fn predecessors(&self, v: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.links(v).filter(|(_, direction)| direction.is_in()).map(|(u, _)| u)
    }

    pub(crate) fn has_arc(&self, tail: Vertex, head: Vertex) -> bool {
        let is_out = |all: &[Direction]| all[self.graph().arc(tail, head)].is_out();
        self.graph().has_edge(tail, head) && self.question.directions.as_deref().is_none_or(is_out)
    }

    /// The same question of other arcs, or edges, on one vertex for each flag. It has no costs.
    pub(crate) fn rebuilt(&self, arcs: &[(Vertex, Vertex)], protected: Vec<bool>) -> Self {
        Self::with_flags(Graph::from_valid_edges(protected.len(), arcs), protected)
            .asking_as(self, arcs.iter().copied())
    }

    /// Takes the length of `source`.
    pub(crate) fn with_length_of(mut self, source: &Self) -> Self {
        self.question.path_vertices = source.path_vertices();
        self
    }

    /// Takes the length of `source`, and if that is directed, the direction of the `arcs`.
    pub(super) fn asking_as(
        self,
        source: &Self,
        arcs: impl Iterator<Item = (Vertex, Vertex)>,
    ) -> Self {
        let undirected = self.with_length_of(source);
        if source.is_directed() { undirected.directed_along(arcs) } else { undirected }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Splitter;

    #[test]
    fn derived_instances_keep_the_length_and_the_arcs() {
        let arcs = [(0, 1), (2, 1), (2, 3), (3, 2), (3, 3), (0, 1)];
        let mut instance = Instance::from_arcs(4, arcs).unwrap();
        instance.set_path_vertices(7).unwrap();
        instance.set_costs(vec![2, 4, 6, 8]).unwrap();
        let question = |of: &Instance| (of.path_vertices(), of.arcs().collect::<Vec<_>>());
        assert_eq!(question(&instance), (7, vec![(0, 1), (2, 1), (2, 3), (3, 2)]));
        assert_eq!(question(&instance.in_lowest_terms().unwrap().0), question(&instance));
        let part = Splitter::new(&instance).induced(&[3, 1, 2]);
        assert_eq!(question(&part), (7, vec![(0, 2), (2, 0), (2, 1)]));
        assert_eq!(question(&instance.rebuilt(&[(1, 0)], vec![false; 2])), (7, vec![(1, 0)]));
        assert!(instance.predecessors(1).eq([0, 2]));
        assert!(instance.has_arc(2, 1) && !instance.has_arc(1, 2) && !instance.has_arc(0, 3));
        assert!(instance.links(1).all(|(_, direction)| direction == Direction::IN));
    }

    #[test]
    fn refuses_a_length_out_of_range() {
        let mut instance = Instance::from(crate::testing::path(3));
        let is_taken = [0, 1, 2, 64, 65].map(|count| instance.set_path_vertices(count).is_ok());
        assert_eq!((is_taken, instance.path_vertices()), ([false, false, true, true, false], 64));
    }
}
