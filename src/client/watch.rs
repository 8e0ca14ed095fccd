//! Following a batch, over as many connections as it takes.

use std::collections::VecDeque;

use tonic::Streaming;

use super::{Batch, Client, Error, JobResult, Retry};
use crate::rpc::chunks::ResultJoiner;
use crate::rpc::pb;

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
/// resumes by itself, with no gap or repeat.
#[derive(Debug)]
#[must_use]
pub struct Watch {
    client: Client,
    /// Its cursor counts the results received, some of which may still be in `events`.
    request: pb::WatchBatchRequest,
    call: Option<Call>,
    retry: Retry,
    events: VecDeque<Event>,
    returned: u64,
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
            retry: Retry::new(client.patience),
            events: VecDeque::new(),
            returned: 0,
            job_count: None,
            ended: false,
            client,
        }
    }

    /// Skips the results that an earlier watch returned: pass its [`Watch::cursor`].
    pub fn after(mut self, cursor: u64) -> Self {
        (self.request.cursor, self.returned) = (cursor, cursor);
        (self.call, self.ended) = (None, false);
        self.events.clear();
        self
    }

    /// Whether to wait for unfinished jobs, or to end after the results so far. Default: to wait.
    pub fn wait(mut self, wait: bool) -> Self {
        self.request.no_wait = !wait;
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
        while self.events.is_empty() && !self.ended {
            if let Err(error) = self.receive().await {
                self.call = None;
                self.retry.after(error).await?;
            }
        }
        let event = self.events.pop_front();
        self.returned += u64::from(matches!(event, Some(Event::Result(_))));
        Ok(event)
    }

    async fn receive(&mut self) -> Result<(), Error> {
        let call = match &mut self.call {
            Some(call) => call,
            None => {
                let response = self.client.stub.watch_batch(self.request.clone()).await;
                let stream = response.map_err(|status| Error::from_status(&status))?.into_inner();
                let (result, progress) = Default::default();
                self.call.insert(Call { stream, result, progress })
            }
        };
        let Some(response) = call.stream.message().await.map_err(|s| Error::from_status(&s))?
        else {
            let is_whole = |count| self.request.no_wait || self.request.cursor >= count;
            self.ended = self.job_count.is_some_and(is_whole);
            return if self.ended {
                Ok(())
            } else {
                Err(Error::unavailable("the watch broke off"))
            };
        };
        self.retry = Retry::new(self.client.patience);
        if let Some(batch) = response.batch {
            self.job_count = Some(batch.job_count);
            self.events.push_back(Event::Batch(Batch::from_wire(batch)));
        }
        for chunk in response.results {
            if let Some(result) = call.result.push(chunk).map_err(Error::protocol)? {
                self.request.cursor += 1;
                self.events.push_back(Event::Result(JobResult::from_wire(result)));
            }
        }
        for chunk in response.progress {
            let progress = call.progress.push(chunk).map_err(Error::protocol)?;
            self.events.extend(progress.map(JobResult::from_wire).map(Event::Progress));
        }
        Ok(())
    }
}
