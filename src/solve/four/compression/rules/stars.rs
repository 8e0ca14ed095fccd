//! Rules 18 to 24. After rule 19 every piece is a star whose centre has no kept neighbour and
//! whose tips each have one connector. The rest thin that out until only rings are left.

use std::iter::{once, successors};

use super::Outcome;
use super::shape::{
    Gate, all_gates, boundary, connectors, connectors_at, gates, has_leaf_nearby, others,
};
use crate::graph::Vertex;
use crate::solve::four::compression::form::Side::{Free, Kept};
use crate::solve::four::compression::{Form, Node};

/// Rule 18. At a gate x, u, v the boundary vertex v has a kept neighbour, and a neighbour of x has
/// a leaf. If u stays, the first fact forces v and the second the other neighbour of x: (1, 2).
pub(super) fn branch_on_attached_boundary_with_leaf(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let near_leaves = connectors(g).filter(|&x| has_leaf_nearby(g, x));
    let Gate { x, u, v } =
        near_leaves.flat_map(|x| gates(g, x)).find(|gate| g.has_neighbour(gate.v, Kept))?;
    branches.push([u]);
    branches.push(once(v).chain(others(g, x, u)));
    Some(Outcome::Recurse)
}

/// Rule 19. The same without a leaf. If u stays, v goes, and so does a neighbour of x or the
/// boundary vertex in each other piece. The boundary is best, as it leaves a star around x: (1, 2).
pub(super) fn branch_on_attached_boundary(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, scratch, .. } = node;
    let Gate { x, u, .. } = all_gates(g).find(|gate| g.has_neighbour(gate.v, Kept))?;
    branches.push([u]);
    branches.push(boundary(g, x, scratch).iter().copied());
    Some(Outcome::Recurse)
}

/// Rule 20. Here x is next to two tips of one star. Cutting the boundary leaves a star around x,
/// at one vertex a piece. A cover that spares one piece must cut both those tips, so saves nothing.
pub(super) fn cut_boundary_of_shared_star(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, scratch, .. } = node;
    let x = connectors(g).find(|&x| boundary(g, x, scratch).len() < g.degree(x, Free))?;
    branches.push(boundary(g, x, scratch).iter().copied());
    Some(Outcome::Recurse)
}

/// Rule 21. Here x joins t ≥ 3 stars. A cover that cuts into every gate can cut the t centres. One
/// that leaves a gate whole cuts all that extends it. That is t + 1 branches of at least t
/// vertices, at worst (3, 3, 3, 3).
pub(super) fn branch_on_many_stars(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let x = connectors(g).find(|&x| g.degree(x, Free) >= 3)?;
    branches.push(gates(g, x).map(|gate| gate.v));
    for gate in gates(g, x) {
        g.meter().spend(g.degree(x, Free)).ok()?;
        branches.push(around(g, gate));
    }
    Some(Outcome::Recurse)
}

/// Rule 22. The same for two stars, when no leaf is near x. One star has three or more tips, which
/// makes it (2, 2, 3).
pub(super) fn branch_on_large_star_without_leaves(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let joins_large_star = |x| gates(g, x).any(|gate| g.degree(gate.v, Free) >= 3);
    let x = connectors(g).find(|&x| joins_large_star(x) && !has_leaf_nearby(g, x))?;
    branches.push(gates(g, x).map(|gate| gate.v));
    gates(g, x).for_each(|gate| branches.push(around(g, gate)));
    Some(Outcome::Recurse)
}

/// Rule 23. A star has s ≥ 3 tips, and a leaf is near the connector of each, so every tip goes or
/// the vertex across its connector does. If the centre stays, all tips but one go, and the last
/// may be traded for the vertex across: s branches of s vertices.
///
/// The paper stops there, and can miss the optimum, because a best cover may need the centre. Every
/// tip may then be traded, so we add one branch of s + 1 vertices: at worst (3, 3, 3, 4).
pub(super) fn branch_on_large_star(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let centre = g.vertices(Free).find(|&v| g.degree(v, Free) >= 3)?;
    for tip in g.neighbours(centre, Free) {
        g.meter().spend(g.degree(centre, Free)).ok()?;
        branches.push(others(g, centre, tip).chain(across(g, tip)));
    }
    branches.push(g.neighbours(centre, Free).filter_map(|tip| across(g, tip)).chain([centre]));
    Some(Outcome::Recurse)
}

/// Rule 24. Each component is now a ring of stars with two tips, joined by connectors. Every star
/// needs a cut. The first tip of each, going one way round, leaves only stars, and so is enough.
pub(super) fn cut_round_ring(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let first = g.vertices(Free).find(|&v| g.has_neighbour(v, Kept))?;
    branches.push(successors(Some(first), |&tip| {
        let centre = g.neighbours(tip, Free).next()?;
        across(g, others(g, centre, tip).next()?).filter(|&next| next != first)
    }));
    Some(Outcome::Recurse)
}

/// The free vertices that extend a gate's path at either end.
fn around(g: &impl Form, Gate { x, u, v }: Gate) -> impl Iterator<Item = Vertex> {
    others(g, v, u).chain(others(g, x, u))
}

/// The other neighbour of the connector of `tip`.
fn across(g: &impl Form, tip: Vertex) -> Option<Vertex> {
    others(g, connectors_at(g, tip).next()?, tip).next()
}
