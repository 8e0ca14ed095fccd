//! Rounds the rows' duals to integers, and spreads them over vertices and edges.

use std::array::from_fn;

use super::lanes::{Lanes, add, any_positive, minus};
use super::{DualBound, PROHIBITIVE, refill};
use crate::graph::Vertex;
use crate::solve::algorithms::local_cuts::LARGEST_COEFFICIENT;
use crate::solve::four::relaxation::cuts::Cut;
use crate::solve::four::relaxation::model::Place;
use crate::solve::four::relaxation::skeleton::pair_index;
use crate::solve::four::relaxation::{Relaxation, State};
use crate::solve::model::Meter;

/// Duals are clamped so that the sum of all of them, as often as each is used, stays below this.
const MOST_IN_ALL: f64 = (1u64 << 57) as f64;
/// Adding this to a number below 2^51 leaves it, rounded, in the low bits. Unlike a cast, that
/// works on whole vectors.
const ROUNDER: f64 = (3u64 << 51) as f64;

impl<const LANES: usize> DualBound<LANES> {
    /// Spreads the rows' duals over vertices and edges, and returns their sum, negated.
    #[inline(always)]
    pub(super) fn spread_duals(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<Lanes<LANES>> {
        let Relaxation { model, skeleton, cut_rows, .. } = relaxation;
        let count = model.vertex_count;
        refill(&mut self.deficits, count, [0; LANES]);
        refill(&mut self.star_gains, count, [0; LANES]);
        refill(&mut self.refunds, skeleton.edge_count(), [0; LANES]);
        refill(&mut self.charges, 2 * skeleton.edge_count(), [0; LANES]);
        let exact = relaxation.exact();
        self.duals.clear();
        for row in count..model.row_count() {
            self.duals.push(exact(relaxation.program.dual(row)).map(|dual| dual.max(0)));
        }
        let (of_cliques, rest) = self.duals.split_at(model.cliques.len());
        let (of_cuts, of_limits) = rest.split_at(model.cuts.len());
        let mut dual_bound = [0; LANES];
        let mut limits = model.leaf_limits.iter().zip(of_limits).peekable();
        for (clique, &dual) in of_cliques.iter().enumerate() {
            let (members, edges) = (&model.cliques[clique], &skeleton.edges_of_clique[clique]);
            meter.spend(4 + edges.len()).ok()?;
            if any_positive(dual) {
                dual_bound = minus(dual_bound, dual);
                members.iter().for_each(|&v| add(&mut self.deficits[v as usize], dual));
                edges.iter().for_each(|&edge| add(&mut self.refunds[edge as usize], dual));
            }
            let span = model.cliques.span(clique);
            while let Some((&member, &dual)) = limits.next_if(|l| span.contains(&(*l.0 as usize))) {
                let place = member as usize - span.start;
                add(&mut self.star_gains[members[place] as usize], dual);
                for other in (0..members.len()).filter(|&other| other != place) {
                    let arc =
                        skeleton.arc(edges[pair_index(place, other)] as usize, members[place]);
                    add(&mut self.charges[arc], dual);
                }
            }
        }
        for (number, &dual) in of_cuts.iter().enumerate().filter(|cut| any_positive(*cut.1)) {
            let times = |coefficient: i32| dual.map(|dual| dual * i64::from(coefficient));
            meter.spend(2 * cut_rows.get(number).len()).ok()?;
            add(&mut dual_bound, times(-Cut(&model.cuts[number]).limit()));
            for &(place, coefficient) in cut_rows.get(number) {
                let (sum, sign) = match Place::numbered(place as usize, count) {
                    Place::Stay(v) => (&mut self.deficits[v], 1),
                    Place::Centre(v) => (&mut self.star_gains[v], -1),
                    Place::Together(edge) => (&mut self.refunds[edge], -1),
                    Place::Leaf(arc) => (&mut self.charges[arc], 1),
                };
                add(sum, times(sign * coefficient));
            }
        }
        Some(dual_bound)
    }

    /// A first guess at each vertex's reduced cost: what its best column gains. Returns the total
    /// worth.
    #[inline(always)]
    pub(super) fn guess_reduced_costs(&mut self, relaxation: &Relaxation<LANES>) -> i64 {
        let Relaxation { model, program, annotated, scale, states, .. } = relaxation;
        let count = model.vertex_count;
        let mut gains: Vec<[f32; LANES]> =
            (0..count).map(|v| *program.reduced_profit(count + v)).collect();
        let mut offer = |v: Vertex, column: usize, share: f32| {
            let (best, gain) = (&mut gains[v as usize], program.reduced_profit(column));
            *best = from_fn(|i| if share * gain[i] > best[i] { share * gain[i] } else { best[i] });
        };
        for (&[leaf, centre], column) in model.leaves.iter().zip(model.first_leaf_column()..) {
            match model.has_pairs {
                true => [leaf, centre].into_iter().for_each(|end| offer(end, column, 0.5)),
                false => offer(leaf, column, 1.0),
            }
        }
        for (corners, column) in model.triangles.iter().zip(model.first_triangle_column()..) {
            corners.iter().for_each(|&v| offer(v, column, 1.0 / 3.0));
        }
        let (exact, mut total) = (relaxation.exact(), 0);
        self.reduced_alone.clear();
        for (v, deficit) in self.deficits.iter_mut().enumerate() {
            let worth = annotated.instance.cost(v as Vertex) as i64 * scale.unit;
            total += worth;
            add(deficit, [-worth; LANES]);
            let guess = exact(&from_fn(|i| program.dual(v)[i] + gains[v][i]));
            self.reduced_alone.push(from_fn(|i| match states[v][i] {
                // Only a vertex that has to stay may have a dual below 0.
                State::Kept => guess[i],
                State::Open => guess[i].max(deficit[i]),
                State::Cut => PROHIBITIVE,
            }));
        }
        total
    }
}

impl<const LANES: usize> Relaxation<LANES> {
    /// Converts duals to units. The clamp keeps every sum far from overflow, whatever
    /// the floating point did.
    #[inline(always)]
    fn exact(&self) -> impl Fn(&[f32; LANES]) -> Lanes<LANES> + use<LANES> {
        let in_cuts = LARGEST_COEFFICIENT as usize * self.model.cuts.total();
        let uses = 8 * (self.skeleton.edges_of_clique.total() + in_cuts) + self.model.vertex_count;
        let most = MOST_IN_ALL / uses.max(128) as f64;
        let factor = self.scale.unit as f64 * self.scale.typical;
        move |duals| {
            from_fn(|i| {
                let dual = f64::from(duals[i]) * factor;
                let dual = if dual > -most { dual } else { -most };
                let dual = if dual < most { dual } else { most };
                (dual + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
            })
        }
    }
}
