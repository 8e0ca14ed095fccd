//! What a task is made of, and how it can end.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use prost::Message;
use prost::bytes::Bytes;

use super::blobs::SliceBlobs;
use crate::daemon::{Panic, lock};
use crate::graph::{CoverError, Effort, Instance, Vertex};
use crate::rpc::parts::PartError;
use crate::rpc::pb;
use crate::rpc::search::Malformed;
use crate::solve::{Executor, Inbox, Options, Part, Plan, SolveError, Stop, UnknownEngine, Update};

/// [`crate::solve::solve_parts`], or a test's stand-in.
pub(super) type Solver = fn(
    Vec<Part>,
    &Executor,
    &Options,
    &Stop,
    &(dyn Fn(usize, Update<'_>) + Sync),
) -> Result<Plan, SolveError>;

/// What a task runs with.
#[derive(Clone, Copy)]
pub(super) struct Resources<'a> {
    pub executor: &'a Executor,
    /// For the engines.
    pub memory: usize,
    pub solver: Solver,
}

#[derive(Debug)]
pub(super) enum Kind {
    Initial,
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
    SliceRequest(#[from] Malformed),
    #[error("the task is malformed: its request names what its part does not have")]
    UnfitRequest,
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Engine(#[from] UnknownEngine),
    #[error(transparent)]
    Panic(#[from] Panic),
}

/// What a task's thread and its session share.
#[derive(Debug)]
pub(super) struct TaskHandle {
    pub id: u64,
    pub received: Instant,
    /// It carries the task's time limit, which counts from when the task began to arrive.
    pub stop: Stop,
    /// Better covers for a slice.
    pub inbox: Inbox,
    unreported: Mutex<BTreeMap<usize, pb::PartUpdate>>,
}

impl TaskHandle {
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

/// What is reported when a task ends.
#[derive(Debug)]
pub(super) struct FinalReport {
    pub id: u64,
    pub outcome: pb::TaskOutcome,
    pub ran: Duration,
    pub findings: Bytes,
}

impl FinalReport {
    pub fn handed_back(id: u64) -> Self {
        Self { id, outcome: pb::TaskOutcome::Returned, ran: Duration::ZERO, findings: Bytes::new() }
    }

    pub fn too_large(id: u64, footprint: u64, memory: u64) -> Self {
        let (need, have) = (footprint.div_ceil(1 << 20), memory >> 20);
        let error =
            format!("a component needs about {need} MiB, and the worker's --memory leaves {have}");
        let findings = pb::Findings { error, too_large: true, ..Default::default() };
        let findings = findings.encode_to_vec().into();
        Self { id, outcome: pb::TaskOutcome::Failed, ran: Duration::ZERO, findings }
    }
}

/// A cover that is too hard to check passes, as the job's answer is checked in any case.
pub(super) fn check_given_cover(instance: &Instance, cover: &[Vertex]) -> Result<(), CoverError> {
    match instance.check_cover_within(cover, Effort::ROUTINE) {
        Err(CoverError::Undecided) => Ok(()),
        verdict => verdict,
    }
}
