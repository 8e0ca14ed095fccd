//! Which way each edge of a directed instance points.

use super::{Graph, Vertex};

/// The arcs between a vertex and a neighbour, as the vertex sees them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Direction(u8);

impl Direction {
    pub const OUT: Self = Self(1);
    pub const IN: Self = Self(2);
    pub const BOTH: Self = Self(3);

    #[inline]
    pub fn is_out(self) -> bool {
        self != Self::IN
    }

    #[inline]
    pub fn is_in(self) -> bool {
        self != Self::OUT
    }
}

/// The direction of each entry in the adjacency lists of `graph`, the graph under the `arcs`.
pub(super) fn directions(
    graph: &Graph,
    arcs: impl Iterator<Item = (Vertex, Vertex)>,
) -> Box<[Direction]> {
    let mut all = vec![Direction(0); 2 * graph.edge_count()];
    for (tail, head) in arcs.filter(|(tail, head)| tail != head) {
        all[graph.arc(tail, head)].0 |= Direction::OUT.0;
        all[graph.arc(head, tail)].0 |= Direction::IN.0;
    }
    all.into()
}
