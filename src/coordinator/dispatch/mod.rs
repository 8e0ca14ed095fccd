//! Joins the scheduler to the world: it turns commands into messages for workers and jobs.

mod jobs;
mod link;
mod messages;
mod moves;
mod status;
mod workers;

use std::net::SocketAddr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use prometheus_client::metrics::histogram::Histogram;
use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{BatchId, Ids, Owner};
use super::scheduler::{ClientId, Command, Event, JobId, Scheduler, WorkerId};
use crate::daemon::lock;
use crate::rpc::pb;
use link::Link;
pub(super) use messages::*;
pub(super) use workers::Endpoints;

#[derive(Debug)]
pub(super) struct Dispatcher {
    state: Mutex<State>,
    epoch: Instant,
    /// See `--max-job-demand`.
    max_job_demand: usize,
    pub ids: Ids,
}

#[derive(Debug)]
struct State {
    scheduler: Scheduler<Payload>,
    workers: FxHashMap<WorkerId, Link>,
    jobs: FxHashMap<JobId, OpenJob>,
    /// The jobs that have sent blobs.
    sliced: FxHashSet<JobId>,
    clients: FxHashMap<Owner, ClientId>,
    /// When each batch that has had a slot lately was last seen with one.
    served: FxHashMap<BatchId, Duration>,
    banned_until: FxHashMap<String, Duration>,
    moves: moves::Moves,
    /// Until when each worker of another protocol counts as refused, and whether it is older.
    refused_until: FxHashMap<String, (Duration, bool)>,
    /// Where workers reach this coordinator.
    address: SocketAddr,
    waits: Histogram,
}

impl Dispatcher {
    /// `waits` is told how long each job waited for its first slot.
    pub fn new(address: SocketAddr, max_job_demand: usize, waits: Histogram) -> Self {
        let state = Mutex::new(State {
            scheduler: Scheduler::default(),
            workers: FxHashMap::default(),
            jobs: FxHashMap::default(),
            sliced: FxHashSet::default(),
            clients: FxHashMap::default(),
            served: FxHashMap::default(),
            banned_until: FxHashMap::default(),
            moves: Default::default(),
            refused_until: FxHashMap::default(),
            address,
            waits,
        });
        Self { state, epoch: Instant::now(), max_job_demand, ids: Ids::default() }
    }

    /// Asks the scheduler something, at the present time.
    pub fn ask<T>(&self, question: impl FnOnce(&Scheduler<Payload>, Duration) -> T) -> T {
        question(&lock(&self.state).scheduler, self.epoch.elapsed())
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
        self.step(|state, now| state.scheduler.tick(now));
    }

    pub fn tell(&self, event: Event<Payload>) {
        self.step(|state, now| state.scheduler.apply(now, event));
    }
}

impl State {
    /// Tasks that were lost are suspected of it if `is_suspect`.
    fn carry_out(&mut self, now: Duration, is_suspect: bool) {
        for command in self.scheduler.decide(now) {
            match command {
                Command::Start { worker, job, task, payload, time_limit, ahead } => {
                    self.note_start(now, job);
                    let head = pb::Assignment { task_id: task, ahead, ..Default::default() };
                    if let Some(link) = self.workers.get_mut(&worker) {
                        link.assign(head, payload, time_limit);
                    }
                }
                Command::Grant { job, task } => {
                    self.note_start(now, job);
                    let Some(placement) = self.scheduler.placement(task) else { continue };
                    let slots = self.scheduler.slots_in_reach(job);
                    let grant = Grant { task, worker: placement.worker, slots };
                    self.notify(job, JobEvent::Grant(grant));
                }
                Command::Cancel { worker, task } => {
                    let cancelled_tasks = vec![task];
                    self.send(worker, pb::AttachResponse { cancelled_tasks, ..Default::default() });
                }
                Command::Move(worker) => self.send_away(now, worker),
                Command::Lost { job, task } => {
                    self.notify(job, JobEvent::Lost { task, is_suspect })
                }
                Command::Stranded { job, task } => self.notify(job, JobEvent::Stranded(task)),
                Command::TimeUp(job) => self.notify(job, JobEvent::TimeUp),
                Command::Defer(job) => self.notify(job, JobEvent::Defer),
            }
        }
    }

    fn note_start(&mut self, now: Duration, job: JobId) {
        let Some(job) = self.jobs.get_mut(&job) else { return };
        if let Some(since) = job.waiting_since.take() {
            self.waits.observe(since.elapsed().as_secs_f64());
        }
        self.served.insert(job.listing.batch, now);
    }

    fn send(&self, worker: WorkerId, message: pb::AttachResponse) -> bool {
        self.workers.get(&worker).is_some_and(|link| link.send(message))
    }

    fn notify(&self, job: JobId, event: JobEvent) {
        if let Some(job) = self.jobs.get(&job) {
            drop(job.mailbox.send(event));
        }
    }
}
