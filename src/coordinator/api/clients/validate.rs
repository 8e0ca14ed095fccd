//! Holds an upload to the limits as it arrives, and cuts its jobs into rows for the store.

use std::mem::take;
use std::time::Duration;

use prost::bytes::Bytes;
use prost::{DecodeError, Message, encoding};
use tonic::Status;

use crate::coordinator::model::Limits;
use crate::coordinator::store::Chunk;
use crate::rpc::split::{LARGEST_ROW, split, wrap};
use crate::rpc::wire::fields;
use crate::rpc::{convert, pb, tag};
use crate::solve::Options;

/// A job's smaller chunks are joined. Each row costs memory when the job is loaded, and only its
/// bytes count against `--max-active-bytes`.
const SMALLEST_ROW: usize = 16 << 10;

/// Why an upload is refused as a whole. What is wrong within one job only fails that job.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("job {job} is malformed: {cause}")]
    Malformed { job: i64, cause: DecodeError },
    #[error("job {job} is past the limit of {limit} {what} (--{flag})")]
    Limit { job: i64, limit: u64, what: &'static str, flag: &'static str },
    #[error("job {0} is cut short: its last chunk has `more` set")]
    CutShort(i64),
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        Self::invalid_argument(refusal.to_string())
    }
}

#[derive(Debug)]
pub struct Validator {
    limits: Limits,
    longest_time: Option<Duration>,
    complete_jobs: i64,
    /// Sums over the chunks so far of the next job.
    seen: Seen,
}

#[derive(Debug, Default)]
struct Seen {
    rows: i64,
    /// Small chunks that go into the next row. Encoded messages merge by being joined.
    unstored: Vec<u8>,
    edge_ends: usize,
    labels: usize,
    protected: usize,
    start_cover: usize,
    costs: usize,
    longest_label: usize,
    /// Its fields that are not lists.
    head: pb::Job,
}

impl Seen {
    /// Lists are counted where they lie, as they would take many times their size once decoded.
    fn add(&mut self, chunk: &[u8]) -> Result<(), DecodeError> {
        self.head.more = false;
        for field in fields(chunk) {
            let field = field?;
            match (field.tag, field.content) {
                (tag::GRAPH, Some(graph)) => self.add_graph(graph)?,
                (tag::GRAPH_WITH_COSTS, Some(graph)) => self.add_graph_with_costs(graph)?,
                (tag::PROTECTED, _) => self.protected += field.varint_count(),
                (tag::START_COVER, _) => self.start_cover += field.varint_count(),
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
                    self.longest_label = self.longest_label.max(label.len());
                }
                _ => self.head.graph.get_or_insert_default().merge(field.whole)?,
            }
        }
        Ok(())
    }
}

impl Validator {
    pub fn new(limits: Limits, longest_time: Option<Duration>) -> Self {
        Self { limits, longest_time, complete_jobs: 0, seen: Seen::default() }
    }

    /// The rows that a chunk completes. They are made as they are drawn.
    pub fn admit(&mut self, data: Bytes) -> Result<impl Iterator<Item = Chunk> + use<>, Refusal> {
        let (job, seen, limits) = (self.complete_jobs, &mut self.seen, &self.limits);
        seen.add(&data).map_err(|cause| Refusal::Malformed { job, cause })?;
        let pb::Job { key, graph, options, more, .. } = &seen.head;

        let check = |count: usize, limit: u32, what, flag| match count > limit as usize {
            true => Err(Refusal::Limit { job, limit: limit.into(), what, flag }),
            false => Ok(()),
        };
        let listed = seen.labels.max(seen.protected).max(seen.start_cover).max(seen.costs);
        let vertices = listed.max(graph.as_ref().map_or(0, |graph| graph.vertex_count) as usize);
        let names = options.as_ref().map_or(0, |of| of.engine.len().max(of.without.len()));
        let name = key.len().max(names);
        let longest = u32::from(limits.max_label_bytes);
        check(job as usize + 1, limits.max_batch_jobs, "jobs in a batch", "max-batch-jobs")?;
        check(vertices, limits.max_vertices, "vertices", "max-vertices")?;
        check(seen.edge_ends / 2, limits.max_edges, "edges", "max-edges")?;
        check(seen.longest_label, longest, "bytes in a label", "max-label-bytes")?;
        check(name, longest.max(256), "bytes in a key or an engine's name", "max-label-bytes")?;

        let (first, more) = (seen.rows, *more);
        let asked = options.as_ref().and_then(|options| options.time_limit);
        let cap = self.longest_time.filter(|&cap| !more && is_longer(asked, cap));
        let unstored = &mut seen.unstored;
        let (single, pieces) = if data.len() > LARGEST_ROW {
            // A job's key is looked for in its first row.
            if first == 0 {
                unstored.extend(wrap(&[tag::KEY], key.clone().into()));
            }
            ((!unstored.is_empty()).then(|| take(unstored).into()), Some(split(&data)))
        } else if more && unstored.len() + data.len() < SMALLEST_ROW {
            unstored.extend_from_slice(&data);
            (None, None)
        } else if unstored.is_empty() {
            (Some(data), None)
        } else {
            (Some([&take(unstored), &data[..]].concat().into()), None)
        };
        seen.rows += (single.iter().len() + pieces.as_ref().map_or(0, |p| p.len())) as i64;
        let last = seen.rows - 1;
        if !more {
            (self.complete_jobs, self.seen) = (job + 1, Seen::default());
        }
        let rows = (first..).zip(single.into_iter().chain(pieces.into_iter().flatten()));
        Ok(rows.map(move |(number, data)| {
            let data = match cap.filter(|_| number == last) {
                Some(cap) => [data, time_limit_field(cap)].concat().into(),
                None => data,
            };
            Chunk { item: job, number, more: more || number < last, data }
        }))
    }

    /// How many jobs there were, if the upload may end here.
    pub fn job_count(&self) -> Result<i64, Refusal> {
        if self.seen.head.more {
            Err(Refusal::CutShort(self.complete_jobs))
        } else {
            Ok(self.complete_jobs)
        }
    }
}

/// A negative limit is left to fail its job.
fn is_longer(asked: Option<prost_types::Duration>, cap: Duration) -> bool {
    let limit = match asked {
        Some(_) => convert::duration_from_wire(asked),
        None => Options::default().time_limit,
    };
    limit.is_some_and(|limit| limit.is_zero() || limit > cap)
}

/// Put at the end of a job, it overrules the job's own time limit. So its zeros must be written too.
fn time_limit_field(limit: Duration) -> Bytes {
    let prost_types::Duration { seconds, nanos } = convert::duration_to_wire(limit);
    let mut content = Vec::new();
    encoding::int64::encode(1, &seconds, &mut content);
    encoding::int32::encode(2, &nanos, &mut content);
    wrap(&[tag::OPTIONS, tag::TIME_LIMIT], content.into())
}
