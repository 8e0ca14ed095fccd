//! The worker's side of a session.

use std::cmp::Ordering;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use prometheus_client::registry::Registry;
use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use tokio::sync::mpsc::UnboundedSender;
use tokio::time::{MissedTickBehavior, interval};
use tokio_stream::{Stream, StreamExt};

use super::blobs::Blobs;
use super::memory::MemoryBudget;
use super::metrics::Metrics;
use super::pool::{Outbox, Pool, Queued};
use super::slice::offered_cover;
use super::task::{FinalReport, Kind, Solver, TaskHandle};
use crate::daemon::Shutdown;
use crate::rpc::packed::{self, Packed};
use crate::rpc::pb::{self, TaskOutcome};
use crate::rpc::transport::root_cause;
use crate::rpc::{PROTOCOL, chunks, convert};

/// How often the running tasks are looked at.
const TICK: Duration = Duration::from_millis(20);
/// While there are tasks, the coordinator hears something this often, so that it soon knows of a
/// freeze.
const BUSY_HEARTBEAT: Duration = Duration::from_millis(200);
/// A task that was sent ahead is returned after waiting this long: the slots have met slow tasks.
const AHEAD_PATIENCE: Duration = Duration::from_millis(40);
/// Any other task waits only for memory, and at most this long.
const MEMORY_PATIENCE: Duration = Duration::from_secs(5);
/// The longest wait for the first message.
const WELCOME_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) const OLDER_COORDINATOR: &str =
    "the coordinator is of an older release than this worker: upgrade the coordinator";
const NEWER_COORDINATOR: &str =
    "the coordinator is of a newer release than this worker: upgrade the worker";

/// How a session ended.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum SessionEnd {
    Drained,
    /// To this address first, if there is one.
    Moved(Option<SocketAddr>),
    Broken(String),
}

/// A worker's threads and name, which outlast its sessions.
#[derive(Debug)]
pub(crate) struct Worker {
    name: String,
    process: u32,
    pool: Arc<Pool>,
}

impl Worker {
    /// Without a `name`, it has its host's.
    pub fn start(
        name: Option<String>,
        slots: usize,
        memory: u64,
        registry: &mut Registry,
    ) -> std::io::Result<Self> {
        let name = name.or_else(|| sysinfo::System::host_name().ok()).unwrap_or("worker".into());
        Self::with_solver(name, slots, memory, registry, crate::solve::solve_parts)
    }

    fn with_solver(
        name: String,
        slots: usize,
        memory: u64,
        registry: &mut Registry,
        solver: Solver,
    ) -> std::io::Result<Self> {
        let process = uuid::Uuid::new_v4().as_fields().0;
        let (budget, metrics) = (MemoryBudget::new(memory, slots), Metrics::new(registry, slots));
        Ok(Self { name, process, pool: Pool::start(slots, budget, metrics, solver)? })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// A stream with the hello already in it, or each end of the call would wait for the other.
    pub fn greeting(&self) -> (UnboundedSender<pb::AttachRequest>, Packed<pb::AttachRequest>) {
        let (outbound, requests) = packed::channel();
        let hello = pb::Hello {
            name: self.name.clone(),
            process: self.process,
            slots: self.pool.slots as u32,
            version: env!("CARGO_PKG_VERSION").into(),
            protocol: PROTOCOL,
            blob_bytes: self.pool.budget.for_blobs,
            heartbeat: Some(convert::duration_to_wire(BUSY_HEARTBEAT + TICK)),
        };
        drop(outbound.send(pb::AttachRequest { hello: Some(hello), ..Default::default() }));
        (outbound, requests)
    }

    /// Runs one session, if the coordinator has this protocol. When it ends, so do its tasks.
    pub async fn serve(
        &self,
        mut inbound: impl Stream<Item = Result<pb::AttachResponse, tonic::Status>> + Unpin,
        outbound: UnboundedSender<pb::AttachRequest>,
        shutdown: &Shutdown,
        attached: impl AsyncFnOnce(),
    ) -> SessionEnd {
        let first = tokio::select! {
            first = tokio::time::timeout(WELCOME_TIMEOUT, inbound.next()) => first.ok().flatten(),
            () = shutdown.begun() => return SessionEnd::Drained,
        };
        let first = match first {
            Some(Ok(first)) => first,
            Some(Err(status)) => return SessionEnd::Broken(root_cause(&status)),
            None => return SessionEnd::Broken("the coordinator does not answer".into()),
        };
        let welcome = first.welcome.unwrap_or_default();
        match welcome.protocol.cmp(&PROTOCOL) {
            Ordering::Less => return SessionEnd::Broken(OLDER_COORDINATOR.into()),
            Ordering::Greater => return SessionEnd::Broken(NEWER_COORDINATOR.into()),
            Ordering::Equal => attached().await,
        }
        let timeout = convert::duration_from_wire(welcome.timeout).unwrap_or(WELCOME_TIMEOUT);
        self.run(tokio_stream::once(Ok(first)).chain(inbound), outbound, timeout, shutdown).await
    }

    async fn run(
        &self,
        mut inbound: impl Stream<Item = Result<pb::AttachResponse, tonic::Status>> + Unpin,
        outbound: UnboundedSender<pb::AttachRequest>,
        timeout: Duration,
        shutdown: &Shutdown,
    ) -> SessionEnd {
        let mut session = Session::new(&self.pool, outbound);
        let outbox = session.outbox.clone();
        let mut last_heard = Instant::now();
        let (mut tick, mut heartbeat) = (interval(TICK), interval((timeout / 4).max(TICK)));
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        tick.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut must_drain = std::pin::pin!(shutdown.begun());
        while !(session.is_draining && session.tasks.is_empty()) {
            tokio::select! {
                message = inbound.next() => {
                    let message = match message {
                        Some(Ok(message)) if message.r#move => {
                            return SessionEnd::Moved(message.move_to.parse().ok());
                        }
                        Some(Ok(message)) => message,
                        Some(Err(status)) => return SessionEnd::Broken(root_cause(&status)),
                        None => {
                            return SessionEnd::Broken("the coordinator ended the session".into());
                        }
                    };
                    last_heard = Instant::now();
                    session.receive(message);
                }
                () = outbox.is_due.notified() => session.report_ended(),
                _ = tick.tick(), if !session.tasks.is_empty() => session.tick(),
                _ = heartbeat.tick() => {
                    if last_heard.elapsed() > timeout {
                        return SessionEnd::Broken("the coordinator has gone silent".into());
                    }
                    session.send(pb::AttachRequest::default());
                }
                () = &mut must_drain, if !session.is_draining => session.drain(),
            }
        }
        // The coordinator ends its half once it has read ours to the end.
        drop(session);
        while let Some(Ok(_)) = inbound.next().await {}
        SessionEnd::Drained
    }
}

struct Session<'a> {
    pool: &'a Pool,
    outbound: UnboundedSender<pb::AttachRequest>,
    outbox: Arc<Outbox>,
    tasks: FxHashMap<u64, AcceptedTask>,
    /// A task whose later chunks are still to come.
    arriving: Option<(Arc<TaskHandle>, Vec<Bytes>)>,
    blobs: Blobs,
    is_draining: bool,
    last_heartbeat: Instant,
}

struct AcceptedTask {
    handle: Arc<TaskHandle>,
    footprint: u64,
    next_report: Instant,
}

impl<'a> Session<'a> {
    fn new(pool: &'a Pool, outbound: UnboundedSender<pb::AttachRequest>) -> Self {
        pool.metrics.attached.set(1);
        let (outbox, tasks) = Default::default();
        Self {
            pool,
            outbound,
            outbox,
            tasks,
            arriving: None,
            blobs: Blobs::new(pool.budget.total),
            is_draining: false,
            last_heartbeat: Instant::now(),
        }
    }

    /// A closed channel shows as the end of the inbound stream.
    fn send(&self, message: pb::AttachRequest) {
        drop(self.outbound.send(message));
    }

    fn receive(&mut self, message: pb::AttachResponse) {
        message.blobs.into_iter().for_each(|chunk| self.blobs.receive(chunk));
        for assignment in message.assignments {
            self.accept(assignment);
        }
        for offer in message.offers {
            if let Some(task) = self.tasks.get(&offer.task_id)
                && let Some(cover) = self.blobs.get(offer.cover).as_deref().and_then(offered_cover)
            {
                task.handle.inbox.offer(cover);
            }
        }
        message.dropped_blobs.into_iter().for_each(|id| self.blobs.remove(id));
        for id in &message.cancelled_tasks {
            if let Some(task) = self.tasks.get(id) {
                task.handle.stop.cancel();
            }
        }
        if !message.cancelled_tasks.is_empty() {
            self.hand_back(|task| task.handle.stop.is_cancelled());
        }
    }

    fn accept(&mut self, assignment: pb::Assignment) {
        let pb::Assignment { task_id: id, footprint, ahead, .. } = assignment;
        let time_limit = convert::duration_from_wire(assignment.time_limit);
        let (handle, mut bytes) = self
            .arriving
            .take()
            .unwrap_or_else(|| (TaskHandle::new(id, time_limit).into(), Vec::new()));
        let fits = self.pool.budget.can_ever_hold(footprint);
        bytes.extend(fits.then_some(assignment.task));
        // A blob is missing only if it was too large to keep.
        let kind = match assignment.slice {
            Some(blobs) => self.blobs.of_slice(blobs).map(Kind::Slice),
            None => Some(Kind::Initial),
        };
        match kind.filter(|_| fits) {
            _ if assignment.more => self.arriving = Some((handle, bytes)),
            _ if self.is_draining => self.end(FinalReport::handed_back(id)),
            None => self.end(FinalReport::too_large(id, footprint, self.pool.budget.total)),
            Some(kind) => {
                let next_report = handle.received + TICK;
                self.tasks
                    .insert(id, AcceptedTask { handle: handle.clone(), footprint, next_report });
                let outbox = self.outbox.clone();
                let overdue = Instant::now() + patience(ahead, time_limit);
                self.pool.push(Queued { handle, bytes, kind, footprint, overdue, outbox });
            }
        }
    }

    fn hand_back(&mut self, which: impl Fn(&Queued) -> bool) {
        for id in self.pool.withdraw(which) {
            self.end(FinalReport::handed_back(id));
        }
    }

    fn report_ended(&mut self) {
        for ended in self.outbox.take() {
            self.end(ended);
        }
    }

    fn end(&mut self, FinalReport { id, mut outcome, ran, findings }: FinalReport) {
        self.tasks.remove(&id);
        if self.is_draining && outcome == TaskOutcome::Finished {
            outcome = TaskOutcome::Returned;
        }
        self.pool.metrics.count_task(outcome);
        self.report(id, findings, outcome, Some(ran));
    }

    fn report(&self, task_id: u64, findings: Bytes, outcome: TaskOutcome, ran: Option<Duration>) {
        for (findings, more) in chunks::of_bytes(findings) {
            let mut report = pb::Report { task_id, findings, more, ..Default::default() };
            if !more {
                report.set_outcome(outcome);
                report.run_time = ran.map(convert::duration_to_wire);
            }
            self.send(pb::AttachRequest { reports: vec![report], ..Default::default() });
        }
    }

    fn tick(&mut self) {
        self.report_ended();
        let now = Instant::now();
        if now >= self.last_heartbeat + BUSY_HEARTBEAT {
            self.last_heartbeat = now;
            self.send(pb::AttachRequest::default());
        }
        self.hand_back(|task| now > task.overdue);
        let mut reports = Vec::new();
        for (&id, task) in self.tasks.iter_mut().filter(|(_, task)| task.next_report <= now) {
            let updates = task.handle.take_updates();
            if !updates.is_empty() {
                // The coordinator checks every cover, so old and large tasks report less often.
                let for_age = ((now - task.handle.received) / 10).min(Duration::from_millis(500));
                task.next_report = now + for_age + Duration::from_nanos(task.footprint * 4);
                reports.push((id, pb::Findings { updates, ..Default::default() }));
            }
        }
        for (id, findings) in reports {
            self.report(id, findings.encode_to_vec().into(), TaskOutcome::Unspecified, None);
        }
    }

    fn drain(&mut self) {
        self.report_ended();
        self.is_draining = true;
        self.send(pb::AttachRequest { draining: true, ..Default::default() });
        self.hand_back(|_| true);
        self.tasks.values().for_each(|task| task.handle.stop.cancel());
    }
}

/// How long a task may wait for a thread. The wait comes out of its time only if it then starts.
fn patience(is_ahead: bool, time_limit: Option<Duration>) -> Duration {
    let longest = if is_ahead { AHEAD_PATIENCE } else { MEMORY_PATIENCE };
    time_limit.map_or(longest, |limit| (limit / 10).clamp(AHEAD_PATIENCE, longest))
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.pool.metrics.attached.set(0);
        self.pool.withdraw(|_| true);
        self.tasks.values().for_each(|task| task.handle.stop.cancel());
    }
}

#[cfg(test)]
#[path = "session_tests.rs"]
mod tests;
