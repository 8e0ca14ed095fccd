//! Core-guided MaxSAT on the [`stars`] model. A vertex's staying is a soft literal of its cost.

mod stars;

use super::annotated::Annotated;
use super::greedy::cover_near;
use crate::graph::Vertex;
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::cliques::disjoint_cliques;
use crate::solve::algorithms::oll::{Formula, Literal, Oll};
use crate::solve::model::{Incumbent, Meter, Stats};

/// An upper estimate of the memory that one edge takes.
pub(crate) const BYTES_PER_EDGE: usize = 4000;
/// The totalizer of a clique grows with its square.
const LARGEST_SEED: usize = 128;

/// Its cores hold whatever the cutoff is, so any later slice can go on from them.
pub(crate) struct CoreSearch {
    oll: Oll,
    stays: Vec<Literal>,
}

impl CoreSearch {
    /// `None` if it is over first.
    pub fn new(annotated: &Annotated, meter: &Meter<'_>) -> Option<Self> {
        let (instance, mut formula) = (&annotated.instance, Formula::default());
        let stays = stars::encode(annotated, &mut formula, meter)?;
        // Vertices of low degree make small cores.
        let free = instance.graph().by_degree().into_iter().filter(|&v| !instance.is_protected(v));
        let soft = free.map(|v| (stays[v as usize], instance.cost(v)));
        // Fewer than a path's vertices stay of a clique, which a SAT solver is slow to find out.
        let adjacency = Adjacency::new(instance.graph());
        let cliques = disjoint_cliques(instance, &adjacency, 5..=LARGEST_SEED, meter)?;
        let literals = |clique: &[Vertex]| clique.iter().map(|&v| stays[v as usize]).collect();
        let cores = cliques
            .iter()
            .map(|clique| (literals(clique), clique.len() + 1 - instance.path_vertices()));
        Some(Self { oll: Oll::new(formula, soft, cores), stays })
    }

    /// Goes on for about `effort`.
    pub fn advance(&mut self, incumbent: &Incumbent<'_>, effort: u64) {
        let offer = |model: &Formula| {
            let is_cut = |v| !model.holds(self.stays[v as usize]);
            incumbent.offer_cover(&cover_near(incumbent.instance, is_cut));
        };
        self.oll.formula.allow(effort, incumbent.stop());
        incumbent.raise_bound(self.oll.bound);
        while !incumbent.is_over() && self.oll.step(offer).is_some() {
            incumbent.raise_bound(self.oll.bound);
        }
        incumbent.record(Stats::of_engine("maxsat", std::mem::take(&mut self.oll.formula.calls)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn matches_brute_force_in_steps_of_any_length() {
        for seed in 0..1500 {
            let annotated = Annotated::random(&mut Rng::with_seed(seed), 15);
            let instance = annotated.spelled_out();
            let incumbent = Incumbent::unaided(&instance);
            let mut cores = CoreSearch::new(&annotated, &Meter::endless()).unwrap();
            let mut effort = 100_000 << (seed % 16);
            while !incumbent.is_solved() {
                cores.advance(&incumbent, effort);
                effort += 100_000;
            }
            let optimum = annotated.optimum();
            assert_eq!((incumbent.lower(), incumbent.upper()), (optimum, optimum), "seed {seed}");
        }
    }
}
