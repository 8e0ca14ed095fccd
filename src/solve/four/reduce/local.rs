//! Rules that look at one vertex and its neighbours.

use super::workspace::{Rule, Workspace};
use crate::graph::Vertex;
use crate::solve::four::annotated::Demand;

/// Applies the rules that take constant time, or remove their vertex, until none applies.
pub(super) fn run(work: &mut Workspace<'_>) {
    while let Some(v) = work.next_changed() {
        if !work.has(v) {
            continue;
        }
        if work.is_protected(v) && work.demand(v) != Demand::Nothing {
            dissolve_protected(work, v);
        } else if work.cost(v) == 0 && !work.is_protected(v) {
            // Cutting one more vertex spoils no cover.
            work.count(Rule::Free);
            work.require(v, Demand::Cut);
        } else if work.degree(v) <= 1 {
            absorb_pendant(work, v);
        }
    }
}

/// A protected centre makes leaves of the neighbours that stay, and a protected vertex that must
/// be alone has them cut. Once they bear that demand, the vertex itself adds nothing.
fn dissolve_protected(work: &mut Workspace<'_>, v: Vertex) {
    work.count(Rule::Protected);
    work.remove(v);
    work.require_around(v, work.passed_on(v));
}

/// A vertex with one neighbour can stay: every path through it also holds that neighbour, so
/// cutting the neighbour is as good, unless that is protected or dearer. A plain vertex also stays
/// as one more leaf of a centre. Pendant trees go this way.
fn absorb_pendant(work: &mut Workspace<'_>, v: Vertex) {
    let parent = work.neighbours(v).next();
    let can_stay = |parent: Vertex| {
        !work.is_protected(parent) && work.cost(parent) <= work.cost(v)
            || (work.demand(v), work.demand(parent)) == (Demand::Nothing, Demand::Centre)
    };
    if !work.is_protected(v) && !parent.is_none_or(can_stay) {
        return;
    }
    work.count(Rule::Pendant);
    work.remove(v);
    if let Some(parent) = parent {
        work.require(parent, work.passed_on(v));
    }
}

/// Cuts the vertices that complete a path with protected vertices and demands alone, and marks
/// the protected vertices that have to be centres. Every cover agrees with both.
pub(super) fn cut_forced(work: &mut Workspace<'_>) {
    let is_anchor = |work: &Workspace<'_>, v| work.has(v) && work.is_protected(v);
    // For each protected vertex, one protected neighbour.
    let mut partners = vec![None; work.graph().vertex_count()];
    for v in work.graph().vertices() {
        if !is_anchor(work, v) {
            continue;
        }
        let mut anchors = work.neighbours(v).filter(|&u| work.is_protected(u));
        let (first, second) = (anchors.next(), anchors.next());
        drop(anchors);
        partners[v as usize] = first;
        if let Some(partner) = first.filter(|_| work.annotated.has_pairs()) {
            work.count(Rule::Forced);
            work.remove(v);
            work.remove(partner);
            [v, partner].into_iter().for_each(|end| work.require_around(end, Demand::Cut));
        } else if let (Some(a), Some(b)) = (first, second) {
            work.count(Rule::Forced);
            if work.graph().has_edge(a, b) {
                [v, a, b].into_iter().for_each(|corner| work.remove(corner));
                [v, a, b].into_iter().for_each(|corner| work.require_around(corner, Demand::Cut));
            } else {
                work.require(v, Demand::Centre);
            }
        }
    }
    run(work);
    for v in work.graph().vertices() {
        if !work.has(v) || work.is_protected(v) {
            continue;
        }
        let anchors = || work.neighbours(v).filter(|&u| work.is_protected(u));
        let partner = |u: Vertex| partners[u as usize].filter(|&partner| work.has(partner));
        let paired = anchors().find_map(|u| Some((u, partner(u)?)));
        let forced = match (work.demand(v), paired) {
            (Demand::Alone, _) => anchors().next().is_some(),
            _ if work.annotated.has_pairs() => anchors().nth(1).is_some(),
            (Demand::Centre, _) => paired.is_some(),
            (_, Some((a, b))) => anchors().any(|u| u != a && u != b),
            (_, None) => false,
        };
        if forced {
            work.count(Rule::Forced);
            work.require(v, Demand::Cut);
        }
    }
    run(work);
}
