//! Rules 7 to 9. They leave the kept vertices independent, each a leaf or a connector, and no free
//! vertex next to two connectors.

use super::Outcome;
use super::shape::{connectors_at, others};
use crate::graph::Vertex;
use crate::solve::four::compression::form::Side::{Free, Kept};
use crate::solve::four::compression::{Form, Node};

/// Rule 7. Take a 3-path whose only free vertex is v. If v stays, every free vertex that extends
/// the path at either end must go. With two or more of those the branching is (1, 2) or better;
/// we take a path with as many as we can see cheaply.
pub(super) fn branch_on_three_path(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let mut best = None;
    let mut most = 1;
    for v in g.vertices(Free) {
        let through_v = widest_ends_around(g, v);
        // After rule 6, all kept neighbours of such an x have the same free neighbours.
        let from_v = g.neighbours(v, Kept).filter_map(|x| Some([v, g.neighbours(x, Kept).next()?]));
        for ends in through_v.into_iter().chain(from_v) {
            let at_most = g.degree(ends[0], Free) + g.degree(ends[1], Free);
            if at_most > most && extensions(g, v, ends).nth(1).is_some() {
                (best, most) = (Some((v, ends)), at_most);
            }
        }
    }
    let (v, ends) = best?;
    branches.push([v]);
    branches.push(extensions(g, v, ends));
    Some(Outcome::Recurse)
}

/// The free vertices other than `v` next to either of `ends`, each once.
fn extensions(g: &impl Form, v: Vertex, [a, b]: [Vertex; 2]) -> impl Iterator<Item = Vertex> {
    others(g, a, v).chain(others(g, b, v).filter(move |&u| !g.are_adjacent(u, a)))
}

/// Two kept neighbours of `v` that have two extensions, if any two have.
fn widest_ends_around(g: &impl Form, v: Vertex) -> Option<[Vertex; 2]> {
    let a = g.neighbours(v, Kept).max_by_key(|&x| g.degree(x, Free))?;
    let pairs = g.neighbours(v, Kept).filter(|&b| b != a).map(|b| [a, b]);
    let wide = pairs.filter(|&ends| extensions(g, v, ends).nth(1).is_some());
    wide.max_by_key(|&[_, b]| g.degree(b, Free))
}

/// Rule 8. Take a path u, v, x, y with x and y kept, where u is the only free neighbour of v.
/// One of u and v must go. Without u, rules 6 and 7 leave v either a twin of y or a corner of a
/// lone triangle with x and y, so cutting u does all that cutting v would.
pub(super) fn cut_beyond_kept_edge(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let on_kept_edges = g.vertices(Kept).filter(|&x| g.has_neighbour(x, Kept));
    let v = on_kept_edges.flat_map(|x| g.neighbours(x, Free)).find(|&v| g.degree(v, Free) == 1)?;
    branches.push(g.neighbours(v, Free));
    Some(Outcome::Recurse)
}

/// Rule 9. By rule 7, connectors that share a neighbour v have just one other neighbour u, the
/// same for all. We detach all but one from v. A cover must still take u or v, and once u is gone
/// one connector makes every path through v that the others would. So the covers are the same.
pub(super) fn detach_twin_connectors(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, scratch, .. } = node;
    scratch.clear();
    scratch.extend(g.vertices(Free).filter(|&v| connectors_at(g, v).nth(1).is_some()));
    scratch.first()?;
    let shared = scratch.len();
    for at in 0..shared {
        let v = scratch[at];
        scratch.extend(connectors_at(g, v).skip(1));
        scratch.drain(shared..).for_each(|x| g.remove_edge(x, v));
    }
    Some(Outcome::Changed)
}
