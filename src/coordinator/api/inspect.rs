//! Holds an upload to the limits as it arrives, and numbers its chunks.

use prost::Message;
use prost::bytes::Bytes;
use tonic::Status;

use crate::coordinator::flags::Limits;
use crate::coordinator::store::Chunk;
use crate::rpc::pb;

/// Why an upload is refused as a whole. What is wrong within one job only fails that job.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("job {job} is malformed: {cause}")]
    Malformed { job: i64, cause: prost::DecodeError },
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
pub(super) struct Inspector {
    limits: Limits,
    whole_jobs: i64,
    /// Sums over the chunks so far of the next job.
    seen: Seen,
}

#[derive(Debug, Default)]
struct Seen {
    chunks: i64,
    edge_ends: usize,
    labels: usize,
    protected: usize,
    start_cover: usize,
}

impl Inspector {
    pub fn new(limits: Limits) -> Self {
        Self { limits, whole_jobs: 0, seen: Seen::default() }
    }

    pub fn admit(&mut self, data: Bytes) -> Result<Chunk, Refusal> {
        let (job, seen, limits) = (self.whole_jobs, &mut self.seen, &self.limits);
        let chunk =
            pb::Job::decode(&data[..]).map_err(|cause| Refusal::Malformed { job, cause })?;
        let graph = chunk.graph.unwrap_or_default();
        seen.edge_ends += graph.edges.len();
        seen.labels += graph.labels.len();
        seen.protected += chunk.protected_vertices.len();
        seen.start_cover += chunk.start_cover.len();

        let check = |count: usize, limit: u32, what, flag| match count > limit as usize {
            true => Err(Refusal::Limit { job, limit: limit.into(), what, flag }),
            false => Ok(()),
        };
        let listed = seen.labels.max(seen.protected).max(seen.start_cover);
        let vertices = listed.max(graph.vertex_count as usize);
        let label = graph.labels.iter().map(String::len).max().unwrap_or(0);
        let name = chunk.key.len().max(chunk.options.map_or(0, |options| options.engine.len()));
        let longest = u32::from(limits.max_label_bytes);
        check(job as usize + 1, limits.max_batch_jobs, "jobs in a batch", "max-batch-jobs")?;
        check(vertices, limits.max_vertices, "vertices", "max-vertices")?;
        check(seen.edge_ends / 2, limits.max_edges, "edges", "max-edges")?;
        check(label, longest, "bytes in a label", "max-label-bytes")?;
        check(name, longest.max(256), "bytes in a key or an engine's name", "max-label-bytes")?;

        let number = seen.chunks;
        seen.chunks += 1;
        if !chunk.more {
            (self.whole_jobs, self.seen) = (job + 1, Seen::default());
        }
        Ok(Chunk { item: job, number, more: chunk.more, data })
    }

    /// How many jobs there were, if the upload may end here.
    pub fn job_count(&self) -> Result<i64, Refusal> {
        if self.seen.chunks > 0 {
            Err(Refusal::CutShort(self.whole_jobs))
        } else {
            Ok(self.whole_jobs)
        }
    }
}
