//! Jobs and their results.

use std::time::Duration;

use prost::bytes::Bytes;

use super::{Error, FailureReason};
use crate::graph::{Instance, Labels, PathKind, Vertex, members};
use crate::rpc::{chunks, convert, pb};
use crate::solve::{Changes, Options, Stats, Status, StopReason};

/// One instance to solve, with its costs, and the length and direction of its paths.
#[derive(Debug, Clone)]
#[must_use]
pub struct Job {
    key: String,
    instance: Instance,
    labels: Labels,
    options: Options,
    cost_decimals: u32,
    spread: Option<Spread>,
    literals: Literals,
}

/// For the Python package: which of a job's names stand for Python's values, and are not text.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Literals {
    pub key: bool,
    pub labels: bool,
}

/// The instance is the part with edges of a far larger graph.
#[derive(Debug, Clone)]
struct Spread {
    vertex_count: u32,
    /// Where each of the instance's vertices is in it.
    places: Vec<Vertex>,
}

impl Job {
    /// A job with the default options. `key` comes back with its result, and need not be unique.
    pub fn new(key: impl Into<String>, instance: impl Into<Instance>) -> Self {
        let (labels, options) = (Labels::numbered_from(0), Options::default());
        Self {
            key: key.into(),
            instance: instance.into(),
            labels,
            options,
            cost_decimals: 0,
            spread: None,
            literals: Literals::default(),
        }
    }

    /// Names the vertices in the result. There must be a label for every vertex.
    pub fn labels(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    /// Sets the options, of which the workers choose `threads` and `memory_limit` themselves.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Says how to show the instance's costs: with 2, a cost of 1250 stands for 12.50. It comes back
    /// as [`JobResult::cost_decimals`], and changes nothing else. At most 1000.
    pub fn cost_decimals(self, cost_decimals: u32) -> Self {
        Self { cost_decimals, ..self }
    }

    #[doc(hidden)]
    pub fn literals(self, literals: Literals) -> Self {
        Self { literals, ..self }
    }

    /// Sends the graph on all of `all`, in which the instance's vertices have these `numbers`. The
    /// service leaves the others out too, and counts them. It is not for a job with costs.
    #[cfg(feature = "cli")]
    pub(crate) fn spread_over(self, all: std::ops::Range<u32>, numbers: &[u32]) -> Self {
        let places = numbers.iter().map(|number| number - all.start).collect();
        let spread = Some(Spread { vertex_count: all.end - all.start, places });
        Self { labels: Labels::numbered_from(all.start), spread, ..self }
    }

    pub(super) fn costs(&self) -> Option<&[u64]> {
        self.instance.costs()
    }

    pub(super) fn path_kind(&self) -> PathKind {
        self.instance.path_kind()
    }

    /// How many vertices it requires, and whether it prefers any.
    pub(super) fn lists(&self) -> (usize, bool) {
        (self.instance.required().len(), self.options.preferred.is_some())
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = Bytes> + '_ {
        let graph = self.instance.graph();
        let first_label = self.labels.first_number();
        let spread = self.spread.as_ref();
        let place = move |v: Vertex| spread.map_or(v, |spread| spread.places[v as usize]);
        let places = |vertices: Vec<Vertex>| vertices.into_iter().map(place).collect();
        let Literals { key, labels } = self.literals;
        let (path_vertices, directed) = convert::path_kind_to_wire(self.path_kind());
        let mut head = pb::Job {
            path_vertices,
            directed,
            key: self.key.clone(),
            graph: Some(pb::Graph {
                vertex_count: spread.map_or(graph.vertex_count() as u32, |all| all.vertex_count),
                first_label: first_label.unwrap_or(0),
                ..Default::default()
            }),
            options: Some(convert::options_to_wire(&self.options)),
            protected_vertices: places(members(self.instance.protected())),
            start_cover: places(self.options.start_cover.clone().unwrap_or_default()),
            required_vertices: places(self.instance.required()),
            preferred_vertices: places(self.options.preferred.clone().unwrap_or_default()),
            has_preference: self.options.preferred.is_some(),
            literals: (key || labels).then_some(pb::Literals { key, labels }),
            ..Default::default()
        };
        // A service that ignored the costs would then find no graph, and so give no answer.
        head.graph_with_costs = self.costs().map(|_| pb::GraphWithCosts {
            graph: head.graph.take(),
            costs: Vec::new(),
            cost_decimals: self.cost_decimals,
        });
        let named = if first_label.is_some() { 0..0 } else { graph.vertices() };
        let labels = named.map(|v| self.labels.get(v).into_owned());
        let costs = self.costs().unwrap_or_default().iter().copied();
        chunks::of_job(head, convert::edge_ends(&self.instance).map(place), labels, costs)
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
    /// Why it is only [`Status::Feasible`]. `None` in a result that was stored before version 0.3.
    pub stop_reason: Option<StopReason>,
    /// Why it has failed. `None` in a result that was stored before version 0.3.
    pub failure_reason: Option<FailureReason>,
    /// Whether [`Client::continue_batch`](super::Client::continue_batch) takes it up.
    pub continuable: bool,
    /// That of the job's graph. `None` if the job ended before it was planned, and in a result that
    /// version 0.1 stored.
    pub vertex_count: Option<usize>,
    /// The edges that were kept, which leaves out loops and repeats. `None` if the job ended before
    /// it was planned, and in a result that was stored before version 0.3.
    pub edge_count: Option<usize>,
    /// The size of the cover, or `None` if there is no cover.
    pub size: Option<usize>,
    /// The cover's cost, if the job has costs and there is a cover.
    pub cost: Option<u64>,
    /// As given to [`Job::cost_decimals`], if the job has costs.
    pub cost_decimals: u32,
    /// No cover is smaller than this, or with costs, cheaper.
    pub lower_bound: usize,
    /// The job's budget. With [`Status::Feasible`], it is undecided whether that is enough.
    pub budget: Option<usize>,
    /// The checked cover, in rising order.
    pub cover: Vec<Vertex>,
    /// The labels of [`JobResult::cover`]. Without labels, a vertex goes by its number.
    pub cover_labels: Vec<String>,
    /// The path on protected vertices, if the status is [`Status::Infeasible`].
    pub protected_path: Option<Vec<Vertex>>,
    /// The labels of [`JobResult::protected_path`].
    pub protected_path_labels: Option<Vec<String>>,
    /// The number of vertices on the paths that it is about.
    pub path_vertices: usize,
    /// Whether those paths follow the arcs.
    pub directed: bool,
    /// How many vertices the job requires, if there is a cover.
    pub required_count: usize,
    /// How the cover differs from the job's preferred vertices, if there are both.
    pub changes: Option<Changes>,
    /// The cause, if the job failed or was cancelled.
    pub error: Option<String>,
    /// Solving time, without the time in the queue.
    pub elapsed: Duration,
    /// The time that slots worked on it, added up. Zero in a result that version 0.1 stored.
    pub slot_time: Duration,
    /// What the solver did.
    pub stats: Stats,
    /// `None` in a result that was stored before version 0.3.
    #[doc(hidden)]
    pub literals: Option<Literals>,
}

impl JobResult {
    pub(super) fn from_wire(result: pb::JobResult) -> Self {
        let status = convert::status_from_wire(result.status());
        let stop_reason = convert::stop_reason_from_wire(result.stop_reason());
        let failure_reason = FailureReason::from_wire(result.failure_reason());
        let path_labels = or_numbers(result.protected_path_labels, &result.protected_path);
        let kind = convert::path_kind_from_wire(result.path_vertices, result.directed);
        Self {
            stop_reason,
            failure_reason,
            continuable: result.continuable,
            index: result.index,
            key: result.key,
            status,
            vertex_count: result.vertex_count.map(|count| count as usize),
            edge_count: result.edge_count.map(|count| count as usize),
            size: result.size.map(|size| size as usize),
            cost: result.cost,
            cost_decimals: result.cost_decimals,
            lower_bound: result.lower_bound as usize,
            budget: result.budget.map(|budget| budget as usize),
            cover_labels: or_numbers(result.cover_labels, &result.cover),
            cover: result.cover,
            protected_path: Some(result.protected_path).filter(|path| !path.is_empty()),
            protected_path_labels: Some(path_labels).filter(|path| !path.is_empty()),
            path_vertices: kind.vertices,
            directed: kind.is_directed,
            required_count: result.required_count as usize,
            changes: result.changes.map(convert::changes_from_wire),
            error: Some(result.error).filter(|error| !error.is_empty()),
            elapsed: convert::duration_from_wire(result.solve_time).unwrap_or_default(),
            slot_time: convert::duration_from_wire(result.slot_time).unwrap_or_default(),
            stats: convert::stats_from_wire(result.stats.unwrap_or_default()),
            literals: result.literals.map(|pb::Literals { key, labels }| Literals { key, labels }),
        }
    }

    /// Refuses a cover that is not an answer to a job with these costs.
    pub(super) fn check_cost(&self, costs: &[u64]) -> Result<(), Error> {
        let sum =
            self.cover.iter().try_fold(0u64, |sum, &v| sum.checked_add(*costs.get(v as usize)?));
        match self.cost {
            _ if self.size.is_none() => Ok(()),
            None => Err(Error::protocol("the job has costs, and its cover has none")),
            cost if cost == sum => Ok(()),
            Some(cost) => Err(Error::protocol(format!("the cover does not cost {cost}"))),
        }
    }
}

fn or_numbers(labels: Vec<String>, vertices: &[Vertex]) -> Vec<String> {
    if labels.is_empty() { vertices.iter().map(Vertex::to_string).collect() } else { labels }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::graph::Graph;

    #[test]
    fn no_chunk_of_a_job_with_costs_has_a_graph_without_them() {
        let count = 300_000;
        let path = Graph::from_edges(count, (1..count as Vertex).map(|v| (v - 1, v))).unwrap();
        let mut instance = Instance::from(path);
        instance.set_costs((0..count as u64).collect()).unwrap();
        let chunks: Vec<_> =
            Job::new("", instance).chunks().map(|chunk| pb::Job::decode(chunk).unwrap()).collect();
        assert!(chunks.len() > 1);
        assert!(chunks.iter().all(|job| job.graph.is_none() && job.graph_with_costs.is_some()));
    }

    #[test]
    fn a_cover_must_state_its_true_cost() {
        let check = |cost| {
            let result =
                pb::JobResult { size: Some(2), cover: vec![0, 2], cost, ..Default::default() };
            JobResult::from_wire(result).check_cost(&[5, 1, 7])
        };
        assert_eq!(check(Some(12)), Ok(()));
        assert!(check(Some(2)).is_err());
        assert!(check(None).is_err());
    }
}
