//! Takes in a batch. It goes to the store as it arrives, and is never whole in memory.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep_until};
use tonic::{Status, Streaming};

use super::Discard;
use super::inspect::Inspector;
use crate::coordinator::access::{Owner, hex};
use crate::coordinator::clerk::Note;
use crate::coordinator::store::{Append, Appended, BatchRow, Chunk, NewBatch, Seal, UPLOAD_LIFE};
use crate::coordinator::{Shared, offload};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::pb;

/// An upload that sends nothing for this long is given up.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3600);
/// With [`CHUNK_BYTES`], this bounds how long one step of an upload keeps other writes waiting.
const MOST_ROWS: usize = 2048;
const LONGEST_TEXT: usize = 256;

/// Stores an upload, and returns its batch and whether that was there already.
pub(super) async fn receive(
    shared: Arc<Shared>,
    owner: Owner,
    mut messages: Streaming<pb::SubmitBatchRequest>,
) -> Result<(BatchRow, bool), Status> {
    // A client that cancels looks like one that has finished, and only `last` tells them apart.
    let broke_off = || Status::invalid_argument("the upload ended without a message marked `last`");
    let mut message = messages.message().await?.ok_or_else(broke_off)?;
    let mut upload = Upload::new(&shared, owner, message.header.take().unwrap_or_default())?;
    loop {
        if message.header.is_some() {
            return Err(Status::invalid_argument("only the first message may have a header"));
        }
        upload.add(message.jobs)?;
        while upload.buffer.len() > MOST_ROWS || (upload.is_full() && !message.last) {
            upload.append(None).await?;
        }
        if message.last {
            return upload.seal().await;
        }
        let idle_until = Instant::now() + IDLE_TIMEOUT;
        message = loop {
            tokio::select! {
                message = messages.message() => break message?.ok_or_else(broke_off)?,
                () = sleep_until(upload.appended + UPLOAD_LIFE / 4) => drop(upload.append(None).await?),
                () = sleep_until(idle_until) => {
                    return Err(Status::deadline_exceeded("the upload was idle for an hour"));
                }
                () = shared.shutdown.begun() => shared.check_open()?,
            }
        };
    }
}

#[derive(Debug)]
pub(super) struct Upload {
    shared: Arc<Shared>,
    batch: Arc<NewBatch>,
    inspector: Inspector,
    /// Of the header and the jobs, if there is an idempotency key.
    digest: Option<Sha256>,
    buffer: Vec<Chunk>,
    buffered_bytes: usize,
    appended: Instant,
    /// What is in the store so far.
    stored: Option<Discard>,
    /// The batch that has the same key. From when it is found, the upload is only compared.
    earlier: Option<BatchRow>,
}

impl Upload {
    pub fn new(
        shared: &Arc<Shared>,
        owner: Owner,
        header: pb::BatchHeader,
    ) -> Result<Self, Status> {
        shared.check_open()?;
        for (what, text) in [("name", &header.name), ("idempotency key", &header.idempotency_key)] {
            if text.len() > LONGEST_TEXT || text.contains(char::is_control) {
                return Err(Status::invalid_argument(format!(
                    "a batch's {what} has at most {LONGEST_TEXT} bytes, and no control characters"
                )));
            }
        }
        let has_key = !header.idempotency_key.is_empty();
        let digest =
            has_key.then(|| Sha256::new_with_prefix(header.encode_length_delimited_to_vec()));
        let pb::BatchHeader { idempotency_key, priority, name } = header;
        let public_id = uuid::Uuid::new_v4().to_string();
        Ok(Self {
            shared: shared.clone(),
            batch: Arc::new(NewBatch {
                public_id,
                owner: owner.0,
                name,
                priority,
                idempotency_key,
            }),
            inspector: Inspector::new(shared.limits),
            digest,
            buffer: Vec::new(),
            buffered_bytes: 0,
            appended: Instant::now(),
            stored: None,
            earlier: None,
        })
    }

    pub fn add(&mut self, jobs: Vec<Bytes>) -> Result<(), Status> {
        let bytes: usize = jobs.iter().map(Bytes::len).sum();
        self.buffered_bytes += bytes;
        offload(bytes + jobs.len(), || {
            for data in jobs {
                if let Some(digest) = &mut self.digest {
                    digest.update((data.len() as u64).to_le_bytes());
                    digest.update(&data);
                }
                self.buffer.push(self.inspector.admit(data)?);
            }
            Ok(())
        })
    }

    fn is_full(&self) -> bool {
        self.buffered_bytes >= CHUNK_BYTES
    }

    pub async fn seal(mut self) -> Result<(BatchRow, bool), Status> {
        let job_count = self.inspector.job_count()?;
        let digest = self.digest.take().map(|digest| hex(&digest.finalize())).unwrap_or_default();
        if let Some(batch) = self.append(Some(Seal { job_count, digest: digest.clone() })).await? {
            self.shared.metrics.jobs_submitted.inc_by(job_count as u64);
            self.shared.note(Note::Submitted);
            return Ok((batch, false));
        }
        match self.earlier {
            Some(earlier) if earlier.digest == digest => Ok((earlier, true)),
            _ => Err(Status::already_exists("the idempotency key was used for other content")),
        }
    }

    /// Stores the start of the buffer. Returns the batch if this sealed it.
    async fn append(&mut self, seal: Option<Seal>) -> Result<Option<BatchRow>, Status> {
        let chunks: Vec<_> = self.buffer.drain(..self.buffer.len().min(MOST_ROWS)).collect();
        self.buffered_bytes -= chunks.iter().map(|chunk| chunk.data.len()).sum::<usize>();
        self.appended = Instant::now();
        if self.earlier.is_some() {
            return Ok(None);
        }
        // A seal may be committed though this call never hears of it, and the client's retry may
        // then be given the batch. So from here on only a refusal removes it.
        let id = match (&mut self.stored, &seal) {
            (Some(stored), Some(_)) => stored.batch.take(),
            (stored, _) => stored.as_ref().and_then(|stored| stored.batch),
        };
        let step = Append { batch: self.batch.clone(), id, chunks, seal };
        let appended = self.shared.store.append(step).await?;
        if let Some(stored) = &mut self.stored {
            stored.batch = id.filter(|_| !matches!(appended, Appended::Sealed(_)));
        }
        match appended {
            Appended::Open(id) => {
                self.stored.get_or_insert_with(|| Discard::new(self.shared.clone(), id));
            }
            Appended::Sealed(batch) => return Ok(Some(batch)),
            Appended::KeyTaken(batch) => (self.earlier, self.stored) = (Some(batch), None),
            Appended::Abandoned => return Err(Status::unavailable("the upload has timed out")),
            Appended::QueueFull => {
                let limit = self.shared.limits.max_queued_bytes;
                return Err(Status::resource_exhausted(format!(
                    "the queue would be past its limit of {limit} bytes (--max-queued-bytes)"
                )));
            }
        }
        Ok(None)
    }
}
