//! Seeing what goes on: a batch's jobs, and for an operator the whole service.

use std::fmt;
use std::time::Duration;

use super::Literals;
use super::{Client, Error, FailureReason, JobFilter, WaitReason};
use crate::rpc::{convert, pb};
use crate::solve::{Status, StopReason};

/// Where a job stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JobState {
    /// It has no slot now.
    Waiting,
    /// It has a slot.
    Running,
    /// It has its result.
    Finished,
}

impl fmt::Display for JobState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Waiting => "waiting",
            Self::Running => "running",
            Self::Finished => "finished",
        })
    }
}

/// A job, as it stood within the last second or so.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobSummary {
    /// Its place in its batch, counted from 0.
    pub index: u64,
    /// Its key.
    pub key: String,
    /// Where it stands.
    pub state: JobState,
    /// How it ended, once it has.
    pub status: Option<Status>,
    /// Why it has no slot, while it waits.
    pub wait_reason: Option<WaitReason>,
    /// As [`JobResult::stop_reason`](super::JobResult::stop_reason).
    pub stop_reason: Option<StopReason>,
    /// As [`JobResult::failure_reason`](super::JobResult::failure_reason).
    pub failure_reason: Option<FailureReason>,
    /// As [`JobResult::continuable`](super::JobResult::continuable).
    pub continuable: bool,
    /// The size of its best cover, if it has one yet.
    pub size: Option<usize>,
    /// That cover's cost, if the job has costs.
    pub cost: Option<u64>,
    /// As [`JobResult::cost_decimals`](super::JobResult::cost_decimals).
    pub cost_decimals: u32,
    /// The bound that is proven so far: on the size, or with costs, on the cost.
    pub lower_bound: usize,
    /// As [`JobResult::budget`](super::JobResult::budget).
    pub budget: Option<usize>,
    /// The slots that work on it.
    pub slots: u32,
    #[doc(hidden)]
    pub literals: Option<Literals>,
}

/// What an operator sees of a service. Each list has at most 2,000 entries.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServiceDetails {
    /// The attached workers.
    pub workers: Vec<WorkerStatus>,
    /// The open uploads, the largest first.
    pub uploads: Vec<UploadStatus>,
    /// The clients that have a batch, those that store the most first.
    pub clients: Vec<ClientUsage>,
    /// What all batches take in the store.
    pub stored_bytes: u64,
    /// The most that they may take.
    pub capacity_bytes: u64,
}

/// An attached worker.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkerStatus {
    /// Its `--name`, or else its host's.
    pub name: String,
    /// Its release.
    pub version: String,
    /// How many tasks it runs at once.
    pub slots: u32,
    /// How many of the slots have a task.
    pub busy_slots: u32,
    /// It is shutting down.
    pub draining: bool,
    /// It has not been heard from as soon as it should have.
    pub silent: bool,
}

/// An upload that has begun to be stored, and is not yet acknowledged.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct UploadStatus {
    /// The client's name.
    pub client: String,
    /// The batch's name.
    pub name: String,
    /// What it takes in the store so far.
    pub stored_bytes: u64,
    /// How long ago it last added to that, if that is known.
    pub idle: Option<Duration>,
}

/// What one client has in the service.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClientUsage {
    /// The name of its token or in its certificate, or else a few digits of a hash.
    pub name: String,
    /// Its batches and open uploads.
    pub batches: u64,
    /// Its jobs that are waiting or running.
    pub unfinished_jobs: u64,
    /// What its batches take in the store.
    pub stored_bytes: u64,
    /// The slots that work for it.
    pub slots: u64,
}

impl Client {
    /// The first `most` jobs of a batch: the unfinished by their index, and then the finished.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn jobs(&self, batch_id: &str, most: usize) -> Result<Vec<JobSummary>, Error> {
        self.find_jobs(batch_id, &JobFilter::default(), None, most).await
    }

    /// As [`Client::jobs`], of those that `filter` picks. With a [`cursor`](super::Watch::cursor),
    /// it lists only the jobs that have finished after it.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn find_jobs(
        &self,
        batch_id: &str,
        filter: &JobFilter,
        cursor: Option<u64>,
        most: usize,
    ) -> Result<Vec<JobSummary>, Error> {
        let (batch_id, filter) = (batch_id.to_owned(), filter.to_wire());
        if filter.is_some() || cursor.is_some() {
            self.require(pb::Capability::Filters, "pick jobs").await?;
        }
        let (mut jobs, mut seen) = (Vec::new(), super::seen::Seen::default());
        let mut request = pb::ListJobsRequest { batch_id, filter, cursor, ..Default::default() };
        while jobs.len() < most {
            request.page_size = (most - jobs.len()).min(1000) as u32;
            let page =
                self.call(request.clone(), |mut stub, r| async move { stub.list_jobs(r).await });
            let page = page.await?;
            jobs.extend(page.jobs.into_iter().map(summary).filter(|job| seen.insert(job.index)));
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                break;
            }
        }
        Ok(jobs)
    }

    /// The workers, the open uploads and every client's usage.
    ///
    /// # Errors
    /// If clients authenticate and this one's token is no operator's, or the service stays away.
    pub async fn inspect(&self) -> Result<ServiceDetails, Error> {
        let request = pb::InspectServiceRequest {};
        let call = self.call(request, |mut stub, r| async move { stub.inspect_service(r).await });
        let pb::InspectServiceResponse { workers, uploads, clients, stored_bytes, capacity_bytes } =
            call.await?;
        let worker = |pb::WorkerStatus { name, version, slots, busy_slots, draining, silent }| {
            WorkerStatus { name, version, slots, busy_slots, draining, silent }
        };
        let upload = |pb::UploadStatus { client, name, stored_bytes, idle_time }| UploadStatus {
            client,
            name,
            stored_bytes,
            idle: convert::duration_from_wire(idle_time),
        };
        let client = |pb::ClientUsage { name, batches, unfinished_jobs, stored_bytes, slots }| {
            ClientUsage { name, batches, unfinished_jobs, stored_bytes, slots }
        };
        Ok(ServiceDetails {
            workers: workers.into_iter().map(worker).collect(),
            uploads: uploads.into_iter().map(upload).collect(),
            clients: clients.into_iter().map(client).collect(),
            stored_bytes,
            capacity_bytes,
        })
    }
}

fn summary(job: pb::JobSummary) -> JobSummary {
    let state = match job.state() {
        pb::JobState::Waiting | pb::JobState::Unspecified => JobState::Waiting,
        pb::JobState::Running => JobState::Running,
        pb::JobState::Finished => JobState::Finished,
    };
    let result = job.result.unwrap_or_default();
    JobSummary {
        index: result.index,
        state,
        status: (state == JobState::Finished).then(|| convert::status_from_wire(result.status())),
        wait_reason: WaitReason::from_wire(job.wait_reason),
        stop_reason: convert::stop_reason_from_wire(result.stop_reason()),
        failure_reason: FailureReason::from_wire(result.failure_reason()),
        continuable: result.continuable,
        size: result.size.map(|size| size as usize),
        cost: result.cost,
        cost_decimals: result.cost_decimals,
        budget: result.budget.map(|budget| budget as usize),
        lower_bound: result.lower_bound as usize,
        slots: job.slots,
        literals: result.literals.map(|pb::Literals { key, labels }| Literals { key, labels }),
        key: result.key,
    }
}
