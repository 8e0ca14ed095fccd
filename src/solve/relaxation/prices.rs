//! Prices on cliques that prove a lower bound, in exact arithmetic.
//!
//! What stays is a set of pieces: stars and triangles. No clique touches two of them. So if the
//! cliques that touch any possible piece cost at least what its vertices are worth, all that stays
//! is worth at most the sum of all prices. A vertex that can be cut is worth one. A protected one
//! stays in any case, so it may be given any worth.

use super::cliques::Cliques;
use super::triangles::{Triangle, for_each_triangle};
use crate::graph::{Lists, Vertex};
use crate::solve::marked::Marked;

/// One vertex, in the fixed point of prices.
pub(crate) const UNIT: i64 = 1 << 20;

/// Prices under which no piece gains.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    /// The cliques that have a price or a toll. Single vertices count as cliques.
    pub cliques: Lists,
    pub prices: Vec<i64>,
    /// For each member of each clique, what its star loses by having no leaf in that clique.
    pub tolls: Vec<i64>,
    pub worths: Vec<i64>,
    /// What each vertex loses as a piece of its own.
    pub loss_alone: Vec<i64>,
    /// For each arc from a centre to a leaf, what a star loses besides by lacking that leaf.
    pub loss_without: Vec<i64>,
    /// For each arc, the prices of the cliques that hold it.
    pub shared: Vec<i64>,
    /// No cover is smaller than this, in units.
    pub floor: i64,
}

/// Any numbers at all, from which [`Prices::settle`] makes a proof.
pub(super) struct Suggestion {
    /// For each clique; not negative.
    pub prices: Vec<i64>,
    /// For each member of each clique, a toll on its leaves in that clique; not negative. A star
    /// has at most one leaf there, so charging the leaves and crediting the centre is fair.
    pub tolls: Vec<i64>,
    /// For each vertex, its worth less the prices of its cliques.
    pub gains: Vec<i64>,
}

impl Prices {
    pub fn bound(&self) -> usize {
        (self.floor.max(0) as u64).div_ceil(UNIT as u64) as usize
    }

    pub fn toll(&self, clique: usize, member: Vertex) -> i64 {
        self.tolls[self.cliques.position(clique, member)]
    }

    /// Prices single vertices until no piece gains. Also returns some triangles that gained.
    /// `None` if it is over first.
    pub(super) fn settle(
        marked: &Marked,
        cliques: &Cliques,
        Suggestion { prices, tolls, mut gains }: Suggestion,
        is_over: &dyn Fn() -> bool,
    ) -> Option<(Self, Vec<Triangle>)> {
        let graph = marked.graph();
        let mut paid = vec![0; graph.vertex_count()];
        let mut credit = vec![0; graph.vertex_count()];
        for (clique, members) in cliques.members.iter().enumerate() {
            for (seat, &v) in cliques.members.span(clique).zip(members) {
                paid[v as usize] += prices[clique];
                credit[v as usize] += tolls[seat];
            }
        }
        let mut worths = vec![UNIT; graph.vertex_count()];
        for v in 0..graph.vertex_count() {
            if marked.instance.is_protected(v as Vertex) {
                worths[v] = gains[v] + paid[v];
            }
            gains[v] = gains[v].min(worths[v] - paid[v]);
        }
        // A piece that holds an edge pays for its cliques once, not twice.
        let price_of = |clique: &u32| prices[*clique as usize];
        let shared: Vec<i64> =
            cliques.of_arc.iter().map(|c| c.iter().map(price_of).sum()).collect();
        let mut gaining = Vec::new();
        let settle_triangle = |triangle: Triangle| {
            let mut gain: i64 = triangle.corners.iter().map(|&v| gains[v as usize]).sum();
            gain += triangle.arcs.iter().map(|&arc| shared[arc]).sum::<i64>();
            if gain > 0 {
                gain -= triangle.holders(cliques).map(|clique| price_of(&clique)).sum::<i64>();
            }
            if gain > 0 {
                gains[triangle.corners[0] as usize] -= gain;
                gaining.push(triangle);
            }
        };
        if !for_each_triangle(marked, is_over, settle_triangle) {
            return None;
        }

        let leaf_gain = |gains: &[i64], centre: Vertex, (arc, leaf): (usize, Vertex)| {
            let toll = |&clique: &u32| tolls[cliques.seat(clique, centre)];
            let gain = gains[leaf as usize] + shared[arc];
            if gain <= 0 || !marked.allows_leaf(centre, leaf) {
                return 0;
            }
            (gain - cliques.of_arc[arc].iter().map(toll).sum::<i64>()).max(0)
        };
        for v in graph.vertices() {
            let leaves: i64 = graph.arcs(v).map(|arc| leaf_gain(&gains, v, arc)).sum();
            gains[v as usize] = gains[v as usize].min(-credit[v as usize] - leaves);
        }
        let arcs = graph.vertices().flat_map(|v| graph.arcs(v).map(move |arc| (v, arc)));
        let loss_without = arcs.map(|(v, arc)| leaf_gain(&gains, v, arc)).collect();

        let mut settled = Self {
            cliques: Lists::default(),
            prices: Vec::new(),
            tolls: Vec::new(),
            loss_alone: gains.iter().map(|gain| -gain).collect(),
            loss_without,
            shared,
            floor: worths.iter().sum(),
            worths,
        };
        for (clique, members) in cliques.members.iter().enumerate() {
            settled.add_clique(members, prices[clique], &tolls[cliques.members.span(clique)]);
        }
        for v in 0..graph.vertex_count() {
            settled.add_clique(&[v as Vertex], settled.worths[v] - paid[v] - gains[v], &[0]);
        }
        Some((settled, gaining))
    }

    fn add_clique(&mut self, members: &[Vertex], price: i64, tolls: &[i64]) {
        if price > 0 || tolls.iter().any(|&toll| toll > 0) {
            self.cliques.push(members.iter().copied());
            self.prices.push(price);
            self.tolls.extend(tolls);
            self.floor -= price;
        }
    }
}
