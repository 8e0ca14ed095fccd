//! The client of a pathcut service. It runs on Tokio, and rides out restarts of the service.
//!
//! ```no_run
//! use pathcut::client::{BatchOptions, Client, Job};
//! # async fn example(graphs: Vec<(String, pathcut::Graph)>) -> Result<(), pathcut::client::Error> {
//!
//! let client = Client::connect("http://127.0.0.1:7404").await?;
//! let jobs = graphs.into_iter().map(|(name, graph)| Job::new(name, graph));
//! let batch = client.submit(jobs, &BatchOptions::default()).await?;
//! let mut watch = client.watch(&batch.id);
//! while let Some(result) = watch.next_result().await? {
//!     println!("{}: {} {:?}", result.key, result.status, result.cover);
//! }
//! # Ok(()) }
//! ```

mod batch;
mod builder;
mod continuing;
mod error;
mod filter;
mod heartbeat;
mod inspect;
mod job;
mod patience;
mod questions;
mod reasons;
mod seen;
mod solve;
mod submit;
mod watch;

use backon::Retryable;

pub use batch::{Batch, BatchLimits, BatchOptions, BatchState, ServiceStatus};
pub use builder::ClientBuilder;
pub use continuing::ContinueOptions;
pub use error::{Error, ErrorKind};
pub use filter::JobFilter;
pub use inspect::{ClientUsage, JobState, JobSummary, ServiceDetails, UploadStatus, WorkerStatus};
pub use job::{Job, JobResult, Literals};
pub use reasons::{FailureReason, WaitReason};
pub use watch::{Event, Watch};

use crate::rpc::pb;
use crate::rpc::transport::{BACKOFF, Connection};
use patience::Patience;
use questions::Asked;

type Stub = pb::solver_service_client::SolverServiceClient<Connection>;

/// A connection to a coordinator. Clones share it.
#[derive(Debug, Clone)]
pub struct Client {
    stub: Stub,
    patience: Patience,
    asked: Asked,
}

impl Client {
    /// Connects with no token, and for `https` with the system's certificate authorities.
    ///
    /// # Errors
    /// As [`ClientBuilder::connect`].
    pub async fn connect(url: impl Into<String>) -> Result<Self, Error> {
        Self::builder(url).connect().await
    }

    /// Starts on a connection that needs a token or certificates.
    pub fn builder(url: impl Into<String>) -> ClientBuilder {
        ClientBuilder::new(url.into())
    }

    /// Follows a batch's results. Nothing is sent until the first of them is asked for.
    pub fn watch(&self, batch_id: &str) -> Watch {
        Watch::new(self.clone(), batch_id)
    }

    /// Where a batch stands.
    ///
    /// # Errors
    /// If there is no such batch, or the service stays away.
    pub async fn batch(&self, batch_id: &str) -> Result<Batch, Error> {
        self.get_batch(pb::GetBatchRequest { batch_id: batch_id.into(), ..Default::default() })
            .await
    }

    /// This client's batch that has this idempotency key.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn batch_by_key(&self, idempotency_key: &str) -> Result<Batch, Error> {
        self.require(pb::Capability::Filters, "find a batch by its key").await?;
        let idempotency_key = idempotency_key.to_owned();
        self.get_batch(pb::GetBatchRequest { idempotency_key, ..Default::default() }).await
    }

    async fn get_batch(&self, request: pb::GetBatchRequest) -> Result<Batch, Error> {
        let response = self.call(request, |mut stub, r| async move { stub.get_batch(r).await });
        Batch::required(response.await?.batch)
    }

    /// All of this client's batches, newest first.
    ///
    /// # Errors
    /// If the service stays away.
    pub async fn batches(&self) -> Result<Vec<Batch>, Error> {
        self.list_batches(false).await
    }

    /// Every client's batches, newest first. An operator may cancel and delete any of them, but
    /// cannot read the jobs or results of others.
    ///
    /// # Errors
    /// As [`Client::inspect`].
    pub async fn all_batches(&self) -> Result<Vec<Batch>, Error> {
        self.list_batches(true).await
    }

    async fn list_batches(&self, all_clients: bool) -> Result<Vec<Batch>, Error> {
        let (mut batches, mut page_token) = (Vec::new(), String::new());
        loop {
            let request = pb::ListBatchesRequest { page_size: 1000, page_token, all_clients };
            let page =
                self.call(request, |mut stub, r| async move { stub.list_batches(r).await }).await?;
            if all_clients && !page.all_clients {
                let cause = "the service is too old to list every client's batches: upgrade it";
                return Err(Error::new(ErrorKind::Unsupported, cause));
            }
            batches.extend(page.batches.into_iter().map(Batch::from_wire));
            page_token = page.next_page_token;
            if page_token.is_empty() {
                return Ok(batches);
            }
        }
    }

    /// Changes a batch's priority, for its running jobs too. The operator may cap it.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn set_priority(&self, batch_id: &str, priority: i32) -> Result<Batch, Error> {
        let request =
            pb::UpdateBatchRequest { batch_id: batch_id.into(), priority: Some(priority) };
        let response = self.call(request, |mut stub, r| async move { stub.update_batch(r).await });
        Batch::required(response.await?.batch)
    }

    /// Stops the job of this index alone. It soon gets a result, with its best cover so far.
    ///
    /// # Errors
    /// As [`Client::batch`], or if the batch has no such job.
    pub async fn cancel_job(&self, batch_id: &str, index: u64) -> Result<(), Error> {
        let request = pb::CancelJobRequest { batch_id: batch_id.into(), index: Some(index) };
        self.call(request, |mut stub, r| async move { stub.cancel_job(r).await }).await.map(drop)
    }

    /// Stops a batch. Each unfinished job soon gets a result, with its best cover so far.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn cancel(&self, batch_id: &str) -> Result<Batch, Error> {
        let request = pb::CancelBatchRequest { batch_id: batch_id.to_owned() };
        let response = self.call(request, |mut stub, r| async move { stub.cancel_batch(r).await });
        Batch::required(response.await?.batch)
    }

    /// Stops a batch, and makes the service forget it and its results.
    ///
    /// # Errors
    /// As [`Client::batch`].
    pub async fn delete(&self, batch_id: &str) -> Result<(), Error> {
        let request = pb::DeleteBatchRequest { batch_id: batch_id.to_owned() };
        self.asked.forget(batch_id);
        let mut tries = 0;
        let response = self.call(request, |mut stub, r| {
            tries += 1;
            async move { stub.delete_batch(r).await }
        });
        match response.await {
            // An earlier try went through, and only its answer was lost.
            Err(error) if tries > 1 && error.kind() == ErrorKind::NotFound => Ok(()),
            other => other.map(drop),
        }
    }

    /// The size and the load of the whole service.
    ///
    /// # Errors
    /// If the service stays away.
    pub async fn service(&self) -> Result<ServiceStatus, Error> {
        let request = pb::GetServiceRequest {};
        let response = self.call(request, |mut stub, r| async move { stub.get_service(r).await });
        Ok(ServiceStatus::from_wire(response.await?))
    }

    /// An older service would drop the fields that it does not know, in silence.
    async fn require(&self, capability: pb::Capability, purpose: &str) -> Result<(), Error> {
        let request = pb::GetServiceRequest {};
        let response = self.call(request, |mut stub, r| async move { stub.get_service(r).await });
        if response.await?.capabilities().any(|known| known == capability) {
            return Ok(());
        }
        let cause = format!("the service is too old to {purpose}: upgrade it");
        Err(Error::new(ErrorKind::Unsupported, cause))
    }

    async fn call<Q: Clone, R, F>(
        &self,
        request: Q,
        mut send: impl FnMut(Stub, Q) -> F,
    ) -> Result<R, Error>
    where
        F: Future<Output = Result<tonic::Response<R>, tonic::Status>>,
    {
        let mut patience = self.patience;
        let response = (|| send(self.stub.clone(), request.clone()))
            .retry(BACKOFF)
            .when(|status| patience.allows_retry(&Error::from_status(status)))
            .await;
        response.map(tonic::Response::into_inner).map_err(|status| Error::from_status(&status))
    }
}
