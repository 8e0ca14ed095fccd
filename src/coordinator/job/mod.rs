//! The life of a claimed job: load it, plan it, have workers solve its parts, and check the whole.
//! Each job is an async task of its own, which hands its outcome to the lease manager.

mod checkpoint;
mod findings;
mod input;
mod payloads;
mod run;
mod saved;
mod slices;
mod tries;
mod wholes;
mod work;

use std::sync::Arc;
use std::time::{Duration, Instant};

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::UnboundedReceiver;

use super::context::{Context, StoreRequest, is_slow, offload};
use super::dispatch::{JobEvent, Mailbox, Wait};
use super::model::BatchId;
use super::scheduler::{ClientId, JobId, TimeUsed};
use super::store::{Candidate, Chunk, Claim, Finished, SUSPECT_TAKEOVERS, StoreError};
use crate::daemon::{Panic, contain};
use crate::graph::{CostError, GraphError, MAX_TOTAL_COST};
use crate::rpc::proof::Malformed;
use crate::rpc::transport::Backoff;
use crate::rpc::{chunks, convert, pb};
use crate::solve::{InvalidGap, SolveError, Status, Stop, UnknownEngine};
use input::{Input, MOST_DECIMALS};
use run::Run;
pub(super) use saved::Saved;
use work::Work;

const CANCELLED: &str = "the batch was cancelled";

/// Why a job, or one try of a task, failed.
#[derive(Debug, thiserror::Error)]
enum JobError {
    #[error("the message is malformed: {0}")]
    Decode(#[from] prost::DecodeError),
    #[error("the job has no graph")]
    NoGraph,
    #[error("the job has both a graph and a graph with costs")]
    TwoGraphs,
    #[error("vertex {vertex} has no cost: {cause}")]
    MissingCost { vertex: String, cause: CostError },
    #[error("at vertex {0}, the costs add up to more than {MAX_TOTAL_COST}")]
    TotalCost(String),
    #[error(transparent)]
    Costs(#[from] CostError),
    #[error("the costs have {0} decimals, and at most {MOST_DECIMALS} are allowed")]
    Decimals(u32),
    #[error("the graph has {count} vertices, but {labels} labels")]
    LabelCount { count: usize, labels: usize },
    #[error("the last edge has only one end")]
    OddEdges,
    #[error("the time limit is negative")]
    NegativeTime,
    #[error(transparent)]
    Graph(#[from] GraphError),
    #[error(transparent)]
    Engine(#[from] UnknownEngine),
    #[error(transparent)]
    Gap(#[from] InvalidGap),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Panic(#[from] Panic),
    #[error("the worker reported on part {0}, which its task does not have")]
    NoSuchPart(u32),
    #[error("the worker's report is far larger than its task")]
    OversizedReport,
    #[error("the worker finished a slice without an answer")]
    NoAnswer,
    #[error("the worker's answer is malformed: {0}")]
    Answer(#[from] Malformed),
    #[error("its worker was lost")]
    WorkerLost,
    #[error("{0:.1000}")]
    Worker(String),
    #[error("a task failed {tries} times, the last time thus: {last}")]
    Tries { tries: u32, last: Box<JobError> },
    #[error("coordinators keep dying while they hold this job: it may need more memory")]
    KillsCoordinators,
}

/// A claimed job, before it is loaded.
#[derive(Debug)]
pub(super) struct Ticket {
    pub id: JobId,
    pub claim: Claim,
    pub batch: Candidate,
    pub client: ClientId,
    pub wait: Option<Wait>,
    /// Cuts the planning short.
    pub stop: Stop,
    pub mailbox: Mailbox,
    pub events: UnboundedReceiver<JobEvent>,
}

/// Loads some jobs of one batch together, and starts each.
pub(super) async fn start(context: Arc<Context>, batch: BatchId, tickets: Vec<Ticket>) {
    let mut backoff = Backoff::default();
    let (mut inputs, mut checkpoints) = loop {
        match load(&context, batch, &tickets).await {
            Ok(loaded) => break loaded,
            Err(error) => tracing::warn!(%error, "cannot load claimed jobs"),
        }
        backoff.pause().await;
    };
    for (number, ticket) in (1..).zip(tickets) {
        // Hundreds of jobs planning at once would keep the workers' reports waiting.
        if number % 8 == 0 {
            tokio::task::yield_now().await;
        }
        let index = ticket.claim.job.index;
        let input = inputs.remove(&index).unwrap_or_default();
        let checkpoint = checkpoints.remove(&index).unwrap_or_default();
        let key = input::key_of(&input);
        let job = Job { context: context.clone(), ticket, key };
        tokio::spawn(job.live(input, checkpoint));
    }
}

type ByJob = FxHashMap<i64, Vec<Bytes>>;

async fn load(
    context: &Context,
    batch: BatchId,
    tickets: &[Ticket],
) -> Result<(ByJob, ByJob), StoreError> {
    let claims = || tickets.iter().map(|ticket| &ticket.claim);
    let all: Vec<_> = claims().map(|claim| claim.job.index).collect();
    let resumed: Vec<_> = claims().filter(|c| c.has_checkpoint).map(|c| c.job.index).collect();
    let by_job = |chunks: Vec<Chunk>| {
        let mut jobs = ByJob::default();
        chunks.into_iter().for_each(|chunk| jobs.entry(chunk.item).or_default().push(chunk.data));
        jobs
    };
    let inputs = by_job(context.store.inputs(batch, &all).await?);
    Ok((inputs, by_job(context.store.checkpoints(batch, &resumed).await?)))
}

#[derive(Debug)]
struct Job {
    context: Arc<Context>,
    ticket: Ticket,
    key: String,
}

impl Job {
    async fn live(mut self, input: Vec<Bytes>, checkpoint: Vec<Bytes>) {
        let context = self.context.clone();
        let Claim { job, takeovers, is_cancelled, .. } = self.ticket.claim;
        if input.is_empty() {
            // Since the claim, its batch was deleted or another coordinator has answered it.
            return self.release();
        }
        let saved = offload(self.size(), || Saved::from_chunks(&checkpoint));
        drop(checkpoint);
        if is_cancelled {
            return self.end_unplanned(saved, Status::Cancelled, CANCELLED.into());
        }
        if takeovers >= SUSPECT_TAKEOVERS + i64::from(context.faults.max_tries) {
            return self.end_unplanned(
                saved,
                Status::Failed,
                JobError::KillsCoordinators.to_string(),
            );
        }
        // Suspects run one at a time, so that the next crash is laid at the right door.
        let mut trial = None;
        if takeovers >= SUSPECT_TAKEOVERS {
            tokio::select! {
                permit = context.trials.acquire() => trial = permit.ok(),
                event = self.ticket.events.recv() => return match event {
                    Some(JobEvent::Cancel) => self.end_unplanned(saved, Status::Cancelled, CANCELLED.into()),
                    _ => self.release(),
                },
            }
            if context.store.note_trial(job).await.is_err() {
                return self.release();
            }
        }

        let is_slow = is_slow(self.size());
        let planner = if is_slow { context.planners.acquire().await.ok() } else { None };
        let started = Instant::now();
        let planned =
            self.attempt(|| Work::new(Input::decode(input)?, saved.as_ref(), &self.ticket.stop));
        drop(planner);
        match planned {
            Ok(work) => {
                let earlier = self.earlier_usage(saved, started.elapsed());
                Run::new(&mut self, work, earlier).go(&mut trial).await;
            }
            Err(error) => self.end_unplanned(saved, Status::Failed, error.to_string()),
        }
        // A trial lasts until the result is stored, or the next suspect could undo this one.
        while trial.is_some() {
            if let Some(JobEvent::Abandon) | None = self.ticket.events.recv().await {
                return;
            }
        }
    }

    /// A job pays for one plan: it is not its fault if it has to be planned again. The stored
    /// summary is newer than the checkpoint, or as new.
    fn earlier_usage(&self, saved: Option<Saved>, planning: Duration) -> TimeUsed {
        let summary = self.ticket.claim.progress.clone().map(pb::JobResult::decode);
        let last = summary.and_then(Result::ok).or(saved.map(|saved| saved.result));
        let Some(pb::JobResult { solve_time, slot_time, .. }) = last else {
            return TimeUsed { spent: planning, slot_time: planning };
        };
        let spent = convert::duration_from_wire(solve_time).unwrap_or_default();
        TimeUsed { spent, slot_time: convert::duration_from_wire(slot_time).unwrap_or(spent) }
    }

    fn size(&self) -> usize {
        self.ticket.claim.input_bytes as usize
    }

    /// Runs a step whose time grows with the graph. A panic in it fails this job alone.
    fn attempt<T>(&self, step: impl FnOnce() -> Result<T, JobError>) -> Result<T, JobError> {
        offload(self.size(), || contain(step))?
    }

    /// A result with nothing but the job's index and key.
    fn head(&self) -> pb::JobResult {
        let index = self.ticket.claim.job.index as u64;
        pb::JobResult { index, key: self.key.clone(), ..Default::default() }
    }

    fn end_unplanned(&self, saved: Option<Saved>, status: Status, error: String) {
        let result = saved.map_or_else(|| self.head(), |saved| saved.result);
        self.end(pb::JobResult { status: convert::status_to_wire(status).into(), error, ..result });
    }

    fn end(&self, result: pb::JobResult) {
        let status = convert::status_from_wire(result.status());
        let seconds = convert::duration_from_wire(result.solve_time).map(|time| time.as_secs_f64());
        let (batch, job, key) = (&*self.ticket.batch.public_id, result.index, &self.key);
        let client = &self.ticket.batch.owner;
        match status {
            Status::Failed => {
                tracing::warn!(%client, batch, job, key, error = result.error, "job failed")
            }
            _ if seconds >= Some(1.0) => {
                tracing::info!(%client, batch, job, key, %status, seconds, "job finished")
            }
            _ => tracing::debug!(%client, batch, job, key, %status, seconds, "job finished"),
        }
        // It has waited until now, if it needed no slot or never got one.
        if let Some(wait) = self.ticket.wait {
            self.context.metrics.job_wait_seconds.observe(wait.seconds());
        }
        if let Some(seconds) = seconds {
            self.context.metrics.job_solve_seconds.observe(seconds);
        }
        let chunks = offload(self.size(), || chunks::of_result(result));
        let finished = Finished { job: self.ticket.claim.job, status, chunks };
        self.context.request(StoreRequest::Finished(self.ticket.id, finished));
    }

    fn release(&self) {
        self.context.request(StoreRequest::Released(self.ticket.id, self.ticket.claim.job));
    }
}
