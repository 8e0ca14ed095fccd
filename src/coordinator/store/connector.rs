//! Making connections, to whichever of the store's hosts can be written.

use std::ffi::c_int;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use libsqlite3_sys::{SQLITE_DBCONFIG_ENABLE_QPSG, sqlite3_db_config};
use sqlx::postgres::PgConnectOptions;
use sqlx::sqlite::{LockedSqliteHandle, SqliteConnectOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, query};
use url::Url;

use super::db::Db;
use super::format::FORMAT;
use super::{Location, Result, StoreError, millis, tls};

#[derive(Debug)]
pub(super) struct Connector {
    pub location: Location,
    lease: Duration,
    /// The host that was last found to be the primary.
    primary: AtomicUsize,
    epoch: AtomicU64,
}

impl Connector {
    pub fn new(location: Location, lease: Duration) -> Self {
        Self { location, lease, primary: 0.into(), epoch: 0.into() }
    }

    /// Counts the writer's connections. Between two of them, a failover may have undone commits.
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Relaxed)
    }

    pub fn begin_epoch(&self) {
        self.epoch.fetch_add(1, Relaxed);
    }

    pub async fn connect(&self) -> Result<Db> {
        match &self.location {
            Location::Sqlite(path) => {
                let options = SqliteConnectOptions::new().filename(path).create_if_missing(true);
                let mut backend = Box::new(options.disable_statement_logging().connect().await?);
                keep_plans(&mut backend.lock_handle().await?);
                let mut db = Db { backend, is_postgres: false };
                // The cache is small, as writes append and each commit empties the readers' caches.
                let preamble = "PRAGMA busy_timeout = 2000; PRAGMA journal_size_limit = 8388608; \
                                PRAGMA temp_store = MEMORY; PRAGMA cache_size = -384";
                db.script(preamble).await.map(|()| db)
            }
            Location::Postgres { hosts, connect_timeout } => {
                let (first, mut failure) = (self.primary.load(Relaxed), StoreError::NoPrimary);
                for at in (first..hosts.len()).chain(0..first) {
                    let attempt = tokio::time::timeout(
                        *connect_timeout,
                        self.dial(&hosts[at], hosts.len() > 1),
                    );
                    match attempt.await.unwrap_or(Err(StoreError::Timeout)) {
                        Ok(db) => {
                            self.primary.store(at, Relaxed);
                            return Ok(db);
                        }
                        // A host that refuses us says more than one that is away.
                        Err(error) if failure.may_pass() => failure = error,
                        Err(_) => {}
                    }
                }
                Err(failure)
            }
        }
    }

    /// The URL is read anew each time, and with it the files of certificates.
    async fn dial(&self, host: &Url, is_one_of_several: bool) -> Result<Db> {
        let options = PgConnectOptions::from_url(host)?.extra_float_digits(None);
        let backend = Box::new(tls::connect(host, options.disable_statement_logging()).await?);
        let mut db = Db { backend, is_postgres: true };
        let mode = query("SELECT current_setting('transaction_read_only')");
        if is_one_of_several && db.one::<(String,)>(mode).await?.0 == "on" {
            return Err(StoreError::NoPrimary);
        }
        // Plans made while a table is empty would scan it once it is full. And a coordinator that
        // freezes in a transaction must not keep the write lock. A backend that waits for that lock
        // would not notice that its client has given up. Only sessions of the store's format may write.
        let preamble = format!(
            "SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; \
             SET idle_in_transaction_session_timeout = {}; SET lock_timeout = {}; \
             SET pathcut.format = {FORMAT}",
            millis(self.lease / 2).clamp(1000, 60_000),
            (2 * millis(self.lease)).clamp(2000, 25_000)
        );
        db.script(AssertSqlSafe(preamble)).await.map(|()| db)
    }
}

/// Turns on SQLite's query planner stability guarantee, for which there is no pragma. Without it,
/// many statements are compiled anew for each value of their parameters, with all their triggers.
#[allow(unsafe_code)]
fn keep_plans(connection: &mut LockedSqliteHandle<'_>) {
    let (on, no_reply): (c_int, *mut c_int) = (1, std::ptr::null_mut());
    let handle = connection.as_raw_handle().as_ptr();
    // SAFETY: the handle is open and locked, and this option takes an int and a pointer to one,
    // which may be null.
    unsafe { sqlite3_db_config(handle, SQLITE_DBCONFIG_ENABLE_QPSG, on, no_reply) };
}
