//! Core-guided MaxSAT (the OLL method of Morgado, Dodaro and Marques-Silva) on CaDiCaL.
//!
//! It assumes that every soft literal holds. Each set of assumptions that cannot hold together, a
//! core, raises the bound, and gives way to the assumption that only one of them fails. The new
//! assumptions wait until the old ones yield no more cores, which keeps cores small and disjoint.
//!
//! Each assumption has a weight. A core takes the least of its weights off all of them, and the
//! light assumptions wait until the heavy ones hold (stratification).

mod formula;
mod totalizer;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::formula::{Formula, Literal};
use self::totalizer::Totalizer;
use crate::graph::Cost;

/// What a call may spend on dropping one assumption from a core.
const TRIM_CONFLICTS: i32 = 300;
/// What a call may spend on showing that a core holds one more failure.
const EXHAUST_CONFLICTS: i32 = 3000;

#[derive(Default)]
pub(crate) struct Oll {
    pub formula: Formula,
    /// The soft literals that fail in any model weigh at least this.
    pub bound: Cost,
    assumptions: Vec<Literal>,
    waiting: Vec<Literal>,
    totalizers: Vec<Totalizer>,
    /// For an assumption of the form "at most so many fail", its totalizer and that count.
    limits: FxHashMap<Literal, (usize, usize)>,
    weights: FxHashMap<Literal, Cost>,
    /// The least weight that is assumed.
    stratum: Cost,
}

impl Oll {
    /// The solver takes the `soft` literals in this order. `cores` are disjoint sets of them, each
    /// with how many of it are known to fail.
    pub fn new(
        formula: Formula,
        soft: impl Iterator<Item = (Literal, Cost)>,
        cores: impl Iterator<Item = (Vec<Literal>, usize)>,
    ) -> Self {
        let mut oll = Self { formula, stratum: Cost::MAX, ..Self::default() };
        soft.for_each(|(literal, weight)| oll.add_weight(Some(literal), weight));
        for (core, failures) in cores {
            let weight = oll.take_weight(&core);
            oll.bound += weight * failures;
            let limit = oll.limit(oll.totalizers.len() - 1, failures);
            oll.add_weight(limit, weight);
        }
        oll.assume_more();
        oll
    }

    /// Finds one more core, or a model, which goes to `on_model`. `None` if the formula gives up.
    pub fn step(&mut self, on_model: impl FnOnce(&Formula)) -> Option<()> {
        if self.formula.solve(&self.assumptions, None)? {
            on_model(&self.formula);
            self.assume_more();
        } else {
            let core = self.trim(self.formula.core(&self.assumptions));
            self.relax(&core);
        }
        Some(())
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
