//! Claiming jobs, and giving them back.
//!
//! A lease is a row that names its holder. Every write about a job is conditional on that row, so
//! a coordinator that was taken for dead can change nothing that has passed to another.

use std::time::Duration;

use prost::bytes::Bytes;
use sqlx::query;

use super::chunks::{for_items, groups, values};
use super::db::Db;
use super::{Durability, Result, Store};
use crate::coordinator::model::{BatchId, Charge, JobRef, MemoryBudget, StoredSize};

/// After so many takeovers in a row, a job is suspected of killing its coordinators. From then on
/// only [`Store::note_trial`] counts against it.
pub const SUSPECT_TAKEOVERS: i64 = 3;

/// A request for some jobs of a batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ClaimRequest {
    pub batch: BatchId,
    pub count: usize,
    /// Any beyond these are claimed ahead of need.
    pub needed: usize,
}

/// A job that this coordinator now holds.
#[derive(Debug, Clone)]
pub struct Claim {
    pub job: JobRef,
    pub size: StoredSize,
    pub charge: Charge,
    pub takeovers: i64,
    pub has_checkpoint: bool,
    pub is_cancelled: bool,
    /// The summary of its last checkpoint.
    pub progress: Option<Bytes>,
    /// How long ago its batch was acknowledged.
    pub waited: Duration,
}

/// Claims jobs that others have left first, then new ones. Also returns how many remain. A holder
/// that is struck off finds none, as nobody would free them if it died.
pub(super) async fn claim(
    db: &mut Db,
    holder: i64,
    ClaimRequest { batch, count, needed }: ClaimRequest,
    budget: &mut MemoryBudget,
) -> Result<(Vec<Claim>, i64)> {
    let state = query(
        "SELECT next_job, job_count, unclaimed, cancelled, (SELECT now FROM clock) - created
         FROM batches WHERE id = $1 AND unclaimed > 0
         AND EXISTS (SELECT 1 FROM coordinators WHERE id = $2)",
    );
    let Some((next_job, job_count, unclaimed, cancelled, age)) =
        db.optional::<(i64, i64, i64, i64, i64)>(state.bind(batch).bind(holder)).await?
    else {
        return Ok((Vec::new(), 0));
    };
    let mut admit = |index, bytes: i64, memory: i64, earlier_claims: usize| {
        let memory = (memory > 0).then_some(memory as u64);
        let size = StoredSize { input_bytes: bytes as u64, memory };
        Some(Claim {
            job: JobRef { batch, index },
            size,
            charge: budget.admit(size, cancelled != 0, earlier_claims >= needed)?,
            takeovers: 0,
            has_checkpoint: false,
            is_cancelled: cancelled != 0,
            progress: None,
            waited: Duration::from_millis(age.max(0) as u64),
        })
    };

    let mut claims = Vec::new();
    if unclaimed > job_count - next_job {
        let orphans = query(
            "SELECT item, input_bytes, memory, takeovers, revision, progress FROM leases
             WHERE batch = $1 AND holder = 0 ORDER BY item LIMIT $2",
        );
        let orphans: Vec<(_, _, _, _, i64, Option<Vec<u8>>)> =
            db.all(orphans.bind(batch).bind(count as i64)).await?;
        for (index, bytes, memory, takeovers, revision, progress) in orphans {
            if let Some(claim) = admit(index, bytes, memory, claims.len()) {
                claims.push(Claim {
                    takeovers,
                    has_checkpoint: revision > 0,
                    progress: progress.map(Bytes::from),
                    ..claim
                });
            }
        }
        let items: Vec<_> = claims.iter().map(|claim| claim.job.index).collect();
        for group in groups(&items) {
            let adopt = for_items("UPDATE leases SET holder = {next} WHERE {}", batch, group);
            db.run(adopt.bind(holder)).await?;
        }
    }

    // The memory is read from one row only, as SQLite reads a row's data to get at it.
    let sizes = query(
        "SELECT item, SUM(length(data)), MAX(CASE WHEN more = 0 THEN memory ELSE 0 END) FROM inputs
         WHERE batch = $1 AND item >= $2 AND item < $3 GROUP BY item ORDER BY item",
    );
    let (adopted, end) = (claims.len(), next_job + (count - claims.len()) as i64);
    let mut fresh: Vec<(i64, i64, i64)> =
        db.all(sizes.bind(batch).bind(next_job).bind(end)).await?;
    let numbered = fresh.iter().zip(adopted..);
    claims.extend(
        numbered.map_while(|(&(index, bytes, memory), at)| admit(index, bytes, memory, at)),
    );
    fresh.truncate(claims.len() - adopted);
    for group in groups(&fresh) {
        let head = "INSERT INTO leases (batch, holder, item, input_bytes, memory)";
        let mut insert = values(head, &[batch, holder], group.len(), 3);
        for (index, bytes, memory) in group {
            insert = insert.bind(index).bind(bytes).bind(memory);
        }
        db.run(insert).await?;
    }

    let remaining = unclaimed - claims.len() as i64;
    if !claims.is_empty() {
        let advance = query(
            "UPDATE batches SET next_job = $2, unclaimed = $3, turn = (SELECT now FROM clock)
             WHERE id = $1",
        );
        db.run(advance.bind(batch).bind(next_job + fresh.len() as i64).bind(remaining)).await?;
    }
    Ok((claims, remaining))
}

/// Gives back some jobs of one batch.
pub(super) async fn release(db: &mut Db, holder: i64, batch: BatchId, items: &[i64]) -> Result<()> {
    let mut count = 0;
    for group in groups(items) {
        let free =
            for_items("UPDATE leases SET holder = 0 WHERE {} AND holder = {next}", batch, group);
        count += db.run(free.bind(holder)).await? as i64;
    }
    let requeue = query("UPDATE batches SET unclaimed = unclaimed + $2 WHERE id = $1");
    db.run(requeue.bind(batch).bind(count)).await.map(drop)
}

/// Strikes a coordinator off, and frees its jobs. They count a takeover if it `was_lost`.
pub(super) async fn dismiss(db: &mut Db, holder: i64, was_lost: bool) -> Result<()> {
    let requeue = query(
        "UPDATE batches SET unclaimed = unclaimed +
         (SELECT COUNT(*) FROM leases WHERE batch = batches.id AND holder = $1)
         WHERE id IN (SELECT batch FROM leases WHERE holder = $1)",
    );
    db.run(requeue.bind(holder)).await?;
    let free = query(
        "UPDATE leases SET holder = 0,
         takeovers = CASE WHEN takeovers < $2 THEN takeovers + 1 ELSE takeovers END
         WHERE holder = $1",
    );
    let counted_below = if was_lost { SUSPECT_TAKEOVERS } else { 0 };
    db.run(free.bind(holder).bind(counted_below)).await?;
    db.run(query("DELETE FROM coordinators WHERE id = $1").bind(holder)).await.map(drop)
}

pub(super) async fn held_by(db: &mut Db, holder: i64) -> Result<Vec<JobRef>> {
    let held = query("SELECT batch, item FROM leases WHERE holder = $1");
    let held = db.all(held.bind(holder)).await?;
    Ok(held.into_iter().map(|(batch, index)| JobRef { batch, index }).collect())
}

impl Store {
    /// Counts a takeover in advance, before a suspect job is run.
    pub async fn note_trial(&self, job: JobRef) -> Result<()> {
        let count = query(
            "UPDATE leases SET takeovers = takeovers + 1
             WHERE batch = $1 AND item = $2 AND holder = $3",
        );
        let count = count.bind(job.batch).bind(job.index).bind(self.holder);
        self.writer.write(Durability::Flushed, |db| Box::pin(db.run(count))).await.map(drop)
    }

    /// Gives back all that this coordinator holds, as it shuts down.
    pub async fn leave(&self) -> Result<()> {
        let holder = self.holder;
        self.writer.free(Durability::Flushed, move |db| Box::pin(dismiss(db, holder, false))).await
    }
}
