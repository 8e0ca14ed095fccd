//! A stored job, made into an instance.

use std::num::NonZero;

use prost::Message;
use prost::bytes::Bytes;

use super::error::{JobError, MOST_DECIMALS};
use super::size::is_sparse;
use crate::graph::{CostError, CoverError, GraphError, Instance, Labels, PathKind, Vertex};
use crate::rpc::wire::fields;
use crate::rpc::{convert, parts, pb, tag};
use crate::solve::{Gap, Options, SolveError};

/// A job's key, from the start of its first chunk. The other fields are skipped unread.
pub fn key_of(start: &[u8]) -> String {
    let key = fields(start).flatten().filter(|field| field.tag == tag::KEY).last();
    String::from_utf8_lossy(key.and_then(|key| key.content).unwrap_or_default()).into()
}

/// A job's `literals`, from its first chunk, likewise.
pub fn literals_of(chunk: &[u8]) -> pb::Literals {
    let field = fields(chunk).flatten().filter(|field| field.tag == tag::LITERALS).last();
    pb::Literals::decode(field.and_then(|field| field.content).unwrap_or_default())
        .unwrap_or_default()
}

/// The paths that a job is about, from its first chunk, likewise.
pub fn path_kind_of(chunk: &[u8]) -> PathKind {
    let own =
        fields(chunk).flatten().filter(|f| [tag::PATH_VERTICES, tag::DIRECTED].contains(&f.tag));
    let mut job = pb::Job::default();
    own.for_each(|field| drop(job.merge(field.whole)));
    convert::path_kind_from_wire(job.path_vertices, job.directed)
}

#[derive(Debug)]
pub struct Input {
    pub instance: Instance,
    pub options: Options,
    pub cost_decimals: u32,
    /// As the client counts them.
    pub vertex_count: u32,
    /// `None` if results name no vertices.
    labels: Option<Labels>,
    /// What the client calls each vertex, if most of those that it claimed were left out.
    numbers: Option<Vec<Vertex>>,
}

impl Input {
    pub fn decode(chunks: Vec<Bytes>) -> Result<Self, JobError> {
        let (mut job, names, name_count) = merge(chunks)?;
        let (graph, costs, cost_decimals) = match job.graph_with_costs {
            Some(_) if job.graph.is_some() => return Err(JobError::TwoGraphs),
            Some(with) => (with.graph, Some(with.costs), with.cost_decimals),
            None => (job.graph, None, 0),
        };
        let mut graph = graph.ok_or(JobError::NoGraph)?;
        if cost_decimals > MOST_DECIMALS {
            return Err(JobError::Decimals(cost_decimals));
        }
        let mut options = options_from_wire(job.options.unwrap_or_default())?;
        let vertex_count = match (graph.vertex_count as usize, name_count) {
            (count, 0) | (0, count) => count,
            (count, labels) if count == labels => count,
            (count, labels) => return Err(JobError::LabelCount { count, labels }),
        };
        // JavaScript's protobuf writes a 0 for each item that is no number, such as a pair.
        if let [first, _, _, ..] = graph.edges[..]
            && graph.edges.iter().all(|&end| end == first)
        {
            return Err(JobError::OneLoop(first));
        }
        if graph.edges.len() % 2 == 1 {
            return Err(JobError::OddEdges);
        }
        let mut lists = [
            &mut graph.edges,
            &mut job.protected_vertices,
            &mut job.start_cover,
            &mut job.required_vertices,
            &mut job.preferred_vertices,
        ];
        let mut mentioned = lists.iter().flat_map(|list| list.iter());
        if let Some(&vertex) = mentioned.find(|&&v| v as usize >= vertex_count) {
            return Err(GraphError::NoSuchVertex { vertex, vertex_count }.into());
        }
        let mentions: usize = lists.iter().map(|list| list.len()).sum();
        let is_renumbered = costs.is_none() && is_sparse(vertex_count, mentions);
        let numbers = is_renumbered.then(|| renumber(&mut lists));

        let labels = match graph.first_label {
            _ if name_count > 0 => Some(names),
            0 => None,
            first => Some(Labels::numbered_from(first)),
        };
        if let Some(costs) = costs.as_ref().map(Vec::len).filter(|&costs| costs != vertex_count) {
            return Err(named(CostError::Count { costs, vertex_count }, labels.as_ref()));
        }
        let kept = numbers.as_ref().map_or(vertex_count, Vec::len);
        let kind = convert::path_kind_from_wire(job.path_vertices, job.directed);
        let mut instance =
            Instance::from_pairs(kept, parts::pairs(&graph.edges), kind.is_directed)?;
        instance.set_path_vertices(kind.vertices)?;
        job.protected_vertices.into_iter().try_for_each(|v| instance.protect(v))?;
        for v in job.required_vertices {
            instance.require(v).map_err(|_| {
                let v = numbers.as_ref().map_or(v, |numbers| numbers[v as usize]);
                JobError::RequiredAndProtected(name_of(v, labels.as_ref()))
            })?;
        }
        if let Some(costs) = costs {
            instance.set_costs(costs).map_err(|cause| named(cause, labels.as_ref()))?;
        }
        options.start_cover = Some(job.start_cover).filter(|cover| !cover.is_empty());
        options.preferred =
            Some(job.preferred_vertices).filter(|list| job.has_preference || !list.is_empty());
        let vertex_count = vertex_count as u32;
        Ok(Self { instance, options, cost_decimals, vertex_count, labels, numbers })
    }

    /// The client's numbers for some vertices, and their labels if it gave any.
    pub fn outward(&self, mut vertices: Vec<Vertex>) -> (Vec<Vertex>, Vec<String>) {
        vertices.iter_mut().for_each(|v| *v = self.number(*v));
        let name = |labels: &Labels| vertices.iter().map(|&v| labels.get(v).into_owned()).collect();
        let labels = self.labels.as_ref().map(name).unwrap_or_default();
        (vertices, labels)
    }

    /// The reverse of [`Input::outward`].
    pub fn inward(&self, vertices: &[Vertex]) -> Vec<Vertex> {
        let Some(numbers) = &self.numbers else { return vertices.to_vec() };
        vertices.iter().filter_map(|v| numbers.binary_search(v).ok()).map(|v| v as Vertex).collect()
    }

    /// The fault of the start cover, with its vertices as the client calls them.
    pub fn start_cover_error(&self, fault: CoverError) -> JobError {
        let error = SolveError::StartCover(match fault {
            CoverError::Repeated(v) => CoverError::Repeated(self.number(v)),
            CoverError::Protected(v) => CoverError::Protected(self.number(v)),
            CoverError::Uncovered(path) => CoverError::Uncovered(self.outward(path).0),
            other => other,
        });
        match &self.labels {
            Some(labels) => JobError::StartCover(error.with_labels(labels)),
            None => error.into(),
        }
    }

    fn number(&self, v: Vertex) -> Vertex {
        self.numbers.as_ref().map_or(v, |numbers| numbers[v as usize])
    }
}

/// The job without its labels, those labels, and their number. They are packed chunk by chunk, as
/// short ones take many times their size as strings.
fn merge(chunks: Vec<Bytes>) -> Result<(pb::Job, Labels, usize), prost::DecodeError> {
    let (mut job, mut outcome, mut count) = (pb::Job::default(), Ok(()), 0);
    let labels = Labels::named(chunks.into_iter().flat_map(|chunk| {
        outcome = outcome.clone().and_then(|()| job.merge(chunk));
        if let (Some(second), Some(_)) = (&mut job.graph, &job.graph_with_costs) {
            // The job will fail for having both.
            second.labels.clear();
        }
        let with_costs = job.graph_with_costs.as_mut().and_then(|with| with.graph.as_mut());
        let labels =
            with_costs.or(job.graph.as_mut()).map(|graph| std::mem::take(&mut graph.labels));
        labels.inspect(|labels| count += labels.len()).unwrap_or_default()
    }));
    outcome.map(|()| (job, labels, count))
}

/// The same fault, with its vertex as the client calls it.
fn named(cause: CostError, labels: Option<&Labels>) -> JobError {
    match cause {
        CostError::Count { costs, vertex_count } if costs < vertex_count => {
            JobError::MissingCost { vertex: name_of(costs as Vertex, labels), cause }
        }
        CostError::Total(v) => JobError::TotalCost(name_of(v, labels)),
        other => other.into(),
    }
}

fn name_of(v: Vertex, labels: Option<&Labels>) -> String {
    labels.map_or_else(|| v.to_string(), |labels| labels.get(v).into())
}

/// Numbers the vertices that occur from 0, in their order, and returns their old numbers.
fn renumber(lists: &mut [&mut Vec<Vertex>]) -> Vec<Vertex> {
    let mut numbers: Vec<_> = lists.iter().flat_map(|list| list.iter().copied()).collect();
    numbers.sort_unstable();
    numbers.dedup();
    for v in lists.iter_mut().flat_map(|list| list.iter_mut()) {
        *v = numbers.partition_point(|number| number < v) as Vertex;
    }
    numbers
}

fn options_from_wire(wire: pb::Options) -> Result<Options, JobError> {
    let mut options = Options { seed: wire.seed, ..Options::default() };
    if !wire.engine.is_empty() {
        options.engine = wire.engine.parse()?;
    }
    options.without = wire.without.split_terminator(',').map(Into::into).collect();
    options.budget = wire.budget.map(|budget| usize::try_from(budget).unwrap_or(usize::MAX));
    options.gap = wire.gap_percent.map(Gap::from_percent).transpose()?;
    options.max_slots = NonZero::new(wire.max_slots as usize);
    if wire.time_limit.is_some() {
        let limit = convert::duration_from_wire(wire.time_limit).ok_or(JobError::NegativeTime)?;
        options.time_limit = Some(limit).filter(|limit| !limit.is_zero());
    }
    Ok(options)
}
