//! The paper's vocabulary, as questions to a graph.

use crate::graph::Vertex;
use crate::solve::four::compression::Form;
use crate::solve::four::compression::form::Side::{Any, Free, Kept};

/// Whether `b` is the second vertex of a 4-path.
pub(super) fn is_inside_path(g: &impl Form, b: Vertex) -> bool {
    let extends = |c: Vertex| {
        let mut ends = g.neighbours(c, Any).filter(|&d| d != b);
        ends.any(|d| g.neighbours(b, Any).any(|a| a != c && a != d))
    };
    g.has_two_neighbours(b, Any) && g.neighbours(b, Any).any(extends)
}

pub(super) fn has_path(g: &impl Form) -> bool {
    g.vertices(Any).any(|b| is_inside_path(g, b))
}

/// Three kept vertices that form a 4-path with the free vertex `v`. As the kept vertices form
/// stars and triangles, two neighbours of each are enough to look at.
#[inline]
pub(in crate::solve::four::compression) fn forcers(
    g: &impl Form,
    v: Vertex,
) -> Option<[Vertex; 3]> {
    for x in g.neighbours(v, Kept) {
        for y in g.neighbours(x, Kept).take(2) {
            let before_v = || g.other_neighbour(v, Kept, [x, y]);
            if let Some(z) = g.other_neighbour(y, Kept, [x, x]).or_else(before_v) {
                return Some([x, y, z]);
            }
        }
    }
    None
}

/// Whether the free vertex `v` is the only one on some 4-path.
#[inline]
pub(in crate::solve::four::compression) fn is_forced(g: &impl Form, v: Vertex) -> bool {
    forcers(g, v).is_some()
}

/// Whether the kept vertex `x` is a *leaf*: it has one neighbour, which is free.
pub(super) fn is_leaf(g: &impl Form, x: Vertex) -> bool {
    !g.has_neighbour(x, Kept) && !g.has_two_neighbours(x, Free)
}

/// Whether the piece of the free vertex `v` is a triangle.
pub(super) fn is_in_triangle(g: &impl Form, v: Vertex) -> bool {
    g.has_two_neighbours(v, Free) && g.neighbours(v, Free).all(|u| g.has_two_neighbours(u, Free))
}

/// The free neighbours of `v` but `except`.
pub(super) fn others(g: &impl Form, v: Vertex, except: Vertex) -> impl Iterator<Item = Vertex> {
    g.neighbours(v, Free).filter(move |&u| u != except)
}

/// The *connectors*, the paper's connection vertices: kept, with two or more neighbours, all free.
/// This holds only after rule 8, which leaves no edge between kept vertices.
pub(super) fn connectors(g: &impl Form) -> impl Iterator<Item = Vertex> {
    g.vertices(Kept).filter(|&x| g.has_two_neighbours(x, Free))
}

/// The connectors next to the free vertex `v`. After rule 9 there is at most one.
pub(super) fn connectors_at(g: &impl Form, v: Vertex) -> impl Iterator<Item = Vertex> {
    g.neighbours(v, Kept).filter(|&x| g.has_two_neighbours(x, Free))
}

/// Whether a neighbour of the connector `x` carries a leaf. Then, by rule 7, `x` has degree two.
pub(super) fn has_leaf_nearby(g: &impl Form, x: Vertex) -> bool {
    g.neighbours(x, Free).any(|u| g.has_two_neighbours(u, Kept))
}

/// The free neighbours of `u` that are not neighbours of the connector `x`.
pub(super) fn beyond(g: &impl Form, x: Vertex, u: Vertex) -> impl Iterator<Item = Vertex> {
    g.neighbours(u, Free).filter(move |&v| !g.are_adjacent(v, x))
}

/// A path x, u, v that leaves the neighbourhood of a connector within one piece, which the
/// connector is then said to *split*. After rule 10 all gates from one connector into one piece
/// share their `v`: the piece's *boundary vertex*.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gate {
    pub x: Vertex,
    pub u: Vertex,
    pub v: Vertex,
}

pub(super) fn gates(g: &impl Form, x: Vertex) -> impl Iterator<Item = Gate> {
    g.neighbours(x, Free).filter_map(move |u| Some(Gate { x, u, v: beyond(g, x, u).next()? }))
}

pub(super) fn all_gates(g: &impl Form) -> impl Iterator<Item = Gate> {
    connectors(g).flat_map(|x| gates(g, x))
}

/// The boundary vertices of all pieces that `x` splits, each once.
pub(super) fn boundary<'a>(g: &impl Form, x: Vertex, buffer: &'a mut Vec<Vertex>) -> &'a [Vertex] {
    buffer.clear();
    buffer.extend(gates(g, x).map(|gate| gate.v));
    buffer.sort_unstable();
    buffer.dedup();
    buffer
}

/// A gate of `x`, if `x` splits exactly one piece.
pub(super) fn only_split(g: &impl Form, x: Vertex) -> Option<Gate> {
    gates(g, x).next().filter(|first| gates(g, x).all(|gate| gate.v == first.v))
}
