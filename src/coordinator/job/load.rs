//! Reads claimed jobs from the store.

use std::sync::Arc;

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;

use super::claimed::{ClaimedJob, Ticket};
use super::{driver, input};
use crate::coordinator::context::Context;
use crate::coordinator::model::BatchId;
use crate::coordinator::store::{Chunk, Store, StoreError};
use crate::rpc::transport::Backoff;

/// Each job's chunks, by its index.
type ByJob = FxHashMap<i64, Vec<Bytes>>;

/// Loads some jobs of one batch together, and starts each.
pub async fn start(context: Arc<Context>, batch: BatchId, tickets: Vec<Ticket>) {
    let mut backoff = Backoff::default();
    let (mut inputs, mut checkpoints) = loop {
        match load(&context.store, batch, &tickets).await {
            Ok(loaded) => break loaded,
            Err(error) => tracing::warn!(%error, "cannot load claimed jobs"),
        }
        backoff.pause().await;
    };
    for (number, ticket) in (1..).zip(tickets) {
        // Hundreds of jobs planning at once would keep the workers' reports waiting.
        if number % 8 == 0 {
            tokio::task::yield_now().await;
        }
        let index = ticket.claim.job.index;
        let input = inputs.remove(&index).unwrap_or_default();
        let checkpoint = checkpoints.remove(&index).unwrap_or_default();
        let key = input.first().map(|chunk| input::key_of(chunk)).unwrap_or_default();
        let job = ClaimedJob { context: context.clone(), ticket, key };
        tokio::spawn(driver::run(job, input, checkpoint));
    }
}

async fn load(
    store: &Store,
    batch: BatchId,
    tickets: &[Ticket],
) -> Result<(ByJob, ByJob), StoreError> {
    let claims = || tickets.iter().map(|ticket| &ticket.claim);
    let all: Vec<_> = claims().map(|claim| claim.job.index).collect();
    let resumed: Vec<_> = claims().filter(|c| c.has_checkpoint).map(|c| c.job.index).collect();
    let by_job = |chunks: Vec<Chunk>| {
        let mut jobs = ByJob::default();
        chunks.into_iter().for_each(|chunk| jobs.entry(chunk.item).or_default().push(chunk.data));
        jobs
    };
    let inputs = by_job(store.inputs(batch, &all).await?);
    Ok((inputs, by_job(store.checkpoints(batch, &resumed).await?)))
}
