//! The duals of a proof, by the graph's own vertices and arcs, for the tables to prune with.
//!
//! No clique touches two of the pieces that stay. Under these duals the cliques that touch any
//! possible piece cost at least what its vertices are worth, so all that stays is worth at most the
//! sum of the duals. A vertex that can be cut is worth its cost. A protected one stays in any case,
//! so it may be given any worth.

use super::{Relaxation, Scale};
use crate::graph::{Lists, Vertex};

/// Duals under which no piece gains.
#[derive(Debug, Clone)]
pub(crate) struct Duals {
    pub scale: Scale,
    /// The cliques that have a dual, or a leaf limit with one. Single vertices count as cliques.
    pub cliques: Lists,
    pub duals: Vec<i64>,
    /// For each member of each clique, what its star loses by having no leaf in that clique.
    limit_duals: Vec<i64>,
    pub worths: Vec<i64>,
    /// What each vertex loses as a piece of its own.
    pub reduced_alone: Vec<i64>,
    /// For each arc, the duals of the cliques that hold it.
    pub shared: Vec<i64>,
    /// No cover is cheaper than this, in units.
    pub dual_bound: i64,
}

impl Duals {
    /// The duals of the last solution of a program that has no cuts.
    pub(super) fn of(relaxation: &Relaxation<1>) -> Self {
        let Relaxation { annotated, model, skeleton, bound, scale, .. } = relaxation;
        debug_assert_eq!(model.cuts.len(), 0);
        let (graph, instance) = (annotated.graph(), &annotated.instance);
        let own_dual = |v: Vertex| bound.own_dual(v as usize, 0);
        let worth = |v: Vertex| {
            instance.cost(v) as i64 * scale.unit
                - if instance.is_protected(v) { own_dual(v) } else { 0 }
        };
        let worths: Vec<i64> = graph.vertices().map(worth).collect();
        let mut duals = Self {
            scale: *scale,
            cliques: Lists::default(),
            duals: Vec::new(),
            limit_duals: Vec::new(),
            reduced_alone: bound.reduced_alone.as_flattened().to_vec(),
            shared: vec![0; 2 * graph.edge_count()],
            dual_bound: worths.iter().sum(),
            worths,
        };
        for edge in 0..skeleton.edge_count() {
            let [low, high] = skeleton.ends(edge);
            for arc in [graph.arc(low, high), graph.arc(high, low)] {
                duals.shared[arc] = bound.refunds[edge][0];
            }
        }
        let (of_cliques, of_limits) = bound.duals.as_flattened().split_at(model.cliques.len());
        let mut of_members = bound.surcharges.as_flattened().to_vec();
        for (&at, &dual) in model.leaf_limits.iter().zip(of_limits) {
            of_members[at as usize] += dual;
        }
        for (clique, members) in model.cliques.iter().enumerate() {
            duals.add_clique(members, of_cliques[clique], &of_members[model.cliques.span(clique)]);
        }
        for v in graph.vertices().filter(|&v| !instance.is_protected(v)) {
            duals.add_clique(&[v], own_dual(v), &[0]);
        }
        duals
    }

    pub fn limit_dual(&self, clique: usize, member: Vertex) -> i64 {
        self.limit_duals[self.cliques.position(clique, member)]
    }

    fn add_clique(&mut self, members: &[Vertex], dual: i64, limit_duals: &[i64]) {
        if dual > 0 || limit_duals.iter().any(|&dual| dual > 0) {
            self.cliques.push(members.iter().copied());
            self.duals.push(dual);
            self.limit_duals.extend(limit_duals);
            self.dual_bound -= dual;
        }
    }
}
