//! Finding, locking and migrating a store.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::any::{AnyConnectOptions, AnyPoolOptions};
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyConnection, AssertSqlSafe, ConnectOptions, Connection, SqlSafeStr};

use super::{Store, StoreSettings, Writer, millis};
use crate::coordinator::metrics::Metrics;

/// Each dialect's migrations. The store's format version is their number.
const SQLITE: [&str; 1] = [include_str!("../../../migrations/sqlite/0001_batches.sql")];
const POSTGRES: [&str; 1] = [include_str!("../../../migrations/postgres/0001_batches.sql")];

const READERS: u32 = 4;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a coordinator that is being replaced gets to let go of its file.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);

/// Why a store cannot be used. No message repeats the URL, which may hold a password.
#[derive(Debug, thiserror::Error)]
pub(in crate::coordinator) enum OpenError {
    #[error("the store must be sqlite://FILE or postgres://USER:PASSWORD@HOST/DATABASE")]
    Url,
    #[error("cannot open the store {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("another coordinator is using {0}: several coordinators need PostgreSQL")]
    InUse(PathBuf),
    #[error(
        "the store has format {0}, from a newer pathcut; this one knows formats up to {known}",
        known = SQLITE.len()
    )]
    Newer(i64),
    #[error("cannot open the store: {0}")]
    Sql(#[from] sqlx::Error),
    #[error("cannot migrate the store: {0}")]
    Migration(MigrateError),
}

impl OpenError {
    /// Whether the database may only be starting.
    pub fn may_pass(&self) -> bool {
        const CANNOT_CONNECT_NOW: &str = "57P03";
        match self {
            Self::Sql(sqlx::Error::Io(_)) => true,
            Self::Sql(sqlx::Error::Database(error)) => {
                error.code().is_some_and(|code| code == CANNOT_CONNECT_NOW)
            }
            _ => false,
        }
    }
}

/// Where a store is. It has no `Debug`, so that the password cannot be logged.
#[derive(Clone)]
pub(in crate::coordinator) struct Location {
    options: AnyConnectOptions,
    /// Set for SQLite.
    pub(super) file: Option<PathBuf>,
}

impl FromStr for Location {
    type Err = OpenError;

    fn from_str(url: &str) -> Result<Self, OpenError> {
        let (url, file) = match url.split_once(':') {
            Some(("sqlite", rest)) => {
                let path = rest.strip_prefix("//").unwrap_or(rest);
                if path.is_empty() || path.starts_with(":memory:") {
                    return Err(OpenError::Url);
                }
                // Escaped, or spaces, `..` and `?` in the path would be read as parts of a URL.
                let escaped: String = path.bytes().map(|byte| format!("%{byte:02X}")).collect();
                (format!("sqlite:{escaped}?mode=rwc"), Some(path.into()))
            }
            Some(("postgres" | "postgresql", _)) => (url.to_owned(), None),
            _ => return Err(OpenError::Url),
        };
        let options: AnyConnectOptions = url.parse().map_err(|_| OpenError::Url)?;
        Ok(Self { options: options.disable_statement_logging(), file })
    }
}

impl Location {
    pub(super) async fn connect(&self) -> sqlx::Result<AnyConnection> {
        let connection = tokio::time::timeout(CONNECT_TIMEOUT, self.options.connect()).await;
        connection.map_err(|elapsed| sqlx::Error::Io(elapsed.into()))?
    }

    /// The statements that a new connection starts with.
    pub(super) fn preamble(&self, lease: Duration) -> AssertSqlSafe<String> {
        AssertSqlSafe(match self.file {
            Some(_) => "PRAGMA busy_timeout = 2000; PRAGMA journal_size_limit = 67108864".into(),
            // Plans made while a table is empty would scan it once it is full. And a coordinator
            // that freezes in a transaction must not keep the write lock.
            None => format!(
                "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; \
                 SET idle_in_transaction_session_timeout = {}",
                millis(lease / 2).clamp(1000, 60_000)
            ),
        })
    }

    async fn migrate(&self) -> Result<(), OpenError> {
        let scripts = if self.file.is_some() { SQLITE } else { POSTGRES };
        let migrations = (1..).zip(scripts).map(|(version, sql)| {
            Migration::new(version, "".into(), MigrationType::Simple, sql.into_sql_str(), false)
        });
        let migrator = Migrator::with_migrations(migrations.collect());
        let mut connection = self.connect().await?;
        let mut outcome = match migrator.run_direct(None, &mut connection, false).await {
            Ok(()) => Ok(()),
            Err(MigrateError::VersionMissing(version)) => Err(OpenError::Newer(version)),
            Err(MigrateError::Execute(error)) => Err(OpenError::Sql(error)),
            Err(error) => Err(OpenError::Migration(error)),
        };
        // Only now, as it writes to the file, and a newer store must stay untouched.
        if outcome.is_ok() && self.file.is_some() {
            let wal = sqlx::raw_sql("PRAGMA journal_mode = WAL").execute(&mut connection).await;
            outcome = wal.map(drop).map_err(OpenError::Sql);
        }
        let closed = connection.close().await;
        outcome.and(closed.map_err(OpenError::Sql))
    }
}

impl Store {
    /// Opens a store, and creates or migrates it if need be.
    pub async fn open(
        location: &Location,
        settings: StoreSettings,
        metrics: Arc<Metrics>,
    ) -> Result<Self, OpenError> {
        sqlx::any::install_default_drivers();
        let file_lock = match &location.file {
            Some(path) => Some(lock_beside(path).await?),
            None => None,
        };
        location.migrate().await?;
        let for_readers = location.clone();
        let readers = AnyPoolOptions::new()
            .max_connections(READERS)
            .acquire_timeout(CONNECT_TIMEOUT)
            .test_before_acquire(location.file.is_none())
            .after_connect(move |connection, _| {
                let preamble = sqlx::raw_sql(for_readers.preamble(settings.lease));
                Box::pin(async move { preamble.execute(connection).await.map(drop) })
            })
            .connect_lazy_with(location.options.clone());
        let writer = Writer::start(location.clone(), settings.lease, metrics);
        let holder = (uuid::Uuid::new_v4().as_u64_pair().0 >> 1 | 1) as i64;
        Ok(Self { readers, writer, settings, holder, file_lock })
    }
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
    use crate::coordinator::access::hex;

    /// A store refuses a migration whose text differs from the one that it ran.
    #[test]
    fn released_migrations_never_change() {
        let hashes = [SQLITE[0], POSTGRES[0]].map(|sql| hex(&Sha256::digest(sql)[..8]));
        assert_eq!(hashes, ["f8f75b8222bdda2b", "677390590b844af1"]);
    }
}
