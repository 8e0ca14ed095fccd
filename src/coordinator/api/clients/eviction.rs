//! Frees space in a store that is full, before an upload is refused.

use std::time::Duration;

use tokio::time::Instant;
use tonic::Status;

use crate::coordinator::context::Context;
use crate::coordinator::store::{Append, Limit, OpenUpload, Shortage};

/// An upload that has added nothing for this long gives way to a smaller one,
const STALLED: Duration = Duration::from_secs(5);
/// and after this long, to any.
const LONG_STALLED: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(200);

/// Returns once `step` is worth another try, or else its refusal. It was first refused `since`.
pub async fn free_space(
    context: &Context,
    step: &Append,
    shortage: Shortage,
    since: Instant,
) -> Result<(), Status> {
    if context.store.sweep().await? {
        return Ok(());
    }
    let own_bytes = step.draft.map_or(0, |draft| draft.stored_bytes);
    let may_give_way = |other: &OpenUpload| {
        other.public_id != step.batch.public_id
            && (shortage.limit != Limit::Client || other.owner == step.batch.owner)
            && (other.stored_bytes > own_bytes || other.idle >= LONG_STALLED)
    };
    let mut others = context.store.open_uploads().await?;
    others.retain(may_give_way);
    if others.iter().map(|other| other.stored_bytes).sum::<i64>() >= shortage.excess {
        if let Some(stalled) = others.iter().find(|other| other.idle >= STALLED) {
            let OpenUpload { owner, name, stored_bytes, .. } = stalled;
            tracing::warn!(client = %owner, name, stored_bytes, "removing a stalled upload");
            return Ok(context.store.evict(&stalled.public_id).await?);
        }
        // Time will tell whether they have stalled.
        if since.elapsed() < STALLED + POLL {
            tokio::time::sleep(POLL).await;
            return Ok(());
        }
    }
    let allowed = shortage.allowed;
    let limit = match shortage.limit {
        Limit::Queue => format!("the store's limit of {allowed} bytes (--max-queued-bytes)"),
        Limit::Disk => format!("the {allowed} bytes that the store's disk has room for"),
        Limit::Client => format!("this client's cap of {allowed} stored bytes"),
    };
    Err(Status::resource_exhausted(format!(
        "jobs and results would pass {limit}: delete finished batches, or try later"
    )))
}
