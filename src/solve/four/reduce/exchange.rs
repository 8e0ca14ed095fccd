//! Protects the vertices for which some neighbour is always as good a cut.

use super::local;
use super::workspace::{Rule, Workspace};
use crate::graph::{Graph, Vertex};
use crate::solve::four::annotated::Demand;
use crate::solve::model::Meter;

/// The test takes time quadratic in the degree. Beyond this, it is only for neighbours that are
/// all adjacent.
const MOST_NEIGHBOURS: usize = if cfg!(test) { 4 } else { 48 };

pub(super) fn protect(work: &mut Workspace<'_>) {
    let (mut around, meter) = (Vec::new(), Meter::new(work.stop));
    let mut clique =
        KnownClique { members: Vec::new(), holds: vec![false; work.graph().vertex_count()] };
    for v in work.graph().vertices() {
        if !work.has(v) || work.is_protected(v) {
            continue;
        }
        around.clear();
        around.extend(work.neighbours(v));
        let is_large = around.len() > MOST_NEIGHBOURS;
        let steps = if is_large { 0 } else { around.len().pow(2) };
        if meter.spend(work.graph().degree(v) + steps).is_err() {
            break;
        }
        let is_smallest = || around.iter().all(|&u| work.degree(u) >= around.len());
        if is_large && !(is_smallest() && clique.admits(work.graph(), &around, &meter)) {
            continue;
        }
        if can_join_a_centre(work, v, &around)
            || can_replace_a_neighbour(work, v, &around, is_large)
        {
            work.count(Rule::Exchange);
            work.protect(v);
        }
    }
    local::run(work);
}

/// The clique that was found last, so that its edges need not be tested for each of its members.
struct KnownClique {
    members: Vec<Vertex>,
    holds: Vec<bool>,
}

impl KnownClique {
    /// Whether the `vertices` are a clique. If so, the known one holds them afterwards.
    fn admits(&mut self, graph: &Graph, vertices: &[Vertex], meter: &Meter<'_>) -> bool {
        let sees_all = |v: Vertex, others: &[Vertex]| {
            others.iter().all(|&u| meter.spend(10).is_ok() && (u == v || graph.has_edge(v, u)))
        };
        let new: Vec<Vertex> =
            vertices.iter().copied().filter(|&v| !self.holds[v as usize]).collect();
        if !new.iter().all(|&v| sees_all(v, vertices)) {
            return false;
        }
        if new.iter().all(|&v| sees_all(v, &self.members)) {
            self.members.extend(new);
        } else {
            self.members
                .splice(.., vertices.iter().copied())
                .for_each(|v| self.holds[v as usize] = false);
        }
        vertices.iter().for_each(|&v| self.holds[v as usize] = true);
        true
    }
}

/// A plain vertex between a centre and one other vertex that is no dearer: cut the other, and
/// it is one more leaf.
fn can_join_a_centre(work: &Workspace<'_>, v: Vertex, around: &[Vertex]) -> bool {
    let &[a, b] = around else { return false };
    let fits = |centre, other| {
        work.demand(centre) == Demand::Centre
            && !work.is_protected(other)
            && work.cost(other) <= work.cost(v)
    };
    work.demand(v) == Demand::Nothing && (fits(a, b) || fits(b, a))
}

/// Take a cover with `v`. If a neighbour stays that is adjacent to all the others, bears as much
/// and is no dearer, the two trade places. If all such neighbours are cut, the further ones may be
/// cut in place of `v`, if they cost no more together. That leaves `v` with at most two protected
/// neighbours that have no others, or one where only pairs stay.
fn can_replace_a_neighbour(
    work: &Workspace<'_>,
    v: Vertex,
    around: &[Vertex],
    is_clique: bool,
) -> bool {
    let (mut others, mut companions) = (0, 0);
    for &u in around {
        let sees = |w: Vertex| w != u && (is_clique || work.graph().has_edge(w, u));
        let shared = || around.iter().filter(|&&w| sees(w)).count();
        let sees_all = || is_clique || around.iter().all(|&w| w == u || sees(w));
        if work.is_protected(u) {
            companions += 1;
            let plain = work.demand(u).max(work.demand(v)) == Demand::Nothing;
            if companions + 2 > work.annotated.instance.path_vertices()
                || !plain
                || work.degree(u) != shared() + 1
            {
                return false;
            }
        } else if work.cost(u) > work.cost(v)
            || work.demand(u) < work.demand(v)
            || work.degree(u) < around.len()
            || !sees_all()
        {
            others += work.cost(u);
            if others > work.cost(v) {
                return false;
            }
        }
    }
    true
}
