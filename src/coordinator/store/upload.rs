//! Storing a batch as it arrives. Nobody sees it until it is sealed.

use std::sync::Arc;
use std::time::Duration;

use sqlx::query;

use super::batches::{ACKNOWLEDGED, BY_KEY, UPLOADING};
use super::db::{Db, Statement, composed};
use super::usage::{Allowance, BATCH_FOOTPRINT, Growth, JOB_FOOTPRINT, footprint};
use super::{BatchRow, Chunk, Durability, Result, Shortage, Store, chunks, millis, terms};
use crate::coordinator::model::{BatchId, Owner, Terms};

/// An upload that is not appended to for this long counts as abandoned, and is removed.
pub const UPLOAD_LIFE: Duration = Duration::from_secs(120);

/// What is known of a batch from its first message.
#[derive(Debug)]
pub struct NewBatch {
    pub public_id: String,
    pub owner: Owner,
    pub name: String,
    pub priority: i32,
    /// Empty if there is none.
    pub idempotency_key: String,
    pub terms: Terms,
    /// The public id of the batch that it continues, or empty.
    pub continued_from: String,
}

/// What is known of a batch at its end.
#[derive(Debug)]
pub struct Seal {
    pub job_count: i64,
    pub digest: String,
    /// For a batch that ends with its call: the coordinator that has the call.
    pub call_holder: Option<i64>,
}

/// What is in the store of an upload so far.
#[derive(Debug, Clone, Copy)]
pub struct Draft {
    pub id: BatchId,
    pub stored_bytes: i64,
}

/// One step of an upload. A small batch needs only one.
#[derive(Debug)]
pub struct Append {
    pub batch: Arc<NewBatch>,
    /// From the last step's [`Appended::Open`].
    pub draft: Option<Draft>,
    pub inputs: Vec<Chunk>,
    /// Those that continued jobs go on from.
    pub checkpoints: Vec<Chunk>,
    pub seal: Option<Seal>,
    /// The most that the batch's owner may have stored.
    pub client_cap: Option<u64>,
}

/// What became of an [`Append`].
#[derive(Debug)]
pub enum Appended {
    Open(Draft),
    Sealed(BatchRow),
    /// Nothing was stored: this batch has the idempotency key.
    KeyTaken(BatchRow),
    /// Nothing was stored.
    NoSpace(Shortage),
    /// Nothing was stored: the upload had been removed, or a crash took some of its steps.
    Abandoned,
}

impl Store {
    pub async fn append(&self, step: Arc<Append>) -> Result<Appended> {
        if step.seal.is_some() {
            self.check_standbys().await?;
        }
        let (allowance, ttl) = (self.allowance(step.client_cap), self.settings.result_ttl);
        // The seal's flush takes the earlier steps with it.
        let durability = if step.seal.is_some() { Durability::Flushed } else { Durability::Lazy };
        let work = async move |db: &mut Db| append(db, allowance, ttl, &step).await;
        self.writer.write(durability, move |db| Box::pin(async move { work(db).await })).await
    }

    /// Makes a batch that an upload has found by its key as safe as a new one, and returns it if it
    /// is still there. Its own commit may never have reached the standby, and only a transaction
    /// that writes waits for that.
    pub async fn acknowledge_again(&self, public_id: &str) -> Result<Option<BatchRow>> {
        self.check_standbys().await?;
        let sql = format!(
            "UPDATE batches SET appended = (SELECT now FROM clock)
             WHERE public_id = $1 AND stage = {ACKNOWLEDGED} RETURNING *"
        );
        let public_id = public_id.to_owned();
        // It takes no more room, so it may run on a full disk.
        let touch = self.writer.free(Durability::Flushed, move |db| {
            Box::pin(db.optional(composed(sql).bind(public_id)))
        });
        touch.await
    }
}

async fn append(
    db: &mut Db,
    allowance: Allowance,
    result_ttl: Duration,
    Append { batch, draft, inputs, checkpoints, seal, .. }: &Append,
) -> Result<Appended> {
    if let Some(earlier) = holder_of_key(db, batch).await? {
        return Ok(Appended::KeyTaken(earlier));
    }
    if let Some(draft) = draft {
        let open = composed(format!(
            "SELECT id, stored_bytes FROM batches WHERE public_id = $1 AND stage = {UPLOADING}"
        ));
        if db.optional(open.bind(&batch.public_id)).await? != Some((draft.id, draft.stored_bytes)) {
            return Ok(Appended::Abandoned);
        }
    }
    let first = if draft.is_none() { BATCH_FOOTPRINT } else { 0 };
    let begun = inputs.iter().filter(|chunk| chunk.number == 0).count() as i64;
    let growth = first
        + begun * JOB_FOOTPRINT
        + inputs.iter().chain(checkpoints).map(footprint).sum::<i64>();
    let bytes: i64 = inputs.iter().map(|chunk| chunk.data.len() as i64).sum();
    let jobs = seal.as_ref().map_or(0, |seal| seal.job_count);
    let step = Growth { footprint: growth, input_bytes: bytes, jobs };
    if let Some(shortage) = allowance.admit(db, &batch.owner, step).await? {
        return Ok(Appended::NoSpace(shortage));
    }
    let Draft { id, stored_bytes } = match draft {
        Some(draft) => *draft,
        None => Draft { id: create(db, batch).await?, stored_bytes: 0 },
    };
    chunks::insert(db, "inputs", id, inputs).await?;
    chunks::insert(db, "checkpoints", id, checkpoints).await?;

    let Some(seal) = seal else {
        let extend = query(
            "UPDATE batches SET queued_bytes = queued_bytes + $2,
             expires = (SELECT now FROM clock) + $3,
             appended = CASE WHEN $4 > 0 THEN (SELECT now FROM clock) ELSE appended END
             WHERE id = $1",
        );
        db.run(extend.bind(id).bind(bytes).bind(millis(UPLOAD_LIFE)).bind(growth)).await?;
        return Ok(Appended::Open(Draft { id, stored_bytes: stored_bytes + growth }));
    };
    let acknowledge = composed(format!(
        "UPDATE batches SET stage = {ACKNOWLEDGED}, queued_bytes = queued_bytes + $2,
         job_count = $3, unclaimed = $3, idempotency_key = $4, digest = $5, call_holder = $7,
         created = (SELECT now FROM clock), turn = (SELECT now FROM clock),
         finished = CASE WHEN $3 = 0 THEN (SELECT now FROM clock) ELSE 0 END,
         expires = CASE WHEN $3 = 0 THEN (SELECT now FROM clock) + $6 ELSE 0 END
         WHERE id = $1 RETURNING *"
    ));
    let acknowledge = acknowledge.bind(id).bind(bytes).bind(jobs).bind(&batch.idempotency_key);
    let acknowledge = acknowledge.bind(&seal.digest).bind(millis(result_ttl));
    db.one(acknowledge.bind(seal.call_holder.unwrap_or(0))).await.map(Appended::Sealed)
}

async fn holder_of_key(db: &mut Db, batch: &NewBatch) -> Result<Option<BatchRow>> {
    if batch.idempotency_key.is_empty() {
        return Ok(None);
    }
    for owner in batch.owner.keys() {
        let found = db.optional(query(BY_KEY).bind(owner).bind(&batch.idempotency_key)).await?;
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// A batch's number is larger than any other, and was never used, not even by a batch that a
/// failover has undone: what is in memory of that batch must not reach this one. So it is the time,
/// with 20 random bits below.
async fn create(db: &mut Db, batch: &NewBatch) -> Result<BatchId> {
    let insert = composed(format!(
        "INSERT INTO batches (id, public_id, owner, client, name, priority, continued_from, {})
         SELECT CASE WHEN last > now << 20 THEN last ELSE now << 20 END + $1, {}
         FROM clock, (SELECT MAX(id) AS last FROM batches) AS numbers RETURNING id",
        terms::COLUMNS,
        chunks::parameters(2, 11),
    ));
    let insert = insert.bind(fastrand::i64(1..1 << 20)).bind(&batch.public_id);
    let insert = insert.bind(&*batch.owner.key).bind(&*batch.owner.name).bind(&batch.name);
    let insert = insert.bind(i64::from(batch.priority)).bind(&batch.continued_from);
    let (id,) =
        db.one(terms::values(&batch.terms).into_iter().fold(insert, Statement::bind)).await?;
    Ok(id)
}
