//! One task, from its bytes to its findings.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use prost::Message;
use prost::bytes::Bytes;

use super::blobs::SliceBlobs;
use super::{slice, whole};
use crate::daemon::{Panic, contain, lock};
use crate::graph::CoverError;
use crate::rpc::parts::PartError;
use crate::rpc::pb;
use crate::rpc::proof::Malformed;
use crate::solve::{
    Inbox, Options, Part, Plan, SolveError, Stop, UnknownEngine, Update, Workbench,
};

/// [`crate::solve::solve_parts`], or a test's stand-in.
pub(super) type Solver = fn(
    Vec<Part>,
    &Workbench,
    &Options,
    &Stop,
    &(dyn Fn(usize, Update<'_>) + Sync),
) -> Result<Plan, SolveError>;

/// What a task runs with.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub workbench: &'a Workbench,
    /// For the engines.
    pub memory: usize,
    pub solver: Solver,
}

#[derive(Debug)]
pub(super) enum Kind {
    Whole,
    Slice(SliceBlobs),
}

#[derive(Debug, thiserror::Error)]
pub(super) enum TaskError {
    #[error("the task is malformed: {0}")]
    Decode(#[from] prost::DecodeError),
    #[error("the task is malformed: {0}")]
    Part(#[from] PartError),
    #[error("the task is malformed: {0}")]
    Cover(#[from] CoverError),
    #[error("the task is malformed: {0}")]
    Order(#[from] Malformed),
    #[error("the task is malformed: its order names what its part does not have")]
    UnfitOrder,
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Engine(#[from] UnknownEngine),
    #[error(transparent)]
    Panic(#[from] Panic),
}

/// What a task's thread and its session share.
#[derive(Debug)]
pub(super) struct Live {
    pub id: u64,
    pub received: Instant,
    /// It carries the task's time limit, which counts from when the task began to arrive.
    pub stop: Stop,
    /// Better covers for a slice.
    pub inbox: Inbox,
    unreported: Mutex<BTreeMap<usize, pb::PartUpdate>>,
}

impl Live {
    pub fn new(id: u64, time_limit: Option<Duration>) -> Self {
        let stop = Stop::default().child(time_limit);
        let (inbox, unreported) = Default::default();
        Self { id, received: Instant::now(), stop, inbox, unreported }
    }

    pub fn take_updates(&self) -> Vec<pb::PartUpdate> {
        std::mem::take(&mut *lock(&self.unreported)).into_values().collect()
    }

    pub fn note(&self, part: usize, update: Update<'_>) {
        let mut unreported = lock(&self.unreported);
        let entry = unreported.entry(part).or_default();
        entry.part = part as u32;
        match update {
            Update::Cover(cover) => (entry.has_cover, entry.cover) = (true, cover.to_vec()),
            Update::Bound(bound) => entry.lower_bound = bound as u64,
        }
    }
}

/// The last word on a task.
#[derive(Debug)]
pub(super) struct Ended {
    pub id: u64,
    pub outcome: pb::TaskOutcome,
    pub ran: Duration,
    pub findings: Bytes,
}

impl Ended {
    pub fn unstarted(id: u64, outcome: pb::TaskOutcome, error: String) -> Self {
        let findings = pb::Findings { error, ..Default::default() }.encode_to_vec().into();
        Self { id, outcome, ran: Duration::ZERO, findings }
    }
}

pub(super) fn run(live: &Live, bytes: Vec<Bytes>, kind: Kind, bench: Bench<'_>) -> Ended {
    let started = Instant::now();
    let solved = contain(|| {
        let task = decode(bytes)?;
        let (batch, job) = (&task.batch_id, task.job_index);
        tracing::debug!(batch, job, task = live.id, parts = task.parts.len(), "task started");
        match kind {
            Kind::Whole => whole::run(live, task, bench),
            Kind::Slice(blobs) => slice::run(live, task, &blobs, bench),
        }
    });
    let (outcome, findings) = match solved.unwrap_or_else(|panic| Err(panic.into())) {
        Ok(findings) => (pb::TaskOutcome::Finished, findings),
        Err(error) => {
            tracing::warn!(task = live.id, %error, "a task failed");
            (
                pb::TaskOutcome::Failed,
                pb::Findings { error: error.to_string(), ..Default::default() },
            )
        }
    };
    let findings = pb::Findings { updates: live.take_updates(), ..findings }.encode_to_vec().into();
    Ended { id: live.id, outcome, ran: started.elapsed(), findings }
}

fn decode(chunks: Vec<Bytes>) -> Result<pb::Task, prost::DecodeError> {
    pb::Task::decode(&chunks.concat()[..])
}
