//! Listing the jobs of a batch that have no result yet.

use prost::bytes::Bytes;
use sqlx::query;

use super::{BatchId, Result, Store};

#[derive(Debug)]
pub(in crate::coordinator) struct UnfinishedJob {
    pub index: i64,
    /// The start of its `Job` message, where encoders put the key.
    pub head: Bytes,
    /// The [`Store::holder`] of the coordinator that holds it, or 0.
    pub holder: i64,
    /// Its last checkpoint's result without the cover, or nothing.
    pub progress: Bytes,
}

impl Store {
    /// Up to `count` of them, from the index `from` on.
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
