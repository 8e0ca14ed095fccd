//! Takes in a batch. It goes to the store as it arrives, and is never whole in memory.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use prost::bytes::{Buf, Bytes};
use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use super::batches::DiscardGuard;
use super::eviction;
use super::reader::{MessageReader, Received, SMALL};
use super::validate::Validator;
use crate::coordinator::context::{Context, StoreRequest, offload};
use crate::coordinator::model::{OpenCall, Owner};
use crate::coordinator::store::{
    Append, Appended, BatchRow, Candidate, Chunk, Draft, NewBatch, Seal, StoreError, UPLOAD_LIFE,
};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::wire::fields;
use crate::rpc::{pb, tag};

/// An upload that sends nothing for this long is given up.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3600);
/// With [`CHUNK_BYTES`], this bounds how long one step of an upload keeps other writes waiting.
const MOST_ROWS: usize = 2048;
const LONGEST_TEXT: usize = 256;

/// Stores an upload, and returns its batch and whether that was there already.
pub async fn receive(
    context: Arc<Context>,
    owner: Owner,
    mut messages: MessageReader,
) -> Result<(BatchRow, bool), Status> {
    // A client that cancels looks like one that has finished, and only `last` tells them apart.
    let broke_off = || Status::invalid_argument("the upload ended without a message marked `last`");
    let mut message = messages.next().await?.ok_or_else(broke_off)?;
    let mut outline = outline_of(&message)?;
    let mut upload = Upload::new(&context, owner, outline.header.take().unwrap_or_default())?;
    // The bytes of the messages that the buffer's chunks keep in memory.
    let mut kept = 0;
    loop {
        if outline.header.is_some() {
            return Err(Status::invalid_argument("only the first message may have a header"));
        }
        upload.add(jobs_of(message.bytes.clone())).await?;
        if outline.last {
            return upload.seal().await;
        }
        kept += message.bytes.len();
        if kept > SMALL {
            kept = 0;
            upload.append(None).await?;
        }
        drop(message);
        let (idle_until, mut next) =
            (Instant::now() + IDLE_TIMEOUT, std::pin::pin!(messages.next()));
        message = loop {
            tokio::select! {
                message = &mut next => break message?.ok_or_else(broke_off)?,
                () = sleep_until(upload.appended + UPLOAD_LIFE / 4) => drop(upload.append(None).await?),
                () = sleep_until(idle_until) => {
                    return Err(Status::deadline_exceeded("the upload was idle for an hour"));
                }
                () = context.shutdown.begun() => context.check_open()?,
            }
        };
        outline = outline_of(&message)?;
    }
}

fn jobs_of(mut rest: Bytes) -> impl Iterator<Item = Bytes> {
    std::iter::from_fn(move || {
        loop {
            let field = fields(&rest).next()?.ok()?;
            let job =
                field.content.filter(|_| field.tag == tag::JOBS).map(|job| rest.slice_ref(job));
            rest.advance(field.whole.len());
            if job.is_some() {
                return job;
            }
        }
    })
}

/// The message without its jobs, of which there may be millions.
fn outline_of(message: &Received) -> Result<pb::SubmitBatchRequest, Status> {
    let mut outline = pb::SubmitBatchRequest::default();
    let read = offload(message.bytes.len(), || {
        fields(&message.bytes).try_for_each(|field| match field? {
            field if field.tag == tag::JOBS && field.content.is_some() => Ok(()),
            field => outline.merge(field.whole),
        })
    });
    read.map_err(|cause| Status::invalid_argument(format!("a message is malformed: {cause}")))?;
    Ok(outline)
}

#[derive(Debug)]
pub struct Upload {
    context: Arc<Context>,
    batch: Arc<NewBatch>,
    validator: Validator,
    /// Of the header and the jobs, if there is an idempotency key.
    digest: Option<Sha256>,
    buffer: Vec<Chunk>,
    buffered_bytes: usize,
    appended: Instant,
    /// What is in the store so far.
    draft: Option<Draft>,
    discard: Option<DiscardGuard>,
    /// The batch that has the same key. From when it is found, the upload is only compared.
    earlier: Option<BatchRow>,
    call_holder: Option<i64>,
}

impl Upload {
    pub fn new(
        context: &Arc<Context>,
        owner: Owner,
        header: pb::BatchHeader,
    ) -> Result<Self, Status> {
        context.check_open()?;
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
        let caps = context.caps.of(&owner);
        let priority = caps.priority.map_or(priority, |cap| priority.min(cap));
        Ok(Self {
            context: context.clone(),
            batch: Arc::new(NewBatch { public_id, owner, name, priority, idempotency_key }),
            validator: Validator::new(
                context.limits,
                context.memory.largest_job(),
                caps.time_limit,
            ),
            digest,
            buffer: Vec::new(),
            buffered_bytes: 0,
            appended: Instant::now(),
            draft: None,
            discard: None,
            earlier: None,
            call_holder: None,
        })
    }

    /// Has the batch removed once the call that this returns is dropped, or this coordinator lost.
    pub fn bind_to_call(&mut self) -> OpenCall {
        self.call_holder = Some(self.context.store.holder());
        self.context.calls.open(&self.batch.public_id)
    }

    /// Stores the jobs step by step, but for the last few, which stay in the buffer.
    pub async fn add(&mut self, jobs: impl Iterator<Item = Bytes>) -> Result<(), Status> {
        for data in jobs {
            // Counting and hashing are many times as fast as the work that `offload` has in mind.
            let rows = offload(data.len() / 16, || {
                if let Some(digest) = &mut self.digest {
                    digest.update((data.len() as u64).to_le_bytes());
                    digest.update(&data);
                }
                self.validator.admit(data)
            })?;
            for row in rows {
                if self.buffer.len() >= MOST_ROWS || self.buffered_bytes >= CHUNK_BYTES {
                    self.append(None).await?;
                }
                self.buffered_bytes += row.data.len();
                self.buffer.push(row);
            }
        }
        Ok(())
    }

    pub async fn seal(mut self) -> Result<(BatchRow, bool), Status> {
        let job_count = self.validator.job_count()?;
        let digest =
            self.digest.take().map(|digest| format!("{:x}", digest.finalize())).unwrap_or_default();
        let seal = Seal { job_count, digest: digest.clone(), call_holder: self.call_holder };
        if let Some(batch) = self.append(Some(seal)).await? {
            self.context.metrics.jobs_submitted.inc_by(job_count as u64);
            self.context
                .request(StoreRequest::Submitted(Candidate::new(&batch, self.batch.owner.clone())));
            return Ok((batch, false));
        }
        match self.earlier {
            Some(earlier) if earlier.digest == digest => {
                let batch = self.context.store.acknowledge_again(&earlier.public_id).await?;
                let gone = || Status::unavailable("the batch with this key has just been removed");
                Ok((batch.ok_or_else(gone)?, true))
            }
            _ => Err(Status::already_exists("the idempotency key was used for other content")),
        }
    }

    /// Stores the buffer. Returns the batch if this sealed it.
    async fn append(&mut self, seal: Option<Seal>) -> Result<Option<BatchRow>, Status> {
        let chunks = std::mem::take(&mut self.buffer);
        (self.buffered_bytes, self.appended) = (0, Instant::now());
        if self.earlier.is_some() {
            tokio::task::yield_now().await;
            return Ok(None);
        }
        let (context, batch) = (self.context.clone(), self.batch.clone());
        let client_cap = context.caps.of(&batch.owner).stored_bytes;
        let step = Arc::new(Append { batch, draft: self.draft, chunks, seal, client_cap });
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
