//! How long to keep trying while the service is away.

use std::time::{Duration, Instant};

use super::{Error, ErrorKind};

/// It runs from the first failure. A limit on the sum of the pauses would leave out the tries,
/// which take seconds each where a host does not answer.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patience {
    limit: Duration,
    failing_since: Option<Instant>,
    /// Whether a refused token is worth one more try, as its file may have a new one by now.
    may_have_new_token: bool,
}

impl Patience {
    pub fn new(limit: Duration, has_token_file: bool) -> Self {
        Self { limit, failing_since: None, may_have_new_token: has_token_file }
    }

    pub fn allows_retry(&mut self, error: &Error) -> bool {
        tracing::debug!(%error, "a call has failed");
        match error.kind() {
            ErrorKind::Unavailable => {
                self.failing_since.get_or_insert_with(Instant::now).elapsed() < self.limit
            }
            ErrorKind::Unauthenticated => std::mem::take(&mut self.may_have_new_token),
            _ => false,
        }
    }
}
