//! Why a search ended without a proof.

use std::fmt;

/// Why a job ended as [`Status::Feasible`](crate::Status::Feasible).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StopReason {
    /// Its own time limit was reached.
    TimeLimit,
    /// The cap that a service's operator has put on time limits was reached.
    TimeCap,
    /// Its bound came within [`Options::gap`](crate::Options::gap) of its cover.
    Gap,
    /// Its batch's deadline passed, or its batch's slot time was used up.
    BatchBudget,
    /// None of the methods that are switched on can do more.
    EngineLimit,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TimeLimit => "time_limit",
            Self::TimeCap => "time_cap",
            Self::Gap => "gap",
            Self::BatchBudget => "batch_budget",
            Self::EngineLimit => "engine_limit",
        })
    }
}
