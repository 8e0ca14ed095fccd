//! A stored batch, as calls find, show and discard it.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tonic::Status;

use crate::coordinator::api::access::Operator;
use crate::coordinator::context::{Context, StoreRequest};
use crate::coordinator::model::{BatchId, Owner};
use crate::coordinator::store::{BatchRow, StoreError};
use crate::rpc::pb;

pub fn unknown_page() -> Status {
    Status::invalid_argument("unknown page token")
}

pub fn no_such_batch() -> Status {
    Status::not_found(
        "there is no such batch: it may have been deleted or have expired, or the service may be \
         running on another store",
    )
}

/// A batch of the caller's own. Only those may show their jobs and results.
pub async fn find(context: &Context, owner: &Owner, public_id: &str) -> Result<BatchRow, Status> {
    let batch = find_any(context, public_id).await?;
    if owner.owns_batches_of(&batch.owner) { Ok(batch) } else { Err(no_such_batch()) }
}

/// A batch to describe, cancel or delete. For an operator it may be any client's.
pub async fn find_to_manage(
    context: &Context,
    owner: &Owner,
    operator: Option<&Operator>,
    public_id: &str,
) -> Result<BatchRow, Status> {
    match operator {
        Some(_) => find_any(context, public_id).await,
        None => find(context, owner, public_id).await,
    }
}

async fn find_any(context: &Context, public_id: &str) -> Result<BatchRow, Status> {
    let id = uuid::Uuid::try_parse(public_id.trim()).map_err(|_| no_such_batch())?;
    context.store.batch(&id.to_string()).await?.ok_or_else(no_such_batch)
}

/// Logs that a batch was cancelled or deleted, and by which operator if not by its client.
pub fn log_stop(batch: &BatchRow, caller: &Owner, operator: Option<&Operator>, how: &str) {
    let operator = operator.filter(|_| !caller.owns_batches_of(&batch.owner));
    let operator = operator.map(|Operator(operator)| tracing::field::display(operator));
    tracing::info!(client = %batch.owner, batch = batch.public_id, operator, "batch {how}");
}

pub fn describe(context: &Context, row: &BatchRow) -> pb::Batch {
    let state = if row.finished > 0 {
        pb::BatchState::Finished
    } else if row.cancelled {
        pb::BatchState::Cancelling
    } else if context.load().workers == 0 {
        pb::BatchState::WaitingForWorker
    } else if row.unclaimed == row.job_count
        || row.finished_count == 0 && !context.has_started(row.id)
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
        client: row.owner.to_string(),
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
pub struct DiscardGuard {
    context: Arc<Context>,
    batch: Option<(BatchId, String)>,
}

impl DiscardGuard {
    pub fn new(context: Arc<Context>, batch: BatchId, public_id: &str) -> Self {
        Self { context, batch: Some((batch, public_id.to_owned())) }
    }

    pub fn keep(mut self) {
        self.batch = None;
    }
}

impl Drop for DiscardGuard {
    fn drop(&mut self) {
        let Some((batch, public_id)) = self.batch.take() else { return };
        let context = self.context.clone();
        tokio::spawn(async move {
            // If the store is away, a later sweep finds the batch.
            if context.store.discard(&public_id).await.is_ok() {
                context.request(StoreRequest::Cancelled(batch));
            }
        });
    }
}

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
