//! Protects the vertices for which some neighbour is always as good a cut.

use super::local;
use super::workspace::{Rule, Workspace};
use crate::graph::Vertex;
use crate::solve::basics::marked::Demand;

/// The test takes time quadratic in the degree.
const MOST_NEIGHBOURS: usize = 48;

pub(super) fn protect(work: &mut Workspace<'_>) {
    let mut around = Vec::new();
    for v in work.graph().vertices() {
        if !work.has(v) || work.is_protected(v) || work.degree(v) > MOST_NEIGHBOURS {
            continue;
        }
        around.clear();
        around.extend(work.neighbours(v));
        if can_join_a_centre(work, v, &around) || can_replace_a_neighbour(work, v, &around) {
            work.count(Rule::Exchange);
            work.protect(v);
        }
    }
    local::run(work);
}

/// A plain vertex between a centre and one other vertex: cut the other, and it is one more leaf.
fn can_join_a_centre(work: &Workspace<'_>, v: Vertex, around: &[Vertex]) -> bool {
    let &[a, b] = around else { return false };
    let fits = |centre, other| work.demand(centre) == Demand::Centre && !work.is_protected(other);
    work.demand(v) == Demand::Nothing && (fits(a, b) || fits(b, a))
}

/// Take a cover with `v`. If a neighbour stays that is adjacent to all the others and bears as
/// much, the two trade places. If all such neighbours are cut, one further neighbour may be cut in
/// place of `v`. That leaves `v` with at most two protected neighbours that have no others.
fn can_replace_a_neighbour(work: &Workspace<'_>, v: Vertex, around: &[Vertex]) -> bool {
    let (mut others, mut companions) = (0, 0);
    for &u in around {
        let shared = || around.iter().filter(|&&w| work.graph().has_edge(u, w)).count();
        let sees_all = || around.iter().all(|&w| w == u || work.graph().has_edge(w, u));
        if work.is_protected(u) {
            companions += 1;
            let plain = work.demand(u).max(work.demand(v)) == Demand::Nothing;
            if companions > 2 || !plain || work.degree(u) != shared() + 1 {
                return false;
            }
        } else if work.demand(u) < work.demand(v) || work.degree(u) < around.len() || !sees_all() {
            others += 1;
            if others > 1 {
                return false;
            }
        }
    }
    true
}
