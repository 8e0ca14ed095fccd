//! What the workers' sessions ask of the dispatcher.

use std::net::SocketAddr;
use std::time::Duration;

use tokio::sync::mpsc::UnboundedSender;

use super::link::process_of;
use super::{Dispatcher, JobEvent, Link, Report, State};
use crate::coordinator::scheduler::{Ending, Event, Stage, WorkerId};
use crate::daemon::lock;
use crate::rpc::pb::{self, TaskOutcome};

/// How long a worker that sent a wrong answer is kept out, so that others get its tasks.
const BAN: Duration = Duration::from_secs(10);
/// A refused worker tries again at least every 3 s, so one that has not for this long is gone.
const REFUSAL: Duration = Duration::from_secs(10);
const MOST_REFUSED: usize = 1024;
/// A task that ran this long keeps its slot until its job has read the report. A shorter one has
/// more to lose by that wait than its job has by a turn of another.
const LONG_TASK: Duration = Duration::from_millis(50);

/// The two ends of a worker's connection. A worker in this process has none.
#[derive(Debug, Clone, Copy, Default)]
pub struct Endpoints {
    pub own: Option<SocketAddr>,
    pub worker: Option<SocketAddr>,
}

impl Dispatcher {
    /// `None` if the worker is banned. See [`Event::WorkerJoined`] for `patience`.
    pub fn attach(
        &self,
        hello: pb::Hello,
        ends: Endpoints,
        patience: Duration,
        outbound: UnboundedSender<pb::AttachResponse>,
    ) -> Option<WorkerId> {
        let (worker, slots) = (self.ids.next(), hello.slots as usize);
        let is_near = ends.worker.is_none_or(|end| end.ip().to_canonical().is_loopback());
        self.step(|state, now| {
            state.banned_until.retain(|_, until| *until > now);
            if state.banned_until.contains_key(&process_of(&hello)) {
                return None;
            }
            // Behind a load balancer too, this is the address of this very coordinator.
            if let Some(own) = ends.own.filter(|_| !is_near || state.address.ip().is_unspecified())
            {
                state.address = own;
            }
            state.workers.insert(worker, Link::new(hello, is_near, outbound));
            state.scheduler.apply(now, Event::WorkerJoined { worker, slots, patience });
            Some(worker)
        })
    }

    /// Notes a worker of another protocol. Returns false if it was refused a moment ago too.
    pub fn note_refusal(&self, hello: &pb::Hello, is_older: bool) -> bool {
        let (refused, now) = (&mut lock(&self.state).refused_until, self.epoch.elapsed());
        refused.retain(|_, (until, _)| *until > now);
        let process = process_of(hello);
        let fits = refused.len() < MOST_REFUSED || refused.contains_key(&process);
        fits && refused.insert(process, (now + REFUSAL, is_older)).is_none()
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
            if let Some(Link { hello, .. }) = state.workers.get(&worker) {
                tracing::warn!(worker = hello.name, "expelled for a wrong answer");
                state.banned_until.insert(process_of(hello), now + BAN);
            }
            state.detach(now, worker, false);
        });
    }

    /// Returns whether the worker is still attached.
    pub fn send_heartbeat(&self, worker: WorkerId) -> bool {
        lock(&self.state).send(worker, pb::AttachResponse::default())
    }

    /// Of all the tasks that the worker has had.
    pub fn largest_footprint(&self, worker: WorkerId) -> u64 {
        lock(&self.state).workers.get(&worker).map_or(0, |link| link.largest_footprint)
    }

    /// Notes a message from a worker, and passes its reports on to their jobs. Returns whether
    /// that leaves slots free.
    pub fn deliver(&self, worker: WorkerId, reports: Vec<Report>) -> bool {
        self.step(|state, now| {
            let free_before = state.scheduler.free_slots();
            state.scheduler.apply(now, Event::WorkerHeard(worker));
            reports.into_iter().for_each(|report| state.deliver(now, report));
            state.carry_out(now, true);
            state.scheduler.free_slots() > free_before
        })
    }
}

impl State {
    fn detach(&mut self, now: Duration, worker: WorkerId, is_crash: bool) {
        self.workers.remove(&worker);
        self.scheduler.apply(now, Event::WorkerLeft(worker));
        self.carry_out(now, is_crash);
    }

    /// A late report, or one on another's task, goes nowhere.
    fn deliver(&mut self, now: Duration, mut report: Report) {
        let Report { worker, task, outcome, ran, .. } = report;
        let placement = self.scheduler.placement(task);
        let Some(placement) = placement.filter(|p| p.worker == worker && p.is_on_worker()) else {
            return;
        };
        report.time_left = self.scheduler.time_left(now, placement.job);
        if outcome == TaskOutcome::Finished && placement.stage != Stage::Running {
            // It was told to stop, so it has not had the time that a finished task has.
            report.outcome = TaskOutcome::Returned;
        }
        let ending = match report.outcome {
            TaskOutcome::Unspecified => {
                return self.notify(placement.job, JobEvent::Report(report.into()));
            }
            TaskOutcome::Finished => Ending::Finished(ran),
            _ if ran.is_zero() => Ending::Unstarted,
            _ => Ending::Interrupted,
        };
        report.ending = (placement.is_slice || ran >= LONG_TASK).then_some(ending);
        let event = match report.ending {
            Some(_) => Event::TaskAnswered(task),
            None => Event::TaskEnded(task, ending),
        };
        self.notify(placement.job, JobEvent::Report(report.into()));
        self.scheduler.apply(now, event);
    }
}
