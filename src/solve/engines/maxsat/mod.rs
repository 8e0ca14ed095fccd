//! Core-guided MaxSAT (the OLL method) on CaDiCaL.
//!
//! It assumes that every vertex stays. Each set of assumptions that cannot hold together, a core,
//! raises the bound by one, and gives way to the assumption that only one of them fails. The new
//! assumptions wait until the old ones yield no more cores, which keeps cores small and disjoint.
//!
//! With costs, each assumption has a weight. A core takes the least of its weights off all of them,
//! and the light assumptions wait until the heavy ones hold (stratification).

mod formula;
mod stars;
mod totalizer;

use rustc_hash::{FxHashMap, FxHashSet};

use self::formula::{Formula, Literal};
use self::totalizer::Totalizer;
use super::search::Search;
use crate::graph::Cost;
use crate::solve::Stats;
use crate::solve::basics::greedy::cover_near;
use crate::solve::basics::marked::Marked;

/// An upper estimate of the memory that one edge takes.
pub(crate) const BYTES_PER_EDGE: usize = 4000;
/// What a call may spend on dropping one assumption from a core.
const TRIM_CONFLICTS: i32 = 300;
/// What a call may spend on showing that a core holds one more cut.
const EXHAUST_CONFLICTS: i32 = 3000;

/// The totalizer of a clique grows with its square.
const LARGEST_SEED: usize = 128;

pub(crate) struct CoreSearch {
    formula: Formula,
    stays: Vec<Literal>,
    assumptions: Vec<Literal>,
    waiting: Vec<Literal>,
    totalizers: Vec<Totalizer>,
    /// For an assumption of the form "at most so many fail", its totalizer and that count.
    limits: FxHashMap<Literal, (usize, usize)>,
    weights: FxHashMap<Literal, Cost>,
    /// The least weight that is assumed.
    stratum: Cost,
    bound: Cost,
}

impl CoreSearch {
    /// `None` if the search is over first. `marked` must have the search's covers.
    pub fn new(search: &Search<'_>, marked: &Marked) -> Option<Self> {
        let mut formula = Formula::new(search.stop().clone());
        let stays = stars::encode(marked, &mut formula, &|| search.is_over())?;
        // The solver takes assumptions in order, and vertices of low degree make small cores.
        let free =
            marked.graph().by_degree().into_iter().filter(|&v| !marked.instance.is_protected(v));
        let weighted = free.map(|v| (stays[v as usize], marked.instance.cost(v)));
        let (waiting, weights) =
            (weighted.clone().map(|pair| pair.0).collect(), weighted.collect());
        let (assumptions, totalizers, limits) = Default::default();
        let mut cores = Self {
            formula,
            stays,
            assumptions,
            waiting,
            totalizers,
            limits,
            weights,
            stratum: Cost::MAX,
            bound: 0,
        };
        cores.seed_with_cliques(marked, &|| search.is_over());
        cores.assume_more();
        Some(cores)
    }

    /// At most three vertices of a clique stay, which a SAT solver is slow to find out. So
    /// disjoint cliques start as cores that are paid for already.
    fn seed_with_cliques(&mut self, marked: &Marked, is_over: &dyn Fn() -> bool) {
        let graph = marked.graph();
        let mut taken = marked.instance.protected().to_vec();
        for first in graph.by_degree().into_iter().take_while(|_| !is_over()) {
            let mut clique = Vec::new();
            let mut candidates = graph.neighbours(first).to_vec();
            candidates.sort_by_key(|&v| std::cmp::Reverse(graph.degree(v)));
            candidates.push(first);
            candidates.retain(|&v| !taken[first as usize] && !taken[v as usize]);
            while let Some(v) = candidates.pop().filter(|_| clique.len() < LARGEST_SEED) {
                clique.push(v);
                candidates.retain(|&u| graph.has_edge(v, u));
            }
            if clique.len() > 4 {
                clique.iter().for_each(|&v| taken[v as usize] = true);
                let stays: Vec<_> = clique.iter().map(|&v| self.stays[v as usize]).collect();
                let weight = self.take_weight(&stays);
                self.bound += weight * (clique.len() - 3);
                let limit = self.limit(self.totalizers.len() - 1, clique.len() - 3);
                self.add_weight(limit, weight);
            }
        }
    }

    /// Takes the least weight off all the literals, starts counting their failures, and returns
    /// that weight.
    fn take_weight(&mut self, literals: &[Literal]) -> Cost {
        let least = literals.iter().map(|literal| self.weights[literal]).min().unwrap_or(0);
        literals.iter().for_each(|&literal| *self.weights.entry(literal).or_default() -= least);
        self.totalizers
            .push(Totalizer::new(&literals.iter().map(|&literal| -literal).collect::<Vec<_>>()));
        least
    }

    fn add_weight(&mut self, literal: Option<Literal>, weight: Cost) {
        if let Some(literal) = literal {
            *self.weights.entry(literal).or_default() += weight;
            self.waiting.push(literal);
        }
    }

    /// Assumes the heaviest of the literals that wait.
    fn assume_more(&mut self) {
        let mut seen: FxHashSet<_> = self.assumptions.iter().copied().collect();
        self.waiting.retain(|literal| self.weights[literal] > 0 && seen.insert(*literal));
        let heaviest = self.waiting.iter().map(|literal| self.weights[literal]).max().unwrap_or(0);
        if heaviest < self.stratum {
            self.stratum = heaviest - heaviest / 3;
        }
        let is_heavy = |literal: &mut Literal| self.weights[literal] >= self.stratum;
        self.assumptions.extend(self.waiting.extract_if(.., is_heavy));
    }

    /// Goes on for about `effort`.
    pub fn advance(&mut self, search: &Search<'_>, effort: u64) {
        self.formula.allow(effort, search.stop());
        search.raise_bound(self.bound);
        while !search.is_over() {
            match self.formula.solve(&self.assumptions, None) {
                None => break,
                Some(true) => {
                    let cut = |v| !self.formula.holds(self.stays[v as usize]);
                    search.offer_cover(&cover_near(search.instance, cut));
                    self.assume_more();
                }
                Some(false) => {
                    let core = self.trim(self.formula.core(&self.assumptions));
                    self.relax(&core);
                    search.raise_bound(self.bound);
                }
            }
        }
        search.record(Stats::of_engine("maxsat", std::mem::take(&mut self.formula.calls)));
    }

    /// Drops the assumptions that a core is quickly seen not to need.
    fn trim(&mut self, mut core: Vec<Literal>) -> Vec<Literal> {
        let mut untested = core.len();
        while untested > 0 && core.len() > 1 {
            untested -= 1;
            let mut rest = core.clone();
            rest.remove(untested);
            if self.formula.solve(&rest, Some(TRIM_CONFLICTS)) == Some(false) {
                untested = self.formula.core(&rest[..untested]).len();
                core = self.formula.core(&rest);
            }
        }
        core
    }

    /// Pays for one failure in the core, and for as many more as are quickly proven.
    fn relax(&mut self, core: &[Literal]) {
        let weight = self.take_weight(core);
        self.bound += weight;
        let is_light = |literal: &mut Literal| self.weights[literal] < self.stratum.max(1);
        self.waiting.extend(self.assumptions.extract_if(.., is_light));
        for literal in core {
            if let Some(&(totalizer, count)) = self.limits.get(literal) {
                let next = self.limit(totalizer, count + 1);
                self.add_weight(next, weight);
            }
        }
        self.formula.add(core.iter().map(|&literal| -literal));
        for count in 1.. {
            let Some(limit) = self.limit(self.totalizers.len() - 1, count) else { return };
            if self.formula.solve(&[limit], Some(EXHAUST_CONFLICTS)) != Some(false) {
                return self.add_weight(Some(limit), weight);
            }
            self.formula.add([-limit]);
            self.bound += weight;
        }
    }

    fn limit(&mut self, totalizer: usize, count: usize) -> Option<Literal> {
        let literal = self.totalizers[totalizer].at_most(&mut self.formula, count)?;
        self.limits.insert(literal, (totalizer, count));
        Some(literal)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn matches_brute_force_in_steps_of_any_length() {
        for seed in 0..1500 {
            let marked = Marked::random(&mut Rng::with_seed(seed), 15);
            let instance = marked.spelled_out();
            let search = Search::unaided(&instance);
            let mut cores = CoreSearch::new(&search, &marked);
            let mut effort = 100_000 << (seed % 16);
            while let Some(cores) = cores.as_mut().filter(|_| !search.is_solved()) {
                cores.advance(&search, effort);
                effort += 100_000;
            }
            let optimum = marked.optimum();
            assert_eq!((search.lower(), search.upper()), (optimum, optimum), "seed {seed}");
        }
    }
}
