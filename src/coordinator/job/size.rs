//! What a job holds, counted without decoding it, and the memory that it will take.

use std::fmt;
use std::ops::Range;

use bytesize::ByteSize;
use prost::bytes::Bytes;
use prost::{DecodeError, Message};

use crate::rpc::wire::fields;
use crate::rpc::{convert, pb, tag};

/// The bytes that each of these takes at a job's peak, in the shape of graph where that is most.
/// `cargo bench --bench load -- estimates` compares them with what is measured.
const PER_JOB: usize = 16 << 10;
const PER_VERTEX: usize = 24;
/// More for a vertex that has an edge: it is in the reductions' arrays, and in a part.
const PER_LINKED_VERTEX: usize = 116;
const PER_EDGE: usize = 40;
/// More for each edge of a graph that may be hard. Its relaxation's warm start has a bounded size,
/// but is never parked in a job of few parts, and is copied into blobs, reports and checkpoints.
const PER_RELAXED_EDGE: usize = 1024;
const RELAXED_EDGES: Range<usize> = 128..16_512;
const PER_COST: usize = 40;
/// More for other paths than undirected ones on four vertices: the arcs, and the search for a path.
const PER_VERTEX_OF_OTHER_PATHS: usize = 64;
const PER_EDGE_OF_OTHER_PATHS: usize = 24;
/// More with required or preferred vertices: two copies of the graph, with costs.
const PER_RESTATED_VERTEX: usize = 72;
const PER_RESTATED_EDGE: usize = 24;
const PER_LISTED_VERTEX: usize = 16;
const PER_LABEL: usize = 16;
/// More for the label of a vertex that has an edge, which may be in the cover.
const PER_LINKED_LABEL: usize = 64;
/// A label is in the job, in its result or checkpoint, in the encoding of that, and on its way to
/// the store.
const PER_LABEL_BYTE: usize = 4;

/// Whether the vertices that no list mentions are left out. Memory must follow what was sent, and
/// not a count that was merely claimed.
pub fn is_sparse(vertex_count: usize, mentions: usize) -> bool {
    vertex_count > 2 * mentions + 1024
}

/// Sums over the chunks of a job.
#[derive(Debug, Default)]
pub struct JobSize {
    bytes: usize,
    edge_ends: usize,
    labels: usize,
    label_bytes: usize,
    protected: usize,
    start_cover: usize,
    required: usize,
    preferred: usize,
    costs: usize,
    pub longest_label: usize,
    /// Its fields that are not lists.
    pub head: pb::Job,
}

impl JobSize {
    pub(super) fn of(chunks: &[Bytes]) -> Result<Self, DecodeError> {
        let mut size = Self::default();
        chunks.iter().try_for_each(|chunk| size.add(chunk)).map(|()| size)
    }

    pub fn vertices(&self) -> usize {
        let claimed = self.head.graph.as_ref().map_or(0, |graph| graph.vertex_count) as usize;
        let lists = [self.protected, self.start_cover, self.required, self.preferred];
        lists.into_iter().fold(claimed.max(self.labels).max(self.costs), usize::max)
    }

    pub fn edges(&self) -> usize {
        self.edge_ends / 2
    }

    /// About the most that the coordinator needs for the job, beside the cubes of its searches.
    pub fn memory(&self) -> u64 {
        let listed = self.protected + self.start_cover + self.required + self.preferred;
        let mentions = self.edge_ends + listed;
        let is_renumbered = self.costs == 0 && is_sparse(self.vertices(), mentions);
        let vertices = if is_renumbered { mentions } else { self.vertices() };
        let linked = vertices.min(self.edge_ends);
        let relaxed = self.edges().saturating_sub(RELAXED_EDGES.start).min(RELAXED_EDGES.len());
        let kind = convert::path_kind_from_wire(self.head.path_vertices, self.head.directed);
        let other_paths = usize::from(kind.unless_default().is_some());
        let restated = usize::from(self.required + self.preferred > 0 || self.head.has_preference);
        let decoded = [
            (restated * vertices, PER_RESTATED_VERTEX),
            (restated * self.edges(), PER_RESTATED_EDGE),
            (other_paths * vertices, PER_VERTEX_OF_OTHER_PATHS),
            (other_paths * self.edges(), PER_EDGE_OF_OTHER_PATHS),
            (vertices, PER_VERTEX),
            (linked, PER_LINKED_VERTEX),
            (self.edges(), PER_EDGE),
            (relaxed, PER_RELAXED_EDGE),
            (self.costs, PER_COST),
            (listed, PER_LISTED_VERTEX),
            (self.labels, PER_LABEL),
            (self.labels.min(linked), PER_LINKED_LABEL),
            (self.label_bytes, PER_LABEL_BYTE),
        ];
        let decoded: usize = decoded.iter().map(|(count, bytes)| count * bytes).sum();
        (PER_JOB + self.bytes + decoded) as u64
    }

    /// Lists are counted where they lie, as they would take many times their size once decoded.
    pub fn add(&mut self, chunk: &[u8]) -> Result<(), DecodeError> {
        self.bytes += chunk.len();
        self.head.more = false;
        for field in fields(chunk) {
            let field = field?;
            match (field.tag, field.content) {
                (tag::GRAPH, Some(graph)) => self.add_graph(graph)?,
                (tag::GRAPH_WITH_COSTS, Some(graph)) => self.add_graph_with_costs(graph)?,
                (tag::PROTECTED, _) => self.protected += field.varint_count(),
                (tag::START_COVER, _) => self.start_cover += field.varint_count(),
                (tag::REQUIRED, _) => self.required += field.varint_count(),
                (tag::PREFERRED, _) => self.preferred += field.varint_count(),
                _ => self.head.merge(field.whole)?,
            }
        }
        Ok(())
    }

    fn add_graph_with_costs(&mut self, with_costs: &[u8]) -> Result<(), DecodeError> {
        for field in fields(with_costs) {
            let field = field?;
            match (field.tag, field.content) {
                (tag::INNER_GRAPH, Some(graph)) => self.add_graph(graph)?,
                (tag::COSTS, _) => self.costs += field.varint_count(),
                _ => self.head.graph_with_costs.get_or_insert_default().merge(field.whole)?,
            }
        }
        Ok(())
    }

    fn add_graph(&mut self, graph: &[u8]) -> Result<(), DecodeError> {
        for field in fields(graph) {
            let field = field?;
            match (field.tag, field.content) {
                (tag::EDGES, _) => self.edge_ends += field.varint_count(),
                (tag::LABELS, Some(label)) if str::from_utf8(label).is_ok() => {
                    self.labels += 1;
                    self.label_bytes += label.len();
                    self.longest_label = self.longest_label.max(label.len());
                }
                _ => self.head.graph.get_or_insert_default().merge(field.whole)?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for JobSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (vertices, edges) = (self.vertices(), self.edges());
        match ByteSize(self.label_bytes as u64) {
            ByteSize(0) => write!(f, "{vertices} vertices and {edges} edges"),
            labels => write!(f, "{vertices} vertices, {edges} edges and {labels} of labels"),
        }
    }
}

/// A job that could not run even alone.
#[derive(Debug, thiserror::Error)]
#[error(
    "it would take about {} of memory, and the coordinator has {} for a job (--memory)",
    ByteSize(*.needed),
    ByteSize(*.allowed)
)]
pub struct TooLarge {
    needed: u64,
    allowed: u64,
}

impl TooLarge {
    pub fn check(needed: u64, allowed: u64) -> Result<(), Self> {
        if needed > allowed { Err(Self { needed, allowed }) } else { Ok(()) }
    }
}
