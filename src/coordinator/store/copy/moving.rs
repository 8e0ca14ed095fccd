//! Moves an SQLite store: a copy, after which the original serves no more.

use std::collections::HashSet;
use std::path::Path;

use sqlx::query;

use super::{CopyError, CopyProgress, copy, snapshot};
use crate::coordinator::store::{Location, OpenError, file, wal};

/// Can be repeated, whether it was cut off or not. Returns `None` if there was nothing left to copy.
pub async fn move_file(
    from: &Path,
    to: &Location,
    report: impl FnMut(CopyProgress),
) -> Result<Option<CopyProgress>, CopyError> {
    let path = file::resolve(from).map_err(CopyError::Source)?;
    let (path, _lock) = file::lock(&path).await.map_err(CopyError::Source)?;
    match file::check_not_moved(&path) {
        Err(OpenError::Moved { to: earlier, .. }) if earlier == to.to_string() => return Ok(None),
        checked => checked.and_then(|()| wal::check(&path)).map_err(CopyError::Source)?,
    }
    let source = Location::Sqlite(path.clone());
    let copied = match copy(&source, to, report).await {
        Err(CopyError::HoldsBatches) if have_same_batches(&source, to).await? => None,
        copied => Some(copied?),
    };
    file::mark_moved(&path, &to.to_string()).map_err(CopyError::Source)?;
    Ok(copied)
}

/// As after a move that was cut off just before its mark.
async fn have_same_batches(from: &Location, to: &Location) -> Result<bool, CopyError> {
    let original = batch_ids(from).await.map_err(CopyError::Source)?;
    Ok(original == batch_ids(to).await.map_err(CopyError::Destination)?)
}

async fn batch_ids(store: &Location) -> Result<HashSet<(String,)>, OpenError> {
    let ids = snapshot(store).await?.all(query("SELECT public_id FROM batches")).await?;
    Ok(ids.into_iter().collect())
}
