//! Locking and migrating a store.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{PgConnection, SqlSafeStr, SqliteConnection, query};

use super::db::Db;
use super::writer::begin;
use super::{
    Connector, Location, Readers, Store, StoreError, StoreSettings, Volume, Writer, tablespace,
};
use crate::coordinator::telemetry::Metrics;

/// The SQL that leads to each format, for SQLite and for PostgreSQL. Coordinators of one format
/// share a store, so a change to what they tell each other takes a new step too.
const STEPS: [[&str; 2]; 2] = [
    [
        include_str!("../../../migrations/sqlite/0001_batches.sql"),
        include_str!("../../../migrations/postgres/0001_batches.sql"),
    ],
    [
        include_str!("../../../migrations/sqlite/0002_usage.sql"),
        include_str!("../../../migrations/postgres/0002_usage.sql"),
    ],
];

/// How long a coordinator that is being replaced gets to let go of its file.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);

/// Why a store cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("cannot open the store {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("another coordinator is using {0}: several coordinators need PostgreSQL")]
    InUse(PathBuf),
    #[error(
        "the store has format {0}, from a newer pathcut; this one knows formats up to {known}",
        known = STEPS.len()
    )]
    Newer(i64),
    #[error("a coordinator of an older release is using the store: stop or upgrade it")]
    OlderCoordinator,
    #[error("cannot open the store: {0}")]
    Store(#[from] StoreError),
    #[error("cannot migrate the store: {0}")]
    Migration(MigrateError),
}

impl OpenError {
    /// Whether the database may only be starting, or an older coordinator about to leave.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Store(error) => error.may_pass(),
            other => matches!(other, Self::OlderCoordinator),
        }
    }
}

impl From<MigrateError> for OpenError {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(version) => Self::Newer(version),
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => {
                Self::Store(error.into())
            }
            error => Self::Migration(error),
        }
    }
}

impl Store {
    /// Opens a store, and creates or migrates it if need be.
    pub async fn open(
        location: &Location,
        settings: StoreSettings,
        metrics: Arc<Metrics>,
    ) -> Result<Self, OpenError> {
        let (file_lock, volume) = match location {
            Location::Sqlite(path) => (Some(lock_beside(path).await?), Some(Volume::new(path))),
            Location::Postgres { .. } => (None, None),
        };
        if let Some(volume) = &volume {
            volume.lend_ballast();
        }
        let connector = Arc::new(Connector::new(location.clone(), settings.lease));
        let mut db = connector.connect().await?;
        let prepared = prepare(&mut db).await;
        if let Some(volume) = &volume {
            volume.restore_ballast();
        }
        // SQLite's last connection takes the log's index with it, and a full disk fits no new one.
        let mut kept = Some(db);
        if let Some(db) = kept.take_if(|db| db.is_postgres || prepared.is_err()) {
            drop(db.backend.close().await);
        }
        prepared?;
        Ok(Self {
            readers: Readers::new(connector.clone()),
            writer: Writer::start(connector.clone(), kept, volume.clone(), metrics),
            connector,
            volume,
            settings,
            holder: (uuid::Uuid::new_v4().as_u64_pair().0 >> 1 | 1) as i64,
            last_round: Default::default(),
            _file_lock: file_lock,
        })
    }
}

async fn prepare(db: &mut Db) -> Result<(), OpenError> {
    if db.is_postgres {
        if db.one::<(String,)>(query("SELECT current_setting('fsync')")).await?.0 == "off" {
            tracing::warn!("PostgreSQL has fsync=off: a power cut can lose acknowledged batches");
        }
        // A migration reads whole tables.
        db.script("RESET enable_seqscan").await?;
        migrate(db).await?;
        // If the disk is full, the writer will find that too, and try again.
        drop(tablespace::restore_ballast(db).await);
        return Ok(());
    }
    if db.one::<(i64,)>(query("PRAGMA page_count")).await?.0 == 0 {
        db.script("PRAGMA auto_vacuum = INCREMENTAL").await?;
    }
    migrate(db).await?;
    // Only now, as it writes to the file, and a newer store must stay untouched.
    Ok(db.script("PRAGMA journal_mode = WAL; SELECT id FROM totals").await?)
}

async fn migrate(db: &mut Db) -> Result<(), OpenError> {
    let format = query("SELECT COALESCE(MAX(version), 0) FROM _sqlx_migrations");
    if has_table(db, "_sqlx_migrations").await?
        && (1..STEPS.len() as i64).contains(&db.one::<(i64,)>(format).await?.0)
    {
        take_over(db).await?;
    }
    let migrations = (1..).zip(STEPS).map(|(version, [sqlite, postgres])| {
        let sql = if db.is_postgres { postgres } else { sqlite };
        Migration::new(version, "".into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    let migrator = Migrator::with_migrations(migrations.collect());
    let connection: &mut (dyn std::any::Any + Send) = &mut *db.backend;
    if let Some(postgres) = connection.downcast_mut::<PgConnection>() {
        migrator.run_direct(None, postgres, false).await?;
    } else if let Some(sqlite) = connection.downcast_mut::<SqliteConnection>() {
        migrator.run_direct(None, sqlite, false).await?;
    }
    Ok(())
}

/// Takes a store over from an older release, unless one of its coordinators is alive. On SQLite the
/// file's lock has shown that none is.
async fn take_over(db: &mut Db) -> Result<(), OpenError> {
    db.script(begin(db.is_postgres, true)).await?;
    let living = query("SELECT COUNT(*) FROM coordinators WHERE expires > (SELECT now FROM clock)");
    if db.is_postgres && db.one::<(i64,)>(living).await?.0 > 0 {
        return Err(OpenError::OlderCoordinator);
    }
    // Release 0.2 recorded the second step in a table of its own. With that step in sqlx's table,
    // it is not run again, and both 0.1 and 0.2 refuse the store.
    if has_table(db, "additive_migrations").await? {
        db.script("INSERT INTO _sqlx_migrations SELECT * FROM additive_migrations").await?;
        db.script("DROP TABLE additive_migrations").await?;
    }
    Ok(db.script("COMMIT").await?)
}

async fn has_table(db: &mut Db, name: &'static str) -> Result<bool, StoreError> {
    let count = query(match db.is_postgres {
        true => "SELECT COUNT(*) FROM pg_class WHERE relname = $1 AND pg_table_is_visible(oid)",
        false => "SELECT COUNT(*) FROM sqlite_schema WHERE name = $1",
    });
    Ok(db.one::<(i64,)>(count.bind(name)).await?.0 > 0)
}

async fn lock_beside(path: &Path) -> Result<File, OpenError> {
    let failed = |cause| OpenError::File { path: path.into(), cause };
    let file = File::create(path.with_added_extension("lock")).map_err(failed)?;
    let started = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(std::fs::TryLockError::Error(cause)) => return Err(failed(cause)),
            Err(_) if started.elapsed() > LOCK_PATIENCE => {
                return Err(OpenError::InUse(path.into()));
            }
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;

    /// A store refuses a migration whose text differs from the one that it ran.
    #[test]
    fn released_migrations_never_change() {
        let hash = |sql| format!("{:.16x}", Sha256::digest(sql));
        let hashes = STEPS.map(|step| step.map(hash));
        let released =
            [["f8f75b8222bdda2b", "677390590b844af1"], ["3386fa39c705f958", "b41e84de635f118e"]];
        assert_eq!(hashes[..released.len()], released);
    }
}
