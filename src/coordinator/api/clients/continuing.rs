//! Makes a new batch of what a finished one has kept.

use std::collections::VecDeque;
use std::sync::Arc;

use prost::Message;
use sha2::Digest;
use tonic::Status;

use super::batches::{find, no_such_batch};
use super::draft::{BatchWriter, begin_digest, end_digest, new_batch, replay};
use super::reader::SMALL;
use crate::coordinator::context::Context;
use crate::coordinator::model::Owner;
use crate::coordinator::store::{BatchRow, Chunk, Kept};
use crate::rpc::{convert, pb};
use crate::solve::Gap;

const INDEXES_AT_ONCE: i64 = 4096;
/// For one page of what is kept, until it is stored again.
const PAGE_MEMORY: usize = 4 << 20;

/// Returns the new batch, and whether that was there already.
pub async fn continue_batch(
    context: Arc<Context>,
    owner: Owner,
    mut request: pb::ContinueBatchRequest,
) -> Result<(BatchRow, bool), Status> {
    let header = request.header.take().unwrap_or_default();
    // No job of an upload has this length, so no upload has the same digest.
    let digest = begin_digest(&header).map(|digest| digest.chain_update(u64::MAX.to_le_bytes()));
    let digest = end_digest(digest.map(|digest| digest.chain_update(request.encode_to_vec())));
    let mut batch = new_batch(&context, owner.clone(), header)?;
    let time_limit = request.time_limit.map(|limit| {
        let negative = || Status::invalid_argument("the time limit is negative");
        convert::duration_from_wire(Some(limit)).ok_or_else(negative)
    });
    let gap = request.gap_percent.map(Gap::from_percent).transpose();
    let (time_limit, gap) = (
        time_limit.transpose()?,
        gap.map_err(|error| Status::invalid_argument(error.to_string()))?,
    );
    if let Some(earlier) = context.store.batch_by_key(&owner, &batch.idempotency_key).await? {
        return Ok((replay(&context, &earlier, &digest).await?, true));
    }

    let source = find(&context, &owner, &request.batch_id).await?;
    check_continuable(&source)?;
    batch.terms.time_limit = time_limit.or(source.terms.time_limit);
    batch.terms.gap = gap.or(source.terms.gap);
    batch.continued_from.clone_from(&source.public_id);
    if batch.name.is_empty() {
        batch.name.clone_from(&source.name);
    }
    let mut writer = BatchWriter::new(&context, batch);
    let job_count = copy(&context, Kept::Input, &source, &mut writer).await?;
    copy(&context, Kept::Checkpoint, &source, &mut writer).await?;
    // A batch vanishes before its first row does. So if it is still there, all were read.
    find(&context, &owner, &source.public_id).await?;
    if job_count != source.summary.continuable {
        return Err(Status::unavailable("the store has lost some of the batch's results"));
    }
    writer.seal(job_count, digest).await
}

fn check_continuable(batch: &BatchRow) -> Result<(), Status> {
    let (unfinished, lost) = (batch.job_count - batch.finished_count, batch.summary.uncontinuable);
    if unfinished > 0 {
        return Err(Status::failed_precondition(format!(
            "the batch is not finished, as {unfinished} of its jobs have no result: wait for them, \
             or cancel it"
        )));
    }
    if lost > 0 && batch.summary.continuable == 0 {
        return Err(Status::failed_precondition(format!(
            "the batch's unproven jobs ({lost}) cannot be continued, as a release before 0.3 ended \
             them and kept nothing: submit them again, with their covers to start from"
        )));
    }
    Ok(())
}

/// Returns how many jobs the new batch has up to the last one that was copied.
async fn copy(
    context: &Context,
    what: Kept,
    source: &BatchRow,
    writer: &mut BatchWriter,
) -> Result<i64, Status> {
    let (mut from, mut indexes) = ((0, 0), VecDeque::new());
    // The index of the job at hand, in the source and in the new batch.
    let (mut old, mut new) = (-1, -1);
    loop {
        context.check_open()?;
        let _memory = context.messages.for_message(&source.owner, PAGE_MEMORY).await?;
        let page = context.store.kept(what, source.id, from).await?;
        let Some(last) = page.last() else { return Ok(new + 1) };
        from = (last.item, last.number + 1);
        let is_large = page.iter().map(|chunk| chunk.data.len()).sum::<usize>() > SMALL;
        for chunk in page {
            while old < chunk.item {
                if indexes.is_empty() {
                    indexes =
                        context.store.kept_jobs(source.id, old + 1, INDEXES_AT_ONCE).await?.into();
                }
                (old, new) = (indexes.pop_front().ok_or_else(no_such_batch)?, new + 1);
            }
            if old == chunk.item {
                writer.push(what, Chunk { item: new, ..chunk }).await?;
            }
        }
        if is_large {
            writer.flush().await?;
        }
    }
}
