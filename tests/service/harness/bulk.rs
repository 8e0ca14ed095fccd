//! Jobs that are about their size, and uploads that stay open.

use pathcut::Labels;
use pathcut::client::{Batch, BatchOptions, Client, Error, Job};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_stream::wrappers::UnboundedReceiverStream;

use super::{Stub, graphs, pb, wire_job};

/// Text that no database can compress.
fn noise(bytes: usize) -> String {
    std::iter::repeat_with(fastrand::alphanumeric).take(bytes).collect()
}

/// It needs no worker. Its input and its result both take about so many times 4 kB.
pub fn bulky_job(labels: u32) -> Job {
    let vertices = 4 * labels + 3;
    let label = |v| if v % 4 == 3 { noise(4000) } else { String::new() };
    Job::new("bulky", graphs::path(vertices)).labels(Labels::named((0..vertices).map(label)))
}

/// About a megabyte for each `count`.
pub async fn submit_bulk(client: &Client, count: usize) -> Result<Batch, Error> {
    client.submit((0..25 * count).map(|_| bulky_job(10)), &BatchOptions::default()).await
}

/// A job of about this size on the wire, with a small result.
pub fn padded_job(bytes: usize) -> pb::Job {
    let labels = (0..bytes).step_by(4000).map(|at| noise((bytes - at).min(4000))).collect();
    pb::Job { graph: Some(pb::Graph { labels, ..Default::default() }), ..wire_job(0, &[]) }
}

/// An upload that sends what its test says, when it says.
pub struct OpenUpload {
    messages: mpsc::UnboundedSender<pb::SubmitBatchRequest>,
    call: JoinHandle<tonic::Result<pb::Batch>>,
}

impl OpenUpload {
    pub fn start(mut stub: Stub, token: &str, first: pb::SubmitBatchRequest) -> Self {
        let (messages, outgoing) = mpsc::unbounded_channel();
        messages.send(first).unwrap();
        let mut request = tonic::Request::new(UnboundedReceiverStream::new(outgoing));
        request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
        let call = async move { Ok(stub.submit_batch(request).await?.into_inner().batch.unwrap()) };
        Self { messages, call: tokio::spawn(call) }
    }

    pub async fn finish(self) -> tonic::Result<pb::Batch> {
        drop(self.messages.send(pb::SubmitBatchRequest { last: true, ..Default::default() }));
        self.call.await.unwrap()
    }

    /// Sends nothing more, and waits for the service to end it.
    pub async fn refusal(self) -> tonic::Status {
        self.call.await.unwrap().unwrap_err()
    }
}
