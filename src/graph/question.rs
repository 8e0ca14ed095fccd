//! The paths that an instance is about: their length, and the arcs that they follow.

use std::ops::RangeInclusive;

use super::direction::{Direction, directions};
use super::{Graph, GraphError, Instance, Vertex};

/// The numbers of vertices that a path can be given.
pub const PATH_VERTICES: RangeInclusive<usize> = 2..=64;

pub(crate) const DEFAULT_PATH_VERTICES: usize = 4;

/// A number outside [`PATH_VERTICES`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a path must have from {} to {} vertices, not {given}", PATH_VERTICES.start(), PATH_VERTICES.end())]
pub struct PathVerticesError {
    given: usize,
}

impl PathVerticesError {
    pub(crate) fn check(given: usize) -> Result<usize, Self> {
        if PATH_VERTICES.contains(&given) { Ok(given) } else { Err(Self { given }) }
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
        Self { path_vertices: DEFAULT_PATH_VERTICES, directions: None }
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
        let graph = Graph::checked(vertex_count, arcs.iter().copied())?;
        Ok(Self::from(graph).directed_along(arcs.into_iter()))
    }

    /// Makes the instance directed. Each edge must be among the `arcs`, and each arc an edge.
    pub(crate) fn directed_along(mut self, arcs: impl Iterator<Item = (Vertex, Vertex)>) -> Self {
        self.question.directions = Some(directions(self.graph(), arcs));
        self
    }

    /// Sets the number of vertices on the paths that a cover must meet.
    ///
    /// # Errors
    /// If it is outside [`PATH_VERTICES`].
    pub fn set_path_vertices(&mut self, count: usize) -> Result<(), PathVerticesError> {
        self.question.path_vertices = PathVerticesError::check(count)?;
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

    #[inline]
    pub(crate) fn is_undirected_four(&self) -> bool {
        self.path_vertices() == 4 && !self.is_directed()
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

    /// Takes the length of `source`, and if that is directed, the direction of the `arcs`.
    pub(super) fn asking_as(
        mut self,
        source: &Self,
        arcs: impl Iterator<Item = (Vertex, Vertex)>,
    ) -> Self {
        self.question.path_vertices = source.path_vertices();
        if source.is_directed() { self.directed_along(arcs) } else { self }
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
        assert!(instance.links(1).all(|(_, direction)| direction.reversed() == Direction::OUT));
    }

    #[test]
    fn refuses_a_length_out_of_range() {
        let mut instance = Instance::from(crate::testing::path(3));
        let is_taken = [0, 1, 2, 64, 65].map(|count| instance.set_path_vertices(count).is_ok());
        assert_eq!((is_taken, instance.path_vertices()), ([false, false, true, true, false], 64));
    }
}
