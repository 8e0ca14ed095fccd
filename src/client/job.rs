//! Jobs and their results.

use std::time::Duration;

use prost::bytes::Bytes;

use crate::graph::{Instance, Labels, Vertex, members};
use crate::rpc::{chunks, convert, pb};
use crate::solve::{Options, Stats, Status};

/// One instance to solve.
#[derive(Debug, Clone)]
#[must_use]
pub struct Job {
    key: String,
    instance: Instance,
    labels: Labels,
    options: Options,
}

impl Job {
    /// A job with the default options. `key` comes back with its result, and need not be unique.
    pub fn new(key: impl Into<String>, instance: impl Into<Instance>) -> Self {
        let (labels, options) = (Labels::numbered_from(0), Options::default());
        Self { key: key.into(), instance: instance.into(), labels, options }
    }

    /// Names the vertices in the result. There must be a label for every vertex.
    pub fn labels(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    /// Sets the options, of which the workers choose `threads` and `memory_limit` themselves.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = Bytes> + '_ {
        let graph = self.instance.graph();
        let first_label = self.labels.first_number();
        let head = pb::Job {
            key: self.key.clone(),
            graph: Some(pb::Graph {
                vertex_count: graph.vertex_count() as u32,
                first_label: first_label.unwrap_or(0),
                ..Default::default()
            }),
            options: Some(convert::options_to_wire(&self.options)),
            protected_vertices: members(self.instance.protected()),
            start_cover: self.options.start_cover.clone().unwrap_or_default(),
            more: false,
        };
        let named = if first_label.is_some() { 0..0 } else { graph.vertices() };
        let labels = named.map(|v| self.labels.get(v).into_owned());
        chunks::of_job(head, convert::edge_ends(graph), labels)
    }

    pub(super) fn as_one_chunk(&self) -> Option<Bytes> {
        let mut chunks = self.chunks();
        chunks.next().filter(|_| chunks.next().is_none())
    }
}

/// The answer to a [`Job`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobResult {
    /// The job's place in its batch, counted from 0.
    pub index: u64,
    /// The job's key.
    pub key: String,
    /// How it ended.
    pub status: Status,
    /// The size of the cover, or `None` if there is no cover.
    pub size: Option<usize>,
    /// No cover is smaller than this.
    pub lower_bound: usize,
    /// The checked cover, in rising order.
    pub cover: Vec<Vertex>,
    /// The labels of [`JobResult::cover`]. Without labels, a vertex goes by its number.
    pub cover_labels: Vec<String>,
    /// The path on protected vertices, if the status is [`Status::Infeasible`].
    pub protected_path: Option<[Vertex; 4]>,
    /// The labels of [`JobResult::protected_path`].
    pub protected_path_labels: Option<[String; 4]>,
    /// The cause, if the job failed or was cancelled.
    pub error: Option<String>,
    /// Solving time, without the time in the queue.
    pub elapsed: Duration,
    /// The time that slots worked on it, added up. Zero from a server of the first release.
    pub slot_time: Duration,
    /// What the solver did.
    pub stats: Stats,
}

impl JobResult {
    pub(super) fn from_wire(result: pb::JobResult) -> Self {
        let status = convert::status_from_wire(result.status());
        let path_labels = or_numbers(result.protected_path_labels, &result.protected_path);
        Self {
            index: result.index,
            key: result.key,
            status,
            size: result.size.map(|size| size as usize),
            lower_bound: result.lower_bound as usize,
            cover_labels: or_numbers(result.cover_labels, &result.cover),
            cover: result.cover,
            protected_path: result.protected_path.try_into().ok(),
            protected_path_labels: path_labels.try_into().ok(),
            error: Some(result.error).filter(|error| !error.is_empty()),
            elapsed: convert::duration_from_wire(result.solve_time).unwrap_or_default(),
            slot_time: convert::duration_from_wire(result.slot_time).unwrap_or_default(),
            stats: convert::stats_from_wire(result.stats.unwrap_or_default()),
        }
    }
}

fn or_numbers(labels: Vec<String>, vertices: &[Vertex]) -> Vec<String> {
    if labels.is_empty() { vertices.iter().map(Vertex::to_string).collect() } else { labels }
}
