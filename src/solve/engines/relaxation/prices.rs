//! The prices of a proof, by the graph's own vertices and arcs, for the tables to prune with.
//!
//! No clique touches two of the pieces that stay. Under these prices the cliques that touch any
//! possible piece cost at least what its vertices are worth, so all that stays is worth at most
//! the sum of the prices. A vertex that can be cut is worth its cost. A protected one stays in any
//! case, so it may be given any worth.

use super::{Relaxation, Scale};
use crate::graph::{Lists, Vertex};

/// Prices under which no piece gains.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    pub scale: Scale,
    /// The cliques that have a price, or a leaf limit with one. Single vertices count as cliques.
    pub cliques: Lists,
    pub prices: Vec<i64>,
    /// For each member of each clique, what its star loses by having no leaf in that clique.
    limit_prices: Vec<i64>,
    pub worths: Vec<i64>,
    /// What each vertex loses as a piece of its own.
    pub loss_alone: Vec<i64>,
    /// For each arc, the prices of the cliques that hold it.
    pub shared: Vec<i64>,
    /// No cover is cheaper than this, in units.
    pub floor: i64,
}

impl Prices {
    /// The prices of the last solution of a program that has no cycle inequalities.
    pub(super) fn of(relaxation: &Relaxation<1>) -> Self {
        let Relaxation { marked, model, skeleton, bound, scale, .. } = relaxation;
        debug_assert_eq!(model.cycles.len(), 0);
        let (graph, instance) = (marked.graph(), &marked.instance);
        let own_price = |v: Vertex| bound.own_price(v as usize, 0);
        let worth = |v: Vertex| {
            instance.cost(v) as i64 * scale.unit
                - if instance.is_protected(v) { own_price(v) } else { 0 }
        };
        let worths: Vec<i64> = graph.vertices().map(worth).collect();
        let mut prices = Self {
            scale: *scale,
            cliques: Lists::default(),
            prices: Vec::new(),
            limit_prices: Vec::new(),
            loss_alone: bound.losses_alone.as_flattened().to_vec(),
            shared: vec![0; 2 * graph.edge_count()],
            floor: worths.iter().sum(),
            worths,
        };
        for edge in 0..skeleton.edge_count() {
            let [low, high] = skeleton.ends(edge);
            for arc in [graph.arc(low, high), graph.arc(high, low)] {
                prices.shared[arc] = bound.refunds[edge][0];
            }
        }
        let (of_cliques, of_limits) = bound.prices.as_flattened().split_at(model.cliques.len());
        let mut of_members = bound.surcharges.as_flattened().to_vec();
        model
            .leaf_limits
            .iter()
            .zip(of_limits)
            .for_each(|(&at, &price)| of_members[at as usize] += price);
        for (clique, members) in model.cliques.iter().enumerate() {
            prices.add_clique(members, of_cliques[clique], &of_members[model.cliques.span(clique)]);
        }
        for v in graph.vertices().filter(|&v| !instance.is_protected(v)) {
            prices.add_clique(&[v], own_price(v), &[0]);
        }
        prices
    }

    pub fn limit_price(&self, clique: usize, member: Vertex) -> i64 {
        self.limit_prices[self.cliques.position(clique, member)]
    }

    fn add_clique(&mut self, members: &[Vertex], price: i64, limit_prices: &[i64]) {
        if price > 0 || limit_prices.iter().any(|&price| price > 0) {
            self.cliques.push(members.iter().copied());
            self.prices.push(price);
            self.limit_prices.extend(limit_prices);
            self.floor -= price;
        }
    }
}
