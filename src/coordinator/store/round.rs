//! A round: all that a coordinator has to tell the store, and to ask of it, in one transaction.
//! A round that failed can be repeated, whether or not it was committed.

use std::collections::BTreeMap;
use std::sync::Arc;

use prost::bytes::Bytes;
use rustc_hash::FxHashSet;
use sqlx::{AnyConnection, Row, query, query_as, query_scalar};

use super::batches::add_to_totals;
use super::chunks::{self, for_items, groups};
use super::{
    BatchId, Chunk, Claim, Durability, Grant, JobRef, Load, MemoryRoom, Result, Store,
    StoreSettings, cluster, leases, millis,
};
use crate::solve::Status;

/// A job's result.
#[derive(Debug, Clone)]
pub(in crate::coordinator) struct Finished {
    pub job: JobRef,
    pub status: Status,
    pub chunks: Vec<Bytes>,
}

/// A running job's state.
#[derive(Debug, Clone)]
pub(in crate::coordinator) struct Checkpoint {
    pub job: JobRef,
    /// For watchers: the result so far, without its cover.
    pub summary: Bytes,
    pub chunks: Vec<Bytes>,
    /// The job has run for a while and its coordinator lives, so its takeovers are forgiven.
    pub is_harmless: bool,
}

#[derive(Debug)]
pub(in crate::coordinator) struct Round {
    pub load: Load,
    pub finished: Vec<Finished>,
    pub checkpoints: Vec<Checkpoint>,
    pub released: Vec<JobRef>,
    pub grants: Vec<Grant>,
    pub room: MemoryRoom,
    /// Whether to free the jobs of lost coordinators.
    pub reap: bool,
    /// Whether to ask for [`RoundOutcome::held`].
    pub audit: bool,
}

#[derive(Debug, Default)]
pub(in crate::coordinator) struct RoundOutcome {
    /// The statuses of the results that were stored. The others had lost their lease.
    pub stored: Vec<Status>,
    /// The public ids of the batches that are now finished.
    pub completed: Vec<String>,
    /// How many coordinators were found lost.
    pub reaped: usize,
    /// What this coordinator held before the claims, if it asked or had been struck off.
    pub held: Option<Vec<JobRef>>,
    /// For each grant, its jobs and how many the batch has left.
    pub claims: Vec<(Vec<Claim>, i64)>,
}

impl Store {
    pub async fn round(&self, round: Arc<Round>) -> Result<RoundOutcome> {
        let is_lazy = round.finished.is_empty() && round.checkpoints.is_empty();
        let durability = if is_lazy { Durability::Lazy } else { Durability::Flushed };
        let (holder, settings, shared) = (self.holder, self.settings, self.is_shared());
        let work = async move |db: &mut AnyConnection| {
            let was_listed = cluster::renew(db, holder, settings.lease, round.load).await?;
            let mut outcome = RoundOutcome::default();
            for checkpoint in &round.checkpoints {
                save(db, holder, checkpoint).await?;
            }
            for (batch, results) in by_batch(&round.finished, |result| result.job) {
                finish(db, holder, settings, batch, results, &mut outcome).await?;
            }
            for (batch, jobs) in by_batch(&round.released, |job| *job) {
                let items: Vec<_> = jobs.iter().map(|job| job.index).collect();
                leases::release(db, holder, batch, &items).await?;
            }
            if round.reap {
                outcome.reaped = cluster::reap(db, holder, shared).await?;
            }
            if round.audit || !was_listed {
                outcome.held = Some(leases::held_by(db, holder).await?);
            }
            let mut room = round.room;
            for &grant in &round.grants {
                outcome.claims.push(leases::claim(db, holder, grant, &mut room).await?);
            }
            Ok(outcome)
        };
        self.writer.write(durability, move |db| Box::pin(async move { work(db).await })).await
    }
}

fn by_batch<T>(items: &[T], job_of: fn(&T) -> JobRef) -> BTreeMap<BatchId, Vec<&T>> {
    let mut batches = BTreeMap::<_, Vec<_>>::new();
    for item in items {
        batches.entry(job_of(item).batch).or_default().push(item);
    }
    batches
}

/// Trades leases for results. A lease can be deleted only once, so a job gets only one result.
async fn finish(
    db: &mut AnyConnection,
    holder: i64,
    settings: StoreSettings,
    batch: BatchId,
    mut results: Vec<&Finished>,
    outcome: &mut RoundOutcome,
) -> sqlx::Result<()> {
    let items: Vec<_> = results.iter().map(|result| result.job.index).collect();
    let (mut leased, mut checkpointed, mut bytes) = (Vec::new(), Vec::new(), 0);
    for group in groups(&items) {
        let sql =
            "DELETE FROM leases WHERE {} AND holder = {next} RETURNING item, input_bytes, revision";
        for row in for_items(sql, batch, group).bind(holder).fetch_all(&mut *db).await? {
            let item: i64 = row.try_get(0)?;
            leased.push(item);
            bytes += row.try_get::<i64, _>(1)?;
            checkpointed.extend((row.try_get::<i64, _>(2)? > 0).then_some(item));
        }
    }
    let mut unanswered: FxHashSet<_> = leased.iter().copied().collect();
    results.retain(|result| unanswered.remove(&result.job.index));
    if results.is_empty() {
        return Ok(());
    }

    let count = results.len() as i64;
    let count_of = |status| results.iter().filter(|result| result.status == status).count() as i64;
    let tally = query_as::<_, (i64, i64, String)>(
        "UPDATE batches SET finished_count = finished_count + $2, failed_count = failed_count + $3,
         cancelled_count = cancelled_count + $4, queued_bytes = queued_bytes - $5,
         finished = CASE WHEN finished_count + $2 = job_count
             THEN (SELECT now FROM clock) ELSE 0 END,
         expires = CASE WHEN finished_count + $2 = job_count
             THEN (SELECT now FROM clock) + $6 ELSE 0 END
         WHERE id = $1 RETURNING finished_count, finished, public_id",
    );
    let tally = tally.bind(batch).bind(count).bind(count_of(Status::Failed));
    let tally =
        tally.bind(count_of(Status::Cancelled)).bind(bytes).bind(millis(settings.result_ttl));
    let (finished_count, finished, public_id) = tally.fetch_one(&mut *db).await?;

    let mut rows = Vec::new();
    for (item, result) in (finished_count - count..).zip(&results) {
        rows.extend(Chunk::series(item, &result.chunks));
    }
    chunks::insert(db, "results", batch, &rows).await?;
    chunks::delete(db, "inputs", batch, &leased).await?;
    chunks::delete(db, "checkpoints", batch, &checkpointed).await?;
    add_to_totals(db, -bytes, -count).await?;
    outcome.stored.extend(results.iter().map(|result| result.status));
    outcome.completed.extend((finished > 0).then_some(public_id));
    Ok(())
}

async fn save(db: &mut AnyConnection, holder: i64, checkpoint: &Checkpoint) -> sqlx::Result<()> {
    let JobRef { batch, index } = checkpoint.job;
    let revise = "UPDATE batches SET revision = revision + 1 WHERE id = $1 RETURNING revision";
    let revision = query_scalar::<_, i64>(revise).bind(batch).fetch_optional(&mut *db).await?;
    let note = query(
        "UPDATE leases SET revision = $4, progress = $5, takeovers = takeovers * $6
         WHERE batch = $1 AND item = $2 AND holder = $3",
    );
    let note = note.bind(batch).bind(index).bind(holder).bind(revision.unwrap_or(0));
    let note = note.bind(&checkpoint.summary[..]).bind(i64::from(!checkpoint.is_harmless));
    if note.execute(&mut *db).await?.rows_affected() > 0 {
        chunks::delete(db, "checkpoints", batch, &[index]).await?;
        let rows: Vec<_> = Chunk::series(index, &checkpoint.chunks).collect();
        chunks::insert(db, "checkpoints", batch, &rows).await?;
    }
    Ok(())
}
