//! Tables over a tree decomposition, pruned with the relaxation's prices.

use std::sync::Arc;

use fastrand::Rng;

use super::{Job, good_if};
use crate::graph::Cost;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::relaxation::{Prices, Root};
use crate::solve::engines::search::lock;
use crate::solve::engines::treewidth::{self, Decomposition, Filled, GaveUp, Limits, Target};
use crate::solve::proof::{Answer, Prospect};
use crate::solve::{Stats, tuning};

impl Job<'_> {
    /// The relaxation's prices. If another workbench has the relaxation, they are found anew.
    fn prices(&self, poll: &mut Poll<'_>) -> Option<Arc<Prices>> {
        let known = lock(&self.kit.prices).clone();
        if known.is_some() || self.order.hints.is_none() || self.size() >= tuning::LARGE_PART {
            return known;
        }
        let mut root = Root::new(self.kit.marked(), poll)?;
        while !root.has_cycles() {
            root.improve(self.search.cutoff(), poll)?;
        }
        lock(&self.kit.prices).insert(root.prices()?).clone().into()
    }

    pub(super) fn tabulate(&self, rng: &mut Rng, poll: &mut Poll<'_>) -> Answer {
        let (search, marked, effort) = (self.search, self.kit.marked(), self.order.effort);
        let is_over = || search.is_over();
        let known = lock(&self.kit.decomposition).take();
        let elimination = &mut Poll::up_to(effort, &is_over);
        let Some(mut decomposition) = known.or_else(|| Decomposition::new(marked, elimination))
        else {
            return self.whole_effort(if elimination.was_over() {
                Prospect::Poor
            } else {
                Prospect::Done
            });
        };
        decomposition.improve(marked, effort / 5, rng, &is_over);
        let is_in_reach = |d: &Decomposition| {
            d.estimate() * treewidth::ROW_EFFORT < tuning::WITHIN_REACH * effort as f64
        };
        let prices = self.prices(poll);
        let cutoff = search.cutoff();
        let target = prices.as_deref().map(|prices| Target { prices, cutoff });
        let limits = Limits {
            work: effort * 4 / 5 / treewidth::WORK_EFFORT,
            memory: self.memory,
            is_over: &is_over,
        };
        let filled = decomposition.solve(marked, target, limits);
        decomposition.learn_from(marked, &filled);
        if self.conclude(filled, cutoff) == Err(GaveUp::Memory) {
            return self.whole_effort(Prospect::Done);
        }
        let prospect = good_if(is_in_reach(&decomposition));
        *lock(&self.kit.decomposition) = Some(decomposition);
        self.whole_effort(prospect)
    }

    /// Tells the search what the tables found, if they looked for covers below `cutoff`.
    pub(super) fn conclude(&self, filled: Filled, cutoff: Cost) -> Result<(), GaveUp> {
        let search = self.search;
        search.record(Stats::of_engine("treewidth", filled.rows));
        let cover = filled.outcome?;
        cover.iter().for_each(|cover| search.offer_cover(cover));
        search.raise_bound(cover.map_or(cutoff, |cover| search.instance.cost_of(&cover)));
        Ok(())
    }
}
