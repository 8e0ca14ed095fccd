//! The clients' service.

mod deadline;
mod inspect;
mod intake;
mod jobs;
mod memory;
mod messages;
mod operator;
mod room;
mod split;
mod tag;
mod upload;
mod watch;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use prost::Message;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::Shared;
use super::access::Operator;
use super::notes::Note;
use super::owner::Owner;
use super::store::{BatchId, BatchRow, StoreError};
use crate::rpc::chunks::ResultJoiner;
use crate::rpc::pb::{self, solver_service_server::SolverService};
use deadline::Deadline;
pub(super) use deadline::KeepDeadlines;
pub(super) use intake::Intake;
use memory::Held;
pub(super) use memory::{CONNECTION_WINDOW, STREAM_WINDOW};
use upload::Upload;
use watch::Follower;
pub(super) use watch::Watchers;

const DEFAULT_PAGE: u32 = 100;
const LARGEST_PAGE: u32 = 1000;

type Reply<T> = Result<Response<T>, Status>;

/// The cause goes to the log alone, as it may tell of the store's address or user.
impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        tracing::debug!(%error, "a call found the store unusable");
        match error {
            StoreError::Full => Self::resource_exhausted(
                "the store's disk is full: delete finished batches, or try later",
            ),
            _ => Self::unavailable("the store cannot be read or written"),
        }
    }
}

#[derive(Debug)]
struct SolverApi(Arc<Shared>);

#[tonic::async_trait]
impl SolverService for SolverApi {
    type WatchBatchStream = ReceiverStream<Result<pb::WatchBatchResponse, Status>>;

    /// A batch of one, so that any coordinator's workers can run it.
    async fn solve(&self, request: Request<pb::SolveRequest>) -> Reply<pb::SolveResponse> {
        let held: Option<Held> = intake::unpack(&request);
        let (owner, pb::SolveRequest { job, priority }) = open(request);
        let header = pb::BatchHeader { priority, name: "solve".into(), ..Default::default() };
        let mut upload = Upload::new(&self.0, owner.clone(), header)?;
        upload.add([job].into_iter()).await?;
        let shared = self.0.clone();
        let sealing = to_the_end(async move {
            let (batch, _) = upload.seal().await?;
            drop(held);
            Ok((Discard::new(shared, batch.id, &batch.public_id), batch))
        });
        let (_discard, batch) = sealing.await?;

        let mut follower = Follower::new(self.0.clone(), owner, batch, &Default::default()).await?;
        let mut joiner = ResultJoiner::default();
        while let Some(response) = follower.next().await? {
            for chunk in response.results {
                if let Some(result) =
                    joiner.push(chunk).map_err(|e| Status::data_loss(e.to_string()))?
                {
                    return Ok(pb::SolveResponse { result: result.encode_to_vec().into() }.into());
                }
            }
        }
        Err(no_such_batch())
    }

    async fn submit_batch(
        &self,
        request: Request<Streaming<pb::SubmitBatchRequest>>,
    ) -> Reply<pb::SubmitBatchResponse> {
        let messages = intake::unpack(&request);
        let messages = messages.ok_or_else(|| Status::internal("the upload was not taken in"))?;
        let (owner, _) = open(request);
        let (batch, replayed) =
            to_the_end(upload::receive(self.0.clone(), owner.clone(), messages))
                .await
                .inspect_err(|status| {
                    tracing::info!(client = %owner, cause = status.message(), "upload refused");
                })?;
        let (id, jobs) = (&batch.public_id, batch.job_count);
        tracing::info!(client = %owner, batch = id, jobs, replayed, "batch accepted");
        Ok(pb::SubmitBatchResponse { batch: Some(describe(&self.0, &batch)), replayed }.into())
    }

    async fn watch_batch(
        &self,
        request: Request<pb::WatchBatchRequest>,
    ) -> Reply<Self::WatchBatchStream> {
        let deadline = request.extensions().get::<Deadline>().map(|deadline| deadline.0);
        let (owner, request) = open(request);
        self.0.check_open()?;
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        let mut follower = Follower::new(self.0.clone(), owner, batch, &request).await?;
        // The next page is read only once this one is taken, so a slow watcher costs one page.
        let (sender, responses) = mpsc::channel(1);
        tokio::spawn(async move {
            while let Ok(permit) = sender.reserve().await {
                let next = tokio::select! {
                    next = follower.next() => next,
                    () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => {
                        Err(deadline::exceeded())
                    }
                    () = sender.closed() => return,
                };
                match next {
                    Ok(Some(response)) => permit.send(Ok(response)),
                    Ok(None) => return,
                    Err(status) => return permit.send(Err(status)),
                }
            }
        });
        Ok(ReceiverStream::new(responses).into())
    }

    async fn get_batch(
        &self,
        request: Request<pb::GetBatchRequest>,
    ) -> Reply<pb::GetBatchResponse> {
        let (owner, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        Ok(pb::GetBatchResponse { batch: Some(describe(&self.0, &batch)) }.into())
    }

    async fn list_batches(
        &self,
        request: Request<pb::ListBatchesRequest>,
    ) -> Reply<pb::ListBatchesResponse> {
        let (owner, request) = open(request);
        let after = match request.page_token.as_str() {
            "" => BatchId::MAX,
            token => token.parse().map_err(|_| unknown_page())?,
        };
        let size = page_size(request.page_size);
        let rows = self.0.store.batches(&owner, after, size as i64 + 1).await?;
        let next_page_token = rows.get(size).map(|_| rows[size - 1].id.to_string());
        let batches = rows.iter().take(size).map(|row| describe(&self.0, row)).collect();
        Ok(pb::ListBatchesResponse {
            batches,
            next_page_token: next_page_token.unwrap_or_default(),
        }
        .into())
    }

    async fn list_jobs(
        &self,
        request: Request<pb::ListJobsRequest>,
    ) -> Reply<pb::ListJobsResponse> {
        let (owner, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        let size = page_size(request.page_size);
        Ok(jobs::list(&self.0, &batch, &request.page_token, size).await?.into())
    }

    async fn cancel_batch(
        &self,
        request: Request<pb::CancelBatchRequest>,
    ) -> Reply<pb::CancelBatchResponse> {
        let (owner, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        self.0.store.cancel(batch.id).await?;
        self.0.note(Note::Cancelled(batch.id));
        tracing::info!(client = %owner, batch = batch.public_id, "batch cancelled");
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        Ok(pb::CancelBatchResponse { batch: Some(describe(&self.0, &batch)) }.into())
    }

    async fn delete_batch(
        &self,
        request: Request<pb::DeleteBatchRequest>,
    ) -> Reply<pb::DeleteBatchResponse> {
        let (owner, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        self.0.store.delete(&batch.public_id).await?;
        self.0.note(Note::Cancelled(batch.id));
        self.0.watchers.wake([batch.id]);
        tracing::info!(client = %owner, batch = batch.public_id, "batch deleted");
        Ok(pb::DeleteBatchResponse {}.into())
    }

    async fn get_service(
        &self,
        _: Request<pb::GetServiceRequest>,
    ) -> Reply<pb::GetServiceResponse> {
        let (unfinished_jobs, _) = self.0.store.totals().await?;
        let load = self.0.dispatcher.load().plus(self.0.peers());
        let overview = self.0.overview();
        Ok(Response::new(pb::GetServiceResponse {
            version: env!("CARGO_PKG_VERSION").into(),
            coordinators: load.coordinators,
            workers: load.workers,
            slots: load.slots,
            busy_slots: load.busy_slots,
            unfinished_jobs: unfinished_jobs as u64,
            capabilities: [pb::Capability::Slices, pb::Capability::Costs].map(Into::into).into(),
            older_workers: overview.refused_workers(true) as u64,
            newer_workers: overview.refused_workers(false) as u64,
        }))
    }

    async fn inspect_service(
        &self,
        request: Request<pb::InspectServiceRequest>,
    ) -> Reply<pb::InspectServiceResponse> {
        match request.extensions().get() {
            Some(Operator) => Ok(operator::inspect(&self.0).await?.into()),
            None => Err(Status::permission_denied("this takes a token from --operator-tokens")),
        }
    }
}

fn page_size(asked: u32) -> usize {
    (if asked == 0 { DEFAULT_PAGE } else { asked.min(LARGEST_PAGE) }) as usize
}

fn unknown_page() -> Status {
    Status::invalid_argument("unknown page token")
}

/// A call that is cancelled is dropped wherever it waits. Work that is dropped during a write would
/// not learn what it had stored, and could not remove it.
async fn to_the_end<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    tokio::spawn(work).await.map_err(|error| Status::internal(error.to_string()))?
}

fn open<T>(request: Request<T>) -> (Owner, T) {
    let (_, mut extensions, message) = request.into_parts();
    (extensions.remove().unwrap_or_default(), message)
}

fn no_such_batch() -> Status {
    Status::not_found("there is no such batch: it may have been deleted, or have expired")
}

async fn find(shared: &Shared, owner: &Owner, public_id: &str) -> Result<BatchRow, Status> {
    let id = uuid::Uuid::try_parse(public_id.trim()).map_err(|_| no_such_batch())?;
    shared.store.batch(owner, &id.to_string()).await?.ok_or_else(no_such_batch)
}

fn describe(shared: &Shared, row: &BatchRow) -> pb::Batch {
    let state = if row.finished > 0 {
        pb::BatchState::Finished
    } else if row.cancelled {
        pb::BatchState::Cancelling
    } else if shared.dispatcher.load().workers + shared.peers().workers == 0 {
        pb::BatchState::WaitingForWorker
    } else if row.unclaimed == row.job_count
        || row.finished_count == 0 && !shared.has_started(row.id)
    {
        pb::BatchState::Queued
    } else {
        pb::BatchState::Running
    };
    let time = |millis: i64| {
        (millis > 0).then(|| (SystemTime::UNIX_EPOCH + Duration::from_millis(millis as u64)).into())
    };
    pb::Batch {
        id: row.public_id.clone(),
        name: row.name.clone(),
        priority: row.priority as i32,
        state: state.into(),
        job_count: row.job_count as u64,
        active_count: (row.job_count - row.unclaimed - row.finished_count) as u64,
        finished_count: row.finished_count as u64,
        failed_count: row.failed_count as u64,
        cancelled_count: row.cancelled_count as u64,
        create_time: time(row.created),
        finish_time: time(row.finished),
        expire_time: time(row.expires),
    }
}

/// Removes a batch when the call that made it ends, in whatever way.
#[derive(Debug)]
struct Discard {
    shared: Arc<Shared>,
    batch: Option<(BatchId, String)>,
}

impl Discard {
    fn new(shared: Arc<Shared>, batch: BatchId, public_id: &str) -> Self {
        Self { shared, batch: Some((batch, public_id.to_owned())) }
    }

    fn keep(mut self) {
        self.batch = None;
    }
}

impl Drop for Discard {
    fn drop(&mut self) {
        let Some((batch, public_id)) = self.batch.take() else { return };
        let shared = self.shared.clone();
        tokio::spawn(async move {
            // If the store is away, the batch is left to expire.
            if shared.store.discard(&public_id).await.is_ok() {
                shared.note(Note::Cancelled(batch));
            }
        });
    }
}
