//! Holds an upload to the limits as it arrives, and cuts its jobs into rows for the store.

use std::mem::take;

use prost::DecodeError;
use prost::bytes::Bytes;
use tonic::Status;

use crate::coordinator::job::{JobSize, TooLarge};
use crate::coordinator::model::Limits;
use crate::coordinator::store::Chunk;
use crate::rpc::split::{LARGEST_ROW, split, wrap};
use crate::rpc::{pb, tag};

/// A job's smaller chunks are joined. Each row costs memory when the job is loaded, and only its
/// bytes are in the job's estimate.
const SMALLEST_ROW: usize = 16 << 10;

/// Why an upload is refused as a whole. What is wrong within one job only fails that job.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("job {job} is malformed: {cause}")]
    Malformed { job: i64, cause: DecodeError },
    #[error("job {job} is past the limit of {limit} {what} (--{flag})")]
    Limit { job: i64, limit: u64, what: &'static str, flag: &'static str },
    #[error("job {job} has {size}: {cause}")]
    TooLarge { job: i64, size: String, cause: TooLarge },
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
    most_memory: u64,
    complete_jobs: i64,
    /// Of the next job so far.
    size: JobSize,
    rows: i64,
    /// Small chunks that go into the next row. Encoded messages merge by being joined.
    unstored: Vec<u8>,
}

impl Validator {
    pub fn new(limits: Limits, most_memory: u64) -> Self {
        let (complete_jobs, size, rows, unstored) = Default::default();
        Self { limits, most_memory, complete_jobs, size, rows, unstored }
    }

    /// The rows that a chunk completes. They are made as they are drawn.
    pub fn admit(&mut self, data: Bytes) -> Result<impl Iterator<Item = Chunk> + use<>, Refusal> {
        let (job, size, limits) = (self.complete_jobs, &mut self.size, &self.limits);
        size.add(&data).map_err(|cause| Refusal::Malformed { job, cause })?;
        let pb::Job { key, options, more, .. } = &size.head;

        let check = |count: usize, limit: u32, what, flag| match count > limit as usize {
            true => Err(Refusal::Limit { job, limit: limit.into(), what, flag }),
            false => Ok(()),
        };
        let names = options.as_ref().map_or(0, |of| of.engine.len().max(of.without.len()));
        let name = key.len().max(names);
        let longest = u32::from(limits.max_label_bytes);
        check(job as usize + 1, limits.max_batch_jobs, "jobs in a batch", "max-batch-jobs")?;
        check(size.vertices(), limits.max_vertices, "vertices", "max-vertices")?;
        check(size.edges(), limits.max_edges, "edges", "max-edges")?;
        check(size.longest_label, longest, "bytes in a label", "max-label-bytes")?;
        check(name, longest.max(256), "bytes in a key or an engine's name", "max-label-bytes")?;

        let (first, more, memory) = (self.rows, *more, size.memory());
        let fits = match TooLarge::check(memory, self.most_memory) {
            Err(cause) if !more => {
                return Err(Refusal::TooLarge { job, size: size.to_string(), cause });
            }
            outcome => outcome.is_ok(),
        };
        let unstored = &mut self.unstored;
        let (single, pieces) = if !fits {
            // The rest of the job is only counted, so that the refusal can tell its whole size.
            (None, None)
        } else if data.len() > LARGEST_ROW {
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
        self.rows += (single.iter().len() + pieces.as_ref().map_or(0, |p| p.len())) as i64;
        let last = self.rows - 1;
        if !more {
            (self.complete_jobs, self.size, self.rows) = (job + 1, JobSize::default(), 0);
        }
        let rows = (first..).zip(single.into_iter().chain(pieces.into_iter().flatten()));
        Ok(rows.map(move |(number, data)| Chunk {
            item: job,
            number,
            more: more || number < last,
            data,
            memory,
        }))
    }

    /// How many jobs there were, if the upload may end here.
    pub fn job_count(&self) -> Result<i64, Refusal> {
        if self.size.head.more {
            Err(Refusal::CutShort(self.complete_jobs))
        } else {
            Ok(self.complete_jobs)
        }
    }
}
