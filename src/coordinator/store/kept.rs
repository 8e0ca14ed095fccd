//! What a finished batch keeps of its unproven jobs, so that they can be continued.

use sqlx::query;

use super::chunks::{self, groups, values};
use super::db::Db;
use super::{Chunk, Result, Store};
use crate::coordinator::model::BatchId;
use crate::rpc::chunks::CHUNK_BYTES;

/// The two things that are kept of a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    Input,
    /// A job that was cancelled before it was planned has none.
    Checkpoint,
}

impl Store {
    /// One message's worth of what is kept, from the given chunk of the given job on. The batch must
    /// be finished, as only then are all of its inputs and checkpoints those of kept jobs.
    pub async fn kept(&self, what: Kept, batch: BatchId, from: (i64, i64)) -> Result<Vec<Chunk>> {
        let table = if what == Kept::Input { "inputs" } else { "checkpoints" };
        self.readers.all(chunks::page(table, batch, from, CHUNK_BYTES)).await
    }

    /// The indexes of the first `count` kept jobs, from the index `from` on.
    pub async fn kept_jobs(&self, batch: BatchId, from: i64, count: i64) -> Result<Vec<i64>> {
        let list = "SELECT item FROM kept WHERE batch = $1 AND item >= $2 ORDER BY item LIMIT $3";
        let rows = self.readers.all(query(list).bind(batch).bind(from).bind(count)).await?;
        Ok(rows.into_iter().map(|(item,)| item).collect())
    }
}

pub(super) async fn keep(db: &mut Db, batch: BatchId, items: &[i64]) -> Result<()> {
    for group in groups(items) {
        let insert = values("INSERT INTO kept (batch, item)", &[batch], group.len(), 1);
        db.run(group.iter().fold(insert, |insert, item| insert.bind(item))).await?;
    }
    Ok(())
}
