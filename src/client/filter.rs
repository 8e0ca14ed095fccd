//! Picking some of a batch's jobs.

use crate::rpc::{convert, pb};
use crate::solve::Status;

/// Picks some of a batch's jobs. Start from [`JobFilter::default`], which picks all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobFilter {
    /// Unless it is empty: only finished jobs that have one of these statuses.
    pub statuses: Vec<Status>,
    /// Unless it is empty: only jobs that have one of these keys. At most 1000.
    pub keys: Vec<String>,
}

impl JobFilter {
    /// The finished jobs that have one of these statuses.
    pub fn statuses(statuses: impl IntoIterator<Item = Status>) -> Self {
        Self { statuses: statuses.into_iter().collect(), ..Self::default() }
    }

    /// The jobs that have one of these keys.
    pub fn keys(keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { keys: keys.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// `None` if it picks all.
    pub(super) fn to_wire(&self) -> Option<pb::JobFilter> {
        let statuses = self.statuses.iter().map(|&status| convert::status_to_wire(status).into());
        (*self != Self::default())
            .then(|| pb::JobFilter { statuses: statuses.collect(), keys: self.keys.clone() })
    }
}
