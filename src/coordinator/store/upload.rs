//! Storing a batch as it arrives. Nobody sees it until it is sealed.

use std::sync::Arc;
use std::time::Duration;

use sqlx::{AnyConnection, query, query_scalar};

use super::{BatchId, BatchRow, Chunk, Durability, Result, Store, StoreSettings, chunks, millis};

/// An upload that is not appended to for this long counts as abandoned, and is removed.
pub(in crate::coordinator) const UPLOAD_LIFE: Duration = Duration::from_secs(120);

/// What is known of a batch from its first message.
#[derive(Debug)]
pub(in crate::coordinator) struct NewBatch {
    pub public_id: String,
    pub owner: String,
    pub name: String,
    pub priority: i32,
    /// Empty if there is none.
    pub idempotency_key: String,
}

/// What is known of a batch at its end.
#[derive(Debug)]
pub(in crate::coordinator) struct Seal {
    pub job_count: i64,
    pub digest: String,
}

/// One step of an upload. A small batch needs only one.
#[derive(Debug)]
pub(in crate::coordinator) struct Append {
    pub batch: Arc<NewBatch>,
    /// From the first step's [`Appended::Open`].
    pub id: Option<BatchId>,
    pub chunks: Vec<Chunk>,
    pub seal: Option<Seal>,
}

/// What became of an [`Append`].
#[derive(Debug)]
pub(in crate::coordinator) enum Appended {
    Open(BatchId),
    Sealed(BatchRow),
    /// Nothing was stored: this batch has the idempotency key.
    KeyTaken(BatchRow),
    /// Nothing was stored: the queued bytes would pass their limit.
    QueueFull,
    /// Nothing was stored: the upload had been removed as abandoned.
    Abandoned,
}

impl Store {
    pub async fn append(&self, step: Append) -> Result<Appended> {
        let settings = self.settings;
        self.writer.write(Durability::Flushed, move |db| Box::pin(append(db, settings, step))).await
    }
}

async fn append(
    db: &mut AnyConnection,
    settings: StoreSettings,
    Append { batch, id, chunks, seal }: Append,
) -> sqlx::Result<Appended> {
    if let Some(earlier) = holder_of_key(db, &batch).await? {
        return Ok(Appended::KeyTaken(earlier));
    }
    if let Some(id) = id {
        let open = query("SELECT id FROM batches WHERE id = $1 AND stage = 0").bind(id);
        if open.fetch_optional(&mut *db).await?.is_none() {
            return Ok(Appended::Abandoned);
        }
    }
    let bytes: i64 = chunks.iter().map(|chunk| chunk.data.len() as i64).sum();
    let reserve = query(
        "UPDATE totals SET queued_bytes = queued_bytes + $1, unfinished_jobs = unfinished_jobs + $2
         WHERE id = 1 AND queued_bytes + $1 <= $3",
    );
    let jobs = seal.as_ref().map_or(0, |seal| seal.job_count);
    let limit = i64::try_from(settings.max_queued_bytes).unwrap_or(i64::MAX);
    if reserve.bind(bytes).bind(jobs).bind(limit).execute(&mut *db).await?.rows_affected() == 0 {
        return Ok(Appended::QueueFull);
    }
    let id = match id {
        Some(id) => id,
        None => create(db, &batch).await?,
    };
    chunks::insert(db, "inputs", id, &chunks).await?;

    let Some(seal) = seal else {
        let extend = query(
            "UPDATE batches SET queued_bytes = queued_bytes + $2,
             expires = (SELECT now FROM clock) + $3 WHERE id = $1",
        );
        extend.bind(id).bind(bytes).bind(millis(UPLOAD_LIFE)).execute(db).await?;
        return Ok(Appended::Open(id));
    };
    let acknowledge = BatchRow::statement(
        "UPDATE batches SET stage = 1, queued_bytes = queued_bytes + $2, job_count = $3,
         unclaimed = $3, idempotency_key = $4, digest = $5,
         created = (SELECT now FROM clock), turn = (SELECT now FROM clock),
         finished = CASE WHEN $3 = 0 THEN (SELECT now FROM clock) ELSE 0 END,
         expires = CASE WHEN $3 = 0 THEN (SELECT now FROM clock) + $6 ELSE 0 END
         WHERE id = $1 RETURNING *",
    );
    let acknowledge = acknowledge.bind(id).bind(bytes).bind(jobs).bind(&batch.idempotency_key);
    let acknowledge = acknowledge.bind(seal.digest).bind(millis(settings.result_ttl));
    acknowledge.try_map(BatchRow::from_row).fetch_one(db).await.map(Appended::Sealed)
}

async fn holder_of_key(db: &mut AnyConnection, batch: &NewBatch) -> sqlx::Result<Option<BatchRow>> {
    if batch.idempotency_key.is_empty() {
        return Ok(None);
    }
    // The last condition lets the database use its partial index.
    let find = BatchRow::statement(
        "SELECT * FROM batches WHERE owner = $1 AND idempotency_key = $2 AND idempotency_key <> ''",
    );
    let find = find.bind(&batch.owner).bind(&batch.idempotency_key);
    find.try_map(BatchRow::from_row).fetch_optional(db).await
}

async fn create(db: &mut AnyConnection, batch: &NewBatch) -> sqlx::Result<BatchId> {
    let insert = query_scalar(
        "INSERT INTO batches (public_id, owner, name, priority) VALUES ($1, $2, $3, $4)
         RETURNING id",
    );
    let insert = insert.bind(&batch.public_id).bind(&batch.owner).bind(&batch.name);
    insert.bind(i64::from(batch.priority)).fetch_one(db).await
}
