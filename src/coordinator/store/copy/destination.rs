//! Where a copy goes. Nothing of it shows until all of it is on disk: PostgreSQL gets it in one
//! transaction, with its tables, and an SQLite file gets its name last.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use sqlx::query;
use tempfile::TempPath;

use super::{CopyError, connect_postgres, connect_sqlite};
use crate::coordinator::store::db::Db;
use crate::coordinator::store::writer::begin;
use crate::coordinator::store::{Location, OpenError, coordinators, file, format, requirements};

/// An empty store, in a transaction. Dropping it leaves nothing.
pub(super) struct Destination {
    pub db: Db,
    file: Option<PartialFile>,
}

struct PartialFile {
    partial: TempPath,
    path: PathBuf,
    /// The lock on an empty store that this is to replace.
    replaced: Option<File>,
}

impl Destination {
    pub async fn begin(location: &Location, format: i64) -> Result<Self, CopyError> {
        let (mut destination, found) = match location {
            Location::Sqlite(path) => (Self::in_file(path).await?, 0),
            Location::Postgres { .. } => Self::in_postgres(location).await?,
        };
        if found > format {
            return Err(CopyError::NewerFormat { found, wanted: format });
        }
        format::migrate(&mut destination.db, found, format)
            .await
            .map_err(CopyError::Destination)?;
        Ok(destination)
    }

    /// Also returns the format of the empty store that is there, or 0.
    async fn in_postgres(location: &Location) -> Result<(Self, i64), CopyError> {
        let mut db = connect_postgres(location).await.map_err(CopyError::Destination)?;
        requirements::check_database(&mut db).await.map_err(CopyError::Destination)?;
        db.script(begin(true, true)).await?;
        let found = format_if_empty(&mut db).await?;
        if found > 0 && coordinators::any_alive(&mut db).await? {
            return Err(CopyError::InUse);
        }
        Ok((Self { db, file: None }, found))
    }

    async fn in_file(path: &Path) -> Result<Self, CopyError> {
        let file = PartialFile::create(path).await?;
        let mut db = connect_sqlite(&file.partial, false).await.map_err(CopyError::Destination)?;
        db.script("PRAGMA journal_mode = OFF; PRAGMA auto_vacuum = INCREMENTAL").await?;
        db.script(begin(false, true)).await?;
        Ok(Self { db, file: Some(file) })
    }

    pub async fn commit(mut self) -> Result<(), CopyError> {
        if self.db.is_postgres {
            // Only the older formats have a sequence. For others, this does nothing.
            let numbering =
                "SELECT setval(pg_get_serial_sequence('batches', 'id'), MAX(id)) FROM batches";
            self.db.script(numbering).await?;
        }
        self.db.long_script("COMMIT").await?;
        drop(self.db.backend.close().await);
        let Some(file) = self.file else { return Ok(()) };
        let path = file.path.clone();
        file.persist().map_err(|cause| CopyError::File { path, cause })
    }
}

impl PartialFile {
    async fn create(path: &Path) -> Result<Self, CopyError> {
        let failed = |cause| CopyError::File { path: path.into(), cause };
        let (path, replaced) = if path.exists() {
            let (path, lock) = lock_if_empty(path).await?;
            (path, Some(lock))
        } else {
            // It may hold the last batches of a file that was moved away without it.
            let log = file::beside(path, "-wal");
            if log.metadata().is_ok_and(|log| log.len() > 0) {
                return Err(CopyError::LeftoverLog(log));
            }
            (std::path::absolute(path).map_err(failed)?, None)
        };
        let prefix = file::beside(path.file_name().unwrap_or_default().as_ref(), ".");
        let mut partial = tempfile::Builder::new();
        let partial = partial.prefix(&prefix).suffix(".partial").tempfile_in(folder_of(&path));
        Ok(Self { partial: partial.map_err(failed)?.into_temp_path(), path, replaced })
    }

    fn persist(self) -> std::io::Result<()> {
        if self.replaced.is_some() {
            for suffix in ["-wal", "-shm"] {
                match std::fs::remove_file(file::beside(&self.path, suffix)) {
                    Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                    _ => {}
                }
            }
            self.partial.persist(&self.path)?;
        } else {
            self.partial.persist_noclobber(&self.path)?;
        }
        #[cfg(unix)]
        File::open(folder_of(&self.path))?.sync_all()?;
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// As [`file::lock`], for a file that can be replaced at no loss.
async fn lock_if_empty(path: &Path) -> Result<(PathBuf, File), CopyError> {
    let (path, lock) = file::lock(path).await.map_err(|error| match error {
        OpenError::InUse(_) => CopyError::InUse,
        error => CopyError::Destination(error),
    })?;
    let mut db = connect_sqlite(&path, true).await.map_err(CopyError::Destination)?;
    let is_store = format_if_empty(&mut db).await? > 0;
    if !is_store && db.one::<(i64,)>(query("SELECT COUNT(*) FROM sqlite_schema")).await?.0 > 0 {
        return Err(CopyError::Foreign);
    }
    drop(db.backend.close().await);
    Ok((path, lock))
}

async fn format_if_empty(db: &mut Db) -> Result<i64, CopyError> {
    let found = format::of(db).await.map_err(CopyError::Destination)?;
    if found > 0 && db.optional::<(i64,)>(query("SELECT id FROM batches LIMIT 1")).await?.is_some()
    {
        return Err(CopyError::HoldsBatches);
    }
    Ok(found)
}
