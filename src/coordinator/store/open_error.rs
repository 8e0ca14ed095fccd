//! Why a store cannot be used.

use std::path::PathBuf;

use sqlx::migrate::MigrateError;

use super::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("cannot open the store {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("another coordinator is using {0}: several coordinators need PostgreSQL")]
    InUse(PathBuf),
    #[error(
        "{0} has a second name, by a hard link. SQLite keeps a log for each name, so it would \
         lose batches: remove the other link"
    )]
    HardLink(PathBuf),
    #[error(
        "{0}-wal is not the log of {0}, and would corrupt it. Nothing has been changed. To \
         restore a backup, move both files away, and use copy-store"
    )]
    ForeignLog(PathBuf),
    #[error(
        "the store's file is damaged, or is no database. If it was copied back beside an older \
         -wal file, restore it again with copy-store"
    )]
    Damaged,
    #[error(
        "the store has format {found}, from a newer pathcut; this one knows formats up to {known}"
    )]
    Newer { found: i64, known: i64 },
    #[error("the store's format {0} is not that of any release of pathcut")]
    Foreign(i64),
    #[error(
        "the store has moved to {to}: use that, or copy it back with copy-store. To use this file \
         as it was before the move, without the later batches, delete {mark}"
    )]
    Moved { to: String, mark: PathBuf },
    #[error("a coordinator of an older release is using the store: stop or upgrade it")]
    OlderCoordinator,
    #[error(
        "the database has the encoding {0}, which cannot hold every name. Create one with \
         ENCODING 'UTF8', and move any batches there with copy-store"
    )]
    Encoding(String),
    #[error("cannot open the store: {0}")]
    Store(StoreError),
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

impl From<StoreError> for OpenError {
    fn from(error: StoreError) -> Self {
        if error.is_damage() { Self::Damaged } else { Self::Store(error) }
    }
}

impl From<sqlx::Error> for OpenError {
    fn from(error: sqlx::Error) -> Self {
        StoreError::from(error).into()
    }
}

impl From<MigrateError> for OpenError {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::Execute(error) => error.into(),
            error => Self::Migration(error),
        }
    }
}
