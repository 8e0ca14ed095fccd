//! The stars model: every edge that stays has an end with no other neighbour, or lies in a
//! triangle that stays alone. Its size is linear in the edges and triangles.

use crate::graph::Vertex;
use crate::solve::algorithms::oll::{Formula, Literal};
use crate::solve::four::annotated::{Annotated, Demand};
use crate::solve::model::Meter;

/// What the clauses for one neighbour take to add.
const CLAUSE_STEPS: usize = 300;

/// For a vertex, that at most one neighbour stays, and that at most two do.
type Few = [Literal; 2];

/// Adds the model, and returns for each vertex the literal that says it stays. `None` if it is
/// over first.
pub(super) fn encode(
    annotated: &Annotated,
    formula: &mut Formula,
    meter: &Meter<'_>,
) -> Option<Vec<Literal>> {
    let graph = annotated.graph();
    // The solver tries "true" first, and a cut vertex is never in the way.
    let stays: Vec<Literal> = graph.vertices().map(|_| -formula.fresh()).collect();
    let stay = |v: Vertex| stays[v as usize];
    let is_plain = |v: Vertex| annotated.demand(v) == Demand::Nothing;
    let mut few: Vec<Option<Few>> = Vec::new();
    for v in graph.vertices() {
        meter.spend(CLAUSE_STEPS * (1 + graph.degree(v))).ok()?;
        let around = graph.neighbours(v).iter().map(|&u| stay(u));
        few.push(is_plain(v).then(|| count_to_three(formula, around)));
        if let Some([at_most_one, _]) = few[v as usize].filter(|_| annotated.has_pairs()) {
            formula.add([-stay(v), at_most_one]);
        }
        // This also makes the variable known to the solver.
        formula.add([stay(v), if annotated.instance.is_protected(v) { stay(v) } else { -stay(v) }]);
    }
    for (u, v) in graph.edges() {
        meter.spend(CLAUSE_STEPS + graph.degree(u).min(graph.degree(v))).ok()?;
        let mut excuses = vec![-stay(u), -stay(v)];
        for (centre, leaf) in [(u, v), (v, u)] {
            let at_most_one = few[leaf as usize].map(|[one, _]| one);
            excuses.extend(at_most_one.filter(|_| annotated.allows_leaf(centre, leaf)));
        }
        if let (Some([_, two_at_u]), Some([_, two_at_v])) = (few[u as usize], few[v as usize])
            && !annotated.has_pairs()
        {
            let (low, high) = if graph.degree(u) < graph.degree(v) { (u, v) } else { (v, u) };
            let near = graph.neighbours(low).iter().copied();
            let common: Vec<_> = near.filter(|&w| is_plain(w) && graph.has_edge(high, w)).collect();
            if !common.is_empty() {
                let side = -formula.fresh();
                formula.add([-side, two_at_u]);
                formula.add([-side, two_at_v]);
                formula.add(common.into_iter().map(stay).chain([-side]));
                excuses.push(side);
            }
        }
        formula.add(excuses);
    }
    Some(stays)
}

/// A sequential counter. Returns literals that imply "at most one is true" and "at most two".
fn count_to_three(formula: &mut Formula, literals: impl Iterator<Item = Literal>) -> Few {
    // `reached[i]` is true if more than `i` of the literals so far are.
    let mut reached: Vec<Literal> = Vec::new();
    for literal in literals {
        let before = std::mem::take(&mut reached);
        for level in 0..3.min(before.len() + 1) {
            if before.is_empty() {
                reached.push(literal);
                break;
            }
            // The last level needs no history, so one variable serves all positions.
            let now = if level == 2 && before.len() == 3 { before[2] } else { -formula.fresh() };
            if let Some(&earlier) = before.get(level).filter(|&&earlier| earlier != now) {
                formula.add([-earlier, now]);
            }
            let below = level.checked_sub(1).map(|below| -before[below]);
            formula.add([-literal, now].into_iter().chain(below));
            reached.push(now);
        }
    }
    [1, 2].map(|level| reached.get(level).map_or_else(|| formula.fresh(), |&more| -more))
}
