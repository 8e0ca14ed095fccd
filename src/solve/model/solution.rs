//! What the solver answers.

use std::fmt;
use std::time::Duration;

use super::changes::Changes;
use super::options::Engine;
use super::stats::Stats;
use super::stop_reason::StopReason;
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
    /// The protected vertices hold a path, so there is no cover.
    Infeasible,
    /// Cancelled before it was decided.
    Cancelled,
    /// The job could not be run. Only the service reports this; the library returns an error.
    Failed,
}

impl Status {
    #[doc(hidden)]
    pub const ALL: [Self; 7] = [
        Self::Optimal,
        Self::Feasible,
        Self::WithinBudget,
        Self::OverBudget,
        Self::Infeasible,
        Self::Cancelled,
        Self::Failed,
    ];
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
    /// Why it is only [`Status::Feasible`].
    pub stop_reason: Option<StopReason>,
    /// A checked cover, in rising order. Empty if the status is [`Status::Infeasible`].
    pub cover: Vec<Vertex>,
    /// The cover's cost, if the instance has costs.
    pub cost: Option<u64>,
    /// No cover is smaller than this, or with costs, cheaper.
    pub lower_bound: usize,
    /// The path on protected vertices, if the status is [`Status::Infeasible`].
    pub protected_path: Option<Vec<Vertex>>,
    /// The number of vertices on the paths that it is about.
    pub path_vertices: usize,
    /// Whether those paths follow the arcs.
    pub directed: bool,
    /// How the cover differs from the preferred vertices, if there are both.
    pub changes: Option<Changes>,
    /// Solving time.
    pub elapsed: Duration,
    /// The time that its threads worked, added up.
    pub slot_time: Duration,
    /// What the solver did.
    pub stats: Stats,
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
    /// The engine is `compression` or `paper`, and the costs differ.
    #[error("Tsur's compression needs equal costs, and these differ: choose the engine auto")]
    UnequalCosts,
    /// The engine is `compression` or `paper`, and the paths are directed or of another length.
    #[error("the engine {0} covers only undirected paths on four vertices: choose the engine auto")]
    OtherPaths(Engine),
    /// The protected vertices are too many and too tangled to search for so long a path.
    #[error("the search for a path of protected vertices was given up: protect fewer vertices")]
    Undecided,
    /// [`Options::preferred`](crate::Options::preferred) names a vertex beyond the last.
    #[error("the preferred vertex {0} does not exist")]
    NoSuchPreferred(Vertex),
    /// The engine is `compression` or `paper`, and vertices are preferred.
    #[error("Tsur's compression cannot prefer vertices: choose the engine auto")]
    NoPreference,
    /// The costs leave no room to count additions beside them. Only a service fails so.
    #[error(
        "the costs are too fine for a service to prefer vertices: round them, or solve in-process"
    )]
    CostsTooFine,
    /// [`Options::without`](crate::Options::without) names no method.
    #[error("there is no method {name:?}: choose from {}", known.join(", "))]
    UnknownMethod {
        /// The name given.
        name: String,
        /// The names of all methods.
        known: Vec<&'static str>,
    },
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
