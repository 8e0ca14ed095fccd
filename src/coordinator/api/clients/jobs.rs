//! Lists a batch's jobs, from the store and from what the coordinators say they are running.

use prost::Message;
use tonic::Status;

use super::batches::{unknown_page, wait_reason};
use super::filter::Filter;
use crate::coordinator::context::{Context, offload};
use crate::coordinator::job::{key_of, literals_of};
use crate::coordinator::store::{BatchRow, UnfinishedJob};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::pb::{self, JobState};

/// A page ends after so many reads of the store, however few jobs its filter has picked.
const MOST_READS: usize = 32;
/// How many unfinished jobs are read at a time for a filter.
const SEARCHED_AT_ONCE: usize = 1024;

/// Where a page starts.
#[derive(Debug, Clone, Copy)]
enum Place {
    /// At the unfinished job of this index, or the next.
    Unfinished(i64),
    /// At the result of this number.
    Finished(i64),
}

/// A page, which is full at so many jobs or at one message's worth of them.
struct Page {
    jobs: Vec<pb::JobSummary>,
    size: usize,
    bytes: usize,
    reads: usize,
}

impl Page {
    fn is_full(&self) -> bool {
        self.jobs.len() >= self.size || self.bytes >= CHUNK_BYTES || self.reads >= MOST_READS
    }

    fn push(&mut self, job: pb::JobSummary) {
        self.bytes += job.encoded_len();
        self.jobs.push(job);
    }
}

pub async fn list(
    context: &Context,
    batch: &BatchRow,
    request: &pb::ListJobsRequest,
    size: usize,
) -> Result<pb::ListJobsResponse, Status> {
    let (filter, token) = (Filter::new(request.filter.as_ref())?, &request.page_token);
    let lists_unfinished = batch.finished == 0 && filter.may_pick_unfinished();
    let mut place = match token.split_at_checked(1).map(|(kind, at)| (kind, at.parse())) {
        None if token.is_empty() => match request.cursor {
            None if lists_unfinished => Place::Unfinished(0),
            cursor => Place::Finished(cursor.unwrap_or(0).try_into().unwrap_or(i64::MAX)),
        },
        Some(("u", Ok(index))) => Place::Unfinished(index),
        Some(("f", Ok(number))) => Place::Finished(number),
        _ => return Err(unknown_page()),
    };
    let mut page = Page { jobs: Vec::new(), size, bytes: 0, reads: 0 };
    while let Place::Unfinished(from) = place
        && !page.is_full()
    {
        let count = if filter.picks_all() { size + 1 } else { SEARCHED_AT_ONCE };
        let rows = context.store.unfinished_jobs(batch.id, from, count as i64).await?;
        let (coordinators, reason) = (context.coordinators(), wait_reason(context, batch));
        let last = rows.get(count - 1);
        place = last.map_or(Place::Finished(0), |last| Place::Unfinished(last.index + 1));
        for row in rows.iter().filter(|row| filter.picks_key(&key_of(&row.head))) {
            if page.is_full() {
                place = Place::Unfinished(row.index);
                break;
            }
            let holder = coordinators.0.iter().filter(|peer| peer.holder == row.holder);
            let mut views = holder.flat_map(|peer| &peer.status.jobs);
            let view = views.find(|view| (view.batch, view.index) == (batch.id, row.index));
            page.push(unfinished(row, view, reason));
        }
        page.reads += 1;
    }
    // To the store's own end, as jobs may have finished since `batch` was read.
    while let Place::Finished(from) = place {
        let chunks = context.store.results(batch.id, (from, 0), CHUNK_BYTES).await?;
        if chunks.is_empty() {
            return Ok(pb::ListJobsResponse { jobs: page.jobs, next_page_token: String::new() });
        }
        if page.is_full() {
            break;
        }
        for (chunk, _) in chunks.into_iter().filter(|(chunk, _)| chunk.number == 0) {
            if !page.is_full() {
                let picked = || filter.picks_result(&chunk.data).then(|| finished(&chunk.data));
                offload(chunk.data.len(), picked).into_iter().for_each(|job| page.push(job));
                place = Place::Finished(chunk.item + 1);
            }
        }
        page.reads += 1;
    }
    let next_page_token = match place {
        Place::Unfinished(index) => format!("u{index}"),
        Place::Finished(number) => format!("f{number}"),
    };
    Ok(pb::ListJobsResponse { jobs: page.jobs, next_page_token })
}

fn unfinished(
    row: &UnfinishedJob,
    view: Option<&pb::HeldJob>,
    reason: pb::WaitReason,
) -> pb::JobSummary {
    let saved = pb::JobResult::decode(&row.progress[..]).unwrap_or_default();
    let mut result = pb::JobResult { index: row.index as u64, status: 0, ..saved };
    (result.key, result.literals) = (key_of(&row.head), Some(literals_of(&row.head)));
    if let Some(view) = view {
        (result.size, result.lower_bound) = (Some(view.size), view.lower_bound);
        (result.cost, result.cost_decimals) = (view.cost, view.cost_decimals);
    }
    let slots = view.map_or(0, |view| view.slots);
    let (state, reason) = match slots {
        0 => (JobState::Waiting, reason),
        _ => (JobState::Running, pb::WaitReason::Unspecified),
    };
    pb::JobSummary { state: state.into(), slots, result: Some(result), wait_reason: reason.into() }
}

fn finished(first_chunk: &[u8]) -> pb::JobSummary {
    let result = pb::JobResult {
        cover: Vec::new(),
        cover_labels: Vec::new(),
        protected_path: Vec::new(),
        protected_path_labels: Vec::new(),
        stats: None,
        more: false,
        ..pb::JobResult::decode(first_chunk).unwrap_or_default()
    };
    pb::JobSummary { state: JobState::Finished.into(), result: Some(result), ..Default::default() }
}
