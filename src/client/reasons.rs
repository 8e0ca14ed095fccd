//! Why a job failed, and why it waits.

use std::fmt;

use crate::rpc::pb;

/// Why a job ended as [`Status::Failed`](crate::Status::Failed).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureReason {
    /// The job is wrong in itself, and would fail again.
    Invalid,
    /// The coordinator that took it up, or the workers, have less memory than the job needs.
    TooLarge,
    /// Its tasks kept failing, or losing their workers.
    WorkersFailing,
    /// Coordinators kept dying while they held it.
    CoordinatorsFailing,
    /// A bug in the service.
    Internal,
}

impl FailureReason {
    pub(super) fn from_wire(reason: pb::FailureReason) -> Option<Self> {
        Some(match reason {
            pb::FailureReason::Unspecified => return None,
            pb::FailureReason::Invalid => Self::Invalid,
            pb::FailureReason::TooLarge => Self::TooLarge,
            pb::FailureReason::WorkersFailing => Self::WorkersFailing,
            pb::FailureReason::CoordinatorsFailing => Self::CoordinatorsFailing,
            pb::FailureReason::Internal => Self::Internal,
        })
    }
}

impl fmt::Display for FailureReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Invalid => "invalid",
            Self::TooLarge => "too_large",
            Self::WorkersFailing => "workers_failing",
            Self::CoordinatorsFailing => "coordinators_failing",
            Self::Internal => "internal",
        })
    }
}

/// Why a batch, or a job, has no slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WaitReason {
    /// The service has no worker.
    NoWorker,
    /// Every slot works for a higher priority.
    Priority,
    /// Its client has all the slots that the operator's cap allows.
    Cap,
    /// Other jobs are ahead of it in line.
    Turn,
}

impl WaitReason {
    pub(super) fn from_wire(reason: i32) -> Option<Self> {
        Some(match pb::WaitReason::try_from(reason) {
            Ok(pb::WaitReason::Unspecified) => return None,
            Ok(pb::WaitReason::NoWorker) => Self::NoWorker,
            Ok(pb::WaitReason::Priority) => Self::Priority,
            Ok(pb::WaitReason::Cap) => Self::Cap,
            Ok(pb::WaitReason::Turn) | Err(_) => Self::Turn,
        })
    }
}

impl fmt::Display for WaitReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NoWorker => "no_worker",
            Self::Priority => "priority",
            Self::Cap => "cap",
            Self::Turn => "turn",
        })
    }
}
