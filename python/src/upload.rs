//! Feeds the Rust client's upload with the jobs that Python draws on the caller's thread.

use pathcut::client::{self, BatchOptions};
use pyo3::prelude::*;
use tokio::sync::mpsc;

use crate::call::Call;
use crate::client::Connection;
use crate::job::Job;

#[pyclass(frozen)]
pub struct Upload {
    connection: Connection,
    /// An empty group ends the batch.
    groups: mpsc::Sender<Vec<client::Job>>,
}

impl Upload {
    /// The call answers with the batch's id.
    pub fn start(connection: &Connection, options: BatchOptions) -> PyResult<(Self, Call)> {
        let (groups, mut received) = mpsc::channel::<Vec<_>>(1);
        let jobs = std::iter::from_fn(move || match received.blocking_recv() {
            Some(group) => Some(group).filter(|group| !group.is_empty()),
            // The caller gave up. To end as usual would store half a batch; this is a panic
            // without its message, which fails the upload.
            None => std::panic::resume_unwind(Box::new(())),
        });
        let stored = connection
            .call(|client| async move { Ok(client.submit(jobs.flatten(), &options).await?.id) })?;
        Ok((Self { connection: connection.clone(), groups }, stored))
    }
}

#[pymethods]
impl Upload {
    /// Answers once there is room for the group, or with false if the upload has failed.
    fn send(&self, jobs: Vec<PyRef<'_, Job>>) -> PyResult<Call> {
        let group = jobs.iter().map(|job| job.for_service()).collect();
        let groups = self.groups.clone();
        self.connection.call(|_| async move { Ok(groups.send(group).await.is_ok()) })
    }
}
