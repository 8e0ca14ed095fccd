//! Looking batches up, cancelling them and removing them.

use prost::bytes::Bytes;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, AssertSqlSafe, Row, query, query_as, query_scalar};

use super::chunks::{Statement, groups};
use super::{BatchId, Durability, Result, Store, timed};

/// How many rows of a table one transaction removes, so that other writes get their turns.
const PURGE_ROWS: u64 = 256;

/// An acknowledged batch. Times are milliseconds since 1970, or 0.
#[derive(Debug, Clone)]
pub(in crate::coordinator) struct BatchRow {
    pub id: BatchId,
    pub public_id: String,
    pub name: String,
    pub digest: String,
    pub priority: i64,
    pub cancelled: bool,
    pub job_count: i64,
    pub unclaimed: i64,
    pub finished_count: i64,
    pub failed_count: i64,
    pub cancelled_count: i64,
    pub revision: i64,
    pub created: i64,
    pub finished: i64,
    pub expires: i64,
}

impl BatchRow {
    pub(super) fn from_row(row: AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            public_id: row.try_get("public_id")?,
            name: row.try_get("name")?,
            digest: row.try_get("digest")?,
            priority: row.try_get("priority")?,
            cancelled: row.try_get::<i64, _>("cancelled")? != 0,
            job_count: row.try_get("job_count")?,
            unclaimed: row.try_get("unclaimed")?,
            finished_count: row.try_get("finished_count")?,
            failed_count: row.try_get("failed_count")?,
            cancelled_count: row.try_get("cancelled_count")?,
            revision: row.try_get("revision")?,
            created: row.try_get("created")?,
            finished: row.try_get("finished")?,
            expires: row.try_get("expires")?,
        })
    }

    /// `sql` with its `*` spelled out, so that it outlives a later release's new columns.
    pub(super) fn statement(sql: &'static str) -> Statement {
        let columns = "id, public_id, name, digest, priority, cancelled, job_count, unclaimed, \
             finished_count, failed_count, cancelled_count, revision, created, finished, expires";
        query(AssertSqlSafe(sql.replacen('*', columns, 1)))
    }
}

impl Store {
    pub async fn batch(&self, owner: &str, public_id: &str) -> Result<Option<BatchRow>> {
        let sql = "SELECT * FROM batches WHERE public_id = $1 AND owner = $2 AND stage = 1";
        let find = BatchRow::statement(sql).bind(public_id).bind(owner);
        timed(find.try_map(BatchRow::from_row).fetch_optional(&self.readers)).await
    }

    /// The owner's batches that are older than the one called `after`, newest first.
    pub async fn batches(&self, owner: &str, after: BatchId, count: i64) -> Result<Vec<BatchRow>> {
        let sql = "SELECT * FROM batches WHERE owner = $1 AND id < $2 AND stage = 1
                   ORDER BY id DESC LIMIT $3";
        let list = BatchRow::statement(sql).bind(owner).bind(after).bind(count);
        timed(list.try_map(BatchRow::from_row).fetch_all(&self.readers)).await
    }

    /// Those of `batches` that are neither cancelled nor removed.
    pub async fn still_wanted(&self, batches: &[BatchId]) -> Result<Vec<BatchId>> {
        let mut wanted = Vec::new();
        for group in groups(batches) {
            let list: Vec<_> = (1..=group.len()).map(|number| format!("${number}")).collect();
            let sql = format!(
                "SELECT id FROM batches WHERE id IN ({}) AND stage = 1 AND cancelled = 0",
                list.join(", ")
            );
            let find = query_scalar::<_, i64>(AssertSqlSafe(sql));
            let find = group.iter().fold(find, |find, id| find.bind(id));
            wanted.extend(timed(find.fetch_all(&self.readers)).await?);
        }
        Ok(wanted)
    }

    /// The index, revision and summary of some jobs that were checkpointed after `revision`.
    pub async fn progress(&self, batch: BatchId, revision: i64) -> Result<Vec<(i64, i64, Bytes)>> {
        let sql = "SELECT item, revision, progress FROM leases WHERE batch = $1 AND revision > $2
                   ORDER BY revision LIMIT 32";
        let find = query_as::<_, (i64, i64, Vec<u8>)>(sql).bind(batch).bind(revision);
        let rows = timed(find.fetch_all(&self.readers)).await?;
        Ok(rows.into_iter().map(|(job, revision, data)| (job, revision, data.into())).collect())
    }

    /// Marks a batch. Its jobs get their results from whichever coordinator holds or claims them.
    pub async fn cancel(&self, batch: BatchId) -> Result<()> {
        let mark = query("UPDATE batches SET cancelled = 1 WHERE id = $1 AND finished = 0");
        let mark = mark.bind(batch);
        self.writer.write(Durability::Flushed, |db| Box::pin(mark.execute(db))).await.map(drop)
    }

    /// Makes a batch vanish at once. Rows that it leaves are found by [`Store::expired`].
    pub async fn delete(&self, batch: BatchId) -> Result<()> {
        self.writer
            .write(Durability::Flushed, move |db| Box::pin(remove(db, batch)))
            .await
            .map(drop)
    }

    /// As [`Store::delete`], for a batch that expires anyway. Returns whether no row is left.
    pub async fn discard(&self, batch: BatchId) -> Result<bool> {
        self.writer.write(Durability::Lazy, move |db| Box::pin(remove(db, batch))).await
    }

    /// Some of the expired batches, deleted batches and abandoned uploads.
    pub async fn expired(&self) -> Result<Vec<BatchId>> {
        let sql = "SELECT id FROM batches WHERE expires > 0 AND expires < (SELECT now FROM clock)
                   ORDER BY expires LIMIT 64";
        timed(query_scalar(sql).fetch_all(&self.readers)).await
    }

    /// As [`Store::discard`], unless the batch has been given more time since it was found.
    pub async fn expire(&self, batch: BatchId) -> Result<bool> {
        let sql = "SELECT id FROM batches
                   WHERE id = $1 AND expires > 0 AND expires < (SELECT now FROM clock)";
        self.writer
            .write(Durability::Lazy, move |db| {
                Box::pin(async move {
                    let due = query(sql).bind(batch).fetch_optional(&mut *db).await?;
                    Ok(due.is_none() || remove(db, batch).await?)
                })
            })
            .await
    }
}

async fn remove(db: &mut AnyConnection, batch: BatchId) -> sqlx::Result<bool> {
    let sql = "SELECT queued_bytes, job_count - finished_count FROM batches
               WHERE id = $1 AND stage <> 2";
    let unfinished = query_as::<_, (i64, i64)>(sql).bind(batch).fetch_optional(&mut *db).await?;
    if let Some((bytes, jobs)) = unfinished.filter(|&counts| counts != (0, 0)) {
        add_to_totals(db, -bytes, -jobs).await?;
        query("DELETE FROM leases WHERE batch = $1").bind(batch).execute(&mut *db).await?;
    }
    let mut is_gone = true;
    for table in ["inputs", "checkpoints", "results"] {
        let sql = format!(
            "DELETE FROM {table} WHERE (batch, item, chunk) IN
             (SELECT batch, item, chunk FROM {table} WHERE batch = $1 LIMIT {PURGE_ROWS})"
        );
        let purged = query(AssertSqlSafe(sql)).bind(batch).execute(&mut *db).await?;
        is_gone &= purged.rows_affected() < PURGE_ROWS;
    }
    let sql = match is_gone {
        true => "DELETE FROM batches WHERE id = $1",
        false => {
            "UPDATE batches SET stage = 2, idempotency_key = '', unclaimed = 0, expires = 1
             WHERE id = $1"
        }
    };
    query(sql).bind(batch).execute(db).await?;
    Ok(is_gone)
}

pub(super) async fn add_to_totals(
    db: &mut AnyConnection,
    bytes: i64,
    jobs: i64,
) -> sqlx::Result<()> {
    let sql = "UPDATE totals SET queued_bytes = queued_bytes + $1,
               unfinished_jobs = unfinished_jobs + $2 WHERE id = 1";
    query(sql).bind(bytes).bind(jobs).execute(db).await.map(drop)
}
