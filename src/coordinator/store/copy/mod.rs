//! Copies a store as it is at one moment, between any two databases.
//!
//! The copy has the original's format, so that the release that wrote it can go back to it.

mod destination;
mod moving;
mod rows;

use std::path::{Path, PathBuf};
use std::time::Duration;

use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, query};

use super::batches::ACKNOWLEDGED;
use super::db::{Db, composed};
use super::{
    Connector, Location, OpenError, StoreError, file, format, history, leases, requirements, wal,
};
use destination::Destination;
pub use moving::move_file;

/// The tables to copy, of all formats. In this order, the triggers that keep the sums find no batch
/// to add a chunk to, and what they add to `clients` is replaced.
const TABLES: [&str; 9] =
    ["inputs", "checkpoints", "results", "batches", "clients", "leases", "totals", "forks", "kept"];

/// How far a copy is.
#[derive(Debug, Clone, Copy, Default)]
pub struct CopyProgress {
    pub batches: i64,
    pub jobs: i64,
    pub copied_jobs: i64,
    pub copied_bytes: u64,
}

/// Why there is no copy.
#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error("in FROM: {0}")]
    Source(OpenError),
    #[error("in TO: {0}")]
    Destination(OpenError),
    #[error("cannot read FROM: {0}")]
    Read(StoreError),
    #[error("cannot write TO: {0}")]
    Write(#[from] StoreError),
    #[error("cannot write {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("there is no store in {0}")]
    NoStore(String),
    #[error("TO already holds batches: name a new file or an empty database")]
    HoldsBatches,
    #[error("TO is a database of another program: name a new file")]
    Foreign,
    #[error("a coordinator is using TO: stop it first")]
    InUse,
    #[error("{0} is left from an earlier store of that name: move it away, or delete it")]
    LeftoverLog(PathBuf),
    #[error(
        "TO is an empty store of format {found}, and the copy keeps format {wanted}: name a new \
         database"
    )]
    NewerFormat { found: i64, wanted: i64 },
}

/// Calls `report` at the start, and after each step. Until this returns `Ok`, `to` is as it was.
pub async fn copy(
    from: &Location,
    to: &Location,
    mut report: impl FnMut(CopyProgress),
) -> Result<CopyProgress, CopyError> {
    let mut source = snapshot(from).await.map_err(CopyError::Source)?;
    let format = format::of(&mut source).await.map_err(CopyError::Source)?;
    if format == 0 {
        return Err(CopyError::NoStore(from.to_string()));
    }
    let size = composed(format!(
        "SELECT COUNT(*), CAST(COALESCE(SUM(job_count), 0) AS BIGINT) FROM batches
         WHERE stage = {ACKNOWLEDGED}"
    ));
    let (batches, jobs) = source.one(size).await.map_err(CopyError::Read)?;
    let mut progress = CopyProgress { batches, jobs, ..Default::default() };

    let mut destination = Destination::begin(to, format).await?;
    let target = &mut destination.db;
    history::allow_forks(target).await?;
    report(progress);
    for table in TABLES {
        if !format::has_table(&mut source, table).await.map_err(CopyError::Read)? {
            continue;
        }
        // Each row that a trigger changes would leave a version behind until the commit.
        let triggers = |verb| AssertSqlSafe(format!("ALTER TABLE {table} {verb} TRIGGER USER"));
        if target.is_postgres {
            target.script(triggers("DISABLE")).await?;
        }
        target.script(AssertSqlSafe(format!("DELETE FROM {table}"))).await?;
        rows::copy_table(&mut source, target, table, |jobs, bytes| {
            // Open uploads have jobs that are not in the total.
            progress.copied_jobs = progress.jobs.min(progress.copied_jobs + jobs);
            progress.copied_bytes += bytes;
            report(progress);
        })
        .await?;
        if target.is_postgres {
            target.script(triggers("ENABLE")).await?;
        }
    }
    drop(source.backend.close().await);

    // The original's coordinators will never finish these jobs in the copy.
    let holders = query("SELECT DISTINCT holder FROM leases WHERE holder <> 0");
    for (holder,) in target.all(holders).await? {
        leases::dismiss(target, holder, false).await?;
    }
    history::fork(target).await?;
    destination.commit().await?;
    Ok(progress)
}

/// A connection that sees the store as it is at its first read, and cannot change it.
async fn snapshot(location: &Location) -> Result<Db, OpenError> {
    let (mut db, begin) = match location {
        Location::Sqlite(path) => {
            let path = file::resolve(path)?;
            if wal::keeps_log(&path) {
                file::check_sole_name(&path)?;
            }
            if !file::is_locked(&path) {
                wal::check(&path)?;
            }
            (connect_sqlite(&path, true).await?, "BEGIN")
        }
        Location::Postgres { .. } => {
            (connect_postgres(location).await?, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        }
    };
    db.script(begin).await?;
    Ok(db)
}

async fn connect_sqlite(path: &Path, read_only: bool) -> Result<Db, OpenError> {
    // The driver reads so many rows ahead, and one may have megabytes.
    let options = SqliteConnectOptions::new().row_buffer_size(8).disable_statement_logging();
    let backend = Box::new(options.filename(path).read_only(read_only).connect().await?);
    Ok(Db { backend, is_postgres: false })
}

/// Its transaction may take hours, and wait for the other store for long.
async fn connect_postgres(location: &Location) -> Result<Db, OpenError> {
    let connector = Connector::new(location.clone(), Duration::from_secs(10));
    let mut db = connector.connect().await?;
    requirements::check_session(&mut db, &connector).await?;
    db.script(
        "RESET enable_seqscan; SET statement_timeout = 0; \
         SET idle_in_transaction_session_timeout = 0",
    )
    .await?;
    Ok(db)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn every_table_is_copied_or_known_not_to_be() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut db = connect_sqlite(file.path(), false).await.unwrap();
        format::migrate(&mut db, 0, format::FORMAT).await.unwrap();
        let tables = query("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name");
        let tables: Vec<(String,)> = db.all(tables).await.unwrap();
        let names = tables.iter().map(|(name,)| name.as_str());
        let left: Vec<_> = names.filter(|name| !TABLES.contains(name)).collect();
        assert_eq!(left, ["_sqlx_migrations", "coordinators", "sqlite_sequence"]);
    }
}
