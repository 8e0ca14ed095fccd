//! Takes in the messages of an upload.

use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use prost::bytes::{Buf, Bytes};
use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep_until};
use tonic::Status;

use super::draft::{BatchWriter, begin_digest, end_digest, new_batch};
use super::reader::{MessageReader, Received, SMALL};
use super::validate::Validator;
use crate::coordinator::context::{Context, offload};
use crate::coordinator::model::Owner;
use crate::coordinator::store::{BatchRow, Kept, UPLOAD_LIFE};
use crate::rpc::wire::fields;
use crate::rpc::{pb, tag};

/// An upload that sends nothing for this long is given up.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3600);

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
            upload.writer.flush().await?;
        }
        drop(message);
        let (idle_until, mut next) =
            (Instant::now() + IDLE_TIMEOUT, std::pin::pin!(messages.next()));
        message = loop {
            tokio::select! {
                message = &mut next => break message?.ok_or_else(broke_off)?,
                () = sleep_until(upload.writer.appended + UPLOAD_LIFE / 4) => upload.writer.flush().await?,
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
    pub writer: BatchWriter,
    validator: Validator,
    /// Of the header and the jobs, if there is an idempotency key.
    digest: Option<Sha256>,
}

impl Upload {
    pub fn new(
        context: &Arc<Context>,
        owner: Owner,
        header: pb::BatchHeader,
    ) -> Result<Self, Status> {
        Ok(Self {
            digest: begin_digest(&header),
            writer: BatchWriter::new(context, new_batch(context, owner, header)?),
            validator: Validator::new(context.limits, context.memory.largest_job()),
        })
    }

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
                self.writer.push(Kept::Input, row).await?;
            }
        }
        Ok(())
    }

    pub async fn seal(self) -> Result<(BatchRow, bool), Status> {
        self.writer.seal(self.validator.job_count()?, end_digest(self.digest)).await
    }
}
