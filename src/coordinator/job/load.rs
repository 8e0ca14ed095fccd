//! Reads claimed jobs from the store.

use backon::Retryable;
use prost::bytes::Bytes;
use rustc_hash::FxHashMap;

use super::claimed::ClaimedJob;
use super::{driver, input};
use crate::coordinator::model::Pool;
use crate::coordinator::store::{Chunk, Claim, StoreError};
use crate::rpc::transport::BACKOFF;

/// Each job's chunks, by its index.
type ByJob = FxHashMap<i64, Vec<Bytes>>;

/// Loads some jobs of one batch together, and starts each.
pub async fn start(jobs: Vec<ClaimedJob>) {
    let [mut inputs, mut checkpoints] = (|| load(&jobs))
        .retry(BACKOFF)
        .notify(|error, _| tracing::warn!(%error, "cannot load claimed jobs"))
        .await
        .expect("it tries until it succeeds");
    for (number, mut job) in (1..).zip(jobs) {
        // Hundreds of jobs planning at once would keep the workers' reports waiting.
        if number % 8 == 0 {
            tokio::task::yield_now().await;
        }
        let input = inputs.remove(&job.claim.job.index).unwrap_or_default();
        let checkpoint = checkpoints.remove(&job.claim.job.index).unwrap_or_default();
        job.key = input.first().map(|chunk| input::key_of(chunk)).unwrap_or_default();
        job.literals = input.first().map(|chunk| input::literals_of(chunk)).unwrap_or_default();
        job.path_kind = input.first().map_or(job.path_kind, |chunk| input::path_kind_of(chunk));
        tokio::spawn(driver::run(job, input, checkpoint));
    }
}

/// The inputs and the checkpoints. Of a job that will not be solved, only the key is needed.
async fn load(jobs: &[ClaimedJob]) -> Result<[ByJob; 2], StoreError> {
    let Some(ClaimedJob { context, batch, .. }) = jobs.first() else {
        return Ok(Default::default());
    };
    let claims = || jobs.iter().map(|job| &job.claim);
    let indices = |is_chosen: fn(&&Claim) -> bool| -> Vec<_> {
        claims().filter(is_chosen).map(|claim| claim.job.index).collect()
    };
    let solved = indices(|claim| claim.charge.pool != Pool::Unsolved);
    let unsolved = indices(|claim| claim.charge.pool == Pool::Unsolved);
    let resumed = indices(|claim| claim.size.checkpoint_bytes > 0);
    let mut inputs = context.store.inputs(batch.id, &solved).await?;
    inputs.extend(context.store.first_inputs(batch.id, &unsolved).await?);
    Ok([inputs, context.store.checkpoints(batch.id, &resumed).await?].map(by_job))
}

fn by_job(chunks: Vec<Chunk>) -> ByJob {
    let mut jobs = ByJob::default();
    for chunk in chunks {
        jobs.entry(chunk.item).or_default().push(chunk.data);
    }
    jobs
}
