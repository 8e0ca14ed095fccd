//! What the other parts of the coordinator tell the clerk.

use super::scheduler::JobId;
use super::store::{BatchId, Candidate, Checkpoint, Finished, JobRef};

#[derive(Debug)]
pub(super) enum Note {
    Finished(JobId, Finished),
    Checkpoint(JobId, Checkpoint),
    Released(JobId, JobRef),
    Submitted(Candidate),
    /// Or deleted.
    Cancelled(BatchId),
    SlotsFree,
}
