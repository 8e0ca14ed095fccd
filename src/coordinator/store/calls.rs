//! The batches of `Solve` calls. Each is wanted only while its call is open, which only the
//! coordinator that has the call can know.

use sqlx::query;

use super::{BatchRow, Result, Store};

impl Store {
    /// The public ids of those that this coordinator has stored, or one that is struck off.
    pub async fn batches_of_calls(&self) -> Result<Vec<String>> {
        let find = query(
            "SELECT public_id FROM batches WHERE call_holder <> 0
             AND call_holder NOT IN (SELECT id FROM coordinators WHERE id <> $1)",
        );
        let rows: Vec<(String,)> = self.readers.all(find.bind(self.holder)).await?;
        Ok(rows.into_iter().map(|(public_id,)| public_id).collect())
    }

    /// Whether this coordinator has been struck off at some time since it stored `batch`.
    pub async fn was_struck_off_since(&self, batch: &BatchRow) -> Result<bool> {
        let listed = query("SELECT id FROM coordinators WHERE id = $1 AND listed <= $2");
        let listed = listed.bind(self.holder).bind(batch.created);
        Ok(self.readers.optional::<(i64,)>(listed).await?.is_none())
    }
}
