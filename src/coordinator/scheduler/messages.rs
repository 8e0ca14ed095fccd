//! What goes into the scheduler, and what comes out.

use std::time::Duration;

pub type WorkerId = u64;
pub type ClientId = usize;
/// Older jobs have lower ids.
pub type JobId = u64;
/// Each attempt of a task has its own. The scheduler numbers slices itself, from 2^63 up.
pub type TaskId = u64;
pub type BatchId = i64;

/// What a job may have.
#[derive(Debug, Clone, Copy, Default)]
pub struct JobSpec {
    pub client: ClientId,
    pub batch: BatchId,
    pub priority: i32,
    pub time_limit: Option<Duration>,
    pub max_slots: Option<usize>,
    /// Until it has had this much slot time, it goes before its batch's jobs that have had theirs.
    pub first_turn: Duration,
    /// Whether it then makes way for jobs that are not here yet: see [`Command::Defer`].
    pub defers: bool,
}

/// What a task's earlier attempts mean for this one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Isolation {
    /// It may be sent ahead of a free slot.
    None,
    /// It waits for a free slot.
    OwnSlot,
    /// Its last attempt. It gets a worker to itself, so that no other task's fault can fail it.
    OwnWorker,
}

/// One attempt of a task.
#[derive(Debug)]
pub struct Task<P> {
    pub id: TaskId,
    pub isolation: Isolation,
    /// The scheduler only passes it on. A slice has none: its job makes it once the slot is there.
    pub payload: Option<P>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// It ran to its end, which took so long.
    Finished(Duration),
    Interrupted,
    Unstarted,
}

#[derive(Debug)]
pub enum Event<P> {
    WorkerJoined {
        worker: WorkerId,
        slots: usize,
        /// A busy worker that says nothing for this long is taken for frozen.
        patience: Duration,
    },
    WorkerHeard(WorkerId),
    /// It wants no more tasks.
    WorkerDraining(WorkerId),
    /// It should move to another coordinator, if it can be emptied soon.
    WorkerSpared(WorkerId),
    WorkerLeft(WorkerId),
    /// The most slots that a client may have here.
    ClientCapped(ClientId, Option<usize>),
    BatchPrioritized(BatchId, i32),
    /// A job takes the priority of its batch, if that is here already.
    JobOpened(JobId, JobSpec),
    TasksReady {
        job: JobId,
        tasks: Vec<Task<P>>,
    },
    /// How many more slices the job could start now, counting those for grants that it has not seen.
    SlicesWanted(JobId, usize),
    /// A granted slot has its slice, which would do best on the given worker.
    SliceAssigned(TaskId, Option<WorkerId>),
    /// The task is over, but keeps its slot until [`Event::TaskEnded`]. Its job can first say what
    /// it wants next, and so keep the slot from a job with a lesser claim.
    TaskAnswered(TaskId),
    TaskEnded(TaskId, Ending),
    /// Its job has no more use for it.
    TaskUnwanted(TaskId),
    JobClosed(JobId),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Command<P> {
    Start {
        worker: WorkerId,
        job: JobId,
        task: TaskId,
        payload: P,
        time_limit: Option<Duration>,
        ahead: bool,
    },
    /// A slot for a slice. The job answers with [`Event::SliceAssigned`], or ends the task.
    Grant { job: JobId, task: TaskId },
    /// The slot stays taken until the task has ended.
    Cancel { worker: WorkerId, task: TaskId },
    /// The task's worker has left.
    Lost { job: JobId, task: TaskId },
    /// The task's worker has gone silent, so the job should not wait for it. It may yet report.
    Stranded { job: JobId, task: TaskId },
    /// The job should settle for what it has.
    TimeUp(JobId),
    /// The job's first turn is over, and it has no slot. It should go back to the store.
    Defer(JobId),
    /// The worker is empty, and should move.
    Move(WorkerId),
}
