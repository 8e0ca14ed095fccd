//! A worker that does only what its test says, right or wrong.

use std::collections::VecDeque;
use std::time::Duration;

use pathcut::{Graph, Instance, Options};
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Streaming;

use super::pb::{self, TaskOutcome, worker_service_client::WorkerServiceClient};

/// A task, as it arrived.
#[derive(Debug)]
pub struct Given {
    pub id: u64,
    pub time_limit: Option<Duration>,
    pub task: pb::Task,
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

/// It sends no heartbeats. Dropping it is a crash.
pub struct FakeWorker {
    outbound: mpsc::UnboundedSender<pb::AttachRequest>,
    inbound: Streaming<pb::AttachResponse>,
    given: VecDeque<Given>,
    cancelled: Vec<u64>,
}

impl FakeWorker {
    pub async fn attach(url: &str, slots: u32) -> Self {
        Self::attach_as(url, &format!("fake-{}", fastrand::u64(..)), slots).await.unwrap()
    }

    pub async fn attach_as(url: &str, name: &str, slots: u32) -> tonic::Result<Self> {
        let (outbound, requests) = mpsc::unbounded_channel();
        let hello = Some(pb::Hello { name: name.into(), slots, version: String::new() });
        outbound.send(pb::AttachRequest { hello, ..Default::default() }).unwrap();
        let mut stub = WorkerServiceClient::new(super::channel(url));
        let inbound = stub.attach(UnboundedReceiverStream::new(requests)).await?.into_inner();
        Ok(Self { outbound, inbound, given: VecDeque::new(), cancelled: Vec::new() })
    }

    /// Returns false once the session has ended.
    async fn receive(&mut self) -> bool {
        let Ok(Some(message)) = self.inbound.message().await else { return false };
        self.cancelled.extend(message.cancelled_tasks);
        self.given.extend(message.assignments.into_iter().map(|assignment| Given {
            id: assignment.task_id,
            time_limit: assignment.time_limit.map(|limit| limit.try_into().unwrap()),
            task: pb::Task::decode(assignment.task).unwrap(),
        }));
        true
    }

    pub async fn task(&mut self) -> Given {
        while self.given.is_empty() {
            assert!(self.receive().await, "the session ended");
        }
        self.given.pop_front().unwrap()
    }

    pub async fn hears_cancel_of(&mut self, task: &Given) {
        while !self.cancelled.contains(&task.id) {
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
        drop(
            self.outbound
                .send(pb::AttachRequest { reports: vec![first, last], ..Default::default() }),
        );
    }

    pub fn finish(&self, task: &Given, updates: Vec<pb::PartUpdate>) {
        self.report(task, TaskOutcome::Finished, pb::Findings { updates, ..Default::default() });
    }

    pub fn solve(&self, task: &Given) {
        self.finish(task, task.solved());
    }
}
