//! Where a batch's history may have forked.
//!
//! After a failover or a restore, a client may have results that the store has not. Their jobs are
//! solved again, in another order. So each unfinished batch then gets a row in `forks`, with the
//! number of results that both histories share. A bare cursor beyond that could be from either.

use sqlx::query;

use super::db::Db;
use super::{Result, Store, StoreError};
use crate::coordinator::model::BatchId;

impl Store {
    /// How many of a batch's results are the same for every client, unless that is all of them.
    pub async fn shared_results(&self, batch: BatchId) -> Result<Option<i64>> {
        let fork = query("SELECT shared_results FROM forks WHERE batch = $1").bind(batch);
        Ok(self.readers.optional(fork).await?.map(|(count,)| count))
    }
}

/// Gives a store of an older format the table, which its own release ignores.
pub(super) async fn allow_forks(db: &mut Db) -> Result<()> {
    db.script(
        "CREATE TABLE IF NOT EXISTS forks (
             batch BIGINT PRIMARY KEY REFERENCES batches ON DELETE CASCADE,
             shared_results BIGINT NOT NULL)",
    )
    .await
}

pub(super) async fn fork(db: &mut Db) -> Result<()> {
    // An open upload counts no jobs yet.
    let mark = query(
        "INSERT INTO forks SELECT id, finished_count FROM batches
         WHERE finished_count < job_count ON CONFLICT DO NOTHING",
    );
    db.run(mark).await.map(drop)
}

/// Names a PostgreSQL store by its cluster, its timeline and its tables. A promotion begins a new
/// timeline, and a dump is restored into new tables. It must not run in a transaction.
pub(super) async fn origin(db: &mut Db) -> Result<String> {
    let exact = "SELECT concat_ws(' ', system_identifier,
                 left(pg_walfile_name(pg_current_wal_lsn()), 8), 'batches'::regclass::oid)
                 FROM pg_control_system()";
    match db.text(exact).await {
        // Some providers withhold those functions. There, any restart counts as a failover.
        Err(StoreError::Sql(error)) if error.as_database_error().is_some() => {
            db.text("SELECT concat_ws(' ', pg_postmaster_start_time(), 'batches'::regclass::oid)")
                .await
        }
        origin => origin,
    }
}

/// Forks, if the store was last written at another [`origin`].
pub(super) async fn note_origin(db: &mut Db, origin: &str) -> Result<()> {
    match db.optional::<(String,)>(query("SELECT origin FROM lineage")).await? {
        Some((last,)) if last == origin => return Ok(()),
        Some(_) => {
            tracing::warn!("the store has failed over, or was restored");
            fork(db).await?;
            db.script("DELETE FROM lineage").await?;
        }
        None => {}
    }
    db.run(query("INSERT INTO lineage VALUES ($1)").bind(origin)).await.map(drop)
}
