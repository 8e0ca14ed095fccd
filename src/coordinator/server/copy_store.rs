//! `pathcut-coordinator copy-store`.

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
        let shutdown = Shutdown::on_signal()?;
        let (from, to) = (location(&self.from)?, location(&self.to)?);
        tracing::info!(%from, %to, "copying a store");
        let mut due = Instant::now();
        let report = |CopyProgress { jobs, copied_jobs, copied_bytes, .. }| {
            if Instant::now() >= due {
                due = Instant::now() + REPORT_INTERVAL;
                tracing::info!("copied {copied_jobs} of {jobs} jobs, {}", ByteSize(copied_bytes));
            }
        };
        let CopyProgress { batches, jobs, copied_bytes, .. } = tokio::select! {
            copied = store::copy(&from, &to, report) => copied?,
            () = shutdown.begun() => return Err(CommandError::Interrupted),
        };
        tracing::info!(batches, jobs, bytes = copied_bytes, "the copy is whole");
        Ok(())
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
