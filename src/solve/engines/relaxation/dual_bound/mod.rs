//! Turns any prices at all into a proven bound, in exact arithmetic.
//!
//! With the rows priced in, a piece gains what its vertices are worth, less what it pays for the
//! rows. Each vertex gets a price of its own, just high enough that no star or triangle of the
//! skeleton gains, whether it has a column or not. Then all that stays is worth at most the sum of
//! the prices, and the rest of the total worth is a floor under every cover.

mod lanes;
mod pieces;
mod rows;

use std::array::from_fn;

use multiversion::multiversion;

use self::lanes::{Lanes, add, minus, zip};
use super::{Relaxation, State};
use crate::graph::Vertex;
use crate::solve::basics::poll::Poll;

/// More than any sum of prices, and three of it do not overflow.
const PROHIBITIVE: i64 = 1 << 60;

/// Prices under which no piece gains, for each lane.
#[derive(Debug, Default)]
pub(super) struct DualBound<const LANES: usize> {
    /// The floors that go with these prices. Those that are returned may be higher.
    pub floors: Option<Lanes<LANES>>,
    /// The exact price of each row after the vertices'.
    pub prices: Vec<Lanes<LANES>>,
    /// For each vertex, what it pays for its rows, less its worth.
    pub deficits: Vec<Lanes<LANES>>,
    /// For each vertex, what it loses as a piece of its own, with its own price paid.
    pub losses_alone: Vec<Lanes<LANES>>,
    /// For each edge, what a piece that holds it gets back.
    pub refunds: Vec<Lanes<LANES>>,
    /// For each arc, the prices of the leaf limits that hold it.
    pub charges: Vec<Lanes<LANES>>,
    /// For each member of each clique, by how much its leaf limit's price is too low.
    pub surcharges: Vec<Lanes<LANES>>,
    /// For each vertex, the most that leaves gain it as a centre.
    star_gains: Vec<Lanes<LANES>>,
    /// For each vertex, at least what any piece with it loses.
    pub losses_staying: Vec<Lanes<LANES>>,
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
    /// The price of `v` itself, which a cover that cuts it wastes.
    pub fn own_price(&self, v: usize, lane: usize) -> i64 {
        self.losses_alone[v][lane] - self.deficits[v][lane]
    }

    /// What `leaf` would gain a star, over an edge and its arc.
    #[inline(always)]
    pub fn leaf_gain(&self, leaf: Vertex, arc: usize) -> Lanes<LANES> {
        minus(minus(self.refunds[arc / 2], self.charges[arc]), self.losses_alone[leaf as usize])
    }

    /// For each lane, a floor under every cover that agrees with its states.
    pub fn prove(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<Lanes<LANES>> {
        prove(self, relaxation, poll)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn prove<const LANES: usize>(
    bound: &mut DualBound<LANES>,
    relaxation: &Relaxation<LANES>,
    poll: &mut Poll<'_>,
) -> Option<Lanes<LANES>> {
    let mut floor = bound.price_rows(relaxation, poll)?;
    add(&mut floor, [bound.guess_losses(relaxation); LANES]);
    poll.spend((4 + LANES) * relaxation.model.column_count())?;
    bound.settle_triangles(relaxation, poll)?;
    bound.settle_leaves(relaxation, poll)?;
    bound.settle_centres(relaxation, poll)?;
    let mut saved = [0; LANES];
    for (v, states) in relaxation.states.iter().enumerate() {
        let own = |lane| if states[lane] == State::Cut { 0 } else { bound.own_price(v, lane) };
        let (own, worth) = (
            from_fn(own),
            relaxation.marked.instance.cost(v as Vertex) as i64 * relaxation.scale.unit,
        );
        // Leaving a vertex out of the graph loses no more than its worth.
        floor = minus(floor, own.map(|own| own.min(worth)));
        saved = zip(saved, own, |saved, own| saved.saturating_add((own - worth).max(0)));
    }
    bound.floors = Some(zip(floor, saved, i64::saturating_sub));
    Some(floor)
}
