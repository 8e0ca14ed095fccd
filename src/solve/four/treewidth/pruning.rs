//! What a row promises for the whole instance, by the duals of the relaxation.
//!
//! A row's *waste* is how far it lifts every cover that follows it above the dual bound: its
//! cost, less its region's share of the dual bound, plus what its demands lose outside. A clique
//! that no piece touches loses its dual, and a piece loses what its cliques cost beyond its worth.
//! The wastes of regions that do not touch add up.

use super::demands::{Demands, Word};
use crate::graph::{Cost, Lists, Vertex};
use crate::solve::four::annotated::{Annotated, Demand};
use crate::solve::four::relaxation::Duals;

/// What a separator vertex loses, by what becomes of it.
#[derive(Debug, Clone, Copy, Default)]
struct ReducedCosts {
    vertex: Vertex,
    /// The cliques that it shares with the region and nobody else.
    if_cut: i64,
    as_centre: i64,
    alone: i64,
}

/// A clique that the region shares with several separator vertices.
struct SharedClique<W> {
    slots: W,
    dual: i64,
    number: usize,
}

pub(super) struct Pruning<'a, W> {
    annotated: &'a Annotated,
    duals: &'a Duals,
    cliques_of: Lists,
    /// When each vertex was settled. A region is an interval of these.
    turns: Vec<u32>,
    /// For each region, its first turn and its share of the dual bound.
    regions: Vec<(u32, i64)>,
    turn: u32,
    share: i64,
    given_centres: W,
    reduced: [ReducedCosts; 128],
    shared: Vec<SharedClique<W>>,
    /// For each slot, the part of its reduced cost as a piece that is not yet counted.
    uncounted: [i64; 128],
}

impl<'a, W: Word> Pruning<'a, W> {
    pub fn new(annotated: &'a Annotated, duals: &'a Duals) -> Self {
        let count = annotated.graph().vertex_count();
        Self {
            annotated,
            duals,
            cliques_of: duals.cliques.inverted(count),
            turns: vec![u32::MAX; count],
            regions: vec![(0, 0); count],
            turn: 0,
            share: 0,
            given_centres: W::default(),
            reduced: [ReducedCosts::default(); 128],
            shared: Vec::new(),
            uncounted: [0; 128],
        }
    }

    /// Turns to the region of `v`, right after the last of its children's. Returns the work.
    pub fn open(
        &mut self,
        v: Vertex,
        children: &[Vertex],
        separator: &[Vertex],
        bit: impl Fn(Vertex) -> W,
    ) -> u64 {
        let Duals { cliques, duals, worths, reduced_alone, .. } = self.duals;
        self.turns[v as usize] = self.turn;
        let below = children.iter().map(|&child| self.regions[child as usize]);
        let first = below.clone().map(|(first, _)| first).min().unwrap_or(self.turn);
        let inside = |u: &Vertex| (first..=self.turn).contains(&self.turns[*u as usize]);
        let cliques_of = |u: Vertex| self.cliques_of[u as usize].iter().map(|&q| q as usize);
        let closed = cliques_of(v).filter(|&number| cliques[number].iter().all(inside));
        self.share = below.map(|(_, share)| share).sum::<i64>() + worths[v as usize]
            - closed.map(|number| duals[number]).sum::<i64>();

        self.shared.clear();
        self.given_centres = W::default();
        for &u in separator {
            let mut reduced = ReducedCosts {
                vertex: u,
                if_cut: 0,
                as_centre: 0,
                alone: reduced_alone[u as usize],
            };
            for number in cliques_of(u).filter(|&number| cliques[number].iter().any(inside)) {
                let mut outside = cliques[number].iter().filter(|w| !inside(w));
                if outside.next() != Some(&u) {
                    continue;
                }
                let (slots, dual) = (outside.fold(bit(u), |all, &w| all | bit(w)), duals[number]);
                if slots == bit(u) {
                    reduced.if_cut += dual;
                    reduced.as_centre += self.duals.limit_dual(number, u);
                } else {
                    self.shared.push(SharedClique { slots, dual, number });
                }
            }
            self.reduced[bit(u).lowest_slot()] = reduced;
            if self.annotated.demand(u) == Demand::Centre {
                self.given_centres = self.given_centres | bit(u);
            }
        }
        self.regions[v as usize] = (first, self.share);
        self.turn += 1;
        separator.iter().map(|&u| 4 * self.cliques_of[u as usize].len()).sum::<usize>() as u64
    }

    /// The work of one call of [`Pruning::waste`].
    pub fn work(&self) -> u64 {
        16 + self.shared.len() as u64
    }

    /// The waste of a row of the open region, in units.
    pub fn waste(&mut self, demands: Demands<W>, cost: Cost) -> i64 {
        let mut waste =
            cost as i64 * self.duals.scale.unit - self.share + self.of_corners(demands.corner);
        for slot in demands.cut.slots() {
            waste += self.reduced[slot].if_cut;
        }
        // Such a vertex is cut after all, or it is the centre of a piece that loses.
        let bound = (demands.centre | self.given_centres) & !demands.cut;
        for slot in bound.slots() {
            let ReducedCosts { if_cut, as_centre, alone, .. } = self.reduced[slot];
            let reduced_cost = if demands.alone.meets(W::bit(slot)) { alone } else { as_centre };
            waste += if_cut.min(reduced_cost);
            self.uncounted[slot] = reduced_cost - if_cut.min(reduced_cost);
        }
        // Such a clique stays untouched, or one of those pieces touches it.
        for clique in self.shared.iter().filter(|q| !q.slots.meets(!bound & !demands.cut)) {
            let open = clique.slots & bound;
            if open.without_lowest().is_zero() && open.meets(!demands.alone) {
                let slot = open.lowest_slot();
                self.uncounted[slot] +=
                    self.duals.limit_dual(clique.number, self.reduced[slot].vertex);
            }
            let lost = open.slots().map(|slot| self.uncounted[slot]).fold(clique.dual, i64::min);
            open.slots().for_each(|slot| self.uncounted[slot] -= lost);
            waste += lost;
        }
        waste
    }

    /// Outside the region, each pair of corners is a piece of two.
    fn of_corners(&self, corners: W) -> i64 {
        let graph = self.annotated.graph();
        let mut reduced_cost = 0;
        for slot in corners.slots() {
            let ReducedCosts { vertex, alone, .. } = self.reduced[slot];
            let mut others = corners.slots().map(|other| self.reduced[other].vertex);
            let partner = others.find(|&u| u < vertex && graph.has_edge(vertex, u));
            reduced_cost += alone - partner.map_or(0, |u| self.duals.shared[graph.arc(vertex, u)]);
        }
        reduced_cost
    }
}
