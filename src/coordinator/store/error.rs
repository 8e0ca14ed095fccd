//! Why the store did not answer.

use std::io::ErrorKind;
use std::sync::Arc;

use crate::rpc::tls::explain;

/// SQLite's `FULL` and `IOERR_SHMSIZE`, and PostgreSQL's `disk_full`.
const DISK_FULL: [&str; 3] = ["13", "4874", "53100"];
/// PostgreSQL's `cannot_connect_now` and `too_many_connections`.
const NOT_YET: [&str; 2] = ["57P03", "53300"];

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
    #[error("TLS with the store failed: {0}")]
    Tls(String),
}

impl StoreError {
    /// Whether the database may only be starting.
    pub(super) fn may_pass(&self) -> bool {
        match self {
            Self::Sql(error) => matches!(**error, sqlx::Error::Io(_)) || has_code(error, &NOT_YET),
            Self::Timeout | Self::NoPrimary => true,
            Self::Full | Self::Tls(_) => false,
        }
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        match error {
            error if has_code(&error, &DISK_FULL) => Self::Full,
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
