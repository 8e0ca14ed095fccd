//! A lower bound: 4-paths that share no free vertex each need a cut of their own.

use super::form::Form;
use super::form::Side::{Any, Free, Kept};
use super::meter::Stopped;
use super::node::Node;
use crate::graph::Vertex;

impl<F: Form> Node<F> {
    /// Whether a packing shows that the budget is too small.
    pub fn is_hopeless(&mut self) -> Result<bool, Stopped> {
        let Some(budget) = self.budget() else { return Ok(true) };
        Ok(self.packing_bound(budget + 1)? > budget)
    }

    /// The size of a greedy packing, which stops growing at `enough`.
    pub fn packing_bound(&mut self, enough: usize) -> Result<usize, Stopped> {
        let mark = self.graph.mark();
        let count = self.pack(enough);
        self.graph.undo(mark);
        self.graph.meter().check().map(|()| count)
    }

    /// Removes the free vertices of one path after another, those with the fewest first.
    fn pack(&mut self, enough: usize) -> usize {
        let Self { graph: g, scratch: starts, .. } = self;
        let mut count = 0;
        for most_free in 1..=4 {
            starts.clear();
            match most_free {
                4 => starts.extend(g.vertices(Free)),
                _ => starts.extend(g.vertices(Free).filter(|&v| g.has_neighbour(v, Kept))),
            }
            for &v in starts.iter() {
                if count == enough || g.meter().spend(1).is_err() {
                    return count;
                }
                if let Some(path) = cheap_path(g, v, most_free) {
                    for v in path {
                        if g.is_in(v, Free) {
                            g.remove(v);
                        }
                    }
                    count += 1;
                }
            }
        }
        count
    }
}

/// A path through `v` with at most `most_free` free vertices, if `v` is still free. A path whose
/// middle edge is kept is found from one of its ends, and any other from its middle.
#[inline]
fn cheap_path(g: &impl Form, v: Vertex, most_free: usize) -> Option<[Vertex; 4]> {
    if !g.is_in(v, Free) || most_free < 4 && !g.has_neighbour(v, Kept) {
        return None;
    }
    let is_cheap =
        |path: &[Vertex; 4]| path.iter().filter(|&&u| g.is_in(u, Free)).count() <= most_free;
    for x in g.neighbours(v, Kept) {
        if let Some(path) = extend_edge(g, v, x).filter(is_cheap) {
            return Some(path);
        }
        for y in g.neighbours(x, Kept).take(2) {
            let last = best_ends(g, y, x).find(|&z| z != v);
            if let Some(path) = last.map(|z| [v, x, y, z]).filter(is_cheap) {
                return Some(path);
            }
        }
    }
    if most_free == 1 {
        return None;
    }
    g.neighbours(v, Free).find_map(|c| extend_edge(g, v, c).filter(is_cheap))
}

/// A path with the middle edge `b`, `c`, whose ends are kept if they can be.
#[inline]
fn extend_edge(g: &impl Form, b: Vertex, c: Vertex) -> Option<[Vertex; 4]> {
    if !g.has_two_neighbours(c, Any) {
        return None;
    }
    best_ends(g, b, c).take(2).find_map(|a| Some([a, b, c, best_ends(g, c, b).find(|&d| d != a)?]))
}

/// The neighbours of `v` but `except`, kept ones first.
#[inline]
fn best_ends(g: &impl Form, v: Vertex, except: Vertex) -> impl Iterator<Item = Vertex> {
    g.neighbours(v, Kept).chain(g.neighbours(v, Free)).filter(move |&u| u != except)
}
