//! Core-guided MaxSAT. Each path is a clause, and is added once a model has missed it.

use super::arcs::Arcs;
use super::finder::{Finder, Found};
use super::greedy::{offer, prune};
use super::tuning::THOROUGH_STEPS;
use crate::graph::{Instance, Vertex};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::cliques::disjoint_cliques;
use crate::solve::algorithms::oll::{Formula, Literal, Oll};
use crate::solve::model::{Incumbent, Meter, Stats};

/// An upper estimate of the memory for each vertex, and for each literal of a clause.
const BYTES_PER_VERTEX: usize = 4000;
const BYTES_PER_LITERAL: usize = 40;
/// The totalizer of a clique grows with its square.
const LARGEST_SEED: usize = 128;

/// Its cores hold whatever the cutoff is, so any later slice can go on from them.
pub(super) struct CoreSearch {
    oll: Oll,
    stays: Vec<Literal>,
    literals: usize,
}

impl CoreSearch {
    /// `None` if it is over first.
    pub fn new(instance: &Instance, meter: &Meter<'_>) -> Option<Self> {
        let (graph, length, mut formula) =
            (instance.graph(), instance.path_vertices(), Formula::default());
        let mut stays = Vec::new();
        for v in graph.vertices() {
            meter.spend(200).ok()?;
            let literal = formula.fresh();
            // The solver has a value only for the variables that it has seen.
            formula.add([literal, if instance.is_protected(v) { literal } else { -literal }]);
            stays.push(literal);
        }
        let free = graph.by_degree().into_iter().filter(|&v| !instance.is_protected(v));
        let soft = free.map(|v| (stays[v as usize], instance.cost(v)));
        // Any vertices of a clique lie on one path, whichever way its arcs point (Rédei).
        let sizes = length + 1..=LARGEST_SEED;
        let cliques = disjoint_cliques(instance, &Adjacency::new(graph), sizes, meter)?;
        let cores = cliques.iter().map(|clique| {
            (clique.iter().map(|&v| stays[v as usize]).collect(), clique.len() + 1 - length)
        });
        Some(Self { oll: Oll::new(formula, soft, cores), stays, literals: 0 })
    }

    pub fn least_bytes(instance: &Instance) -> usize {
        BYTES_PER_VERTEX * instance.graph().vertex_count()
    }

    pub fn bytes(&self) -> usize {
        BYTES_PER_VERTEX * self.stays.len() + BYTES_PER_LITERAL * self.literals
    }

    /// Goes on for about `effort`.
    pub fn advance(&mut self, incumbent: &Incumbent<'_>, arcs: &Arcs, effort: u64) {
        let (meter, mut finder) = (&Meter::new(incumbent), Finder::new(arcs, |_| false));
        self.oll.formula.allow(effort, incumbent.stop());
        incumbent.raise_bound(self.oll.bound);
        while !incumbent.is_over() && meter.spent() < effort {
            let mut has_model = false;
            let read = |model: &Formula| {
                finder.reset(|v| model.holds(self.stays[v as usize]));
                has_model = true;
            };
            if self.oll.step(read).is_none() {
                break;
            }
            incumbent.raise_bound(self.oll.bound);
            if has_model {
                self.add_missed_paths(incumbent, &mut finder, meter);
            }
        }
        incumbent.record(Stats::of_engine("maxsat", std::mem::take(&mut self.oll.formula.calls)));
    }

    /// Adds paths that the finder's vertices hold, and mends those to a cover on the way.
    fn add_missed_paths(
        &mut self,
        incumbent: &Incumbent<'_>,
        finder: &mut Finder<'_>,
        meter: &Meter<'_>,
    ) {
        let instance = incumbent.instance;
        let order = instance.graph().by_degree();
        for &v in order.iter().filter(|&&v| !instance.is_protected(v)) {
            if meter.spend(10).is_err() {
                return;
            }
            let found =
                if finder.stays(v) { finder.through(v, THOROUGH_STEPS, meter) } else { continue };
            if found == Found::Path {
                let clause = finder.path().iter().map(|&u: &Vertex| -self.stays[u as usize]);
                self.oll.formula.add(clause);
                self.literals += finder.path().len();
            }
            finder.set(v, found == Found::Nothing);
        }
        offer(incumbent, prune(instance, finder, order, meter));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;
    use crate::testing::any_length::{is_cover, optimum, random_instance};

    #[test]
    fn matches_brute_force_in_steps_of_any_length() {
        for seed in 0..1000 {
            let instance = random_instance(&mut Rng::with_seed(seed), 13);
            let (incumbent, arcs) = (Incumbent::unaided(&instance), Arcs::new(&instance));
            let mut cores = CoreSearch::new(&instance, &Meter::endless()).unwrap();
            for effort in (1..).map(|step| (step * 100_000) << (seed % 12)) {
                cores.advance(&incumbent, &arcs, effort);
                if incumbent.is_solved() {
                    break;
                }
            }
            let best = optimum(&instance);
            assert_eq!((incumbent.lower(), incumbent.upper()), (best, best), "seed {seed}");
            assert!(is_cover(&instance, &incumbent.cover()), "seed {seed}");
        }
    }
}
