//! Packings: 4-paths that share no free vertex each need a cut of their own.

use crate::graph::Vertex;
use crate::solve::four::compression::form::Side;
use crate::solve::four::compression::form::Side::{Free, Kept};
use crate::solve::four::compression::node::Path;
use crate::solve::four::compression::rules::shape::forcers;
use crate::solve::four::compression::{Form, Node};
use crate::solve::model::Stopped;

impl<F: Form> Node<F> {
    /// Packs paths greedily, those with the fewest free vertices first, and stops at `enough`.
    /// Returns how many there are.
    pub fn packing_bound(&mut self, enough: usize) -> Result<usize, Stopped> {
        let mark = self.graph.mark();
        self.packing.clear();
        self.list_starts(|g, v| g.has_neighbour(v, Kept));
        self.pack(enough, with_one_free);
        self.pack(enough, with_two_free);
        self.pack(enough, with_three_free);
        if self.packing.len() < enough {
            self.list_starts(|g, v| g.has_two_neighbours(v, Free));
            self.pack(enough, |g, v| through(g, v, [Free, Free, Free]));
        }
        self.graph.undo(mark);
        self.graph.meter().check().map(|()| self.packing.len())
    }

    fn list_starts(&mut self, is_start: impl Fn(&F, Vertex) -> bool) {
        self.scratch.clear();
        self.scratch.extend(self.graph.vertices(Free).filter(|&v| is_start(&self.graph, v)));
    }

    /// Packs the path that `find` gives for each start that is still in the graph.
    #[inline]
    fn pack(&mut self, enough: usize, find: impl Fn(&F, Vertex) -> Option<Path>) {
        let Self { graph: g, scratch: starts, packing, .. } = self;
        for &v in starts.iter() {
            if packing.len() == enough || g.meter().spend(1).is_err() {
                return;
            }
            if g.is_in(v, Free)
                && let Some(path) = find(g, v)
            {
                remove_free(g, &path);
                packing.push(path);
            }
        }
    }
}

#[inline]
pub(super) fn remove_free(g: &mut impl Form, vertices: &[Vertex]) {
    for &v in vertices {
        if g.is_in(v, Free) {
            g.remove(v);
        }
    }
}

#[inline]
fn with_one_free(g: &impl Form, v: Vertex) -> Option<Path> {
    forcers(g, v).map(|[x, y, z]| [v, x, y, z])
}

#[inline]
fn with_two_free(g: &impl Form, v: Vertex) -> Option<Path> {
    let over_kept_edge = |x| {
        let y = g.neighbours(x, Kept).next()?;
        Some([v, x, y, g.other_neighbour(y, Free, [v, v])?])
    };
    through(g, v, [Kept, Kept, Free])
        .or_else(|| through(g, v, [Free, Kept, Kept]))
        .or_else(|| g.neighbours(v, Kept).find_map(over_kept_edge))
        .or_else(|| through(g, v, [Kept, Free, Kept]))
}

#[inline]
fn with_three_free(g: &impl Form, v: Vertex) -> Option<Path> {
    through(g, v, [Free, Kept, Free]).or_else(|| through(g, v, [Kept, Free, Free]))
}

/// A path a, `b`, c, d, given the sides of a, c and d.
#[inline(always)]
fn through(g: &impl Form, b: Vertex, [of_a, of_c, of_d]: [Side; 3]) -> Option<Path> {
    for c in g.neighbours(b, of_c) {
        let Some(a) = g.other_neighbour(b, of_a, [c, c]) else { continue };
        if let Some(d) = g.other_neighbour(c, of_d, [a, b]) {
            return Some([a, b, c, d]);
        }
        // The only end that c offers may be a itself.
        if let Some(d) = g.other_neighbour(c, of_d, [b, b])
            && let Some(a) = g.other_neighbour(b, of_a, [c, d])
        {
            return Some([a, b, c, d]);
        }
    }
    None
}
