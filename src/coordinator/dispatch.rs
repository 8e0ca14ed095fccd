//! Joins the scheduler to the world: it turns commands into messages for workers and jobs.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::UnboundedSender;

use super::scheduler::{BatchId, Command, Ending, Event, JobId, Scheduler, Task, TaskId, WorkerId};
use super::store::Load;
use crate::daemon::lock;
use crate::rpc::{chunks, convert, pb};

/// How long a worker that sent a wrong answer is kept out, so that others get its tasks.
const BAN: Duration = Duration::from_secs(10);

/// A task, ready for the wire.
#[derive(Debug)]
pub(super) struct Payload {
    pub bytes: Bytes,
    pub footprint: u64,
    /// A limit for a task whose job has none.
    pub turn: Option<Duration>,
}

/// A worker's news of a task, its chunks joined.
#[derive(Debug)]
pub(super) struct Report {
    pub worker: WorkerId,
    pub task: TaskId,
    pub findings: Bytes,
    pub outcome: pb::TaskOutcome,
    pub ran: Duration,
}

/// What a job is told.
#[derive(Debug)]
pub(super) enum Signal {
    Report(Report),
    Lost {
        task: TaskId,
        is_suspect: bool,
    },
    TimeUp,
    Cancel,
    /// Save the work so far, and let another coordinator go on.
    Release,
    /// The job is no longer this coordinator's.
    Abandon,
}

pub(super) type Mailbox = UnboundedSender<Signal>;

#[derive(Debug)]
pub(super) struct Dispatcher {
    state: Mutex<State>,
    epoch: Instant,
    next_id: AtomicU64,
}

#[derive(Debug, Default)]
struct State {
    scheduler: Scheduler<Payload>,
    workers: FxHashMap<WorkerId, Link>,
    jobs: FxHashMap<JobId, Mailbox>,
    banned_until: FxHashMap<String, Instant>,
}

/// Dropping it ends the worker's session.
#[derive(Debug)]
struct Link {
    name: String,
    outbound: UnboundedSender<pb::AttachResponse>,
}

impl Default for Dispatcher {
    fn default() -> Self {
        Self { state: Mutex::default(), epoch: Instant::now(), next_id: 1.into() }
    }
}

impl Dispatcher {
    /// An id for a worker, a job or a task.
    pub fn new_id(&self) -> u64 {
        self.next_id.fetch_add(1, Relaxed)
    }

    /// Asks the scheduler something, at the present time.
    pub fn ask<T>(&self, question: impl FnOnce(&Scheduler<Payload>, Duration) -> T) -> T {
        question(&lock(&self.state).scheduler, self.epoch.elapsed())
    }

    /// `extra_tasks` is left at 0, as it is slow to count.
    pub fn load(&self) -> Load {
        self.ask(|scheduler, _| Load {
            coordinators: 1,
            workers: scheduler.worker_count() as u64,
            slots: scheduler.slots() as u64,
            busy_slots: scheduler.busy_slots() as u64,
            extra_tasks: 0,
        })
    }

    /// Makes a change, and carries out what follows from it.
    fn step<T>(&self, change: impl FnOnce(&mut State, Duration) -> T) -> T {
        let mut state = lock(&self.state);
        let now = self.epoch.elapsed();
        let value = change(&mut state, now);
        state.carry_out(now, true);
        value
    }

    pub fn tick(&self) {
        self.step(|_, _| ());
    }

    pub fn tell(&self, event: Event<Payload>) {
        self.step(|state, now| state.scheduler.apply(now, event));
    }

    /// `None` if the worker is banned.
    pub fn attach(
        &self,
        hello: &pb::Hello,
        outbound: UnboundedSender<pb::AttachResponse>,
    ) -> Option<WorkerId> {
        let (worker, slots) = (self.new_id(), hello.slots as usize);
        self.step(|state, now| {
            state.banned_until.retain(|_, until| *until > Instant::now());
            if state.banned_until.contains_key(&hello.name) {
                return None;
            }
            state.workers.insert(worker, Link { name: hello.name.clone(), outbound });
            state.scheduler.apply(now, Event::WorkerJoined { worker, slots });
            Some(worker)
        })
    }

    /// Ends a session. If `is_crash`, any of the worker's tasks may have caused it.
    pub fn detach(&self, worker: WorkerId, is_crash: bool) {
        self.step(|state, now| state.detach(now, worker, is_crash));
    }

    pub fn detach_all(&self) {
        let workers: Vec<_> = lock(&self.state).workers.keys().copied().collect();
        workers.into_iter().for_each(|worker| self.detach(worker, false));
    }

    /// Ends the session of a worker that sent a wrong answer, and keeps it out for a while.
    pub fn expel(&self, worker: WorkerId) {
        self.step(|state, now| {
            if let Some(Link { name, .. }) = state.workers.get(&worker) {
                tracing::warn!(worker = name, "expelled for a wrong answer");
                state.banned_until.insert(name.clone(), Instant::now() + BAN);
            }
            state.detach(now, worker, false);
        });
    }

    /// Returns whether the worker is still attached.
    pub fn send_heartbeat(&self, worker: WorkerId) -> bool {
        lock(&self.state).send(worker, pb::AttachResponse::default())
    }

    /// Passes reports on to their jobs. A late report, or one on another's task, goes nowhere.
    /// Returns whether slots are left free.
    pub fn deliver(&self, reports: Vec<Report>) -> bool {
        let mut state = lock(&self.state);
        let now = self.epoch.elapsed();
        for report in reports {
            let Report { worker, task, outcome, ran, .. } = report;
            let placement = state.scheduler.placement(task);
            let Some(placement) = placement.filter(|placement| placement.worker == worker) else {
                continue;
            };
            state.signal(placement.job, Signal::Report(report));
            let ending = match outcome {
                pb::TaskOutcome::Unspecified => continue,
                pb::TaskOutcome::Finished => Ending::Finished(ran),
                _ if ran.is_zero() => Ending::Unstarted,
                _ => Ending::Interrupted,
            };
            state.scheduler.apply(now, Event::TaskEnded(task, ending));
        }
        state.carry_out(now, true);
        state.scheduler.free_slots() > 0
    }

    pub fn open_job(&self, opening: Opening, tasks: Vec<Task<Payload>>) {
        let Opening { job, batch, priority, time_limit, mailbox } = opening;
        self.step(|state, now| {
            state.jobs.insert(job, mailbox);
            state.scheduler.apply(now, Event::JobOpened { job, batch, priority, time_limit });
            state.scheduler.apply(now, Event::TasksReady { job, tasks });
        });
    }

    /// Cancels a job's tasks, and returns the reading of its clock.
    pub fn close_job(&self, job: JobId) -> Duration {
        self.step(|state, now| {
            let spent = state.scheduler.spent(now, job);
            state.jobs.remove(&job);
            state.scheduler.apply(now, Event::JobClosed(job));
            spent
        })
    }

    /// Releases up to `count` jobs that have had no task on a worker for `time`.
    pub fn release_stalled(&self, time: Duration, count: usize) {
        let state = lock(&self.state);
        let since = self.epoch.elapsed().saturating_sub(time);
        for job in state.scheduler.stalled_since(since).take(count) {
            state.signal(job, Signal::Release);
        }
    }
}

/// A job that is ready for workers.
#[derive(Debug)]
pub(super) struct Opening {
    pub job: JobId,
    pub batch: BatchId,
    pub priority: i32,
    pub time_limit: Option<Duration>,
    pub mailbox: Mailbox,
}

impl State {
    fn detach(&mut self, now: Duration, worker: WorkerId, is_crash: bool) {
        self.workers.remove(&worker);
        self.scheduler.apply(now, Event::WorkerLeft(worker));
        self.carry_out(now, is_crash);
    }

    fn carry_out(&mut self, now: Duration, is_suspect: bool) {
        for command in self.scheduler.decide(now) {
            let mut message = pb::AttachResponse::default();
            match command {
                Command::Start { worker, task, payload, time_limit, ahead } => {
                    for (chunk, more) in chunks::of_bytes(payload.bytes) {
                        message.assignments.push(pb::Assignment {
                            task_id: task,
                            task: chunk,
                            more,
                            time_limit: time_limit.or(payload.turn).map(convert::duration_to_wire),
                            footprint: payload.footprint,
                            ahead,
                        });
                        self.send(worker, std::mem::take(&mut message));
                    }
                }
                Command::Cancel { worker, task } => {
                    self.send(
                        worker,
                        pb::AttachResponse { cancelled_tasks: vec![task], ..message },
                    );
                }
                Command::Move(worker) => {
                    self.send(worker, pb::AttachResponse { r#move: true, ..message });
                }
                Command::Lost { job, task } => self.signal(job, Signal::Lost { task, is_suspect }),
                Command::TimeUp(job) => self.signal(job, Signal::TimeUp),
            }
        }
    }

    /// If this fails, the session is about to end, and the worker's tasks are then reported lost.
    fn send(&self, worker: WorkerId, message: pb::AttachResponse) -> bool {
        self.workers.get(&worker).is_some_and(|link| link.outbound.send(message).is_ok())
    }

    fn signal(&self, job: JobId, signal: Signal) {
        if let Some(mailbox) = self.jobs.get(&job) {
            drop(mailbox.send(signal));
        }
    }
}
