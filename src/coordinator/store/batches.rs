//! Looking batches up, changing their priority and removing them.

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use sqlx::any::AnyRow;
use sqlx::{FromRow, Row, query};

use super::chunks::{groups, parameters};
use super::db::{Db, composed};
use super::halt_column::halt_of;
use super::summary::Summary;
use super::{Durability, Result, Store, terms};
use crate::coordinator::model::{BatchId, Halt, Owner, Terms};

/// The values of `batches.stage`. They go into the SQL's text, so that partial indexes apply.
pub(super) const UPLOADING: i64 = 0;
pub(super) const ACKNOWLEDGED: i64 = 1;
const REMOVING: i64 = 2;

/// How many chunks one transaction removes, so that other writes get their turns, and the space
/// that is kept for deleting is enough.
const PURGE_ROWS: i64 = 256;

/// The last condition lets the database use its partial index.
pub(super) const BY_KEY: &str =
    "SELECT * FROM batches WHERE owner = $1 AND idempotency_key = $2 AND idempotency_key <> ''";

/// What may change of a batch while its jobs run.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    pub halt: Option<Halt>,
    pub priority: i32,
}

/// An acknowledged batch. Times are milliseconds since 1970, or 0.
#[derive(Debug, Clone)]
pub struct BatchRow {
    pub id: BatchId,
    pub public_id: String,
    pub owner: Owner,
    pub name: String,
    pub digest: String,
    pub priority: i64,
    pub halt: Option<Halt>,
    pub terms: Terms,
    /// A public id, or empty.
    pub continued_from: String,
    /// Whether it is the batch of a `Solve` call.
    pub is_of_call: bool,
    pub job_count: i64,
    pub unclaimed: i64,
    pub finished_count: i64,
    pub summary: Summary,
    pub revision: i64,
    pub created: i64,
    pub finished: i64,
    pub expires: i64,
}

impl FromRow<'_, AnyRow> for BatchRow {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            public_id: row.try_get("public_id")?,
            owner: Owner::new(
                &row.try_get::<String, _>("owner")?,
                &row.try_get::<String, _>("client")?,
            ),
            name: row.try_get("name")?,
            digest: row.try_get("digest")?,
            priority: row.try_get("priority")?,
            halt: halt_of(row.try_get("cancelled")?),
            terms: terms::from_row(row)?,
            continued_from: row.try_get("continued_from")?,
            is_of_call: row.try_get::<i64, _>("call_holder")? != 0,
            job_count: row.try_get("job_count")?,
            unclaimed: row.try_get("unclaimed")?,
            finished_count: row.try_get("finished_count")?,
            summary: Summary::from_row(row)?,
            revision: row.try_get("revision")?,
            created: row.try_get("created")?,
            finished: row.try_get("finished")?,
            expires: row.try_get("expires")?,
        })
    }
}

impl Store {
    /// Whoever owns it.
    pub async fn batch(&self, public_id: &str) -> Result<Option<BatchRow>> {
        let sql = format!("SELECT * FROM batches WHERE public_id = $1 AND stage = {ACKNOWLEDGED}");
        self.readers.optional(composed(sql).bind(public_id)).await
    }

    /// The owner's batch that has this idempotency key.
    pub async fn batch_by_key(&self, owner: &Owner, key: &str) -> Result<Option<BatchRow>> {
        for owner in owner.keys() {
            if let Some(batch) = self.readers.optional(query(BY_KEY).bind(owner).bind(key)).await? {
                return Ok(Some(batch));
            }
        }
        Ok(None)
    }

    /// The owner's batches that are older than the one called `after`, newest first.
    pub async fn batches(
        &self,
        owner: &Owner,
        after: BatchId,
        count: i64,
    ) -> Result<Vec<BatchRow>> {
        let sql = format!(
            "SELECT * FROM batches WHERE owner = $1 AND id < $2 AND stage = {ACKNOWLEDGED}
             ORDER BY id DESC LIMIT $3"
        );
        // A query for each key, so that each reads its index in order.
        let mut rows: Vec<BatchRow> = Vec::new();
        for key in owner.keys() {
            let list = composed(sql.clone()).bind(key).bind(after).bind(count);
            rows.extend(self.readers.all(list).await?);
        }
        rows.sort_by_key(|row| std::cmp::Reverse(row.id));
        rows.truncate(count as usize);
        Ok(rows)
    }

    /// As [`Store::batches`], of every owner.
    pub async fn all_batches(&self, after: BatchId, count: i64) -> Result<Vec<BatchRow>> {
        let sql = format!(
            "SELECT * FROM batches WHERE id < $1 AND stage = {ACKNOWLEDGED}
             ORDER BY id DESC LIMIT $2"
        );
        self.readers.all(composed(sql).bind(after).bind(count)).await
    }

    /// Of those of `batches` that are not removed.
    pub async fn standings(&self, batches: &[BatchId]) -> Result<FxHashMap<BatchId, Standing>> {
        let mut standings = FxHashMap::default();
        for group in groups(batches) {
            let sql = format!(
                "SELECT id, cancelled, priority FROM batches
                 WHERE id IN ({}) AND stage = {ACKNOWLEDGED}",
                parameters(1, group.len())
            );
            let find = group.iter().fold(composed(sql), |find, id| find.bind(id));
            for (id, cancelled, priority) in self.readers.all::<(_, _, i64)>(find).await? {
                let halt = halt_of(cancelled);
                standings.insert(id, Standing { halt, priority: priority as i32 });
            }
        }
        Ok(standings)
    }

    /// The index, revision and summary of some jobs that were checkpointed after `revision`.
    pub async fn progress(&self, batch: BatchId, revision: i64) -> Result<Vec<(i64, i64, Bytes)>> {
        let sql = "SELECT item, revision, progress FROM leases WHERE batch = $1 AND revision > $2
                   AND revision > 0 ORDER BY revision LIMIT 32";
        let rows: Vec<(_, _, Vec<u8>)> =
            self.readers.all(query(sql).bind(batch).bind(revision)).await?;
        Ok(rows.into_iter().map(|(job, revision, data)| (job, revision, data.into())).collect())
    }

    pub async fn set_priority(&self, batch: BatchId, priority: i32) -> Result<()> {
        let sql = "UPDATE batches SET priority = $2 WHERE id = $1";
        // It takes no more room, so it may run on a full disk.
        let set = self.writer.free(Durability::Flushed, move |db| {
            Box::pin(db.run(query(sql).bind(batch).bind(i64::from(priority))))
        });
        set.await.map(drop)
    }

    /// Makes a batch vanish at once. Rows that it leaves are found by [`Store::sweep`].
    pub async fn delete(&self, public_id: &str) -> Result<()> {
        self.remove_if("public_id = $1", public_id, Durability::Flushed).await.map(drop)
    }

    /// As [`Store::delete`], for a batch that expires anyway.
    pub async fn discard(&self, public_id: &str) -> Result<()> {
        self.remove_if("public_id = $1", public_id, Durability::Lazy).await.map(drop)
    }

    /// As [`Store::discard`], unless the upload has been acknowledged since it was found.
    pub async fn evict(&self, public_id: &str) -> Result<()> {
        let is_open = format!("public_id = $1 AND stage = {UPLOADING}");
        self.remove_if(&is_open, public_id, Durability::Lazy).await.map(drop)
    }

    /// Removes some of the expired batches, deleted batches and abandoned uploads. Returns whether
    /// there were any.
    pub async fn sweep(&self) -> Result<bool> {
        let sql = "SELECT public_id FROM batches
                   WHERE expires > 0 AND expires < (SELECT now FROM clock) ORDER BY expires LIMIT 64";
        let batches: Vec<(String,)> = self.readers.all(query(sql)).await?;
        // A batch may have been given more time since it was found.
        let is_due = "public_id = $1 AND expires > 0 AND expires < (SELECT now FROM clock)";
        for (batch,) in &batches {
            while !self.remove_if(is_due, batch, Durability::Lazy).await? {}
        }
        Ok(!batches.is_empty())
    }

    /// Returns whether no row is left.
    async fn remove_if(
        &self,
        condition: &str,
        public_id: &str,
        durability: Durability,
    ) -> Result<bool> {
        let (condition, public_id) = (condition.to_owned(), public_id.to_owned());
        self.writer.free(durability, move |db| Box::pin(remove(db, condition, public_id))).await
    }
}

async fn remove(db: &mut Db, condition: String, public_id: String) -> Result<bool> {
    let sql = format!(
        "SELECT id, stage, queued_bytes, job_count - finished_count, continuable_count FROM batches
         WHERE {condition}"
    );
    let find = composed(sql).bind(public_id);
    let Some((batch, stage, bytes, jobs, kept)) =
        db.optional::<(i64, i64, i64, i64, i64)>(find).await?
    else {
        return Ok(true);
    };
    if stage != REMOVING && (bytes, jobs) != (0, 0) {
        add_to_totals(db, -bytes, -jobs).await?;
        db.run(query("DELETE FROM leases WHERE batch = $1").bind(batch)).await?;
    }
    let mut rows_left = PURGE_ROWS;
    let chunked = ["inputs", "checkpoints", "results"].map(|table| (table, "batch, item, chunk"));
    for (table, key) in chunked.into_iter().chain((kept > 0).then_some(("kept", "batch, item"))) {
        let sql = format!(
            "DELETE FROM {table} WHERE ({key}) IN
             (SELECT {key} FROM {table} WHERE batch = $1 LIMIT $2)"
        );
        rows_left -= db.run(composed(sql).bind(batch).bind(rows_left)).await? as i64;
    }
    let is_gone = rows_left > 0;
    let last = match is_gone {
        true => query("DELETE FROM batches WHERE id = $1"),
        false => composed(format!(
            "UPDATE batches SET stage = {REMOVING}, idempotency_key = '', unclaimed = 0,
             expires = 1 WHERE id = $1"
        )),
    };
    db.run(last.bind(batch)).await?;
    Ok(is_gone)
}

pub(super) async fn add_to_totals(db: &mut Db, bytes: i64, jobs: i64) -> Result<()> {
    let sql = "UPDATE totals SET queued_bytes = queued_bytes + $1,
               unfinished_jobs = unfinished_jobs + $2 WHERE id = 1";
    db.run(query(sql).bind(bytes).bind(jobs)).await.map(drop)
}
