//! Turns any duals at all into a proven bound, in exact arithmetic.
//!
//! With the rows dualised, a piece gains what its vertices are worth, less what it pays for the
//! rows. Each vertex gets a dual of its own, just high enough that no star or triangle of the
//! skeleton gains, whether it has a column or not. Then all that stays is worth at most the sum of
//! the duals, and the rest of the total worth is a lower bound on every cover.

mod lanes;
mod pairs;
mod rows;
mod stars;
mod triangles;

use std::array::from_fn;

use multiversion::multiversion;

use self::lanes::{Lanes, add, minus, zip};
use super::{Relaxation, State};
use crate::graph::Vertex;
use crate::solve::model::Meter;

/// More than any sum of duals, and three of it do not overflow.
const PROHIBITIVE: i64 = 1 << 60;

/// Duals under which no piece gains, for each lane.
#[derive(Debug, Default)]
pub(super) struct DualBound<const LANES: usize> {
    /// The dual bounds that go with these duals. Those that are returned may be higher.
    pub values: Option<Lanes<LANES>>,
    /// The exact dual of each row after the vertices'.
    pub duals: Vec<Lanes<LANES>>,
    /// For each vertex, what it pays for its rows, less its worth.
    pub deficits: Vec<Lanes<LANES>>,
    /// For each vertex, what it loses as a piece of its own, with its own dual paid.
    pub reduced_alone: Vec<Lanes<LANES>>,
    /// For each edge, what a piece that holds it gets back.
    pub refunds: Vec<Lanes<LANES>>,
    /// For each arc, what a leaf pays there for leaf limits and cuts.
    pub charges: Vec<Lanes<LANES>>,
    /// For each member of each clique, by how much its leaf limit's dual is too low.
    pub surcharges: Vec<Lanes<LANES>>,
    /// For each vertex, the most that it gains as a centre, with leaves or without.
    star_gains: Vec<Lanes<LANES>>,
    /// For each vertex, at least what any piece with it loses.
    pub reduced_staying: Vec<Lanes<LANES>>,
    /// For each vertex, the triangle that gained most at it, and how much.
    pub best_triangles: Vec<(i64, [Vertex; 3])>,
    /// The leaves that would gain, each with how much and its centre.
    pub gaining_leaves: Vec<(Vertex, i64, Vertex)>,
}

fn refill<T: Clone>(vector: &mut Vec<T>, count: usize, value: T) {
    vector.clear();
    vector.resize(count, value);
}

impl<const LANES: usize> DualBound<LANES> {
    /// The dual of `v` itself, which a cover that cuts it wastes.
    pub fn own_dual(&self, v: usize, lane: usize) -> i64 {
        self.reduced_alone[v][lane] - self.deficits[v][lane]
    }

    /// The reduced cost of the best star around `centre`.
    #[inline(always)]
    fn star_cost(&self, centre: Vertex) -> Lanes<LANES> {
        minus(self.reduced_alone[centre as usize], self.star_gains[centre as usize])
    }

    /// What `leaf` would gain a star, over an edge and its arc.
    #[inline(always)]
    pub fn leaf_gain(&self, leaf: Vertex, arc: usize) -> Lanes<LANES> {
        minus(minus(self.refunds[arc / 2], self.charges[arc]), self.reduced_alone[leaf as usize])
    }

    /// For each lane, a lower bound on every cover that agrees with its states.
    pub fn prove(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<Lanes<LANES>> {
        prove(self, relaxation, meter)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn prove<const LANES: usize>(
    bound: &mut DualBound<LANES>,
    relaxation: &Relaxation<LANES>,
    meter: &Meter<'_>,
) -> Option<Lanes<LANES>> {
    let mut dual_bound = bound.spread_duals(relaxation, meter)?;
    add(&mut dual_bound, [bound.guess_reduced_costs(relaxation); LANES]);
    meter.spend((4 + LANES) * relaxation.model.column_count()).ok()?;
    if relaxation.annotated.has_pairs() {
        bound.settle_pairs(relaxation, meter)?;
    } else {
        bound.settle_triangles(relaxation, meter)?;
        bound.settle_leaves(relaxation, meter)?;
        bound.settle_centres(relaxation, meter)?;
    }
    let mut saved = [0; LANES];
    for (v, states) in relaxation.states.iter().enumerate() {
        let own = |lane| if states[lane] == State::Cut { 0 } else { bound.own_dual(v, lane) };
        let own = from_fn(own);
        let worth = relaxation.annotated.instance.cost(v as Vertex) as i64 * relaxation.scale.unit;
        // Leaving a vertex out of the graph loses no more than its worth.
        dual_bound = minus(dual_bound, own.map(|own| own.min(worth)));
        saved = zip(saved, own, |saved, own| saved.saturating_add((own - worth).max(0)));
    }
    bound.values = Some(zip(dual_bound, saved, i64::saturating_sub));
    Some(dual_bound)
}
