//! The work that has no result yet.

use std::sync::Arc;

use prost::bytes::Bytes;
use sqlx::query;

use super::db::composed;
use super::halt_column::halt_of;
use super::{BatchRow, Result, Store};
use crate::coordinator::model::{BatchId, Halt, Owner};

/// A batch that has jobs to claim.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub id: BatchId,
    pub public_id: Arc<str>,
    pub owner: Owner,
    pub priority: i32,
    pub halt: Option<Halt>,
    pub unclaimed: usize,
}

impl Candidate {
    pub fn new(batch: &BatchRow, owner: Owner) -> Self {
        Self {
            id: batch.id,
            public_id: batch.public_id.as_str().into(),
            owner,
            priority: batch.priority as i32,
            halt: batch.halt,
            unclaimed: batch.unclaimed as usize,
        }
    }
}

#[derive(Debug)]
pub struct UnfinishedJob {
    pub index: i64,
    /// The start of its `Job` message, where encoders put the key.
    pub head: Bytes,
    /// The [`Store::holder`] of the coordinator that holds it, or 0.
    pub holder: i64,
    /// Its last checkpoint's result without the cover, or nothing.
    pub progress: Bytes,
}

impl Store {
    /// The number of unfinished jobs, and the bytes of their inputs and of open uploads.
    pub async fn totals(&self) -> Result<(i64, i64)> {
        let sql = "SELECT unfinished_jobs, queued_bytes FROM totals WHERE id = 1";
        Ok(self.readers.optional(query(sql)).await?.unwrap_or_default())
    }

    /// The first `count` batches of each client, in the order of the whole line: the halted,
    /// then by priority, then the longest unserved.
    pub async fn candidates(&self, count: usize) -> Result<Vec<Candidate>> {
        type Row = (i64, i64, i64, i64, String, String, String, i64);
        let first = |condition: &str| {
            let sql = format!(
                "SELECT -cancelled, -priority, turn, id, public_id, owner, client, unclaimed
                 FROM batches WHERE unclaimed > 0 {condition}
                 ORDER BY cancelled DESC, priority DESC, turn, id LIMIT $1"
            );
            composed(sql).bind(count as i64)
        };
        let mut rows: Vec<Row> = self.readers.all(first("")).await?;
        if rows.len() == count {
            rows.clear();
            let owners = query("SELECT owner FROM clients WHERE unfinished_jobs > 0");
            for (owner,) in self.readers.all::<(String,)>(owners).await? {
                rows.extend(self.readers.all::<Row>(first("AND owner = $2").bind(owner)).await?);
            }
            rows.sort_unstable();
        }
        let candidate =
            |(cancelled, rank, _, id, public_id, key, name, unclaimed): Row| Candidate {
                id,
                public_id: public_id.into(),
                owner: Owner::new(&key, &name),
                priority: -rank as i32,
                halt: halt_of(-cancelled),
                unclaimed: unclaimed as usize,
            };
        Ok(rows.into_iter().map(candidate).collect())
    }

    /// Up to `count` of a batch's unfinished jobs, from the index `from` on.
    pub async fn unfinished_jobs(
        &self,
        batch: BatchId,
        from: i64,
        count: i64,
    ) -> Result<Vec<UnfinishedJob>> {
        type Blob = Option<Vec<u8>>;
        let list = query(
            "SELECT inputs.item, substr(data, 1, 8192), COALESCE(holder, 0), progress FROM inputs
             LEFT JOIN leases ON leases.batch = inputs.batch AND leases.item = inputs.item
             WHERE inputs.batch = $1 AND inputs.item >= $2 AND chunk = 0
             AND NOT EXISTS (SELECT 1 FROM kept WHERE kept.batch = $1 AND kept.item = inputs.item)
             ORDER BY inputs.item LIMIT $3",
        );
        let rows: Vec<(_, Blob, _, Blob)> =
            self.readers.all(list.bind(batch).bind(from).bind(count)).await?;
        let jobs = rows.into_iter().map(|(index, head, holder, progress)| UnfinishedJob {
            index,
            head: head.unwrap_or_default().into(),
            holder,
            progress: progress.unwrap_or_default().into(),
        });
        Ok(jobs.collect())
    }
}
