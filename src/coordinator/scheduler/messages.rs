//! What goes into the scheduler, and what comes out.

use std::time::Duration;

pub type WorkerId = u64;
/// Older jobs have lower ids.
pub type JobId = u64;
/// Each try of a task has its own.
pub type TaskId = u64;
pub type BatchId = i64;

/// What a task's earlier tries mean for this one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// It may be sent ahead of a free slot.
    None,
    /// It waits for a free slot.
    OwnSlot,
    /// Its last try. It gets a worker to itself, so that no other task's fault can fail it.
    OwnWorker,
}

/// One try of a task. The scheduler only passes the payload on.
#[derive(Debug)]
pub struct Task<P> {
    pub id: TaskId,
    pub care: Care,
    pub payload: P,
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
    },
    /// It wants no more tasks.
    WorkerDraining(WorkerId),
    WorkerLeft(WorkerId),
    /// So many workers should move to other coordinators, if they can be emptied soon.
    Surplus(usize),
    JobOpened {
        job: JobId,
        batch: BatchId,
        priority: i32,
        time_limit: Option<Duration>,
    },
    TasksReady {
        job: JobId,
        tasks: Vec<Task<P>>,
    },
    TaskEnded(TaskId, Ending),
    JobClosed(JobId),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Command<P> {
    Start {
        worker: WorkerId,
        task: TaskId,
        payload: P,
        time_limit: Option<Duration>,
        ahead: bool,
    },
    /// The slot stays taken until the task has ended.
    Cancel {
        worker: WorkerId,
        task: TaskId,
    },
    /// The task's worker has left.
    Lost {
        job: JobId,
        task: TaskId,
    },
    /// The job should settle for what it has.
    TimeUp(JobId),
    /// The worker is empty, and should move.
    Move(WorkerId),
}
