//! Solving one job, and leaving nothing stored.

use tokio::sync::mpsc;

use super::heartbeat::Heartbeat;
use super::{BatchOptions, Client, Error, ErrorKind, Job, JobResult, questions};
use crate::rpc::chunks::ResultJoiner;
use crate::rpc::pb;

impl Client {
    /// Solves one job of any size, and leaves nothing stored. Dropping the future cancels the job.
    ///
    /// # Errors
    /// As [`Client::submit`]. A job that fails is no error: see [`JobResult::error`].
    pub async fn solve(&self, job: Job) -> Result<JobResult, Error> {
        let (costs, asked) = (job.costs().map(<[u64]>::to_vec), job.path_kind());
        let lists = job.lists();
        let result = match job.as_one_chunk() {
            Some(chunk) => self.solve_in_call(pb::SolveRequest { job: chunk, priority: 0 }).await?,
            None => {
                // A task of its own, so that it can delete the batch after this future is dropped.
                let (caller, _alive) = mpsc::channel(1);
                let task = tokio::spawn(self.clone().solve_in_batch(job, caller));
                task.await.map_err(|error| Error::new(ErrorKind::Other, error.to_string()))??
            }
        };
        questions::check(asked, &result)?;
        questions::check_lists(lists, &result)?;
        if let Some(costs) = costs {
            result.check_cost(&costs)?;
        }
        Ok(result)
    }

    async fn solve_in_call(&self, request: pb::SolveRequest) -> Result<JobResult, Error> {
        let response = self.call(request, |mut stub, request| async move {
            let mut heartbeat = Heartbeat::default();
            heartbeat.before_sending(&stub, request.job.len()).await;
            stub.solve(request).await
        });
        let response = response.await?;
        let result = ResultJoiner::default().push(response.result).map_err(Error::protocol)?;
        result.map(JobResult::from_wire).ok_or_else(|| Error::protocol("the result is cut short"))
    }

    /// `caller` closes when nobody waits for the result any more.
    async fn solve_in_batch(self, job: Job, caller: mpsc::Sender<()>) -> Result<JobResult, Error> {
        let uploader = caller.clone();
        let wanted = move || !uploader.is_closed();
        let batch = self.submit_while([job], &BatchOptions::default(), wanted).await?;
        let mut watch = self.watch(&batch.id);
        let result = tokio::select! {
            result = watch.next_result() => result,
            () = caller.closed() => Ok(None),
        };
        let deletion = tokio::spawn(async move { self.delete(&batch.id).await });
        // After an error the service may be away, and the caller has waited long enough.
        let result = result?.ok_or_else(|| Error::protocol("the result is missing"))?;
        deletion.await.map_err(|error| Error::new(ErrorKind::Other, error.to_string()))??;
        Ok(result)
    }
}
