//! The coordinator's side of a worker's session.

use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::MissedTickBehavior;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};

use super::Shared;
use super::clerk::Note;
use super::dispatch::Report;
use super::scheduler::{Event, WorkerId};
use crate::rpc::packed::{self, Packed};
use crate::rpc::pb::worker_service_server::WorkerService;
use crate::rpc::transport::root_cause;
use crate::rpc::{convert, pb};
use crate::worker::{Ending, Worker};

const MOST_SLOTS: u32 = u16::MAX as u32;
const LONGEST_NAME: usize = 256;

/// Why a session ended.
#[derive(Debug, thiserror::Error)]
enum End {
    #[error("it closed the session")]
    Closed,
    #[error("the coordinator closed the session")]
    Dismissed,
    #[error("it has gone silent")]
    Silent,
    #[error("its report is larger than any cover")]
    Oversized,
    #[error("{0}")]
    Broken(String),
}

#[derive(Debug)]
pub(super) struct WorkerApi(pub Arc<Shared>);

#[tonic::async_trait]
impl WorkerService for WorkerApi {
    type AttachStream = Pin<Box<dyn Stream<Item = Result<pb::AttachResponse, Status>> + Send>>;

    async fn attach(
        &self,
        request: Request<Streaming<pb::AttachRequest>>,
    ) -> Result<Response<Self::AttachStream>, Status> {
        let responses = begin(&self.0, request.into_inner()).await?;
        Ok(Response::new(Box::pin(responses.map(Ok))))
    }
}

/// Keeps a worker in this process attached. It speaks the same protocol, over channels.
pub(super) async fn keep_local(shared: Arc<Shared>, worker: Worker) {
    loop {
        let (outbound, requests) = worker.greeting();
        if let Ok(responses) = begin(&shared, requests.map(Ok)).await
            && worker.serve(responses.map(Ok), outbound, &shared.shutdown).await == Ending::Drained
        {
            return;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

async fn begin(
    shared: &Arc<Shared>,
    mut inbound: impl Stream<Item = Result<pb::AttachRequest, Status>> + Unpin + Send + 'static,
) -> Result<Packed<pb::AttachResponse>, Status> {
    let timeout = shared.faults.worker_timeout;
    let first = tokio::time::timeout(timeout, inbound.next()).await.ok().flatten().transpose()?;
    let Some(hello) = first.and_then(|message| message.hello) else {
        return Err(Status::invalid_argument("the first message must have a hello"));
    };
    if !(1..=MOST_SLOTS).contains(&hello.slots) || hello.name.len() > LONGEST_NAME {
        return Err(Status::invalid_argument(format!(
            "a worker has 1 to {MOST_SLOTS} slots, and a name of at most {LONGEST_NAME} bytes"
        )));
    }
    shared.check_open()?;
    let (outbound, responses) = packed::channel();
    let welcome = Some(pb::Welcome { timeout: Some(convert::duration_to_wire(timeout)) });
    drop(outbound.send(pb::AttachResponse { welcome, ..Default::default() }));
    let Some(worker) = shared.dispatcher.attach(&hello, outbound) else {
        return Err(Status::unavailable("this worker sent a wrong answer a moment ago"));
    };
    tracing::info!(
        worker = hello.name,
        slots = hello.slots,
        version = hello.version,
        "worker attached"
    );
    shared.note(Note::SlotsFree);

    let mut session =
        Session { shared: shared.clone(), worker, joined: Vec::new(), is_draining: false };
    tokio::spawn(async move {
        let cause = session.run(inbound).await;
        session.shared.dispatcher.detach(worker, !session.is_draining);
        tracing::info!(worker = hello.name, %cause, "worker left");
    });
    Ok(responses)
}

struct Session {
    shared: Arc<Shared>,
    worker: WorkerId,
    /// The chunks so far of a long report.
    joined: Vec<u8>,
    is_draining: bool,
}

impl Session {
    /// HTTP/2's pings would be answered by a proxy, so only the worker's own messages count.
    async fn run(
        &mut self,
        mut inbound: impl Stream<Item = Result<pb::AttachRequest, Status>> + Unpin,
    ) -> End {
        let timeout = self.shared.faults.worker_timeout;
        let mut heartbeat = tokio::time::interval(timeout / 4);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut last_heard, mut silent_beats) = (Instant::now(), 0);
        loop {
            tokio::select! {
                message = inbound.next() => {
                    (last_heard, silent_beats) = (Instant::now(), 0);
                    let handled = match message {
                        Some(Ok(message)) => self.receive(message),
                        Some(Err(status)) => Err(End::Broken(root_cause(&status))),
                        None => Err(End::Closed),
                    };
                    if let Err(end) = handled {
                        return end;
                    }
                }
                _ = heartbeat.tick() => {
                    // Beats are counted too, so that a pause of this process blames no worker.
                    silent_beats += 1;
                    if silent_beats > 2 && last_heard.elapsed() > timeout {
                        return End::Silent;
                    }
                    if !self.shared.dispatcher.send_heartbeat(self.worker) {
                        return End::Dismissed;
                    }
                }
            }
        }
    }

    fn receive(&mut self, message: pb::AttachRequest) -> Result<(), End> {
        if message.draining {
            self.is_draining = true;
            self.shared.dispatcher.tell(Event::WorkerDraining(self.worker));
        }
        let most_bytes = u64::from(self.shared.limits.max_vertices) * 16 + (4 << 20);
        let mut reports = Vec::with_capacity(message.reports.len());
        for report in message.reports {
            // An outcome from a later release still ends the task.
            let outcome = report.outcome.try_into().unwrap_or(pb::TaskOutcome::Failed);
            let mut findings = report.findings;
            if report.more || !self.joined.is_empty() {
                self.joined.extend_from_slice(&findings);
                if self.joined.len() as u64 > most_bytes {
                    return Err(End::Oversized);
                }
                if report.more {
                    continue;
                }
                findings = std::mem::take(&mut self.joined).into();
            }
            let ran = convert::duration_from_wire(report.run_time).unwrap_or_default();
            reports.push(Report {
                worker: self.worker,
                task: report.task_id,
                findings,
                outcome,
                ran,
            });
        }
        if !reports.is_empty() && self.shared.dispatcher.deliver(reports) {
            self.shared.note(Note::SlotsFree);
        }
        Ok(())
    }
}
