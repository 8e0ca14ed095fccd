//! The engine's statistics.

use super::form::Sparse;
use super::node::Node;
use super::rules::RULE_COUNT;
use crate::solve::Stats;

#[derive(Debug, Clone, Default)]
pub(super) struct Tally {
    /// The choices of Y looked at, whole or partial, and the branches taken in disjoint searches.
    pub nodes: u64,
    /// How often each rule was applied, in the rules' order.
    pub rules: [u64; RULE_COUNT],
}

impl Tally {
    pub fn stats(&self) -> Stats {
        let mut stats = Stats::of_engine("compression", self.nodes);
        for ((name, _), times) in Node::<Sparse<'_>>::RULES.into_iter().zip(self.rules) {
            stats.count_rule(name, times);
        }
        stats
    }
}
