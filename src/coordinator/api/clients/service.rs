//! The calls of `SolverService`.

use std::sync::Arc;

use prost::Message;
use tonic::codegen::BoxStream;
use tonic::{Code, Request, Response, Status, Streaming};

use super::batches::{
    DiscardGuard, describe, find, find_by_key, find_to_manage, granted_priority, log_change,
    no_such_batch, unknown_page,
};
use super::reader::{pack, unpack};
use super::upload::{self, Upload};
use super::watch::BatchWatch;
use super::{continuing, heartbeat, inspect, jobs};
use crate::coordinator::api::access::Caller;
use crate::coordinator::api::deadline::Deadline;
use crate::coordinator::context::{Context, StoreRequest};
use crate::coordinator::model::{BatchId, JobRef, Owner, Reservation};
use crate::coordinator::store::BatchRow;
use crate::rpc::chunks::ResultJoiner;
use crate::rpc::pb::{self, solver_service_server::SolverService};

const DEFAULT_PAGE: u32 = 100;
const LARGEST_PAGE: u32 = 1000;
const CAPABILITIES: [pb::Capability; 6] = [
    pb::Capability::Slices,
    pb::Capability::Costs,
    pb::Capability::BatchBudgets,
    pb::Capability::Filters,
    pb::Capability::Paths,
    pb::Capability::Plans,
];

type Reply<T> = Result<Response<T>, Status>;

#[derive(Debug)]
pub struct SolverApi(pub Arc<Context>);

#[tonic::async_trait]
impl SolverService for SolverApi {
    /// [`BatchWatch::into_body`] takes its place.
    type WatchBatchStream = tokio_stream::Empty<Result<pb::WatchBatchResponse, Status>>;
    type HeartbeatStream = BoxStream<pb::HeartbeatResponse>;

    /// A batch of one, so that any coordinator's workers can run it.
    async fn solve(&self, request: Request<pb::SolveRequest>) -> Reply<pb::SolveResponse> {
        let reservation: Option<Reservation> = unpack(request.extensions());
        let (Caller { owner, .. }, pb::SolveRequest { job, priority }) = open(request);
        let header = pb::BatchHeader { priority, name: "solve".into(), ..Default::default() };
        let mut upload = Upload::new(&self.0, owner.clone(), header)?;
        let _call = upload.writer.bind_to_call();
        upload.add([job].into_iter()).await?;
        let context = self.0.clone();
        let sealing = to_the_end(async move {
            let (batch, _) = upload.seal().await?;
            drop(reservation);
            Ok((DiscardGuard::new(context, batch.id, &batch.public_id), batch))
        });
        let (_discard, batch) = sealing.await?;

        match first_result(&self.0, owner, batch.clone()).await {
            Ok(result) => Ok(pb::SolveResponse { result: result.encode_to_vec().into() }.into()),
            Err(status)
                if status.code() == Code::NotFound
                    && self.0.store.was_struck_off_since(&batch).await? =>
            {
                Err(Status::unavailable("the coordinator was taken for dead, and its job removed"))
            }
            Err(status) => Err(status),
        }
    }

    async fn submit_batch(
        &self,
        request: Request<Streaming<pb::SubmitBatchRequest>>,
    ) -> Reply<pb::SubmitBatchResponse> {
        let messages = unpack(request.extensions());
        let messages = messages.ok_or_else(|| Status::internal("the upload was not taken in"))?;
        let (Caller { owner, .. }, _) = open(request);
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

    async fn continue_batch(
        &self,
        request: Request<pb::ContinueBatchRequest>,
    ) -> Reply<pb::ContinueBatchResponse> {
        let (Caller { owner, .. }, request) = open(request);
        let (batch, replayed) =
            to_the_end(continuing::continue_batch(self.0.clone(), owner, request)).await?;
        let BatchRow { owner, public_id: id, continued_from: from, job_count: jobs, .. } = &batch;
        tracing::info!(client = %owner, batch = id, from, jobs, replayed, "batch continued");
        Ok(pb::ContinueBatchResponse { batch: Some(describe(&self.0, &batch)), replayed }.into())
    }

    async fn watch_batch(
        &self,
        request: Request<pb::WatchBatchRequest>,
    ) -> Reply<Self::WatchBatchStream> {
        let deadline = request.extensions().get::<Deadline>().map(|deadline| deadline.0);
        let (mut caller, request) = open(request);
        self.0.check_open()?;
        caller.operator.take_if(|_| !request.summary_only);
        let batch = find_to_manage(&self.0, &caller, &request.batch_id).await?;
        let watch = BatchWatch::new(self.0.clone(), caller.owner, batch, &request).await?;
        let mut response = Response::new(tokio_stream::empty());
        pack(response.extensions_mut(), Some(watch.into_body(deadline)));
        Ok(response)
    }

    async fn get_batch(
        &self,
        request: Request<pb::GetBatchRequest>,
    ) -> Reply<pb::GetBatchResponse> {
        let (caller, request) = open(request);
        let batch = match (&*request.batch_id, &*request.idempotency_key) {
            (id, "") => find_to_manage(&self.0, &caller, id).await?,
            ("", key) => find_by_key(&self.0, &caller.owner, key).await?,
            _ => return Err(Status::invalid_argument("give a batch's id or its key, not both")),
        };
        Ok(pb::GetBatchResponse { batch: Some(describe(&self.0, &batch)) }.into())
    }

    async fn list_batches(
        &self,
        request: Request<pb::ListBatchesRequest>,
    ) -> Reply<pb::ListBatchesResponse> {
        let (caller, request) = open(request);
        let after = match request.page_token.as_str() {
            "" => BatchId::MAX,
            token => token.parse().map_err(|_| unknown_page())?,
        };
        let size = page_size(request.page_size);
        let rows = match (request.all_clients, &caller.operator) {
            (false, _) => self.0.store.batches(&caller.owner, after, size as i64 + 1).await?,
            (true, Some(_)) => self.0.store.all_batches(after, size as i64 + 1).await?,
            (true, None) => return Err(only_for_operators()),
        };
        let next_page_token = rows.get(size).map(|_| rows[size - 1].id.to_string());
        let batches = rows.iter().take(size).map(|row| describe(&self.0, row)).collect();
        Ok(pb::ListBatchesResponse {
            batches,
            next_page_token: next_page_token.unwrap_or_default(),
            all_clients: request.all_clients,
        }
        .into())
    }

    async fn list_jobs(
        &self,
        request: Request<pb::ListJobsRequest>,
    ) -> Reply<pb::ListJobsResponse> {
        let (Caller { owner, .. }, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        let size = page_size(request.page_size);
        Ok(jobs::list(&self.0, &batch, &request, size).await?.into())
    }

    async fn update_batch(
        &self,
        request: Request<pb::UpdateBatchRequest>,
    ) -> Reply<pb::UpdateBatchResponse> {
        let (caller, request) = open(request);
        let mut batch = find_to_manage(&self.0, &caller, &request.batch_id).await?;
        if let Some(asked) = request.priority {
            let priority = granted_priority(&self.0, &batch.owner, asked);
            self.0.store.set_priority(batch.id, priority).await?;
            self.0.request(StoreRequest::Changed);
            self.0.watchers.wake(batch.id, None);
            log_change(&batch, &caller, &format!("given priority {priority}"));
            batch.priority = priority.into();
        }
        Ok(pb::UpdateBatchResponse { batch: Some(describe(&self.0, &batch)) }.into())
    }

    async fn cancel_job(
        &self,
        request: Request<pb::CancelJobRequest>,
    ) -> Reply<pb::CancelJobResponse> {
        let (Caller { owner, .. }, request) = open(request);
        let batch = find(&self.0, &owner, &request.batch_id).await?;
        let count = batch.job_count as u64;
        let index = request.index.filter(|&index| index < count).ok_or_else(|| {
            Status::invalid_argument(format!(
                "give a job's index, which is below {count} in this batch"
            ))
        })?;
        self.0.store.cancel_job(JobRef { batch: batch.id, index: index as i64 }).await?;
        self.0.request(StoreRequest::Changed);
        tracing::info!(client = %owner, batch = batch.public_id, job = index, "job cancelled");
        Ok(pb::CancelJobResponse {}.into())
    }

    async fn cancel_batch(
        &self,
        request: Request<pb::CancelBatchRequest>,
    ) -> Reply<pb::CancelBatchResponse> {
        let (caller, request) = open(request);
        let batch = find_to_manage(&self.0, &caller, &request.batch_id).await?;
        self.0.store.cancel(batch.id).await?;
        self.0.request(StoreRequest::Cancelled(batch.id));
        log_change(&batch, &caller, "cancelled");
        let batch = find(&self.0, &batch.owner, &batch.public_id).await?;
        Ok(pb::CancelBatchResponse { batch: Some(describe(&self.0, &batch)) }.into())
    }

    async fn delete_batch(
        &self,
        request: Request<pb::DeleteBatchRequest>,
    ) -> Reply<pb::DeleteBatchResponse> {
        let (caller, request) = open(request);
        let batch = find_to_manage(&self.0, &caller, &request.batch_id).await?;
        self.0.store.delete(&batch.public_id).await?;
        self.0.request(StoreRequest::Cancelled(batch.id));
        self.0.watchers.wake(batch.id, None);
        log_change(&batch, &caller, "deleted");
        Ok(pb::DeleteBatchResponse {}.into())
    }

    async fn get_service(
        &self,
        _: Request<pb::GetServiceRequest>,
    ) -> Reply<pb::GetServiceResponse> {
        let (unfinished_jobs, _) = self.0.store.totals().await?;
        let (load, refused) = (self.0.load(), self.0.refused_workers());
        let older_workers = refused.values().filter(|&&is_older| is_older).count() as u64;
        Ok(Response::new(pb::GetServiceResponse {
            version: env!("CARGO_PKG_VERSION").into(),
            coordinators: load.coordinators,
            workers: load.workers,
            slots: load.slots,
            busy_slots: load.busy_slots,
            unfinished_jobs: unfinished_jobs as u64,
            capabilities: CAPABILITIES.map(Into::into).into(),
            older_workers,
            newer_workers: refused.len() as u64 - older_workers,
        }))
    }

    async fn inspect_service(
        &self,
        request: Request<pb::InspectServiceRequest>,
    ) -> Reply<pb::InspectServiceResponse> {
        open(request).0.operator.ok_or_else(only_for_operators)?;
        Ok(inspect::inspect(&self.0).await?.into())
    }

    async fn heartbeat(&self, _: Request<pb::HeartbeatRequest>) -> Reply<Self::HeartbeatStream> {
        Ok(Response::new(heartbeat::beats(self.0.clone())))
    }
}

fn only_for_operators() -> Status {
    Status::permission_denied("this takes a token from --operator-tokens")
}

async fn first_result(
    context: &Arc<Context>,
    owner: Owner,
    batch: BatchRow,
) -> Result<pb::JobResult, Status> {
    let mut watch = BatchWatch::new(context.clone(), owner, batch, &Default::default()).await?;
    let mut joiner = ResultJoiner::default();
    while let Some(response) = watch.next().await? {
        for chunk in response.results {
            if let Some(result) =
                joiner.push(chunk).map_err(|e| Status::data_loss(e.to_string()))?
            {
                return Ok(result);
            }
        }
    }
    Err(no_such_batch())
}

fn page_size(asked: u32) -> usize {
    (if asked == 0 { DEFAULT_PAGE } else { asked.min(LARGEST_PAGE) }) as usize
}

/// A call that is cancelled is dropped wherever it waits. Work that is dropped during a write would
/// not learn what it had stored, and could not remove it.
async fn to_the_end<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    tokio::spawn(work).await.map_err(|error| Status::internal(error.to_string()))?
}

fn open<T>(request: Request<T>) -> (Caller, T) {
    let (_, mut extensions, message) = request.into_parts();
    (extensions.remove().unwrap_or_default(), message)
}
