//! The disk under a PostgreSQL store, of which a client sees nothing until it is full. Then even a
//! delete or a vacuum may need a new page, so a table of *ballast* keeps some space for them.

use super::db::Db;
use super::{Result, StoreError};

pub(super) async fn lend_ballast(db: &mut Db) -> Result<()> {
    db.script("TRUNCATE ballast").await
}

/// About 4 MB. Rows that fail to be committed take their space all the same.
pub(super) async fn restore_ballast(db: &mut Db) -> Result<()> {
    db.script(
        "INSERT INTO ballast SELECT generate_series(1, (4000000 - pg_relation_size('ballast')) / 360)",
    )
    .await
}

/// Makes the space of deleted rows usable now. Autovacuum would come after a minute or more.
pub(super) async fn vacuum(db: &mut Db) -> Result<()> {
    const VACUUM: &str = "VACUUM (SKIP_LOCKED) inputs, checkpoints, results, kept, leases, batches";
    match db.script(VACUUM).await {
        Err(StoreError::Full) => lend_ballast(db).await?,
        outcome => return outcome,
    }
    db.script(VACUUM).await
}
