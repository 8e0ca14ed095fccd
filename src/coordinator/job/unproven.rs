//! How a job ends if its search has not decided it.

use super::error::JobError;
use crate::coordinator::model::Halt;
use crate::rpc::pb::{self, FailureReason, JobStatus, StopReason};

#[derive(Debug)]
pub enum Unproven {
    Stopped(StopReason),
    Halted(Halt),
    Failed(JobError),
}

impl Unproven {
    /// Gives a result its status and its reasons.
    pub fn mark(self, result: pb::JobResult) -> pb::JobResult {
        let (stop, failure) = (StopReason::Unspecified, FailureReason::Unspecified);
        let cancelled =
            |what| (JobStatus::Cancelled, stop, failure, format!("the {what} was cancelled"));
        let (status, stop, failure, error) = match self {
            Self::Stopped(reason) => (JobStatus::Feasible, reason, failure, String::new()),
            Self::Halted(Halt::OutOfBudget) => {
                (JobStatus::Feasible, StopReason::BatchBudget, failure, String::new())
            }
            Self::Halted(Halt::BatchCancelled) => cancelled("batch"),
            Self::Halted(Halt::JobCancelled) => cancelled("job"),
            Self::Failed(error) => (JobStatus::Failed, stop, error.reason(), error.to_string()),
        };
        pb::JobResult {
            status: status.into(),
            stop_reason: stop.into(),
            failure_reason: failure.into(),
            continuable: failure != FailureReason::Invalid,
            error,
            ..result
        }
    }
}
