//! Why the store did not answer.

use std::io::ErrorKind;
use std::sync::Arc;

use crate::rpc::tls::explain;

/// SQLite's `FULL` and `IOERR_SHMSIZE`, and PostgreSQL's `disk_full`.
const DISK_FULL: [&str; 3] = ["13", "4874", "53100"];
/// PostgreSQL's `admin_shutdown`, `crash_shutdown`, `cannot_connect_now`, `too_many_connections`,
/// `lock_not_available` and `deadlock_detected`.
const NOT_YET: [&str; 6] = ["57P01", "57P02", "57P03", "53300", "55P03", "40P01"];
/// PostgreSQL's codes for a prepared statement that is there already, or is missing.
const OTHERS_STATEMENT: [&str; 2] = ["42P05", "26000"];
/// PgBouncer gives all its errors this code, so only their words tell a refusal from an outage.
const FROM_POOL: &str = "08P01";
const POOL_REFUSALS: [&str; 7] = [
    "authentication failed",
    "no such",
    "not allowed",
    "rejected",
    "required",
    "unsupported",
    "wrong password type",
];

/// A write that ends so may or may not have been committed.
#[derive(Debug, Clone, thiserror::Error)]
pub enum StoreError {
    #[error("{0}")]
    Sql(Arc<sqlx::Error>),
    #[error("the store did not answer in time")]
    Timeout,
    #[error("the store's disk is full")]
    Full,
    #[error("no host of the store takes writes")]
    NoPrimary,
    #[error(
        "a pool shares the store's connections, as PgBouncer does in transaction mode, and would \
         mix up their statements: give it pool_mode = session for this database, or connect directly"
    )]
    SharedSession,
    #[error(
        "the URL has several hosts, but commits wait for no standby, so a failover would lose \
         acknowledged batches. Set synchronous_standby_names, with synchronous_commit above local; \
         or accept that loss with --allow-asynchronous-standby"
    )]
    AsynchronousStandby,
    #[error("TLS with the store failed: {0}")]
    Tls(String),
}

impl StoreError {
    /// Whether the database may only be starting.
    pub(super) fn may_pass(&self) -> bool {
        match self {
            Self::Sql(error) if has_code(error, &[FROM_POOL]) => {
                let message = error.to_string();
                !POOL_REFUSALS.iter().any(|refusal| message.contains(refusal))
            }
            Self::Sql(error) => matches!(**error, sqlx::Error::Io(_)) || has_code(error, &NOT_YET),
            Self::Timeout | Self::NoPrimary => true,
            Self::SharedSession | Self::AsynchronousStandby => false,
            Self::Full | Self::Tls(_) => false,
        }
    }

    /// Whether it is SQLite's `BUSY`.
    pub(super) fn is_busy(&self) -> bool {
        matches!(self, Self::Sql(error) if has_code(error, &["5"]))
    }

    /// Whether it is SQLite's `CORRUPT` or `NOTADB`.
    pub(super) fn is_damage(&self) -> bool {
        matches!(self, Self::Sql(error) if has_code(error, &["11", "26"]))
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        match error {
            error if has_code(&error, &DISK_FULL) => Self::Full,
            error if has_code(&error, &OTHERS_STATEMENT) => Self::SharedSession,
            // This is how rustls reports a certificate that either side refuses.
            sqlx::Error::Io(cause) if cause.kind() == ErrorKind::InvalidData => {
                Self::Tls(explain(&cause))
            }
            sqlx::Error::Tls(cause) => Self::Tls(explain(&*cause)),
            error => Self::Sql(error.into()),
        }
    }
}

fn has_code(error: &sqlx::Error, codes: &[&str]) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    code.is_some_and(|code| codes.contains(&&*code))
}
