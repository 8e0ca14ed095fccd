//! Uploading a batch.

mod kept;

use backon::RetryableWithContext;
use kept::Kept;
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::heartbeat::Heartbeat;
use super::questions::Questions;
use super::{Batch, BatchOptions, Client, Error, ErrorKind, Job};
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::pb;
use crate::rpc::transport::BACKOFF;

/// How many messages, of about 1 MiB each, are kept so that a broken upload can start over.
const KEPT_MESSAGES: usize = 128;

impl Client {
    /// Uploads a batch, and returns once the service has stored all of it.
    ///
    /// `jobs` is drawn on a thread of its own as the upload goes, so it may read files, and need
    /// not fit in memory. An upload that breaks off within its first 128 MiB or so is repeated,
    /// from a temporary file. Dropping the future before the last job is sent leaves no batch.
    ///
    /// # Errors
    /// If the batch is past one of the service's limits, the idempotency key was used for other
    /// jobs, the service is too old for a job's length or direction, or it stays away.
    pub async fn submit<I>(&self, jobs: I, options: &BatchOptions) -> Result<Batch, Error>
    where
        I: IntoIterator<Item = Job> + Send + 'static,
    {
        self.submit_while(jobs, options, || true).await
    }

    /// Gives up once the batch is not `wanted`, unless it may already be stored.
    pub(super) async fn submit_while(
        &self,
        jobs: impl IntoIterator<Item = Job> + Send + 'static,
        options: &BatchOptions,
        wanted: impl Fn() -> bool + Send + 'static,
    ) -> Result<Batch, Error> {
        if options.deadline.is_some() || options.slot_time_limit.is_some() {
            self.require(pb::Capability::BatchBudgets, "keep to a batch's budget").await?;
        }
        let header = options.to_wire();
        let (sender, fresh) = mpsc::channel(2);
        tokio::task::spawn_blocking(move || encode(header, jobs, wanted, &sender));
        let (client, kept) = (self.clone(), Some(Kept::default()));
        let upload = Upload { client, fresh, kept, questions: Questions::default() };
        let mut patience = self.patience;
        let (upload, outcome) = Upload::attempt
            .retry(BACKOFF)
            .context(upload)
            .when(|failure| failure.can_start_over && patience.allows_retry(&failure.error))
            .await;
        let batch = outcome.map_err(|failure| failure.error)?;
        self.asked.remember(&batch.id, upload.questions);
        Ok(batch)
    }
}

/// The messages of one batch, over all tries.
struct Upload {
    client: Client,
    fresh: mpsc::Receiver<Fresh>,
    /// All that were drawn from `fresh`, unless they are too many.
    kept: Option<Kept>,
    /// Empty until the last message is drawn.
    questions: Questions,
}

/// A message. The last has what all the jobs asked.
type Fresh = (pb::SubmitBatchRequest, Questions);

struct FailedAttempt {
    error: Error,
    can_start_over: bool,
}

impl Upload {
    async fn attempt(mut self) -> (Self, Result<Batch, FailedAttempt>) {
        let (sender, outgoing) = mpsc::channel(1);
        let (mut stub, mut heartbeat) = (self.client.stub.clone(), Heartbeat::default());
        let outcome = tokio::select! {
            response = stub.submit_batch(ReceiverStream::new(outgoing)) => match response {
                Ok(response) => Batch::required(response.into_inner().batch),
                Err(status) => Err(Error::from_status(&status)),
            },
            Err(error) = self.feed(sender, &mut heartbeat) => Err(error),
        };
        let can_start_over = self.kept.is_some();
        (self, outcome.map_err(|error| FailedAttempt { error, can_start_over }))
    }

    /// Sends the batch from its start, until its end or until the call is over.
    async fn feed(
        &mut self,
        call: mpsc::Sender<pb::SubmitBatchRequest>,
        heartbeat: &mut Heartbeat,
    ) -> Result<(), Error> {
        let mut sent = 0;
        while let Ok(permit) = call.reserve().await {
            let kept = self.kept.as_mut().map_or(Ok(None), |kept| kept.get(sent));
            let lost =
                |error| Error::new(ErrorKind::Other, format!("cannot upload again: {error}"));
            let message = match kept.map_err(lost)? {
                Some(message) => message,
                None => self.draw().await?,
            };
            let last = message.last;
            if last {
                self.client.require_answers_to(&self.questions).await?;
            }
            heartbeat.before_sending(&self.client.stub, message.encoded_len()).await;
            permit.send(message);
            sent += 1;
            if last {
                break;
            }
        }
        Ok(())
    }

    async fn draw(&mut self) -> Result<pb::SubmitBatchRequest, Error> {
        let panicked = || Error::new(ErrorKind::Other, "drawing the batch's jobs panicked");
        let (message, questions) = self.fresh.recv().await.ok_or_else(panicked)?;
        self.questions = questions;
        self.kept.take_if(|kept| kept.len() >= KEPT_MESSAGES);
        if let Some(kept) = &mut self.kept {
            kept.push(&message);
        }
        Ok(message)
    }
}

/// Fills messages with jobs, until they run out or nobody wants them.
fn encode(
    header: pb::BatchHeader,
    jobs: impl IntoIterator<Item = Job>,
    wanted: impl Fn() -> bool,
    sender: &mpsc::Sender<Fresh>,
) -> Option<()> {
    let mut message = pb::SubmitBatchRequest { header: Some(header), ..Default::default() };
    let (mut bytes, mut questions) = (0, Questions::default());
    for (index, job) in (0..).zip(jobs).take_while(|_| !sender.is_closed()) {
        questions.note(index, &job);
        for chunk in job.chunks() {
            wanted().then_some(())?;
            bytes += chunk.len();
            message.jobs.push(chunk);
            if bytes >= CHUNK_BYTES {
                sender.blocking_send((std::mem::take(&mut message), Questions::default())).ok()?;
                bytes = 0;
            }
        }
    }
    sender.blocking_send((pb::SubmitBatchRequest { last: true, ..message }, questions)).ok()
}
