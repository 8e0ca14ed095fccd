//! Writes a new batch to the store step by step, so that it is never whole in memory.

use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use prost::Message;
use sha2::{Digest, Sha256};
use tokio::time::Instant;
use tonic::Status;

use super::batches::{DiscardGuard, granted_priority};
use super::eviction;
use crate::coordinator::context::{Context, StoreRequest};
use crate::coordinator::model::{OpenCall, Owner, Terms};
use crate::coordinator::store::{
    Append, Appended, BatchRow, Candidate, Chunk, Draft, Kept, NewBatch, Seal, StoreError,
};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::{BATCH_ID_TRAILER, convert, pb};

/// With [`CHUNK_BYTES`], this bounds how long one step keeps other writes waiting.
const MOST_ROWS: usize = 2048;
const LONGEST_TEXT: usize = 256;

/// The batch that a header asks for, within its client's caps.
pub fn new_batch(
    context: &Context,
    owner: Owner,
    header: pb::BatchHeader,
) -> Result<NewBatch, Status> {
    context.check_open()?;
    let pb::BatchHeader { idempotency_key, priority, name, deadline, slot_time_limit } = header;
    for (what, text) in [("name", &name), ("idempotency key", &idempotency_key)] {
        if text.len() > LONGEST_TEXT || text.contains(char::is_control) {
            return Err(Status::invalid_argument(format!(
                "a batch's {what} has at most {LONGEST_TEXT} bytes, and no control characters"
            )));
        }
    }
    let deadline = deadline.map(SystemTime::try_from).transpose();
    let deadline =
        deadline.map_err(|_| Status::invalid_argument("the deadline is out of range"))?;
    let slot_time_limit =
        match slot_time_limit.map(|limit| convert::duration_from_wire(Some(limit))) {
            Some(None | Some(Duration::ZERO)) => {
                return Err(Status::invalid_argument(
                    "a batch's limit on slot time must be above zero",
                ));
            }
            limit => limit.flatten(),
        };
    let time_cap = context.caps.of(&owner).time_limit;
    Ok(NewBatch {
        public_id: uuid::Uuid::new_v4().to_string(),
        priority: granted_priority(context, &owner, priority),
        terms: Terms { deadline, slot_time_limit, time_cap, ..Terms::default() },
        continued_from: String::new(),
        owner,
        name,
        idempotency_key,
    })
}

/// The start of the hash of a batch's content, if it has an idempotency key. The deadline is left
/// out, as a program that runs again may count it from the present.
pub fn begin_digest(header: &pb::BatchHeader) -> Option<Sha256> {
    let header = Some(header).filter(|header| !header.idempotency_key.is_empty())?;
    let header = pb::BatchHeader { deadline: None, ..header.clone() };
    Some(Sha256::new_with_prefix(header.encode_length_delimited_to_vec()))
}

/// As it is stored.
pub fn end_digest(digest: Option<Sha256>) -> String {
    digest.map(|digest| format!("{:x}", digest.finalize())).unwrap_or_default()
}

/// Answers a call whose idempotency key an `earlier` batch has.
pub async fn replay(
    context: &Context,
    earlier: &BatchRow,
    digest: &str,
) -> Result<BatchRow, Status> {
    let id = &earlier.public_id;
    if earlier.digest != digest {
        let mut conflict = Status::already_exists(format!(
            "the idempotency key was used for other content, in batch {id}"
        ));
        id.parse().ok().map(|id| conflict.metadata_mut().insert(BATCH_ID_TRAILER, id));
        return Err(conflict);
    }
    let batch = context.store.acknowledge_again(id).await?;
    batch.ok_or_else(|| Status::unavailable("the batch with this key has just been removed"))
}

/// Dropping it removes what it has stored, unless that is sealed.
#[derive(Debug)]
pub struct BatchWriter {
    context: Arc<Context>,
    batch: Arc<NewBatch>,
    inputs: Vec<Chunk>,
    checkpoints: Vec<Chunk>,
    buffered_bytes: usize,
    pub appended: Instant,
    /// What is in the store so far.
    draft: Option<Draft>,
    discard: Option<DiscardGuard>,
    /// The batch that has the same key. From when it is found, nothing more is stored.
    earlier: Option<BatchRow>,
    call_holder: Option<i64>,
}

impl BatchWriter {
    pub fn new(context: &Arc<Context>, batch: NewBatch) -> Self {
        Self {
            context: context.clone(),
            batch: Arc::new(batch),
            inputs: Vec::new(),
            checkpoints: Vec::new(),
            buffered_bytes: 0,
            appended: Instant::now(),
            draft: None,
            discard: None,
            earlier: None,
            call_holder: None,
        }
    }

    /// Has the batch removed once the call that this returns is dropped, or this coordinator lost.
    pub fn bind_to_call(&mut self) -> OpenCall {
        self.call_holder = Some(self.context.store.holder());
        self.context.calls.open(&self.batch.public_id)
    }

    /// The last few rows stay in the buffer.
    pub async fn push(&mut self, what: Kept, row: Chunk) -> Result<(), Status> {
        let rows = self.inputs.len() + self.checkpoints.len();
        if rows >= MOST_ROWS || self.buffered_bytes >= CHUNK_BYTES {
            self.flush().await?;
        }
        self.buffered_bytes += row.data.len();
        match what {
            Kept::Input => self.inputs.push(row),
            Kept::Checkpoint => self.checkpoints.push(row),
        }
        Ok(())
    }

    pub async fn flush(&mut self) -> Result<(), Status> {
        self.append(None).await.map(drop)
    }

    /// Returns the batch, and whether that was there already.
    pub async fn seal(
        mut self,
        job_count: i64,
        digest: String,
    ) -> Result<(BatchRow, bool), Status> {
        let seal = Seal { job_count, digest: digest.clone(), call_holder: self.call_holder };
        match (self.append(Some(seal)).await?, &self.earlier) {
            (Some(batch), _) => {
                self.context.metrics.jobs_submitted.inc_by(job_count as u64);
                let candidate = Candidate::new(&batch, self.batch.owner.clone());
                self.context.request(StoreRequest::Submitted(candidate));
                Ok((batch, false))
            }
            (None, Some(earlier)) => Ok((replay(&self.context, earlier, &digest).await?, true)),
            (None, None) => Err(Status::internal("the batch was not sealed")),
        }
    }

    /// Stores the buffer. Returns the batch if this sealed it.
    async fn append(&mut self, seal: Option<Seal>) -> Result<Option<BatchRow>, Status> {
        let (inputs, checkpoints) = (take(&mut self.inputs), take(&mut self.checkpoints));
        (self.buffered_bytes, self.appended) = (0, Instant::now());
        if self.earlier.is_some() {
            tokio::task::yield_now().await;
            return Ok(None);
        }
        let (context, batch) = (self.context.clone(), self.batch.clone());
        let client_cap = context.caps.of(&batch.owner).stored_bytes;
        let step =
            Arc::new(Append { batch, draft: self.draft, inputs, checkpoints, seal, client_cap });
        loop {
            let appended = context.store.append(step.clone()).await;
            // A seal may be committed though this call never hears of it, and the client's retry
            // may then be given the batch.
            let may_be_sealed = match &appended {
                Ok(appended) => matches!(appended, Appended::Sealed(_)),
                Err(error) => step.seal.is_some() && !matches!(error, StoreError::Full),
            };
            if let Some(discard) = self.discard.take_if(|_| may_be_sealed) {
                discard.keep();
            }
            match appended? {
                Appended::Open(draft) => {
                    self.draft = Some(draft);
                    let discard = || DiscardGuard::new(context, draft.id, &step.batch.public_id);
                    self.discard.get_or_insert_with(discard);
                }
                Appended::Sealed(batch) => return Ok(Some(batch)),
                Appended::KeyTaken(batch) => (self.earlier, self.discard) = (Some(batch), None),
                Appended::Abandoned => {
                    return Err(Status::unavailable(
                        "the upload had stalled, or the store has lost its start",
                    ));
                }
                Appended::NoSpace(shortage) => {
                    eviction::free_space(&context, &step, shortage, self.appended).await?;
                    continue;
                }
            }
            return Ok(None);
        }
    }
}
