//! What the service tells of a batch, and of itself.

use std::fmt;
use std::time::{Duration, SystemTime};

use super::{Error, WaitReason};
use crate::rpc::{convert, pb};
use crate::solve::{Gap, Status};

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
    /// About a second after this, the unfinished jobs end with their best cover and bound.
    pub deadline: Option<SystemTime>,
    /// The same, once slots have worked on the batch for so long in all.
    pub slot_time_limit: Option<Duration>,
}

impl BatchOptions {
    pub(super) fn to_wire(&self) -> pb::BatchHeader {
        let random = || uuid::Uuid::new_v4().to_string();
        // To the service an empty key is none, and a retry could then store the batch twice.
        let key = self.idempotency_key.clone().filter(|key| !key.is_empty());
        pb::BatchHeader {
            idempotency_key: key.unwrap_or_else(random),
            priority: self.priority,
            name: self.name.clone(),
            deadline: self.deadline.map(Into::into),
            slot_time_limit: self.slot_time_limit.map(convert::duration_to_wire),
        }
    }
}

/// The limits that hold for a batch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchLimits {
    /// As submitted.
    pub deadline: Option<SystemTime>,
    /// As submitted.
    pub slot_time_limit: Option<Duration>,
    /// The operator's cap on each job's time limit, as it was when the batch was accepted.
    pub time_cap: Option<Duration>,
    /// The operator's cap on the slots of the batch's client, as it is now.
    pub slot_cap: Option<u32>,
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
    /// As it was granted.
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
    /// How many of the finished jobs have each status. Only those that occur are listed.
    pub statuses: Vec<(Status, u64)>,
    /// The largest gap between a cover and its bound, of the jobs that have ended unproven.
    pub largest_gap: Option<Gap>,
    /// The time that slots have worked on its jobs, finished or not.
    pub slot_time: Duration,
    /// The limits that were granted.
    pub limits: BatchLimits,
    /// The finished jobs that [`Client::continue_batch`](super::Client::continue_batch) takes up.
    pub continuable: u64,
    /// The feasible and cancelled jobs that it cannot, as a release before 0.3 ended them.
    pub uncontinuable: u64,
    /// Why it is unfinished and has had no slot for about a second.
    pub wait_reason: Option<WaitReason>,
    /// Whether its deadline or its limit on slot time has stopped it.
    pub out_of_budget: bool,
    /// The id of the batch that it continues.
    pub continued_from: Option<String>,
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
        let limits = batch.limits.unwrap_or_default();
        let count = |of: &pb::StatusCount| (convert::status_from_wire(of.status()), of.count);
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
            statuses: batch.statuses.iter().map(count).collect(),
            largest_gap: batch.largest_gap_percent.and_then(|gap| Gap::from_percent(gap).ok()),
            slot_time: convert::duration_from_wire(batch.slot_time).unwrap_or_default(),
            limits: BatchLimits {
                deadline: time(limits.deadline),
                slot_time_limit: convert::duration_from_wire(limits.slot_time_limit),
                time_cap: convert::duration_from_wire(limits.time_cap),
                slot_cap: limits.slot_cap,
            },
            continuable: batch.continuable_count,
            uncontinuable: batch.uncontinuable_count,
            wait_reason: WaitReason::from_wire(batch.wait_reason),
            out_of_budget: batch.out_of_budget,
            continued_from: Some(batch.continued_from).filter(|id| !id.is_empty()),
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
