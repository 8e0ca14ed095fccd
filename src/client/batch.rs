//! What the service tells of a batch, and of itself.

use std::fmt;
use std::time::SystemTime;

use super::Error;
use crate::rpc::pb;

/// What holds for a batch as a whole. Start from [`BatchOptions::default`] and set what differs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchOptions {
    /// Submitting the same jobs under the same key returns the same batch, and other jobs are
    /// refused. Default: a random key, which makes only this call's own retries safe.
    pub idempotency_key: Option<String>,
    /// Batches of higher priority get slots first. Default: 0.
    pub priority: i32,
    /// For people. Default: empty.
    pub name: String,
}

/// Where a batch stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BatchState {
    /// No job of it has finished, and none has a slot.
    Queued,
    /// It has unfinished jobs, and the service has no worker.
    WaitingForWorker,
    /// Its jobs are being solved.
    Running,
    /// It was cancelled, and some jobs have yet to get their result.
    Cancelling,
    /// Every job has its result.
    Finished,
}

impl fmt::Display for BatchState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Queued => "queued",
            Self::WaitingForWorker => "waiting_for_worker",
            Self::Running => "running",
            Self::Cancelling => "cancelling",
            Self::Finished => "finished",
        })
    }
}

/// A stored batch.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// Chosen by the service.
    pub id: String,
    /// The name of the client that sent it. Empty from a service before 0.3.
    pub client: String,
    /// As submitted.
    pub name: String,
    /// As submitted.
    pub priority: i32,
    /// Where it stands.
    pub state: BatchState,
    /// How many jobs it has.
    pub jobs: u64,
    /// The jobs that are running, or next in line.
    pub active: u64,
    /// The jobs that have their result, of whatever status.
    pub finished: u64,
    /// Of the finished jobs, those that failed.
    pub failed: u64,
    /// Of the finished jobs, those that were cancelled.
    pub cancelled: u64,
    /// When it was acknowledged.
    pub created_at: SystemTime,
    /// When its last job finished.
    pub finished_at: Option<SystemTime>,
    /// Once it is finished: when the service will delete it.
    pub expires_at: Option<SystemTime>,
}

impl Batch {
    pub(super) fn required(batch: Option<pb::Batch>) -> Result<Self, Error> {
        batch.map(Self::from_wire).ok_or_else(|| Error::protocol("the batch is missing"))
    }

    pub(super) fn from_wire(batch: pb::Batch) -> Self {
        let time = |time: Option<prost_types::Timestamp>| SystemTime::try_from(time?).ok();
        Self {
            state: match batch.state() {
                pb::BatchState::Queued => BatchState::Queued,
                pb::BatchState::WaitingForWorker => BatchState::WaitingForWorker,
                pb::BatchState::Running | pb::BatchState::Unspecified => BatchState::Running,
                pb::BatchState::Cancelling => BatchState::Cancelling,
                pb::BatchState::Finished => BatchState::Finished,
            },
            id: batch.id,
            client: batch.client,
            name: batch.name,
            priority: batch.priority,
            jobs: batch.job_count,
            active: batch.active_count,
            finished: batch.finished_count,
            failed: batch.failed_count,
            cancelled: batch.cancelled_count,
            created_at: time(batch.create_time).unwrap_or(SystemTime::UNIX_EPOCH),
            finished_at: time(batch.finish_time),
            expires_at: time(batch.expire_time),
        }
    }
}

/// Totals over all of a service's coordinators and clients.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServiceStatus {
    /// The release of the coordinator that answered.
    pub version: String,
    /// How many coordinators share the store.
    pub coordinators: u64,
    /// How many workers are attached.
    pub workers: u64,
    /// How many tasks the workers can run at once.
    pub slots: u64,
    /// How many of the slots have a task.
    pub busy_slots: u64,
    /// The jobs that are queued or running.
    pub unfinished_jobs: u64,
    /// The workers that are being refused for being of an older release than the coordinators.
    pub older_workers: u64,
    /// The workers that are being refused for being of a newer release.
    pub newer_workers: u64,
}

impl ServiceStatus {
    pub(super) fn from_wire(service: pb::GetServiceResponse) -> Self {
        Self {
            version: service.version,
            coordinators: service.coordinators,
            workers: service.workers,
            slots: service.slots,
            busy_slots: service.busy_slots,
            unfinished_jobs: service.unfinished_jobs,
            older_workers: service.older_workers,
            newer_workers: service.newer_workers,
        }
    }
}
