//! A round: all that a coordinator has to tell the store, and to ask of it, in one transaction.
//! A round that failed can be repeated, whether or not it was committed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use sqlx::query;

use super::batches::add_to_totals;
use super::chunks::{self, for_items, groups};
use super::db::{Db, composed};
use super::summary::{self, Summary};
use super::{
    BatchRow, Candidate, Chunk, Claim, ClaimRequest, Durability, Outline, Result, Store,
    StoreError, StoreSettings, claims, coordinators, kept, leases, micros, millis,
};
use crate::coordinator::model::{BatchId, JobRef, MemoryBudget};
use crate::daemon::lock;
use crate::solve::Status;

/// A job's result.
#[derive(Debug, Clone)]
pub struct Finished {
    pub job: JobRef,
    pub outline: Outline,
    pub chunks: Vec<Bytes>,
    /// What a continuable job goes on from. If there is nothing, its last checkpoint stays.
    pub state: Vec<Bytes>,
    /// Whether it had a checkpoint when it was claimed.
    pub was_resumed: bool,
}

/// A job that goes back to the store.
#[derive(Debug, Clone, Copy)]
pub struct Release {
    pub job: JobRef,
    /// It has had its first turn, and others have not.
    pub is_deferred: bool,
}

/// A running job's state.
#[derive(Debug, Clone)]
pub struct Checkpoint {
    pub job: JobRef,
    /// For watchers: the result so far, without its cover.
    pub summary: Bytes,
    pub slot_time: Duration,
    /// If there are none, those of the last checkpoint stay.
    pub chunks: Vec<Bytes>,
    /// The job has run for a while and its coordinator lives, so its takeovers are forgiven.
    pub is_harmless: bool,
}

#[derive(Debug)]
pub struct Round {
    /// The encoded `PeerStatus`, for the other coordinators.
    pub status: Bytes,
    pub finished: Vec<Finished>,
    pub checkpoints: Vec<Checkpoint>,
    pub released: Vec<Release>,
    /// The batches to claim the jobs of that were cancelled alone.
    pub with_cancelled_jobs: Vec<BatchId>,
    pub claim_requests: Vec<ClaimRequest>,
    pub budget: MemoryBudget,
    /// Whether to free the jobs of lost coordinators.
    pub reap: bool,
    /// Whether to ask for [`RoundOutcome::held`].
    pub audit: bool,
}

#[derive(Debug, Default)]
pub struct RoundOutcome {
    /// The statuses of the results that were stored. The others had lost their lease.
    pub stored: Vec<Status>,
    /// The batches that are now finished.
    pub completed: Vec<BatchRow>,
    /// How many coordinators were found lost.
    pub reaped: usize,
    /// What this coordinator held before the claims, if it asked, had been struck off, or the
    /// store may have gone back in time.
    pub held: Option<Vec<JobRef>>,
    /// For each request, its jobs and how many the batch has left.
    pub claims: Vec<(Vec<Claim>, i64)>,
    /// The claims on jobs that were cancelled alone.
    pub cancelled: Vec<(Candidate, Vec<Claim>)>,
}

/// What the store is known to have from the last round.
#[derive(Debug)]
pub(super) struct Committed {
    /// See [`Connector::epoch`](super::Connector::epoch).
    epoch: u64,
    renewed: Instant,
    status: Bytes,
}

impl Committed {
    /// Whether `round` can do without renewing the leases, which saves a short job a round trip.
    fn spares_renewal(&self, round: &Round, lease: Duration) -> bool {
        self.renewed.elapsed() < lease / 50 && self.status == round.status
    }
}

impl Store {
    pub async fn round(&self, round: Arc<Round>) -> Result<RoundOutcome> {
        match self.try_round(round.clone(), true).await {
            // Results free the space of their inputs, so they must not wait for checkpoints.
            Err(StoreError::Full) if !round.checkpoints.is_empty() => {
                self.try_round(round, false).await
            }
            outcome => outcome,
        }
    }

    async fn try_round(&self, round: Arc<Round>, with_checkpoints: bool) -> Result<RoundOutcome> {
        let is_lazy = round.finished.is_empty() && round.checkpoints.is_empty();
        let durability = if is_lazy { Durability::Lazy } else { Durability::Flushed };
        let (holder, settings, shared) = (self.holder, self.settings, self.is_shared());
        let connector = self.connector.clone();
        let last = lock(&self.last_round).take();
        let work = async move |db: &mut Db| {
            let epoch = connector.epoch();
            let mut last = last.filter(|last| last.epoch == epoch);
            let is_enough = |last: &&Committed| last.spares_renewal(&round, settings.lease);
            let renewed = match last.as_ref().filter(is_enough) {
                Some(last) => last.renewed,
                None => {
                    let started = Instant::now();
                    let was_listed =
                        coordinators::renew(db, holder, settings.lease, &round.status).await?;
                    last = last.filter(|_| was_listed);
                    started
                }
            };
            let mut outcome = RoundOutcome::default();
            if with_checkpoints {
                for checkpoint in &round.checkpoints {
                    save(db, holder, checkpoint).await?;
                }
            }
            for (batch, results) in by_batch(&round.finished, |result| result.job) {
                finish(db, holder, settings, batch, results, &mut outcome).await?;
            }
            for (batch, jobs) in by_batch(&round.released, |release| release.job) {
                for is_deferred in [false, true] {
                    let chosen = jobs.iter().filter(|release| release.is_deferred == is_deferred);
                    let items: Vec<_> = chosen.map(|release| release.job.index).collect();
                    leases::release(db, holder, batch, &items, is_deferred).await?;
                }
            }
            if round.reap {
                outcome.reaped = coordinators::reap(db, holder, shared).await?;
            }
            if round.audit || last.is_none() {
                outcome.held = Some(leases::held_by(db, holder).await?);
            }
            let mut budget = round.budget;
            for &batch in &round.with_cancelled_jobs {
                outcome
                    .cancelled
                    .extend(claims::claim_cancelled(db, holder, batch, &mut budget).await?);
            }
            for &request in &round.claim_requests {
                outcome.claims.push(claims::claim(db, holder, request, &mut budget).await?);
            }
            Ok((outcome, Committed { epoch, renewed, status: round.status.clone() }))
        };
        let write =
            self.writer.write(durability, move |db| Box::pin(async move { work(db).await }));
        let (outcome, committed) = write.await?;
        *lock(&self.last_round) = Some(committed);
        Ok(outcome)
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
    db: &mut Db,
    holder: i64,
    settings: StoreSettings,
    batch: BatchId,
    mut results: Vec<&Finished>,
    outcome: &mut RoundOutcome,
) -> Result<()> {
    let items: Vec<_> = results.iter().map(|result| result.job.index).collect();
    let mut leased = FxHashMap::default();
    for group in groups(&items) {
        let sql = "DELETE FROM leases WHERE {} AND holder = {next} RETURNING item, input_bytes, slot_time, revision";
        let rows: Vec<(i64, i64, i64, i64)> =
            db.all(for_items(sql, batch, group).bind(holder)).await?;
        leased.extend(
            rows.into_iter().map(|(item, bytes, time, revision)| (item, (bytes, time, revision))),
        );
    }
    let (mut summary, mut bytes) = (Summary::default(), 0);
    let (mut spent_inputs, mut spent_checkpoints, mut kept) = (Vec::new(), Vec::new(), Vec::new());
    results.retain(|result| {
        let item = result.job.index;
        let Some((input_bytes, counted_time, revision)) = leased.remove(&item) else {
            return false;
        };
        summary.add(result.outline);
        summary.slot_time -= counted_time;
        bytes += input_bytes;
        let is_kept = result.outline.is_continuable;
        if is_kept { &mut kept } else { &mut spent_inputs }.push(item);
        if (result.was_resumed || revision > 0) && !(is_kept && result.state.is_empty()) {
            spent_checkpoints.push(item);
        }
        true
    });
    if results.is_empty() {
        return Ok(());
    }

    let count = results.len() as i64;
    let tally = composed(format!(
        "UPDATE batches SET {}, finished_count = finished_count + $13,
         queued_bytes = queued_bytes - $14,
         finished = CASE WHEN finished_count + $13 = job_count
             THEN (SELECT now FROM clock) ELSE 0 END,
         expires = CASE WHEN finished_count + $13 = job_count
             THEN (SELECT now FROM clock) + $15 ELSE 0 END
         WHERE id = $12 RETURNING *",
        summary::ADD
    ));
    let tally = summary.bind(tally).bind(batch).bind(count).bind(bytes);
    let row: BatchRow = db.one(tally.bind(millis(settings.result_ttl))).await?;

    let (mut rows, mut states) = (Vec::new(), Vec::new());
    for (item, result) in (row.finished_count - count..).zip(&results) {
        rows.extend(Chunk::series(item, &result.chunks));
        states.extend(Chunk::series(result.job.index, &result.state));
    }
    // In this order, so that the results can use the pages of the inputs.
    chunks::delete(db, "inputs", batch, &spent_inputs).await?;
    chunks::delete(db, "checkpoints", batch, &spent_checkpoints).await?;
    chunks::insert(db, "results", batch, &rows).await?;
    chunks::insert(db, "checkpoints", batch, &states).await?;
    kept::keep(db, batch, &kept).await?;
    add_to_totals(db, -bytes, -count).await?;
    outcome.stored.extend(results.iter().map(|result| result.outline.status));
    outcome.completed.extend((row.finished > 0).then_some(row));
    Ok(())
}

async fn save(db: &mut Db, holder: i64, checkpoint: &Checkpoint) -> Result<()> {
    let JobRef { batch, index } = checkpoint.job;
    let of_lease =
        |sql| query(sql).bind(batch).bind(index).bind(holder).bind(micros(checkpoint.slot_time));
    let revise = of_lease(
        "UPDATE batches SET revision = revision + 1, slot_time = slot_time + COALESCE((
             SELECT $4 - slot_time FROM leases WHERE batch = $1 AND item = $2 AND holder = $3), 0)
         WHERE id = $1 RETURNING revision",
    );
    let (revision,): (i64,) = db.optional(revise).await?.unwrap_or_default();
    let note = of_lease(
        "UPDATE leases SET slot_time = $4, revision = $5, progress = $6, takeovers = takeovers * $7
         WHERE batch = $1 AND item = $2 AND holder = $3",
    );
    let note = note.bind(revision).bind(&checkpoint.summary[..]);
    let note = note.bind(i64::from(!checkpoint.is_harmless));
    if db.run(note).await? > 0 && !checkpoint.chunks.is_empty() {
        chunks::delete(db, "checkpoints", batch, &[index]).await?;
        let rows: Vec<_> = Chunk::series(index, &checkpoint.chunks).collect();
        chunks::insert(db, "checkpoints", batch, &rows).await?;
    }
    Ok(())
}
