//! One run of the engine: its setting, and its counts.

use super::form::Sparse;
use super::node::Node;
use super::rules::RULE_COUNT;
use crate::solve::model::Stats;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Setting {
    /// With our bounds, components solved apart, surplus leaves left out, and a good order of Y.
    #[default]
    Aided,
    /// The paper's rules on every choice of Y, and nothing else.
    Paper,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Run {
    pub setting: Setting,
    /// The choices of Y looked at, whole or partial, and the branches taken in disjoint searches.
    pub nodes: u64,
    /// How often each rule was applied, in the rules' order.
    pub rules: [u64; RULE_COUNT],
}

impl Run {
    pub fn is_aided(&self) -> bool {
        self.setting == Setting::Aided
    }

    /// How many leaves of each vertex a step needs, if it can cut `most_cuts` vertices. One of them
    /// then stays, and a path through any other leaf could end in that one instead.
    pub fn most_leaves(&self, most_cuts: usize) -> usize {
        if self.is_aided() { most_cuts + 1 } else { usize::MAX }
    }

    pub fn stats(&self) -> Stats {
        let name = if self.is_aided() { "compression" } else { "paper" };
        let mut stats = Stats::of_engine(name, self.nodes);
        for ((name, _), times) in Node::<Sparse<'_>>::RULES.into_iter().zip(self.rules) {
            stats.count_rule(name, times);
        }
        stats
    }
}
