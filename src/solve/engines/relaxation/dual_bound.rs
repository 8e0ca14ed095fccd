//! Turns any prices at all into a proven bound, in exact arithmetic.
//!
//! With the rows priced in, a piece gains what its vertices are worth, less what it pays for the
//! rows. Each vertex gets a price of its own, just high enough that no star or triangle of the
//! skeleton gains, whether it has a column or not. Then all that stays is worth at most the sum of
//! the prices, and the rest of the total worth is a floor under every cover.

use std::array::from_fn;

use multiversion::multiversion;

use super::model::{cycle_limit, links};
use super::skeleton::pair_index;
use super::{Relaxation, State};
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::basics::marked::Demand;
use crate::solve::basics::poll::Poll;

/// More than any sum of prices, and three of it do not overflow.
const PROHIBITIVE: i64 = 1 << 60;
/// Prices are clamped so that the sum of all of them, as often as each is used, stays below this.
const MOST_IN_ALL: f64 = (1u64 << 57) as f64;
/// Adding this to a number below 2^51 leaves it, rounded, in the low bits. Unlike a cast, that
/// works on whole vectors.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// How costs, the program's numbers and exact prices convert.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    /// The cost that the program calls 1: the mean.
    pub typical: f64,
    /// A cost of 1, in the fixed point of exact prices.
    pub unit: i64,
}

impl Scale {
    pub fn of(instance: &Instance) -> Self {
        let typical = instance.mean_cost();
        Self { typical, unit: ((1 << 22) / typical as i64).max(1) }
    }

    /// The least cost that is not below `floor`.
    pub fn round_up(self, floor: i64) -> Cost {
        (floor.max(0) as u64).div_ceil(self.unit as u64) as Cost
    }

    /// The highest floor that allows a cover cheaper than `cutoff`.
    pub fn highest_below(self, cutoff: Cost) -> i64 {
        (cutoff as i64 - 1) * self.unit
    }

    /// An exact price in the program's terms.
    pub fn inexact(self, price: i64) -> f64 {
        price as f64 / (self.unit as f64 * self.typical)
    }
}

type Lanes<const LANES: usize> = [i64; LANES];

/// Prices under which no piece gains, for each lane.
#[derive(Debug, Default)]
pub(super) struct DualBound<const LANES: usize> {
    /// The floors that go with these prices. Those that are returned may be higher.
    pub floors: Option<Lanes<LANES>>,
    corner: usize,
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

#[inline(always)]
fn zip<const LANES: usize>(
    a: Lanes<LANES>,
    b: Lanes<LANES>,
    f: impl Fn(i64, i64) -> i64,
) -> Lanes<LANES> {
    from_fn(|i| f(a[i], b[i]))
}

#[inline(always)]
fn add<const LANES: usize>(sum: &mut Lanes<LANES>, term: Lanes<LANES>) {
    *sum = zip(*sum, term, |a, b| a + b);
}

#[inline(always)]
fn minus<const LANES: usize>(a: Lanes<LANES>, b: Lanes<LANES>) -> Lanes<LANES> {
    zip(a, b, |a, b| a - b)
}

#[inline(always)]
fn any_positive<const LANES: usize>(lanes: Lanes<LANES>) -> bool {
    lanes.iter().fold(0, |signs, lane| signs | -lane) < 0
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

    /// Spreads the rows' prices over vertices and edges, and returns their sum, negated.
    #[inline(always)]
    fn price_rows(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<Lanes<LANES>> {
        let Relaxation { model, skeleton, cycle_edges, .. } = relaxation;
        let count = model.vertex_count;
        refill(&mut self.deficits, count, [0; LANES]);
        refill(&mut self.star_gains, count, [0; LANES]);
        refill(&mut self.refunds, skeleton.edge_count(), [0; LANES]);
        refill(&mut self.charges, 2 * skeleton.edge_count(), [0; LANES]);
        let exact = relaxation.exact();
        self.prices.clear();
        for row in count..model.row_count() {
            self.prices.push(exact(relaxation.program.price(row)));
        }
        let (of_cliques, rest) = self.prices.split_at(model.cliques.len());
        let (of_cycles, of_limits) = rest.split_at(model.cycles.len());
        let mut floor = [0; LANES];
        let mut limits = model.leaf_limits.iter().zip(of_limits).peekable();
        for (clique, &price) in of_cliques.iter().enumerate() {
            let (members, edges) = (&model.cliques[clique], &skeleton.edges_of_clique[clique]);
            poll.spend(4 + edges.len())?;
            if any_positive(price) {
                floor = minus(floor, price);
                members.iter().for_each(|&v| add(&mut self.deficits[v as usize], price));
                edges.iter().for_each(|&edge| add(&mut self.refunds[edge as usize], price));
            }
            let span = model.cliques.span(clique);
            while let Some((&member, &price)) = limits.next_if(|l| span.contains(&(*l.0 as usize)))
            {
                let place = member as usize - span.start;
                add(&mut self.star_gains[members[place] as usize], price);
                for other in (0..members.len()).filter(|&other| other != place) {
                    let arc =
                        skeleton.arc(edges[pair_index(place, other)] as usize, members[place]);
                    add(&mut self.charges[arc], price);
                }
            }
        }
        for (number, &price) in of_cycles.iter().enumerate() {
            let (cycle, negated) = (&model.cycles[number], minus([0; LANES], price));
            poll.spend(3 * cycle.len())?;
            (0..cycle_limit(cycle)).for_each(|_| add(&mut floor, negated));
            for (link, &edge) in links(cycle).zip(&cycle_edges[model.cycles.span(number)]) {
                if link.sign != 0 {
                    let term = if link.sign > 0 { price } else { negated };
                    add(&mut self.deficits[link.ends[0] as usize], term);
                }
if link.edge_sign != 0 {
 add(&mut self.refunds[edge as usize], if link.edge_sign < 0 { price } else { negated });
}
            }
        }
        Some(floor)
    }

    /// A first guess at each vertex's loss: what its best column gains. Returns the total worth.
    #[inline(always)]
    fn guess_losses(&mut self, relaxation: &Relaxation<LANES>) -> i64 {
        let Relaxation { model, program, marked, scale, states, .. } = relaxation;
        let count = model.vertex_count;
        let mut gains: Vec<[f32; LANES]> =
            (0..count).map(|v| *program.reduced_profit(count + v)).collect();
        let mut offer = |v: Vertex, column: usize, share: f32| {
            let (best, gain) = (&mut gains[v as usize], program.reduced_profit(column));
            *best = from_fn(|i| if share * gain[i] > best[i] { share * gain[i] } else { best[i] });
        };
        for (&[leaf, _], column) in model.leaves.iter().zip(model.first_leaf_column()..) {
            offer(leaf, column, 1.0);
        }
        for (corners, column) in model.triangles.iter().zip(model.first_triangle_column()..) {
            corners.iter().for_each(|&v| offer(v, column, 1.0 / 3.0));
        }
        let (exact, mut total) = (relaxation.exact(), 0);
        self.losses_alone.clear();
        for (v, deficit) in self.deficits.iter_mut().enumerate() {
            let worth = marked.instance.cost(v as Vertex) as i64 * scale.unit;
            total += worth;
            add(deficit, [-worth; LANES]);
            let guess = exact(&from_fn(|i| program.price(v)[i] + gains[v][i]));
            self.losses_alone.push(from_fn(|i| match states[v][i] {
                // Only a vertex that has to stay may have a price below 0.
                State::Kept => guess[i],
                State::Open => guess[i].max(deficit[i]),
                State::Cut => PROHIBITIVE,
            }));
        }
        total
    }

    #[inline(always)]
    fn settle_triangles(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, marked, .. } = relaxation;
        let count = marked.demands.len();
        refill(&mut self.losses_staying, count, [PROHIBITIVE; LANES]);
        refill(&mut self.best_triangles, count, (0, [0; 3]));
        let (upper_ends, mut edge_from_a) = (skeleton.upward.items(), vec![usize::MAX; count]);
        let is_plain = |v: Vertex| marked.demand(v) == Demand::Nothing;
        for a in (0..count as Vertex).filter(|&a| is_plain(a)) {
            let own = skeleton.edges_above(a).filter(|&edge| is_plain(upper_ends[edge]));
            own.clone().for_each(|edge| edge_from_a[upper_ends[edge] as usize] = edge);
            for ab in own.clone() {
                let (b, mut found) = (upper_ends[ab], 0);
                for bc in skeleton.edges_above(b) {
                    let c = upper_ends[bc];
                    if let ac @ ..usize::MAX = edge_from_a[c as usize] {
                        found += 1;
                        self.settle_triangle(relaxation, [a, b, c], [ab, bc, ac]);
                    }
                }
                poll.spend(4 + skeleton.edges_above(b).len() + (6 + LANES) * found)?;
            }
            own.for_each(|edge| edge_from_a[upper_ends[edge] as usize] = usize::MAX);
        }
        Some(())
    }

    #[inline(always)]
    fn settle_triangle(
        &mut self,
        relaxation: &Relaxation<LANES>,
        corners: [Vertex; 3],
        edges: [usize; 3],
    ) {
        let mut gain = [0; LANES];
        for (corner, edge) in corners.into_iter().zip(edges) {
            add(&mut gain, minus(self.refunds[edge], self.losses_alone[corner as usize]));
        }
        if any_positive(gain) {
            // A clique that holds all three edges refunds two, not three.
            for clique in relaxation.skeleton.holders(edges[0], edges[1]) {
                gain = minus(gain, self.prices[clique as usize]);
            }
            if any_positive(gain) {
                let most = gain.into_iter().fold(0, i64::max);
                for corner in corners {
                    let best = &mut self.best_triangles[corner as usize];
                    *best = (*best).max((most, corners));
                }
                // The corner of most degree has the most other triangles, which this settles too.
                add(
                    &mut self.losses_alone[corners[self.corner] as usize],
                    gain.map(|gain| gain.max(0)),
                );
            }
        }
        for corner in corners {
            let loss = &mut self.losses_staying[corner as usize];
            *loss = zip(*loss, gain, |loss, gain| loss.min(-gain));
        }
    }

    #[inline(always)]
    fn settle_stars(&mut self, relaxation: &Relaxation<LANES>, poll: &mut Poll<'_>) -> Option<()> {
        let Relaxation { skeleton, marked, scale, .. } = relaxation;
        let arcs = |edge: usize| {
            let [low, high] = skeleton.ends(edge);
            [(2 * edge, high, low), (2 * edge + 1, low, high)]
        };
        let noticeable = (scale.unit as f64 * scale.typical * 1e-4) as i64;
        let mut gaining = Vec::new();
        self.gaining_leaves.clear();
        // Likewise, a leaf of more degree than its centre pays for what the centre cannot absorb.
        for edge in (0..skeleton.edge_count())
            .filter(|_| true)
            .take(if crate::solve::basics::knob("HUBLEAF", 1.0) > 0.0 { usize::MAX } else { 0 })
        {
            poll.spend(3 + LANES / 2)?;
            let [(arc, leaf, centre), _] = arcs(edge);
            let slack = minus(self.losses_alone[centre as usize], self.star_gains[centre as usize]);
            let gain =
                zip(self.leaf_gain(leaf, arc), slack, |gain, slack| (gain - slack.max(0)).max(0));
            if any_positive(minus(gain, [noticeable; LANES])) && marked.allows_leaf(centre, leaf) {
                add(&mut self.losses_alone[leaf as usize], gain);
                self.gaining_leaves.push((leaf, gain.into_iter().fold(0, i64::max), centre));
            }
        }
        refill(&mut self.surcharges, relaxation.model.cliques.total(), [0; LANES]);
        for edge in 0..skeleton.edge_count() {
            poll.spend(6 + LANES)?;
            for (arc, leaf, centre) in arcs(edge) {
                let gain = self.leaf_gain(leaf, arc).map(|gain| gain.max(0));
                if any_positive(gain) && marked.allows_leaf(centre, leaf) {
                    // A star has one leaf in a clique, so only the best of those counts.
                    let surcharge = &mut self.surcharges[skeleton.limit_of_arc[arc] as usize];
                    let rise = minus(gain, *surcharge).map(|rise| rise.max(0));
                    add(surcharge, rise);
                    add(&mut self.star_gains[centre as usize], rise);
                    if any_positive(minus(gain, [noticeable; LANES])) {
                        gaining.push((arc, leaf, centre));
                    }
                }
            }
        }
        for (arc, leaf, centre) in gaining {
            let whole = minus(self.star_gains[centre as usize], self.losses_alone[centre as usize]);
            let gain =
                zip(whole, self.leaf_gain(leaf, arc), i64::min).into_iter().fold(0, i64::max);
            if gain > 0 {
                self.gaining_leaves.push((leaf, gain, centre));
            }
        }
        for v in 0..self.star_gains.len() {
            self.losses_alone[v] = zip(self.losses_alone[v], self.star_gains[v], i64::max);
            let as_centre = minus(self.losses_alone[v], self.star_gains[v]);
            self.losses_staying[v] = zip(self.losses_staying[v], as_centre, i64::min);
        }
        for edge in 0..skeleton.edge_count() {
            poll.spend(6 + LANES)?;
            for (arc, leaf, centre) in arcs(edge) {
                if marked.allows_leaf(centre, leaf) {
                    let star =
                        minus(self.losses_alone[centre as usize], self.star_gains[centre as usize]);
                    let as_leaf =
                        zip(star, self.leaf_gain(leaf, arc), |star, gain| star - gain.min(0));
                    let loss = &mut self.losses_staying[leaf as usize];
                    *loss = zip(*loss, as_leaf, i64::min);
                }
            }
        }
        Some(())
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn prove<const LANES: usize>(
    bound: &mut DualBound<LANES>,
    relaxation: &Relaxation<LANES>,
    poll: &mut Poll<'_>,
) -> Option<Lanes<LANES>> {
    let mut floor = bound.price_rows(relaxation, poll)?;
    add(&mut floor, [bound.guess_losses(relaxation); LANES]);
    poll.spend((4 + LANES) * relaxation.model.column_count())?;
    bound.corner = crate::solve::basics::knob("CORNER", 2.0) as usize;
    bound.settle_triangles(relaxation, poll)?;
    bound.settle_stars(relaxation, poll)?;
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

impl<const LANES: usize> Relaxation<LANES> {
    /// Converts prices to units, none below 0. The clamp keeps every sum far from overflow,
    /// whatever the floating point did.
    #[inline(always)]
    fn exact(&self) -> impl Fn(&[f32; LANES]) -> Lanes<LANES> + use<LANES> {
        let uses = 8 * (self.skeleton.edges_of_clique.total() + self.model.cycles.total())
            + self.model.vertex_count;
        let most = MOST_IN_ALL / uses.max(128) as f64;
        let factor = self.scale.unit as f64 * self.scale.typical;
        move |prices| {
            from_fn(|i| {
                let price = f64::from(prices[i]) * factor;
                let price = if price > 0.0 { price } else { 0.0 };
                let price = if price < most { price } else { most };
                (price + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
            })
        }
    }
}
