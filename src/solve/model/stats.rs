//! What the solver did.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// Counts of the solver's work. The names in it are for people, and may change.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The engines that ran.
    pub engines: BTreeSet<String>,
    /// Branching nodes, table rows and SAT calls.
    pub search_nodes: u64,
    /// How often each rule and reduction fired. The paper's rules go by their numbers.
    pub rules: BTreeMap<String, u64>,
    /// The work of each method that ran.
    pub methods: BTreeMap<String, MethodStats>,
    /// For an optimum, or a bound above the budget: the method that proved the last of the bound,
    /// or `presolve` if none was needed.
    pub finished_by: Option<String>,
}

/// The work of one method. Times differ from run to run, so comparisons leave them out.
#[derive(Debug, Clone, Copy, Default, Eq)]
#[non_exhaustive]
pub struct MethodStats {
    /// Its part of [`Stats::search_nodes`].
    pub nodes: u64,
    /// The time of its slices, added up.
    pub time: Duration,
}

impl PartialEq for MethodStats {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
    }
}

impl Stats {
    pub(crate) fn of_engine(name: &str, search_nodes: u64) -> Self {
        Self { engines: [name.to_owned()].into(), search_nodes, ..Self::default() }
    }

    /// These counts, as the work of one slice.
    pub(crate) fn of_method(mut self, name: &str, time: Duration) -> Self {
        self.methods.insert(name.to_owned(), MethodStats { nodes: self.search_nodes, time });
        self
    }

    pub(crate) fn count_rule(&mut self, name: &str, times: u64) {
        if times > 0 {
            let count = self.rules.entry(name.to_owned()).or_default();
            *count = count.saturating_add(times);
        }
    }

    /// Adds later work.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.engines.extend(other.engines);
        self.search_nodes = self.search_nodes.saturating_add(other.search_nodes);
        for (name, times) in other.rules {
            self.count_rule(&name, times);
        }
        for (name, MethodStats { nodes, time }) in other.methods {
            let own = self.methods.entry(name).or_default();
            (own.nodes, own.time) =
                (own.nodes.saturating_add(nodes), own.time.saturating_add(time));
        }
        self.finished_by = other.finished_by.or(self.finished_by.take());
    }
}
