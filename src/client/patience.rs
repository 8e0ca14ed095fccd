//! How long to keep trying while the service is away.

use std::time::{Duration, Instant};

use super::{Error, ErrorKind};

/// It runs from the first failure. A limit on the sum of the pauses would leave out the tries,
/// which take seconds each where a host does not answer.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patience {
    limit: Duration,
    failing_since: Option<Instant>,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self { limit, failing_since: None }
    }

    pub fn allows_retry(&mut self, error: &Error) -> bool {
        tracing::debug!(%error, "a call has failed");
        error.kind() == ErrorKind::Unavailable
            && self.failing_since.get_or_insert_with(Instant::now).elapsed() < self.limit
    }
}
