//! Holding jobs, and giving them back.
//!
//! A lease is a row that names its holder. Every write about a job is conditional on that row, so
//! a coordinator that was taken for dead can change nothing that has passed to another.

use sqlx::query;

use super::chunks::{for_items, groups};
use super::db::Db;
use super::{Durability, Result, Store};
use crate::coordinator::model::{BatchId, JobRef};

/// After so many takeovers in a row, a job is suspected of killing its coordinators. From then on
/// only [`Store::note_trial`] counts against it.
pub const SUSPECT_TAKEOVERS: i64 = 3;

/// Gives back some jobs of one batch. If they `are_deferred`, they go behind those never claimed.
pub(super) async fn release(
    db: &mut Db,
    holder: i64,
    batch: BatchId,
    items: &[i64],
    are_deferred: bool,
) -> Result<()> {
    let defer = if are_deferred { ", deferred = 1" } else { "" };
    let sql = format!("UPDATE leases SET holder = 0{defer} WHERE {{}} AND holder = {{next}}");
    let mut count = 0;
    for group in groups(items) {
        count += db.run(for_items(&sql, batch, group).bind(holder)).await? as i64;
    }
    if count > 0 {
        let requeue = query("UPDATE batches SET unclaimed = unclaimed + $2 WHERE id = $1");
        db.run(requeue.bind(batch).bind(count)).await?;
    }
    Ok(())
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
