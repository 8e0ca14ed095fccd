//! An SQLite store's file, and the lock that keeps it to one coordinator.

use std::fs::{File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::OpenError;

/// How long a coordinator that is being replaced gets to let go of its file.
const LOCK_PATIENCE: Duration = Duration::from_secs(2);
/// The suffix of the file that says where a store has gone.
const MOVED: &str = ".moved";

/// The file whose name is the store's and a suffix, such as `-wal`.
pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn failed(path: &Path) -> impl Fn(std::io::Error) -> OpenError {
    |cause| OpenError::File { path: path.to_owned(), cause }
}

/// The file's true name, beside which SQLite keeps its log.
pub(super) fn resolve(path: &Path) -> Result<PathBuf, OpenError> {
    path.canonicalize().map_err(failed(path))
}

/// A hard link is as true a name, and could have a log of its own.
pub(super) fn check_sole_name(path: &Path) -> Result<(), OpenError> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let metadata = path.metadata().map_err(failed(path))?;
        if metadata.is_file() && metadata.nlink() > 1 {
            return Err(OpenError::HardLink(path.into()));
        }
    }
    Ok(())
}

/// Creates the file if need be. Returns its true name, and the lock on that.
pub(super) async fn lock(path: &Path) -> Result<(PathBuf, File), OpenError> {
    if !path.exists() {
        let mut options = File::options();
        // It holds every client's graphs. SQLite gives its log the same mode.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.create(true).append(true).open(path).map_err(failed(path))?;
    }
    let path = resolve(path)?;
    check_sole_name(&path)?;
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    let lock = options.open(beside(&path, ".lock")).map_err(failed(&path))?;
    let started = Instant::now();
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok((path, lock)),
            Err(TryLockError::Error(cause)) => return Err(OpenError::File { path, cause }),
            Err(_) if started.elapsed() > LOCK_PATIENCE => return Err(OpenError::InUse(path)),
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
}

/// Whether a coordinator has the file of this true name.
pub(super) fn is_locked(path: &Path) -> bool {
    File::open(beside(path, ".lock")).is_ok_and(|lock| lock.try_lock_shared().is_err())
}

/// From now on, [`check_not_moved`] fails for the file of this true name.
pub(super) fn mark_moved(path: &Path, to: &str) -> Result<(), OpenError> {
    let (mark, folder) = (beside(path, MOVED), path.parent().unwrap_or(path));
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{to}")?;
        file.as_file().sync_all()?;
        file.persist(&mark)?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(())
    };
    write().map_err(failed(&mark))
}

pub(super) fn check_not_moved(path: &Path) -> Result<(), OpenError> {
    let mark = beside(path, MOVED);
    match std::fs::read_to_string(&mark) {
        Ok(to) => Err(OpenError::Moved { to: to.trim_end().into(), mark }),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(failed(&mark)(error)),
    }
}
