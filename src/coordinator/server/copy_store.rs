//! `pathcut-coordinator copy-store` and `move-store`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use bytesize::ByteSize;

use crate::coordinator::store::{self, CopyError, CopyProgress, Location, UrlError};
use crate::daemon::Shutdown;
use crate::rpc::transport::{self, SetupError};

const REPORT_INTERVAL: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(super) struct CopyStore {
    /// The store to copy: its URL, the path of an SQLite file, or @FILE for a file with the URL
    from: String,
    /// Where the copy goes, in the same form. It must hold no batches
    to: String,
}

#[derive(clap::Args)]
pub(super) struct MoveStore {
    /// The SQLite file, which no coordinator may be using
    from: PathBuf,
    /// Where it goes: a URL, a path, or @FILE for a file with the URL. It must hold no batches
    to: String,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum CommandError {
    #[error(transparent)]
    Copy(#[from] CopyError),
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error(transparent)]
    UrlFile(#[from] SetupError),
    #[error("cannot start: {0}")]
    System(#[from] std::io::Error),
    #[error("the copy was interrupted")]
    Interrupted,
}

impl CopyStore {
    pub async fn run(self) -> Result<(), CommandError> {
        let (from, to) = (location(&self.from)?, location(&self.to)?);
        tracing::info!(%from, %to, "copying a store");
        let CopyProgress { batches, jobs, copied_bytes, .. } =
            until_signal(store::copy(&from, &to, progress_log())).await?;
        tracing::info!(batches, jobs, bytes = copied_bytes, "the copy is whole");
        Ok(())
    }
}

impl MoveStore {
    pub async fn run(self) -> Result<(), CommandError> {
        let to = location(&self.to)?;
        match until_signal(store::move_file(&self.from, &to, progress_log())).await? {
            Some(CopyProgress { batches, jobs, .. }) => {
                tracing::info!(%to, batches, jobs, "the store has moved");
            }
            None => tracing::info!(%to, "the store had moved already"),
        }
        Ok(())
    }
}

async fn until_signal<T>(
    copy: impl Future<Output = Result<T, CopyError>>,
) -> Result<T, CommandError> {
    let shutdown = Shutdown::on_signal()?;
    tokio::select! {
        copied = copy => Ok(copied?),
        () = shutdown.begun() => Err(CommandError::Interrupted),
    }
}

fn progress_log() -> impl FnMut(CopyProgress) {
    let mut due = Instant::now();
    move |CopyProgress { jobs, copied_jobs, copied_bytes, .. }| {
        if Instant::now() >= due {
            due = Instant::now() + REPORT_INTERVAL;
            tracing::info!("copied {copied_jobs} of {jobs} jobs, {}", ByteSize(copied_bytes));
        }
    }
}

fn location(argument: &str) -> Result<Location, CommandError> {
    let is_url = argument.contains("://")
        || ["sqlite:", "postgres:", "postgresql:"].iter().any(|&s| argument.starts_with(s));
    Ok(match argument.strip_prefix('@') {
        Some(file) => transport::read(file.as_ref())?.trim().parse()?,
        None if is_url => argument.parse()?,
        None => Location::Sqlite(argument.into()),
    })
}
