//! Why a job, or one of its tasks, failed.

use super::size::TooLarge;
use crate::coordinator::telemetry::RetryReason;
use crate::daemon::Panic;
use crate::graph::{CostError, GraphError, MAX_TOTAL_COST, PathVerticesError};
use crate::rpc::findings::ReportError;
use crate::rpc::pb::FailureReason;
use crate::rpc::search::Malformed;
use crate::solve::{InvalidGap, SolveError, UnknownEngine};

/// Whoever shows a result may write out so many digits.
pub const MOST_DECIMALS: u32 = 1000;

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error("the message is malformed: {0}")]
    Decode(#[from] prost::DecodeError),
    #[error("the job is too large: {0}")]
    TooLarge(#[from] TooLarge),
    #[error("the job has no graph")]
    NoGraph,
    #[error("the job has both a graph and a graph with costs")]
    TwoGraphs,
    #[error("vertex {vertex} has no cost: {cause}")]
    MissingCost { vertex: String, cause: CostError },
    #[error("at vertex {0}, the costs add up to more than {MAX_TOTAL_COST}")]
    TotalCost(String),
    #[error(transparent)]
    Costs(#[from] CostError),
    #[error("the costs have {0} decimals, and at most {MOST_DECIMALS} are allowed")]
    Decimals(u32),
    #[error("the graph has {count} vertices, but {labels} labels")]
    LabelCount { count: usize, labels: usize },
    #[error(
        "every edge is the same loop, at vertex {0}: send `edges` as one flat list of numbers, such \
         as [0, 1, 1, 2], and not as pairs"
    )]
    OneLoop(u32),
    #[error("the last edge has only one end")]
    OddEdges,
    #[error("the time limit is negative")]
    NegativeTime,
    #[error("vertex {0} is both required and protected")]
    RequiredAndProtected(String),
    #[error(transparent)]
    Graph(#[from] GraphError),
    #[error(transparent)]
    Length(#[from] PathVerticesError),
    #[error(transparent)]
    Engine(#[from] UnknownEngine),
    #[error(transparent)]
    Gap(#[from] InvalidGap),
    /// With its vertices called by their labels.
    #[error("{0}")]
    StartCover(String),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Panic(#[from] Panic),
    #[error("a task failed {attempts} times, the last time thus: {last}")]
    Attempts { attempts: u32, last: TaskFailure },
    #[error("coordinators keep dying while they hold this job: it may need more memory")]
    KillsCoordinators,
}

impl JobError {
    pub fn reason(&self) -> FailureReason {
        match self {
            Self::TooLarge(_)
            | Self::Attempts { last: TaskFailure::Reported { is_too_large: true, .. }, .. } => {
                FailureReason::TooLarge
            }
            Self::Attempts { .. } => FailureReason::WorkersFailing,
            Self::KillsCoordinators => FailureReason::CoordinatorsFailing,
            Self::Panic(_)
            | Self::Solve(SolveError::InvalidCover(_) | SolveError::InvalidBound { .. }) => {
                FailureReason::Internal
            }
            _ => FailureReason::Invalid,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum TaskFailure {
    #[error("its worker was lost")]
    WorkerLost,
    /// In the worker's words.
    #[error("{cause:.1000}")]
    Reported { cause: String, is_too_large: bool },
    #[error(transparent)]
    Report(#[from] ReportError),
    #[error("the worker reported on part {0}, which its task does not have")]
    NoSuchPart(u32),
    #[error("the worker finished a slice without a result")]
    NoResult,
    #[error("the worker's result is malformed: {0}")]
    SliceResult(#[from] Malformed),
    #[error(transparent)]
    Wrong(#[from] SolveError),
}

impl TaskFailure {
    pub fn reason(&self) -> RetryReason {
        match self {
            Self::WorkerLost => RetryReason::WorkerLost,
            Self::Reported { .. } => RetryReason::Failed,
            _ => RetryReason::Invalid,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bug_is_not_blamed_on_the_job() {
        let panic = crate::daemon::contain(|| panic!("a bug")).unwrap_err();
        let false_bound = SolveError::InvalidBound { lower_bound: 2, size: 1 };
        for bug in [JobError::from(panic), false_bound.into()] {
            assert_eq!(bug.reason(), FailureReason::Internal);
        }
    }
}
