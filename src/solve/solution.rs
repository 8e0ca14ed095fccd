//! What the solver answers.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::time::Duration;

use crate::graph::{CoverError, Labels, Vertex};

/// How a job ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The cover's size, or with costs its cost, equals a proven lower bound.
    Optimal,
    /// Stopped at a limit or within the gap, with a valid cover and the bound proven so far.
    Feasible,
    /// The cover is no larger than the budget, or with costs, no dearer.
    WithinBudget,
    /// The lower bound is above the budget.
    OverBudget,
    /// The protected vertices hold a 4-path, so there is no cover.
    Infeasible,
    /// Cancelled before it was decided.
    Cancelled,
    /// The job could not be run. Only the service reports this; the library returns an error.
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::WithinBudget => "within_budget",
            Self::OverBudget => "over_budget",
            Self::Infeasible => "infeasible",
            Self::Cancelled => "cancelled",
            Self::Failed => "failed",
        })
    }
}

/// The answer for one instance.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// What the cover and the bound amount to.
    pub status: Status,
    /// A checked cover, in rising order. Empty if the status is [`Status::Infeasible`].
    pub cover: Vec<Vertex>,
    /// The cover's cost, if the instance has costs.
    pub cost: Option<u64>,
    /// No cover is smaller than this, or with costs, cheaper.
    pub lower_bound: usize,
    /// The path on protected vertices, if the status is [`Status::Infeasible`].
    pub protected_path: Option<[Vertex; 4]>,
    /// Solving time.
    pub elapsed: Duration,
    /// The time that its threads worked, added up.
    pub slot_time: Duration,
    /// What the solver did.
    pub stats: Stats,
}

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
}

impl Stats {
    pub(crate) fn of_engine(name: &str, search_nodes: u64) -> Self {
        Self { engines: [name.to_owned()].into(), search_nodes, rules: BTreeMap::new() }
    }

    pub(crate) fn count_rule(&mut self, name: &str, times: u64) {
        if times > 0 {
            let count = self.rules.entry(name.to_owned()).or_default();
            *count = count.saturating_add(times);
        }
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        self.engines.extend(other.engines);
        self.search_nodes = self.search_nodes.saturating_add(other.search_nodes);
        for (name, times) in other.rules {
            self.count_rule(&name, times);
        }
    }
}

/// Where a running solve stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The size of the best cover so far.
    pub size: usize,
    /// Its cost, if the instance has costs. The bound is then about cost.
    pub cost: Option<u64>,
    /// The best lower bound so far.
    pub lower_bound: usize,
}

impl Progress {
    /// What the bound is about: the cost, or else the size.
    pub(crate) fn objective(self) -> usize {
        self.cost.map_or(self.size, |cost| cost as usize)
    }
}

/// Why the solver has no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// [`Options::start_cover`](crate::Options::start_cover) is not a cover.
    #[error("the cover to start from is invalid: {0}")]
    StartCover(CoverError),
    /// [`Engine::Compression`](crate::Engine::Compression) was asked for, and the costs differ.
    #[error("the compression engine needs equal costs, and these differ: choose another engine")]
    UnequalCosts,
    /// A cover that was found failed its check. This is a bug.
    #[error("a cover failed its check: {0}")]
    InvalidCover(CoverError),
    /// A bound that was found lies above a checked cover. This is a bug.
    #[error("a lower bound of {lower_bound} contradicts a cover of {size}")]
    InvalidBound {
        /// The bound claimed.
        lower_bound: usize,
        /// The size of the cover.
        size: usize,
    },
    /// A slice of the search was answered with something that does not fit it. This is a bug.
    #[error("the answer to a slice of the search does not fit it")]
    InvalidAnswer,
}

impl SolveError {
    /// The error in words, with the vertices of a start cover called by their `labels`.
    pub fn with_labels(&self, labels: &Labels) -> String {
        match self {
            Self::StartCover(fault) => {
                format!("the cover to start from is invalid: {}", fault.with_labels(labels))
            }
            other => other.to_string(),
        }
    }
}
