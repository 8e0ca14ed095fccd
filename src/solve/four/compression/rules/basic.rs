//! Rules 1 to 6: the ends of the search, and the reductions that need no structure.
//!
//! Rules 3 to 6 treat all their matches in one pass. Taking them one by one would be quadratic.

use super::Outcome;
use super::shape::{has_path, is_forced, is_in_triangle, is_inside_path, is_leaf};
use crate::graph::Vertex;
use crate::solve::four::compression::form::Side::{Any, Free, Kept};
use crate::solve::four::compression::{Form, Node};

/// Rule 1. The budget is overdrawn, or it is spent and a path is left.
pub(super) fn refuse_without_budget(node: &mut Node<impl Form>) -> Option<Outcome> {
    node.budget().is_none_or(|k| k == 0 && has_path(&node.graph)).then_some(Outcome::No)
}

/// Rule 2. No path is left, so what has been cut is a cover.
pub(super) fn accept_without_paths(node: &mut Node<impl Form>) -> Option<Outcome> {
    (!has_path(&node.graph)).then_some(Outcome::Yes)
}

/// Rule 3. A component without a 4-path needs no cut: it has under four vertices or is a star.
///
/// The list of components stays current for as long as no rule applies.
pub(super) fn drop_pathless_components(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, components, .. } = node;
    g.list_components(components);
    g.meter().check().ok()?;
    let mut outcome = None;
    for component in components.iter() {
        let mut inner = component.iter().filter(|&&v| g.has_two_neighbours(v, Any));
        if component.len() < 4 || inner.nth(1).is_none() {
            g.remove_all(component);
            outcome = Some(Outcome::Changed);
        }
    }
    outcome
}

/// Rule 4. A component with at most three free vertices is solved by trying their subsets, small
/// ones first. No path leaves a component, so any best cover of it will do.
pub(super) fn enumerate_small_components(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, components, branches, scratch: chosen, .. } = node;
    chosen.clear();
    for component in components.iter() {
        let mut candidates = component.iter().copied().filter(|&v| g.is_in(v, Free));
        let free: [Option<Vertex>; 4] = std::array::from_fn(|_| candidates.next());
        if free[3].is_some() {
            continue;
        }
        let subset = |mask: u8| (0..3).filter(move |i| mask >> i & 1 == 1).filter_map(|i| free[i]);
        let covers = |&mask: &u8| {
            let mark = g.mark();
            subset(mask).for_each(|v| g.remove(v));
            let mut left = component.iter().take_while(|_| g.meter().spend(1).is_ok());
            let is_cover = !left.any(|&b| g.is_in(b, Any) && is_inside_path(g, b));
            g.undo(mark);
            is_cover
        };
        let proper = [0b001, 0b010, 0b100, 0b011, 0b101, 0b110].into_iter().find(covers);
        chosen.extend(subset(proper.unwrap_or(0b111)));
    }
    chosen.first()?;
    branches.push(chosen.iter().copied());
    Some(Outcome::Recurse)
}

/// Rule 5. A free vertex v becomes kept when another can always be cut in its place:
///
/// - v has one free neighbour and otherwise only leaves. Without that neighbour, v is the centre
///   of a star.
/// - v is a corner of a triangle and has no other neighbour. A best cover never takes all three
///   corners, and a path that ends in v could as well end in the corner that it trades with.
pub(super) fn keep_dominated_vertices(node: &mut Node<impl Form>) -> Option<Outcome> {
    fn is_dominated(g: &impl Form, v: Vertex) -> bool {
        match g.degree(v, Free) {
            1 => g.neighbours(v, Kept).all(|x| is_leaf(g, x)),
            2 => !g.has_neighbour(v, Kept) && is_in_triangle(g, v),
            _ => false,
        }
    }
    let Node { graph: g, scratch: matches, .. } = node;
    matches.clear();
    matches.extend(g.vertices(Free).filter(|&v| is_dominated(g, v)));
    matches.first()?;
    for &v in matches.iter() {
        // Keeping an earlier match may have taken away the vertex that this one relied on.
        if g.meter().check().is_ok() && is_dominated(g, v) {
            g.keep(v);
        }
    }
    Some(Outcome::Changed)
}

/// Rule 6. The only free vertex of a 4-path is in every cover.
pub(super) fn cut_forced_vertices(node: &mut Node<impl Form>) -> Option<Outcome> {
    let Node { graph: g, branches, .. } = node;
    let mut forced = g.vertices(Free).filter(|&v| is_forced(g, v)).peekable();
    forced.peek()?;
    branches.push(forced);
    Some(Outcome::Recurse)
}
