//! Trying again while the service is away.

use std::time::{Duration, Instant};

use super::{Error, ErrorKind};
use crate::rpc::transport::Backoff;

/// One run of failures.
#[derive(Debug)]
pub(super) struct Retry {
    patience: Duration,
    since: Option<Instant>,
    backoff: Backoff,
}

impl Retry {
    pub fn new(patience: Duration) -> Self {
        Self { patience, since: None, backoff: Backoff::default() }
    }

    /// Pauses before the next try, or gives the error back if there should be none.
    pub async fn after(&mut self, error: Error) -> Result<(), Error> {
        let failing_for = self.since.get_or_insert_with(Instant::now).elapsed();
        if error.kind() != ErrorKind::Unavailable || failing_for >= self.patience {
            return Err(error);
        }
        tracing::debug!(%error, "trying again");
        self.backoff.pause().await;
        Ok(())
    }
}
