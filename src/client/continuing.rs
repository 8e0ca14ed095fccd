//! Going on with the jobs that a batch has left unproven.

use std::time::Duration;

use super::{Batch, BatchOptions, Client, Error};
use crate::rpc::{convert, pb};
use crate::solve::Gap;

/// How to continue a batch. Start from [`ContinueOptions::default`] and set what differs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ContinueOptions {
    /// The further time that each job gets, where `Some(None)` lifts the limit. Default: as much
    /// again as the job had.
    pub time_limit: Option<Option<Duration>>,
    /// Replaces each job's gap. A job that is within its gap ends at once.
    pub gap: Option<Gap>,
    /// Those of the new batch. Without a name, it takes the first batch's.
    pub batch: BatchOptions,
}

impl Client {
    /// Makes a new batch of a finished batch's [continuable](super::JobResult::continuable) jobs,
    /// in the order of their indexes. Each keeps its key, and goes on from its cover, its bound and
    /// its open search. The first batch does not change, and may then be deleted.
    ///
    /// # Errors
    /// [`ErrorKind::CannotContinue`](super::ErrorKind::CannotContinue), and those of
    /// [`Client::batch`] and [`Client::submit`].
    pub async fn continue_batch(
        &self,
        batch_id: &str,
        options: &ContinueOptions,
    ) -> Result<Batch, Error> {
        let request = pb::ContinueBatchRequest {
            batch_id: batch_id.to_owned(),
            header: Some(options.batch.to_wire()),
            time_limit: options.time_limit.map(convert::time_limit_to_wire),
            gap_percent: options.gap.map(Gap::percent),
        };
        let call = self.call(request, |mut stub, r| async move { stub.continue_batch(r).await });
        Batch::required(call.await?.batch)
    }
}
