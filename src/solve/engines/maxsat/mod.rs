//! Core-guided MaxSAT (the OLL method) on CaDiCaL.
//!
//! It assumes that every vertex stays. Each set of assumptions that cannot hold together, a core,
//! raises the bound by one, and gives way to the assumption that only one of them fails. The new
//! assumptions wait until the old ones yield no more cores, which keeps cores small and disjoint.

mod formula;
mod stars;
mod totalizer;

use rustc_hash::{FxHashMap, FxHashSet};

use self::formula::{Formula, Literal};
use self::totalizer::Totalizer;
use super::search::Search;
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
    bound: usize,
}

impl CoreSearch {
    /// `None` if the search is over first. `marked` must have the search's covers.
    pub fn new(search: &Search<'_>, marked: &Marked) -> Option<Self> {
        let mut formula = Formula::new(search.stop().clone());
        let stays = stars::encode(marked, &mut formula, &|| search.is_over())?;
        // The solver takes assumptions in order, and vertices of low degree make small cores.
        let free =
            marked.graph().by_degree().into_iter().filter(|&v| !marked.instance.is_protected(v));
        let assumptions = free.map(|v| stays[v as usize]).collect();
        let (waiting, totalizers, limits) = Default::default();
        let mut cores = Self { formula, stays, assumptions, waiting, totalizers, limits, bound: 0 };
        cores.seed_with_cliques(marked, &|| search.is_over());
        Some(cores)
    }

    /// At most three vertices of a clique stay, which a SAT solver is slow to find out. So
    /// disjoint cliques start as cores that are paid for already.
    fn seed_with_cliques(&mut self, marked: &Marked, is_over: &dyn Fn() -> bool) {
        let graph = marked.graph();
        let mut taken = marked.instance.protected().to_vec();
        let mut seeded = FxHashSet::default();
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
                let cuts: Vec<_> = clique.iter().map(|&v| -self.stays[v as usize]).collect();
                seeded.extend(cuts.iter().map(|&cut| -cut));
                self.totalizers.push(Totalizer::new(&cuts));
                self.bound += clique.len() - 3;
                let limit = self.limit(self.totalizers.len() - 1, clique.len() - 3);
                self.assumptions.extend(limit);
            }
        }
        self.assumptions.retain(|literal| !seeded.contains(literal));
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
                    self.assumptions.append(&mut self.waiting);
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
        self.bound += 1;
        let members: FxHashSet<_> = core.iter().collect();
        self.assumptions.retain(|literal| !members.contains(literal));
        for literal in core {
            if let Some((totalizer, count)) = self.limits.remove(literal) {
                let next = self.limit(totalizer, count + 1);
                self.waiting.extend(next);
            }
        }
        let failures: Vec<_> = core.iter().map(|&literal| -literal).collect();
        self.formula.add(failures.iter().copied());
        self.totalizers.push(Totalizer::new(&failures));
        for count in 1.. {
            let Some(limit) = self.limit(self.totalizers.len() - 1, count) else { return };
            if self.formula.solve(&[limit], Some(EXHAUST_CONFLICTS)) != Some(false) {
                return self.waiting.push(limit);
            }
            self.formula.add([-limit]);
            self.bound += 1;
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
