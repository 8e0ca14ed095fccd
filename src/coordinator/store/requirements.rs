//! What a store needs of PostgreSQL, and of the way there.

use sqlx::query;

use super::db::{Db, composed};
use super::{Connector, OpenError, Result, Store, StoreError};

/// With `local`, a commit waits for no standby. The writer overrides `off`.
const IS_SYNCHRONOUS: &str = "current_setting('synchronous_standby_names') <> ''
                              AND current_setting('synchronous_commit') <> 'local'";

/// Refuses a pool in transaction mode, behind which a connection would run the statements that
/// another has prepared. Such a pool gives two connections one backend, or one several in turn.
pub(super) async fn check_session(db: &mut Db, connector: &Connector) -> Result<()> {
    let mut other = match connector.connect().await {
        Ok(other) => other,
        Err(error @ StoreError::SharedSession) => return Err(error),
        // A pool that has no connection to spare is not sharing them.
        Err(_) => return Ok(()),
    };
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..2 {
        for (db, backends) in [(&mut *db, &mut ours), (&mut other, &mut theirs)] {
            for _ in 0..2 {
                backends.push(db.text("SELECT CAST(pg_backend_pid() AS TEXT)").await?);
            }
            backends.dedup();
        }
    }
    drop(other.backend.close().await);
    let are_apart = ours.len() == 1 && theirs.len() == 1 && ours != theirs;
    if are_apart { Ok(()) } else { Err(StoreError::SharedSession) }
}

pub(super) async fn check_database(db: &mut Db) -> Result<(), OpenError> {
    let settings = query("SELECT current_setting('server_encoding'), current_setting('fsync')");
    let (encoding, fsync): (String, String) = db.one(settings).await?;
    // The second stores any bytes as they come.
    if !["UTF8", "SQL_ASCII"].contains(&&*encoding) {
        return Err(OpenError::Encoding(encoding));
    }
    if fsync == "off" {
        tracing::warn!("PostgreSQL has fsync=off: a power cut can lose acknowledged batches");
    }
    Ok(())
}

pub(super) async fn replicates_synchronously(db: &mut Db) -> Result<bool> {
    let setting = composed(format!("SELECT {IS_SYNCHRONOUS}"));
    Ok(db.one::<(bool,)>(setting).await?.0)
}

impl Store {
    /// Fails while a standby could take over without a batch that is acknowledged now. After a
    /// failover the new primary may be alone, and then none could.
    pub(super) async fn check_standbys(&self) -> Result<()> {
        if !self.needs_standby {
            return Ok(());
        }
        let is_safe = composed(format!(
            "SELECT ({IS_SYNCHRONOUS}) OR NOT EXISTS 
             (SELECT FROM pg_stat_replication WHERE application_name <> 'pg_basebackup')"
        ));
        if self.readers.optional(is_safe).await? == Some((true,)) {
            return Ok(());
        }
        tracing::warn!("refusing an upload: {}", StoreError::AsynchronousStandby);
        Err(StoreError::AsynchronousStandby)
    }
}
