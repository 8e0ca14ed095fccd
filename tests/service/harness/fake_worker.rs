//! A worker that does only what its test says, right or wrong.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use pathcut::{Graph, Instance, Options};
use prost::Message;
use tokio::sync::mpsc;
use tokio::task::AbortHandle;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Streaming;

use super::pb::{self, TaskOutcome, worker_service_client::WorkerServiceClient};

/// `Hello.protocol` of this release.
pub const PROTOCOL: u32 = 1;

/// A task, as it arrived. A slice's part is put together from its blobs, and is in `task.parts`.
#[derive(Debug)]
pub struct Given {
    pub id: u64,
    pub time_limit: Option<Duration>,
    pub task: pb::Task,
    pub slice: Option<pb::SliceBlobs>,
}

impl Given {
    /// The true answer.
    pub fn solved(&self) -> Vec<pb::PartUpdate> {
        let solve = |(index, part): (u32, &pb::Part)| {
            let graph = part.graph.as_ref().unwrap();
            let edges = graph.edges.as_chunks().0.iter().map(|&[u, v]| (u, v));
            let graph = Graph::from_edges(graph.vertex_count as usize, edges).unwrap();
            let mut instance = Instance::from(graph);
            part.protected_vertices.iter().for_each(|&v| instance.protect(v).unwrap());
            let solution = pathcut::solve(&instance, &Options::default()).unwrap();
            let lower_bound = solution.lower_bound as u64;
            pb::PartUpdate { part: index, has_cover: true, cover: solution.cover, lower_bound }
        };
        (0..).zip(&self.task.parts).map(solve).collect()
    }

    /// The sizes of the covers that it starts from, summed.
    pub fn size(&self) -> usize {
        self.task.parts.iter().map(|part| part.cover.len()).sum()
    }
}

/// Dropping it is a crash.
pub struct FakeWorker {
    outbound: mpsc::UnboundedSender<pb::AttachRequest>,
    inbound: Streaming<pb::AttachResponse>,
    given: VecDeque<Given>,
    cancelled: Vec<u64>,
    heartbeat: AbortHandle,
    /// All that it was ever sent.
    pub blobs: HashMap<u64, Vec<u8>>,
    offers: VecDeque<pb::Offer>,
}

impl FakeWorker {
    pub async fn attach(url: &str, slots: u32) -> Self {
        Self::attach_as(url, &format!("fake-{}", fastrand::u64(..)), slots).await.unwrap()
    }

    pub async fn attach_as(url: &str, name: &str, slots: u32) -> tonic::Result<Self> {
        let (name, blob_bytes, protocol) = (name.into(), u64::MAX, PROTOCOL);
        Self::greet(url, pb::Hello { name, slots, blob_bytes, protocol, ..Default::default() })
            .await
    }

    pub async fn greet(url: &str, hello: pb::Hello) -> tonic::Result<Self> {
        let ((outbound, requests), hello) = (mpsc::unbounded_channel(), Some(hello));
        outbound.send(pb::AttachRequest { hello, ..Default::default() }).unwrap();
        let mut stub = WorkerServiceClient::new(super::channel(url));
        let inbound = stub.attach(UnboundedReceiverStream::new(requests)).await?.into_inner();
        let weak = outbound.downgrade();
        let heartbeat = tokio::spawn(async move {
            while weak.upgrade().is_some_and(|to| to.send(Default::default()).is_ok()) {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
        });
        let heartbeat = heartbeat.abort_handle();
        let (given, cancelled, blobs, offers) = Default::default();
        Ok(Self { outbound, inbound, given, cancelled, heartbeat, blobs, offers })
    }

    /// Ends its heartbeats.
    pub fn freeze(&self) {
        self.heartbeat.abort();
    }

    pub fn send(&self, message: pb::AttachRequest) {
        drop(self.outbound.send(message));
    }

    /// Returns false once the session has ended.
    async fn receive(&mut self) -> bool {
        let Ok(Some(message)) = self.inbound.message().await else { return false };
        for blob in message.blobs {
            self.blobs.entry(blob.id).or_default().extend(blob.data);
        }
        self.offers.extend(message.offers);
        self.cancelled.extend(message.cancelled_tasks);
        for assignment in message.assignments {
            let (mut task, slice) = (pb::Task::decode(assignment.task).unwrap(), assignment.slice);
            if let Some(pb::SliceBlobs { instance, cover, .. }) = slice {
                let (cover, lower_bound) = (self.part(cover).cover, task.lower_bound);
                task.parts.push(pb::Part { cover, lower_bound, ..self.part(instance) });
            }
            let time_limit = assignment.time_limit.map(|limit| limit.try_into().unwrap());
            self.given.push_back(Given { id: assignment.task_id, time_limit, task, slice });
        }
        true
    }

    fn part(&self, blob: u64) -> pb::Part {
        pb::Part::decode(&self.blobs[&blob][..]).unwrap()
    }

    pub async fn task(&mut self) -> Given {
        while self.given.is_empty() {
            assert!(self.receive().await, "the session ended");
        }
        self.given.pop_front().unwrap()
    }

    /// The next cover that is offered, with the task that it is for.
    pub async fn offer(&mut self) -> (u64, Vec<u32>) {
        while self.offers.is_empty() {
            assert!(self.receive().await, "the session ended");
        }
        let offer = self.offers.pop_front().unwrap();
        (offer.task_id, self.part(offer.cover).cover)
    }

    /// Takes a job's initial task, and gets nowhere with it. The job then goes on in slices.
    pub async fn waste_initial_task(&mut self) -> Given {
        let task = self.task().await;
        self.finish(&task, Vec::new());
        task
    }

    pub fn answer(&self, slice: &Given, answer: pb::SliceResult) {
        let findings = pb::Findings { result: Some(answer), ..Default::default() };
        self.report(slice, TaskOutcome::Finished, findings);
    }

    pub async fn hears_cancel_of(&mut self, task: &Given) {
        while !self.cancelled.contains(&task.id) {
            assert!(self.receive().await, "the session ended");
        }
    }

    /// Waits for the next cancel, and stops that task as a real worker would.
    pub async fn obey_cancel(&mut self, running: &mut Vec<Given>) -> Given {
        loop {
            if let Some(at) = running.iter().position(|task| self.cancelled.contains(&task.id)) {
                self.finish(&running[at], Vec::new());
                return running.remove(at);
            }
            assert!(self.receive().await, "the session ended");
        }
    }

    pub async fn is_thrown_out(&mut self) {
        while self.receive().await {}
    }

    pub fn report(&self, task: &Given, outcome: TaskOutcome, findings: pb::Findings) {
        // In two chunks, as a large cover would be.
        let mut findings = prost::bytes::Bytes::from(findings.encode_to_vec());
        let half = findings.split_to(findings.len() / 2);
        let first =
            pb::Report { task_id: task.id, findings: half, more: true, ..Default::default() };
        let last = pb::Report {
            task_id: task.id,
            findings,
            outcome: outcome.into(),
            // Slow, so that no task is sent ahead.
            run_time: Some(prost_types::Duration { seconds: 1, nanos: 0 }),
            more: false,
        };
        self.send(pb::AttachRequest { reports: vec![first, last], ..Default::default() });
    }

    /// Ends a task with these covers and bounds. A slice is handed back, as it has no answer.
    pub fn finish(&self, task: &Given, updates: Vec<pb::PartUpdate>) {
        let outcome =
            if task.slice.is_some() { TaskOutcome::Returned } else { TaskOutcome::Finished };
        self.report(task, outcome, pb::Findings { updates, ..Default::default() });
    }

    pub fn solve(&self, task: &Given) {
        self.finish(task, task.solved());
    }
}
