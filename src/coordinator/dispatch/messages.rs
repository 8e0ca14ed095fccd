//! What passes between the dispatcher and the jobs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use prost::bytes::Bytes;
use tokio::sync::OwnedSemaphorePermit;
use tokio::sync::mpsc::UnboundedSender;

use crate::coordinator::model::Halt;
use crate::coordinator::scheduler::{Ending, Task, TaskId, WorkerId};
use crate::rpc::pb;
use crate::solve::Progress;

/// A task, ready for the wire.
#[derive(Debug, Default)]
pub struct Payload {
    pub bytes: Bytes,
    pub footprint: u64,
}

/// What a blob holds of a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BlobKind {
    Instance,
    Cover,
    WarmStart,
}

/// Bytes that a worker is sent only if it lacks this version of them.
#[derive(Debug, Clone)]
pub struct Blob {
    pub part: usize,
    pub kind: BlobKind,
    pub version: u64,
    pub bytes: Bytes,
}

/// A slice for a slot that was granted.
#[derive(Debug)]
pub struct SliceAssignment {
    pub task: TaskId,
    /// The worker whose cache suits it.
    pub preferred: Option<WorkerId>,
    pub payload: Payload,
    pub instance: Blob,
    pub cover: Blob,
    pub warm_start: Option<Blob>,
}

/// A job that is ready for workers.
#[derive(Debug)]
pub struct OpenJob {
    pub mailbox: Mailbox,
    /// Until it has had a slot.
    pub waiting_since: Option<Instant>,
    /// What `ListJobs` shows of it.
    pub listing: pb::HeldJob,
}

/// All that a job has to say at one moment. It takes effect as one step.
#[derive(Debug, Default)]
pub struct JobUpdate {
    /// The tasks whose slots it gives up: see [`Report::ending`] and [`JobEvent::Grant`].
    pub ended: Vec<(TaskId, Ending)>,
    pub tasks: Vec<Task<Payload>>,
    pub slices: Vec<SliceAssignment>,
    pub offers: Vec<(TaskId, Blob)>,
    pub unwanted: Vec<TaskId>,
    pub wanted_slices: usize,
    pub progress: Option<Progress>,
}

/// A worker's report on a task, its chunks joined.
#[derive(Debug)]
pub struct Report {
    pub worker: WorkerId,
    pub task: TaskId,
    pub findings: Bytes,
    pub outcome: pb::TaskOutcome,
    pub ran: Duration,
    /// What its job had when the report arrived.
    pub time_left: Option<Duration>,
    /// If set, the task keeps its slot until the job passes this on in [`JobUpdate::ended`].
    pub ending: Option<Ending>,
    /// Its share of the memory for the reports of its session that no job has read yet.
    pub _permit: Arc<OwnedSemaphorePermit>,
}

/// A slot for a slice.
#[derive(Debug, Clone, Copy)]
pub struct Grant {
    pub task: TaskId,
    pub worker: WorkerId,
    /// How many slots the job's slices have, or could have now.
    pub slots: usize,
}

/// What a job is told.
#[derive(Debug)]
pub enum JobEvent {
    /// Boxed, as every mailbox has room for dozens of events.
    Report(Box<Report>),
    /// The job must assign it a slice, or end it.
    Grant(Grant),
    Lost {
        task: TaskId,
        is_suspect: bool,
    },
    /// The task's worker has gone silent. The task may yet report, or be lost.
    Stranded(TaskId),
    TimeUp,
    Halt(Halt),
    /// Save the work so far, and go on once the batch's other jobs have had their first turn.
    Defer,
    /// Save the work so far, and let another coordinator go on.
    Release,
    /// The job is no longer this coordinator's.
    Abandon,
}

pub type Mailbox = UnboundedSender<JobEvent>;
