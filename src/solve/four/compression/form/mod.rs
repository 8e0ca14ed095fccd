//! The graph that a search changes and changes back, in two forms: bitsets and sparse lists.

mod bits;
mod sparse;

pub(super) use bits::Bits;
pub(super) use sparse::Sparse;

use crate::graph::{Lists, Vertex};
use crate::solve::model::Meter;

/// Which of the vertices that are still in the graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// The paper's V1: they may not be cut. They never hold a 4-path.
    Kept,
    /// The paper's V2.
    Free,
    Any,
}

/// A graph whose vertices are kept, free or removed.
///
/// A form charges its work to its meter. So that no pass over a huge graph delays a stop, it may
/// end its scans early and ignore changes once the meter has stopped: check the meter before
/// trusting anything worked out from it.
pub(super) trait Form {
    /// A state to come back to.
    type Mark: Copy;

    fn meter(&self) -> &Meter<'_>;

    fn vertices(&self, side: Side) -> impl Iterator<Item = Vertex>;

    fn is_in(&self, v: Vertex, side: Side) -> bool;

    /// `v` must still be in the graph, here and in all that follows.
    fn neighbours(&self, v: Vertex, side: Side) -> impl Iterator<Item = Vertex>;

    fn degree(&self, v: Vertex, side: Side) -> usize;

    fn are_adjacent(&self, u: Vertex, v: Vertex) -> bool;

    /// Replaces the contents of `components` with the connected components.
    fn list_components(&mut self, components: &mut Lists);

    /// Makes a free vertex kept.
    fn keep(&mut self, v: Vertex);

    fn remove(&mut self, v: Vertex);

    /// `u` must have degree two.
    fn remove_edge(&mut self, u: Vertex, v: Vertex);

    fn mark(&self) -> Self::Mark;

    /// Takes back every change since `mark`. The order of vertices and neighbours may differ.
    fn undo(&mut self, mark: Self::Mark);

    fn remove_all(&mut self, vertices: &[Vertex]) {
        for &v in vertices {
            self.remove(v);
        }
    }

    /// A neighbour of `v` that is not in `except`.
    #[inline]
    fn other_neighbour(&self, v: Vertex, side: Side, except: [Vertex; 2]) -> Option<Vertex> {
        self.neighbours(v, side).find(|u| !except.contains(u))
    }

    #[inline]
    fn has_neighbour(&self, v: Vertex, side: Side) -> bool {
        self.neighbours(v, side).next().is_some()
    }

    #[inline]
    fn has_two_neighbours(&self, v: Vertex, side: Side) -> bool {
        self.neighbours(v, side).nth(1).is_some()
    }
}

/// Evaluates `$body` with `$graph` bound to the quickest form that holds `$region`.
macro_rules! in_best_form {
    ($region:expr, $meter:expr, |$graph:ident| $body:expr) => {{
        use $crate::solve::four::compression::form::{Bits, Sparse};
        match $region.len() {
            0..=64 => Bits::<1>::new($region, $meter).and_then(|$graph| $body),
            65..=128 => Bits::<2>::new($region, $meter).and_then(|$graph| $body),
            129..=256 => Bits::<4>::new($region, $meter).and_then(|$graph| $body),
            _ => Sparse::new($region, $meter).and_then(|$graph| $body),
        }
    }};
}
pub(super) use in_best_form;
