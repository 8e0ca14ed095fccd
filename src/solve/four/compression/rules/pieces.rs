//! Rules 10 to 17: how a connector x meets the pieces around it. It *contains* a piece if it is
//! next to all its vertices. Afterwards there are no triangles, and every connector contains no
//! piece and splits at least two.

use std::iter::once;

use super::Outcome;
use super::shape::{
    Gate, all_gates, beyond, boundary, connectors, gates, has_leaf_nearby, is_in_triangle,
    only_split, others,
};
use crate::graph::Vertex;
use crate::solve::four::compression::form::Side::Free;
use crate::solve::four::compression::{Form, Node};

/// Rule 10. A neighbour u of x has two or more free neighbours that x lacks. By rule 5 each has a
/// kept neighbour, which ends a 4-path from x through u. So u goes or they all do: (1, 2).
pub(super) fn branch_on_wide_boundary(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let Gate { x, u, .. } = all_gates(g).find(|gate| beyond(g, gate.x, gate.u).nth(1).is_some())?;
    branches.push([u]);
    branches.push(beyond(g, x, u));
    Some(Outcome::Recurse)
}

/// Rule 11. A star or triangle that x contains forms a 4-path with x, so one of its vertices goes.
/// It has no kept neighbour but x, so its centre (any corner) is as good as any.
pub(super) fn cut_centre_of_contained_piece(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let centre = connectors(g).find_map(|x| contained(g, x).find(|&u| g.degree(u, Free) >= 2))?;
    branches.push([centre]);
    Some(Outcome::Recurse)
}

/// Rule 12. Here x is next to two corners of a triangle, and by rule 5 the third corner v has
/// another kept neighbour. If v stays, each of the two is the last free vertex of a path: (1, 2).
pub(super) fn branch_on_triangle(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let Gate { v, .. } = all_gates(g).find(|gate| is_in_triangle(g, gate.u))?;
    branches.push([v]);
    branches.push(g.neighbours(v, Free));
    Some(Outcome::Recurse)
}

/// Rule 13. Here x splits one piece and has two neighbours, one with a leaf, so one of the two
/// goes. The only way on is through the boundary vertex, so a neighbour next to that is as good.
pub(super) fn cut_gate_of_only_split(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let gate = connectors(g).filter(|&x| has_leaf_nearby(g, x)).find_map(|x| only_split(g, x))?;
    branches.push([gate.u]);
    Some(Outcome::Recurse)
}

/// Rule 14b, our repair. It takes the case of rule 14 in which all neighbours of x lie in the
/// star. The paper branches (1, 1) there, which breaks its bound; no branch is needed.
///
/// - If x has two neighbours, they form a triangle with it, and with v a 4-path. Cutting v
///   instead of any of them leaves the triangle alone.
/// - If it has more, x and three neighbours form a 4-path. Cutting the centre u instead of any
///   neighbour leaves a star around x.
pub(super) fn cut_for_enclosed_connector(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    // The centre's neighbours are v and all neighbours of x but itself.
    let encloses = |gate: &Gate| g.degree(gate.u, Free) == g.degree(gate.x, Free);
    let Gate { x, u, v } = all_gates(g).find(encloses)?;
    branches.push([if g.degree(x, Free) == 2 { v } else { u }]);
    Some(Outcome::Recurse)
}

/// Rule 14. Here x is next to the centre u of a star and to all its tips but v. If u stays, v
/// goes, since it has a kept neighbour. A cover that then cuts a tip could cut u instead, and one
/// that does not must cut all neighbours of x outside the star: (1, 2).
pub(super) fn branch_on_attached_centre(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let Gate { x, u, v } = all_gates(g).find(|gate| g.has_two_neighbours(gate.u, Free))?;
    branches.push([u]);
    branches.push(once(v).chain(others(g, x, u).filter(|&w| !g.are_adjacent(w, u))));
    Some(Outcome::Recurse)
}

/// Rule 15. Here x contains one piece, an edge, and has one neighbour in each of t others. If the
/// edge stays, those t neighbours go. Otherwise a cover spends t + 1 around x, and one end of the
/// edge with the boundary is the best way to, for it leaves a star around x: (t, t + 1).
pub(super) fn branch_on_only_contained_edge(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, scratch, .. } = node;
    let (x, end) = connectors(g).find_map(|x| {
        let end = contained_edges(g, x).next()?;
        (boundary(g, x, scratch).len() + 2 == g.degree(x, Free)).then_some((x, end))
    })?;
    branches.push(gates(g, x).map(|gate| gate.u));
    branches.push(boundary(g, x, scratch).iter().copied().chain([end]));
    Some(Outcome::Recurse)
}

/// Rule 16. Here x contains a piece in any other way. Cutting the boundary and one end of each
/// contained edge leaves a star around x. A cover that spares one of those pieces must cut all
/// other neighbours of x, and there are too many for that to be cheaper.
pub(super) fn cut_around_contained_pieces(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, scratch, .. } = node;
    let x = connectors(g).find(|&x| contained(g, x).next().is_some())?;
    branches.push(boundary(g, x, scratch).iter().copied().chain(contained_edges(g, x)));
    Some(Outcome::Recurse)
}

/// Rule 17. All neighbours of x are tips of one star, and carry no leaf. Two of them form a
/// 4-path with x and the centre, and cutting the centre leaves a star around x.
pub(super) fn cut_only_boundary_vertex(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let gate = connectors(g).find_map(|x| only_split(g, x))?;
    branches.push([gate.v]);
    Some(Outcome::Recurse)
}

/// The neighbours of `x` whose free neighbours are all next to `x` too. After rule 14 they are
/// the vertices of the pieces that `x` contains.
fn contained(g: &impl Form, x: Vertex) -> impl Iterator<Item = Vertex> {
    g.neighbours(x, Free).filter(move |&u| beyond(g, x, u).next().is_none())
}

/// One end of each edge that `x` contains.
fn contained_edges(g: &impl Form, x: Vertex) -> impl Iterator<Item = Vertex> {
    contained(g, x).filter(|&u| g.neighbours(u, Free).any(|w| w > u))
}
