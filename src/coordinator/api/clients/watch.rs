//! Follows a batch. A watch reads only the store, so any coordinator can serve or resume it, and
//! nothing is buffered for one that is slow.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use http_body::Frame;
use http_body_util::StreamBody;
use prost::Message;
use prost::bytes::Bytes;
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};
use tonic::Status;
use tonic::body::Body;

use super::batches::{describe, find_any};
use super::filter::Filter;
use super::progress::ToldProgress;
use super::reader::SMALL;
use crate::coordinator::api::deadline;
use crate::coordinator::api::frames::{holding, prefix, trailers};
use crate::coordinator::context::{Context, offload};
use crate::coordinator::job::SavedJob;
use crate::coordinator::model::Owner;
use crate::coordinator::store::{BatchRow, Mark};
use crate::rpc::chunks::{self, CHUNK_BYTES};
use crate::rpc::pb;

/// What other coordinators store is found by looking, less and less often while there is nothing.
const SHORTEST_POLL: Duration = Duration::from_millis(25);
const LONGEST_POLL: Duration = Duration::from_millis(500);
/// A busy batch changes fifty times a second, and a watch of its summary tells of fewer.
const SUMMARY_PAUSE: Duration = Duration::from_millis(100);
/// With less memory than this left for responses, pages are kept so small that they need none.
const SPARE_MEMORY: usize = 16 << 20;

#[derive(Debug)]
pub struct BatchWatch {
    context: Arc<Context>,
    /// Whose memory its responses take.
    caller: Owner,
    batch: BatchRow,
    detail: pb::ProgressDetail,
    filter: Option<Filter>,
    /// Whether the filter picks the result at `place`, once its first chunk has been read.
    is_picked: bool,
    is_summary_only: bool,
    changed: watch::Receiver<Option<BatchRow>>,
    /// The next chunk to send: which result, and which chunk of it.
    place: (i64, i64),
    /// Vouches for all that the client has so far.
    mark: Option<Mark>,
    /// The watch ends at this result.
    end: i64,
    /// The last checkpoint that was told.
    revision: i64,
    told: ToldProgress,
    described: Option<pb::Batch>,
    /// Jobs whose better covers are still to be read.
    improved: VecDeque<i64>,
    /// The chunks of one such cover that are still to be sent.
    cover: VecDeque<Bytes>,
}

impl BatchWatch {
    pub async fn new(
        context: Arc<Context>,
        caller: Owner,
        batch: BatchRow,
        request: &pb::WatchBatchRequest,
    ) -> Result<Self, Status> {
        let filter = request.filter.as_ref().map(|filter| Filter::new(Some(filter))).transpose()?;
        // A summary has no order that could change.
        let bare = pb::WatchBatchRequest {
            no_wait: request.no_wait,
            summary_only: true,
            ..Default::default()
        };
        let request = if request.summary_only { &bare } else { request };
        let mut mark = parse_history(&request.history)?;
        check_history(&context, &batch, mark).await?;
        // Up to here, the history vouches for the results that the client has.
        let vouched = mark.map_or(0, |mark| mark.item.saturating_add(1)) as u64;
        if request.cursor > vouched
            && let Some(shared) = context.store.shared_results(batch.id).await?
            && request.cursor > shared as u64
        {
            return Err(Status::aborted(
                "the store has failed over or was restored, so a cursor needs its history: watch \
                 from cursor 0, and skip the jobs that you have",
            ));
        }
        if request.cursor > batch.finished_count as u64 {
            let count = batch.finished_count;
            return Err(Status::invalid_argument(format!(
                "the cursor is past all {count} results"
            )));
        }
        let last_skipped = request.cursor as i64 - 1;
        if mark.map_or(-1, |mark| mark.item) < last_skipped {
            mark = context.store.mark(batch.id, last_skipped, 0).await?;
        }
        let changed = context.watchers.subscribe(batch.id);
        Ok(Self {
            place: (request.cursor as i64, 0),
            mark,
            end: if request.no_wait { batch.finished_count } else { batch.job_count },
            detail: request.progress(),
            filter,
            is_picked: true,
            is_summary_only: request.summary_only,
            revision: 0,
            told: ToldProgress::default(),
            described: None,
            improved: VecDeque::new(),
            cover: VecDeque::new(),
            context,
            caller,
            batch,
            changed,
        })
    }

    /// The body of its call. tonic's own would keep the memory of its largest message to its end.
    pub fn into_body(self, deadline: Option<Instant>) -> Body {
        let frames = futures_util::stream::unfold(Some(self), move |watch| async move {
            let mut watch = watch?;
            let next = match deadline {
                Some(deadline) => timeout_at(deadline, watch.next()).await.ok(),
                None => Some(watch.next().await),
            };
            let (frame, watch) = match next.unwrap_or_else(|| Err(deadline::exceeded())) {
                Ok(Some(response)) => {
                    let length = response.encoded_len();
                    let mut message = prefix(length);
                    message.reserve_exact(length);
                    response.encode_raw(&mut message);
                    (Frame::data(message.into()), Some(watch))
                }
                Ok(None) => (trailers(Status::ok("")), None),
                Err(status) => (trailers(status), None),
            };
            Some((Ok::<_, Status>(frame), watch))
        });
        Body::new(StreamBody::new(frames))
    }

    /// Waits for something to tell. `None` after the last result.
    pub async fn next(&mut self) -> Result<Option<pb::WatchBatchResponse>, Status> {
        let mut poll = SHORTEST_POLL;
        loop {
            self.context.check_open()?;
            let (before, response) = (self.place, self.read().await?);
            if self.place != before
                || response.batch.is_some()
                || response.results.len() + response.progress.len() > 0
            {
                return Ok(Some(response));
            }
            if self.place.0 >= self.end {
                return Ok(None);
            }
            // A page of progress may have had no news, and more may follow it.
            if self.detail != pb::ProgressDetail::Unspecified && self.revision < self.batch.revision
            {
                continue;
            }
            let mut finished = None;
            tokio::select! {
                _ = self.changed.changed() => finished = self.changed.borrow().clone(),
                () = tokio::time::sleep(poll) => poll = (poll * 2).min(LONGEST_POLL),
                () = self.context.shutdown.begun() => {}
            }
            if self.is_summary_only {
                tokio::time::sleep(SUMMARY_PAUSE).await;
            }
            self.batch = match finished {
                Some(batch) => batch,
                None => find_any(&self.context, &self.batch.public_id).await?,
            };
            if self.batch.finished_count < self.place.0 && !self.is_summary_only {
                return Err(history_changed());
            }
            self.revision = self.revision.min(self.batch.revision);
        }
    }

    /// What there is to send, as far as `self.batch` tells. A job's progress is never sent after
    /// its result, which removes the progress from the store.
    async fn read(&mut self) -> Result<pb::WatchBatchResponse, Status> {
        let mut response = pb::WatchBatchResponse::default();
        response.progress.extend(self.next_cover_chunk().await?);
        if self.is_summary_only {
            self.place.0 = self.batch.finished_count;
        } else if response.progress.is_empty() {
            if self.place.0 < self.batch.finished_count.min(self.end) {
                self.add_results(&mut response).await?;
            } else if self.revision < self.batch.revision && self.place.0 < self.end {
                response.progress = self.next_progress().await?;
            }
        }
        response.cursor = self.place.0 as u64;
        if let Some(Mark { item, number, stamp }) = self.mark {
            response.history = format!("{item}.{number}.{stamp}");
        }
        let described = Some(describe(&self.context, &self.batch));
        if self.described != described {
            self.described.clone_from(&described);
            response.batch = described;
        }
        Ok(response)
    }

    async fn add_results(&mut self, response: &mut pb::WatchBatchResponse) -> Result<(), Status> {
        let has_memory = self.context.messages.for_response(&self.caller, SPARE_MEMORY).is_ok();
        let bytes = if has_memory { CHUNK_BYTES } else { SMALL / 2 };
        let page = self.context.store.results(self.batch.id, self.place, bytes).await?;
        // After the page was read, so that a failover between the two is noticed too.
        check_history(&self.context, &self.batch, self.mark).await?;
        let (start, end) = (self.place, self.batch.finished_count.min(self.end));
        for (chunk, mark) in page.into_iter().take_while(|(chunk, _)| chunk.item < end) {
            if (chunk.item, chunk.number) != self.place {
                break;
            }
            self.place =
                if chunk.more { (chunk.item, chunk.number + 1) } else { (chunk.item + 1, 0) };
            self.mark = Some(mark);
            if chunk.number == 0 {
                self.told.forget(&chunk.data);
            }
            if let Some(filter) = &self.filter {
                if chunk.number == 0 {
                    self.is_picked = offload(chunk.data.len(), || filter.picks_result(&chunk.data));
                }
                let is_whole = self.is_picked && !chunk.more;
                response.result_cursors.extend(is_whole.then_some(self.place.0 as u64));
            }
            response.results.extend(self.is_picked.then_some(chunk.data));
        }
        if self.place == start {
            return Err(cause_of_gap(&self.context, &self.batch).await);
        }
        Ok(())
    }

    async fn next_progress(&mut self) -> Result<Vec<Bytes>, Status> {
        if self.detail == pb::ProgressDetail::Unspecified {
            return Ok(Vec::new());
        }
        let mut rows = self.context.store.progress(self.batch.id, self.revision).await?;
        self.revision = rows.last().map_or(self.batch.revision, |&(_, revision, _)| revision);
        if let Some(filter) = &self.filter {
            rows.retain(|(.., summary)| {
                filter.may_pick_unfinished() && filter.picks_result(summary)
            });
        }
        if self.detail == pb::ProgressDetail::Sizes {
            let summaries = rows.into_iter().map(|(_, _, summary)| summary);
            return Ok(summaries.filter(|summary| self.told.is_news(summary)).collect());
        }
        self.improved.extend(rows.into_iter().map(|(job, ..)| job));
        Ok(self.next_cover_chunk().await?.into_iter().collect())
    }

    async fn next_cover_chunk(&mut self) -> Result<Option<Bytes>, Status> {
        while self.cover.is_empty()
            && let Some(job) = self.improved.pop_front()
        {
            let stored = self.context.store.checkpoints(self.batch.id, &[job]).await?;
            let stored: Vec<_> = stored.into_iter().map(|chunk| chunk.data).collect();
            let bytes = stored.iter().map(Bytes::len).sum();
            let Ok(memory) = self.context.messages.for_response(&self.caller, bytes) else {
                continue;
            };
            // A continued job's checkpoint may still have its index in the first batch.
            let index = job as u64;
            self.cover = offload(bytes, || {
                let saved = SavedJob::from_chunks(&stored);
                saved
                    .map(|saved| chunks::of_result(pb::JobResult { index, ..saved.result }))
                    .unwrap_or_default()
                    .into()
            });
            if self.cover.front().is_some_and(|chunk| !self.told.is_news(chunk)) {
                self.cover.clear();
            }
            let last = self.cover.pop_back();
            self.cover.extend(last.map(|chunk| holding(chunk, memory)));
        }
        Ok(self.cover.pop_front())
    }
}

fn parse_history(history: &str) -> Result<Option<Mark>, Status> {
    match history.splitn(3, '.').map(str::parse).collect::<Vec<_>>()[..] {
        _ if history.is_empty() => Ok(None),
        [Ok(item), Ok(number), Ok(stamp)] => Ok(Some(Mark { item, number, stamp })),
        _ => Err(Status::invalid_argument("the history is not one that a watch gave")),
    }
}

async fn check_history(
    context: &Context,
    batch: &BatchRow,
    mark: Option<Mark>,
) -> Result<(), Status> {
    match mark {
        Some(Mark { item, number, .. })
            if context.store.mark(batch.id, item, number).await? != mark =>
        {
            Err(cause_of_gap(context, batch).await)
        }
        _ => Ok(()),
    }
}

/// Why a result that was in the store is not: the batch is being removed, or else it was undone.
async fn cause_of_gap(context: &Context, batch: &BatchRow) -> Status {
    find_any(context, &batch.public_id).await.map_or_else(|status| status, |_| history_changed())
}

fn history_changed() -> Status {
    Status::aborted(
        "the store has lost results that were sent, and numbers them anew: watch from cursor 0, \
         and skip the jobs that you have",
    )
}
