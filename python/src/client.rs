//! The Rust client, on a runtime of its own. Each request is a [`Call`].

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pathcut::client::{Client, ClientBuilder, Error, Event};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::OnceCell;

use crate::batches;
use crate::call::{Answer, Call};
use crate::errors::{ServiceError, client_error, lock};
use crate::job::Job;
use crate::keyword::Keyword;
use crate::records::{BatchRecord, JobRecord, ResultRecord, ServiceRecord};
use crate::upload::Upload;
use crate::watch::Watch;

/// How long to try to delete a batch that nobody wants. If that fails, it expires in time.
const DISCARD_PATIENCE: Duration = Duration::from_secs(2);

#[pyclass(frozen)]
#[derive(Clone)]
pub struct Connection(Arc<Link>);

struct Link {
    builder: ClientBuilder,
    client: Arc<OnceCell<Client>>,
    /// None once it is closed.
    runtime: Mutex<Option<Runtime>>,
    process: u32,
}

impl Connection {
    /// Starts `request`, after connecting if this is the first.
    pub fn call<T: Answer, F>(
        &self,
        request: impl FnOnce(Client) -> F + Send + 'static,
    ) -> PyResult<Call>
    where
        F: Future<Output = Result<T, Error>> + Send,
    {
        if self.0.is_inherited() {
            return Err(ServiceError::new_err("a client does not survive a fork: make a new one"));
        }
        let (client, builder) = (self.0.client.clone(), self.0.builder.clone());
        let work = async move {
            let client = client.get_or_try_init(|| builder.connect()).await?;
            request(client.clone()).await
        };
        let runtime = lock(&self.0.runtime).as_ref().map(|runtime| runtime.handle().clone());
        let runtime = runtime.ok_or_else(|| ServiceError::new_err("the client is closed"))?;
        Ok(Call::on_runtime(&runtime, async { work.await.map_err(client_error) }))
    }
}

#[pymethods]
impl Connection {
    #[new]
    fn new(
        url: String,
        token: Option<String>,
        token_file: Option<PathBuf>,
        tls_ca: Option<PathBuf>,
        identity: Option<(PathBuf, PathBuf)>,
        patience: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let mut builder = Client::builder(url);
        builder = token_file.into_iter().fold(builder, ClientBuilder::token_file);
        builder = token.into_iter().fold(builder, ClientBuilder::token);
        builder = tls_ca.into_iter().fold(builder, ClientBuilder::ca_file);
        if let Some((cert, key)) = identity {
            builder = builder.identity_files(cert, key);
        }
        if let Some(value) = patience {
            builder = builder.patience(Keyword { name: "patience".into(), value }.seconds()?);
        }
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let (runtime, process) = (Mutex::new(Some(runtime)), std::process::id());
        Ok(Self(Arc::new(Link { builder, client: Arc::default(), runtime, process })))
    }

    fn connect(&self) -> PyResult<Call> {
        self.call(|_| async { Ok(true) })
    }

    fn close(&self) {
        self.0.close();
    }

    fn solve(&self, job: &Job) -> PyResult<Call> {
        let job = job.for_service();
        self.call(|client| async move { client.solve(job).await.map(ResultRecord::from) })
    }

    fn upload(&self, header: Bound<'_, PyDict>) -> PyResult<(Upload, Call)> {
        Upload::start(self, batches::options(&header)?.batch)
    }

    /// The call answers with the new batch's id.
    fn continue_batch(&self, id: String, keywords: Bound<'_, PyDict>) -> PyResult<Call> {
        let options = batches::options(&keywords)?;
        self.call(|client| async move { Ok(client.continue_batch(&id, &options).await?.id) })
    }

    fn watch(
        &self,
        id: String,
        wait: bool,
        wants_progress: bool,
        statuses: Vec<String>,
        keys: Vec<String>,
        after: Bound<'_, PyAny>,
    ) -> PyResult<Watch> {
        let filter = batches::filter(statuses, keys)?;
        let after = Keyword { name: "after".into(), value: after }.count()?;
        Ok(Watch::new(self.clone(), move |client| {
            let watch = client.watch(&id).wait(wait).after(after).filter(&filter);
            if wants_progress { watch.with_progress() } else { watch }
        }))
    }

    /// The call answers with the batch once that is finished.
    fn finished(&self, id: String) -> PyResult<Call> {
        self.call(|client| async move {
            let (mut watch, mut last) = (client.watch(&id).summary_only(), None);
            while let Some(Event::Batch(batch)) = watch.next_event().await? {
                last = Some(batch);
            }
            Ok(last.map(BatchRecord::from))
        })
    }

    fn jobs(
        &self,
        id: String,
        statuses: Vec<String>,
        keys: Vec<String>,
        after: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Call> {
        let filter = batches::filter(statuses, keys)?;
        let after =
            after.map(|value| Keyword { name: "after".into(), value }.count()).transpose()?;
        self.call(move |client| async move {
            let jobs = client.find_jobs(&id, &filter, after, usize::MAX).await?;
            Ok(jobs.into_iter().map(JobRecord::from).collect::<Vec<_>>())
        })
    }

    /// The call answers with the batch's id.
    fn batch_by_key(&self, key: String) -> PyResult<Call> {
        self.call(|client| async move { Ok(client.batch_by_key(&key).await?.id) })
    }

    fn set_priority(&self, id: String, priority: Bound<'_, PyAny>) -> PyResult<Call> {
        let priority = Keyword { name: "priority".into(), value: priority }.priority()?;
        self.call(move |client| async move {
            client.set_priority(&id, priority).await.map(BatchRecord::from)
        })
    }

    fn cancel_job(&self, id: String, index: Bound<'_, PyAny>) -> PyResult<Call> {
        let index = Keyword { name: "index".into(), value: index }.count()?;
        self.call(move |client| async move { client.cancel_job(&id, index).await })
    }

    fn batch(&self, id: String) -> PyResult<Call> {
        self.call(|client| async move { client.batch(&id).await.map(BatchRecord::from) })
    }

    fn batches(&self, all: bool) -> PyResult<Call> {
        self.call(move |client| async move {
            let batches = if all { client.all_batches().await? } else { client.batches().await? };
            Ok(batches.into_iter().map(BatchRecord::from).collect::<Vec<_>>())
        })
    }

    fn cancel(&self, id: String) -> PyResult<Call> {
        self.call(|client| async move { client.cancel(&id).await.map(BatchRecord::from) })
    }

    fn delete(&self, id: String) -> PyResult<Call> {
        self.call(|client| async move { client.delete(&id).await })
    }

    /// Deletes a batch if that can be done soon.
    fn discard(&self, id: String) -> PyResult<Call> {
        self.call(|client| async move {
            Ok(tokio::time::timeout(DISCARD_PATIENCE, client.delete(&id)).await.is_ok())
        })
    }

    fn service(&self) -> PyResult<Call> {
        self.call(|client| async move { client.service().await.map(ServiceRecord::from) })
    }
}

impl Link {
    /// A forked child has the runtime's memory, but none of its threads.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }

    fn close(&self) {
        let runtime = lock(&self.runtime).take();
        match runtime {
            Some(runtime) if !self.is_inherited() => runtime.shutdown_background(),
            runtime => std::mem::forget(runtime),
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.close();
    }
}
