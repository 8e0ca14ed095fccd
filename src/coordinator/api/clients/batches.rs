//! A stored batch, as calls find, show and discard it.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tonic::Status;

use crate::coordinator::api::access::Caller;
use crate::coordinator::context::{Context, StoreRequest};
use crate::coordinator::model::{BatchId, Halt, Owner};
use crate::coordinator::store::{BatchRow, StoreError};
use crate::rpc::{convert, pb};
use crate::solve::{Gap, Status as JobStatus};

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

/// A batch to describe, update, cancel or delete. For an operator it may be any client's.
pub async fn find_to_manage(
    context: &Context,
    caller: &Caller,
    public_id: &str,
) -> Result<BatchRow, Status> {
    match caller.operator {
        Some(_) => find_any(context, public_id).await,
        None => find(context, &caller.owner, public_id).await,
    }
}

pub async fn find_by_key(context: &Context, owner: &Owner, key: &str) -> Result<BatchRow, Status> {
    // PostgreSQL takes no NUL in a text, and no batch has one in its key.
    let key = Some(key).filter(|key| !key.contains('\0')).ok_or_else(no_such_batch)?;
    context.store.batch_by_key(owner, key).await?.ok_or_else(no_such_batch)
}

pub async fn find_any(context: &Context, public_id: &str) -> Result<BatchRow, Status> {
    let id = uuid::Uuid::try_parse(public_id.trim()).map_err(|_| no_such_batch())?;
    context.store.batch(&id.to_string()).await?.ok_or_else(no_such_batch)
}

/// Logs that a batch was changed, and by which operator if not by its client.
pub fn log_change(batch: &BatchRow, caller: &Caller, how: &str) {
    let operator = caller.operator.as_ref().filter(|_| !caller.owner.owns_batches_of(&batch.owner));
    let operator = operator.map(tracing::field::display);
    tracing::info!(client = %batch.owner, batch = batch.public_id, operator, "batch {how}");
}

pub fn granted_priority(context: &Context, owner: &Owner, asked: i32) -> i32 {
    context.caps.of(owner).priority.map_or(asked, |cap| asked.min(cap))
}

/// Why a job of this batch would have no slot.
pub fn wait_reason(context: &Context, batch: &BatchRow) -> pb::WaitReason {
    let (load, peers, owner) = (context.load(), context.peers(), &batch.owner);
    let slots = || context.dispatcher.slots_of(owner) + peers.slots_of(owner);
    let lowest_priority = || {
        let own = context.dispatcher.ask(|scheduler, _| scheduler.lowest_priority());
        peers.statuses().filter_map(|peer| peer.lowest_priority).chain(own).min().map(i64::from)
    };
    if load.workers == 0 {
        pb::WaitReason::NoWorker
    } else if context.caps.of(owner).slots.is_some_and(|cap| slots() >= cap as usize) {
        pb::WaitReason::Cap
    } else if load.idle_slots() == 0 && lowest_priority() > Some(batch.priority) {
        pb::WaitReason::Priority
    } else {
        pb::WaitReason::Turn
    }
}

pub fn describe(context: &Context, row: &BatchRow) -> pb::Batch {
    let state = if row.finished > 0 {
        pb::BatchState::Finished
    } else if let Some(halt) = row.halt {
        if halt.is_cancel() { pb::BatchState::Cancelling } else { pb::BatchState::Running }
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
    let is_waiting = row.finished == 0
        && row.halt.is_none()
        && (state == pb::BatchState::WaitingForWorker || !context.has_started(row.id));
    let statuses = row.summary.statuses().map(|(status, count)| pb::StatusCount {
        status: convert::status_to_wire(status).into(),
        count,
    });
    let limits = pb::BatchLimits {
        deadline: row.terms.deadline.map(Into::into),
        slot_time_limit: row.terms.slot_time_limit.map(convert::duration_to_wire),
        time_cap: row.terms.time_cap.map(convert::duration_to_wire),
        slot_cap: context.caps.of(&row.owner).slots,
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
        failed_count: row.summary.count(JobStatus::Failed),
        cancelled_count: row.summary.count(JobStatus::Cancelled),
        create_time: time(row.created),
        finish_time: time(row.finished),
        expire_time: time(row.expires),
        statuses: statuses.collect(),
        largest_gap_percent: row.summary.largest_gap().map(Gap::percent),
        slot_time: Some(convert::duration_to_wire(row.summary.slot_time())),
        limits: Some(limits),
        continuable_count: row.summary.continuable as u64,
        uncontinuable_count: row.summary.uncontinuable as u64,
        wait_reason: if is_waiting { wait_reason(context, row).into() } else { 0 },
        out_of_budget: row.halt == Some(Halt::OutOfBudget),
        continued_from: row.continued_from.clone(),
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
