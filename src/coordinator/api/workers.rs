//! The coordinator's side of a worker's session.

use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tokio::time::MissedTickBehavior;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};

use super::connection::ConnectionInfo;
use crate::coordinator::context::{Context, StoreRequest};
use crate::coordinator::dispatch::{Endpoints, Report};
use crate::coordinator::scheduler::{Event, WorkerId};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::findings::max_report_bytes;
use crate::rpc::packed::{self, Packed};
use crate::rpc::pb::worker_service_server::WorkerService;
use crate::rpc::transport::root_cause;
use crate::rpc::{PROTOCOL, convert, pb};

const MOST_SLOTS: u32 = u16::MAX as u32;
const LONGEST_NAME: usize = 256;
const LONGEST_VERSION: usize = 64;
/// A busy worker that misses a heartbeat by this much is taken for frozen.
const LATENESS: Duration = Duration::from_millis(800);
/// How many bytes of one worker's reports may wait for their jobs. It is not read beyond that.
const UNREAD_BYTES: u32 = 32 << 20;
/// A worker fills a message until it passes one chunk, so none reaches two and a bit.
pub const MESSAGE_BYTES: usize = 2 * CHUNK_BYTES + (64 << 10);
/// More than a message can hold, unless they are empty.
const MOST_REPORTS: usize = 1 << 17;
/// What a report takes in memory beside its findings.
const REPORT_BYTES: usize = 256;

/// Why a session ended.
#[derive(Debug, thiserror::Error)]
enum Disconnect {
    #[error("it closed the session")]
    Closed,
    #[error("the coordinator closed the session")]
    Dismissed,
    #[error("it has gone silent")]
    Silent,
    #[error("its report is far larger than its task")]
    Oversized,
    #[error("its message has more than {MOST_REPORTS} reports")]
    TooManyReports,
    #[error("{0}")]
    Broken(String),
}

#[derive(Debug)]
pub struct WorkerApi(pub Arc<Context>);

#[tonic::async_trait]
impl WorkerService for WorkerApi {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<pb::AttachResponse, Status>> + Send>>;

    async fn attach(
        &self,
        request: Request<Streaming<pb::AttachRequest>>,
    ) -> Result<Response<Self::AttachStream>, Status> {
        let connection: ConnectionInfo = request.extensions().get().cloned().unwrap_or_default();
        let ends = Endpoints { own: connection.local, worker: connection.remote };
        let responses = begin(&self.0, ends, request.into_inner()).await?;
        Ok(Response::new(Box::pin(responses.map(Ok))))
    }
}

pub async fn begin(
    context: &Arc<Context>,
    ends: Endpoints,
    mut inbound: impl Stream<Item = Result<pb::AttachRequest, Status>> + Unpin + Send + 'static,
) -> Result<Packed<pb::AttachResponse>, Status> {
    let timeout = context.faults.worker_timeout;
    let first = tokio::time::timeout(timeout, inbound.next()).await.ok().flatten().transpose()?;
    let Some(mut hello) = first.and_then(|message| message.hello) else {
        return Err(Status::invalid_argument("the first message must have a hello"));
    };
    hello.version.truncate(hello.version.floor_char_boundary(LONGEST_VERSION));
    hello.name.truncate(hello.name.floor_char_boundary(LONGEST_NAME));
    if hello.protocol != PROTOCOL {
        return Err(refuse(context, &hello));
    }
    if !(1..=MOST_SLOTS).contains(&hello.slots) {
        return Err(Status::invalid_argument(format!("a worker has 1 to {MOST_SLOTS} slots")));
    }
    context.check_open()?;
    let (outbound, responses) = packed::channel();
    let welcome =
        Some(pb::Welcome { timeout: Some(convert::duration_to_wire(timeout)), protocol: PROTOCOL });
    drop(outbound.send(pb::AttachResponse { welcome, ..Default::default() }));
    let heartbeat =
        convert::duration_from_wire(hello.heartbeat).unwrap_or(timeout).min(timeout / 4);
    let Some(worker) =
        context.dispatcher.attach(hello.clone(), ends, heartbeat + LATENESS, outbound)
    else {
        return Err(Status::unavailable("this worker sent a wrong answer a moment ago"));
    };
    tracing::info!(
        worker = hello.name,
        slots = hello.slots,
        version = hello.version,
        "worker attached"
    );
    context.request(StoreRequest::SlotsFree);

    let (context, unread) = (context.clone(), Semaphore::new(UNREAD_BYTES as usize).into());
    let mut session = Session { context, worker, joined: Vec::new(), unread, is_draining: false };
    tokio::spawn(async move {
        let cause = session.run(inbound).await;
        session.context.dispatcher.detach(worker, !session.is_draining);
        tracing::info!(worker = hello.name, %cause, "worker left");
    });
    Ok(responses)
}

/// Turns away a worker of another protocol.
fn refuse(context: &Context, hello: &pb::Hello) -> Status {
    let is_older = hello.protocol < PROTOCOL;
    let (age, side) = if is_older { ("an older", "worker") } else { ("a newer", "coordinator") };
    let cause = format!(
        "the worker is of {age} release than the coordinator, which is {}: upgrade the {side}",
        env!("CARGO_PKG_VERSION")
    );
    if context.dispatcher.note_refusal(hello, is_older) {
        tracing::warn!(worker = hello.name, version = hello.version, cause, "worker refused");
    }
    Status::failed_precondition(cause)
}

struct Session {
    context: Arc<Context>,
    worker: WorkerId,
    /// The chunks so far of a long report.
    joined: Vec<u8>,
    /// See [`UNREAD_BYTES`].
    unread: Arc<Semaphore>,
    is_draining: bool,
}

impl Session {
    /// HTTP/2's pings would be answered by a proxy, so only the worker's own messages count.
    async fn run(
        &mut self,
        mut inbound: impl Stream<Item = Result<pb::AttachRequest, Status>> + Unpin,
    ) -> Disconnect {
        let timeout = self.context.faults.worker_timeout;
        let mut heartbeat = tokio::time::interval(timeout / 4);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut last_heard, mut silent_beats) = (Instant::now(), 0);
        loop {
            tokio::select! {
                message = inbound.next() => {
                    (last_heard, silent_beats) = (Instant::now(), 0);
                    let handled = match message {
                        Some(Ok(message)) => self.receive(message).await,
                        Some(Err(status)) => Err(Disconnect::Broken(root_cause(&status))),
                        None => Err(Disconnect::Closed),
                    };
                    if let Err(end) = handled {
                        return end;
                    }
                }
                _ = heartbeat.tick() => {
                    // Beats are counted too, so that a pause of this process blames no worker.
                    silent_beats += 1;
                    if silent_beats > 2 && last_heard.elapsed() > timeout {
                        return Disconnect::Silent;
                    }
                    if !self.context.dispatcher.send_heartbeat(self.worker) {
                        return Disconnect::Dismissed;
                    }
                }
            }
        }
    }

    async fn receive(&mut self, message: pb::AttachRequest) -> Result<(), Disconnect> {
        if message.draining {
            self.is_draining = true;
            self.context.dispatcher.tell(Event::WorkerDraining(self.worker));
        }
        if message.reports.len() > MOST_REPORTS {
            return Err(Disconnect::TooManyReports);
        }
        let reports =
            message.reports.into_iter().filter_map(|report| self.join(report).transpose());
        let reports = reports.collect::<Result<_, _>>()?;
        self.deliver(reports).await
    }

    /// Returns the whole report, once this is its last chunk.
    fn join(&mut self, mut report: pb::Report) -> Result<Option<pb::Report>, Disconnect> {
        if report.more || !self.joined.is_empty() {
            self.joined.extend_from_slice(&report.findings);
            let footprint = self.context.dispatcher.largest_footprint(self.worker);
            if self.joined.len() as u64 > max_report_bytes(footprint) {
                return Err(Disconnect::Oversized);
            }
            if report.more {
                return Ok(None);
            }
            report.findings = std::mem::take(&mut self.joined).into();
        }
        Ok(Some(report))
    }

    async fn deliver(&self, reports: Vec<pb::Report>) -> Result<(), Disconnect> {
        let bytes: usize = reports.iter().map(|report| report.findings.len() + REPORT_BYTES).sum();
        let permit =
            self.unread.clone().acquire_many_owned(bytes.min(UNREAD_BYTES as usize) as u32);
        let permit = Arc::new(permit.await.map_err(|_| Disconnect::Dismissed)?);
        let reports = reports.into_iter().map(|report| Report {
            worker: self.worker,
            task: report.task_id,
            // An unknown outcome still ends the task.
            outcome: report.outcome.try_into().unwrap_or(pb::TaskOutcome::Failed),
            findings: report.findings,
            ran: convert::duration_from_wire(report.run_time).unwrap_or_default(),
            time_left: None,
            ending: None,
            _permit: permit.clone(),
        });
        if self.context.dispatcher.deliver(self.worker, reports.collect()) {
            self.context.request(StoreRequest::SlotsFree);
        }
        Ok(())
    }
}
