//! Following a batch, over as many connections as it takes.

use std::collections::VecDeque;

use backon::BackoffBuilder;
use tonic::Streaming;

use super::seen::Seen;
use super::{Batch, Client, Error, ErrorKind, JobFilter, JobResult, Patience};
use crate::rpc::chunks::ResultJoiner;
use crate::rpc::pb;
use crate::rpc::transport::BACKOFF;

/// What a [`Watch`] hears.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A job has finished.
    Result(JobResult),
    /// A running job has improved: the result that it would have if its time were up.
    Progress(JobResult),
    /// Where the batch stands. This is the first event, and comes again when it changes.
    Batch(Batch),
}

/// A batch's results, in the order in which they finished. If the connection breaks, the watch
/// resumes by itself, with no gap or repeat. It gives each job once even if the store has lost
/// results in a failover, and solves their jobs again.
#[derive(Debug)]
#[must_use]
pub struct Watch {
    client: Client,
    /// Its cursor counts the results received, some of which may still be in `events`.
    request: pb::WatchBatchRequest,
    call: Option<Call>,
    patience: Patience,
    /// Each with the watch's cursor once it is returned, unless that stays as it is.
    events: VecDeque<(Event, Option<u64>)>,
    returned: u64,
    /// The results before the first that this watch received. It does not know their jobs.
    skipped: u64,
    seen: Seen,
    /// How many results it has received in the store's present history, repeats included.
    received: u64,
    /// The last history whose first results were just those received or skipped.
    history: String,
    job_count: Option<u64>,
    ended: bool,
}

#[derive(Debug)]
struct Call {
    stream: Streaming<pb::WatchBatchResponse>,
    result: ResultJoiner,
    progress: ResultJoiner,
}

impl Watch {
    pub(super) fn new(client: Client, batch_id: &str) -> Self {
        Self {
            request: pb::WatchBatchRequest { batch_id: batch_id.to_owned(), ..Default::default() },
            call: None,
            patience: client.patience,
            events: VecDeque::new(),
            returned: 0,
            skipped: 0,
            seen: Seen::default(),
            received: 0,
            history: String::new(),
            job_count: None,
            ended: false,
            client,
        }
    }

    /// Skips the results that an earlier watch returned: pass its [`Watch::cursor`]. After a
    /// failover or a restore it may fail with [`ErrorKind::HistoryChanged`] where [`Watch::resume`]
    /// could go on.
    pub fn after(self, cursor: u64) -> Self {
        self.resume(cursor, "")
    }

    /// As [`Watch::after`], with the earlier watch's [`Watch::history`] too. If the skipped results
    /// are no longer the same, the watch fails with [`ErrorKind::HistoryChanged`].
    pub fn resume(self, cursor: u64, history: &str) -> Self {
        let fresh = Self::new(self.client, "");
        let request = pb::WatchBatchRequest { cursor, history: history.into(), ..self.request };
        Self { request, returned: cursor, skipped: cursor, history: history.into(), ..fresh }
    }

    /// Whether to wait for unfinished jobs, or to end after the results so far. Default: to wait.
    pub fn wait(mut self, wait: bool) -> Self {
        self.request.no_wait = !wait;
        self
    }

    /// Gives only the results and the progress of the jobs that `filter` picks. The cursor still
    /// counts all results.
    pub fn filter(mut self, filter: &JobFilter) -> Self {
        self.request.filter = filter.to_wire();
        self
    }

    /// Gives only [`Event::Batch`], whenever the batch has changed, until it is finished.
    pub fn summary_only(mut self) -> Self {
        self.request.summary_only = true;
        self
    }

    /// Asks for [`Event::Progress`], with sizes and bounds but no covers.
    pub fn with_progress(mut self) -> Self {
        self.request.set_progress(pb::ProgressDetail::Sizes);
        self
    }

    /// Asks for [`Event::Progress`], with the covers too.
    pub fn with_progress_covers(mut self) -> Self {
        self.request.set_progress(pb::ProgressDetail::Covers);
        self
    }

    /// How many of the batch's results have been returned or skipped.
    pub fn cursor(&self) -> u64 {
        self.returned
    }

    /// Stands for the order of the results so far. Keep it with the cursor, for [`Watch::resume`].
    pub fn history(&self) -> &str {
        &self.history
    }

    /// The next result, or `None` after the last. Dropping the future loses no result.
    ///
    /// # Errors
    /// If there is no such batch, or the service stays away. The watch can go on afterwards.
    pub async fn next_result(&mut self) -> Result<Option<JobResult>, Error> {
        while let Some(event) = self.next_event().await? {
            if let Event::Result(result) = event {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    /// The next event, or `None` after the last result. Dropping the future loses no result.
    ///
    /// # Errors
    /// As [`Watch::next_result`].
    pub async fn next_event(&mut self) -> Result<Option<Event>, Error> {
        let mut pauses = BACKOFF.build();
        while self.events.is_empty() && !self.ended {
            let Err(error) = self.receive().await else { continue };
            self.call = None;
            if error.kind() == ErrorKind::HistoryChanged && self.can_start_over() {
                (self.request.cursor, self.request.history) = (0, String::new());
                self.received = 0;
            } else if self.patience.allows_retry(&error)
                && let Some(pause) = pauses.next()
            {
                tokio::time::sleep(pause).await;
            } else {
                return Err(error);
            }
        }
        let (event, cursor) = self.events.pop_front().unzip();
        self.returned = match self.events.is_empty() && self.has_caught_up() {
            true => self.request.cursor,
            false => cursor.flatten().unwrap_or(self.returned),
        };
        Ok(event)
    }

    /// Whether the jobs that it has seen are just those that it has received in this history.
    fn has_caught_up(&self) -> bool {
        self.received == self.seen.count()
    }

    /// Whether it is past the start, and knows every job that it would hear of again.
    fn can_start_over(&self) -> bool {
        self.skipped == 0 && (self.request.cursor > 0 || !self.request.history.is_empty())
    }

    async fn receive(&mut self) -> Result<(), Error> {
        let is_caught_up = self.has_caught_up();
        let call = match &mut self.call {
            Some(call) => call,
            None => {
                if self.request.filter.is_some() || self.request.summary_only {
                    self.client.require(pb::Capability::Filters, "pick results").await?;
                }
                let response = self.client.stub.watch_batch(self.request.clone()).await;
                let stream = response.map_err(|status| Error::from_status(&status))?.into_inner();
                let (result, progress) = Default::default();
                self.call.insert(Call { stream, result, progress })
            }
        };
        let Some(response) = call.stream.message().await.map_err(|s| Error::from_status(&s))?
        else {
            return self.end();
        };
        self.patience = self.client.patience;
        if let Some(batch) = response.batch {
            self.job_count = Some(batch.job_count);
            self.events.push_back((Event::Batch(Batch::from_wire(batch)), None));
        }
        if is_caught_up {
            self.history.clone_from(&response.history);
        }
        self.request.history = response.history;
        let (is_filtered, mut cursors) =
            (self.request.filter.is_some(), response.result_cursors.iter());
        for chunk in response.results {
            if let Some(result) = call.result.push(chunk).map_err(Error::protocol)? {
                let result = JobResult::from_wire(result);
                self.client.asked.check(&self.request.batch_id, &result)?;
                self.request.cursor = cursors.next().map_or(self.request.cursor + 1, |&at| at);
                self.received += 1;
                if self.job_count.is_none_or(|count| result.index >= count) {
                    return Err(Error::protocol("a result is for no job of the batch"));
                }
                if self.seen.insert(result.index) {
                    let cursor = match is_filtered {
                        true => is_caught_up.then_some(self.request.cursor),
                        false => Some(self.skipped + self.seen.count()),
                    };
                    self.events.push_back((Event::Result(result), cursor));
                }
            }
        }
        if is_filtered || self.request.summary_only {
            self.request.cursor = response.cursor;
        }
        for chunk in response.progress {
            let progress = call.progress.push(chunk).map_err(Error::protocol)?;
            let progress = progress.filter(|progress| !self.seen.contains(progress.index));
            if let Some(progress) = progress.map(JobResult::from_wire) {
                self.client.asked.check(&self.request.batch_id, &progress)?;
                self.events.push_back((Event::Progress(progress), None));
            }
        }
        Ok(())
    }

    /// The stream has ended with `OK`.
    fn end(&mut self) -> Result<(), Error> {
        let is_whole = |&count: &u64| self.request.no_wait || self.request.cursor >= count;
        let count = self.job_count.filter(is_whole);
        let count = count.ok_or_else(|| Error::unavailable("the watch broke off"))?;
        let wants_all = self.request.filter.is_none() && !self.request.summary_only;
        if wants_all && self.skipped + self.seen.count() < count.min(self.request.cursor) {
            return Err(Error::protocol("some jobs have no result"));
        }
        self.ended = true;
        Ok(())
    }
}
