//! Runs one task, from its bytes to its final report.

use std::time::Instant;

use prost::Message;
use prost::bytes::Bytes;

use super::task::{FinalReport, Kind, Resources, TaskHandle};
use super::{initial, slice};
use crate::daemon::contain;
use crate::rpc::pb;

pub(super) fn run(
    handle: &TaskHandle,
    bytes: Vec<Bytes>,
    kind: Kind,
    resources: Resources<'_>,
) -> FinalReport {
    let started = Instant::now();
    let solved = contain(|| {
        let task = pb::Task::decode(&bytes.concat()[..])?;
        drop(bytes);
        let (batch, job) = (&task.batch_id, task.job_index);
        tracing::debug!(batch, job, task = handle.id, parts = task.parts.len(), "task started");
        match kind {
            Kind::Initial => initial::run(handle, task, resources),
            Kind::Slice(blobs) => slice::run(handle, task, &blobs, resources),
        }
    });
    let (outcome, findings) = match solved.unwrap_or_else(|panic| Err(panic.into())) {
        Ok(findings) => (pb::TaskOutcome::Finished, findings),
        Err(error) => {
            tracing::warn!(task = handle.id, %error, "a task failed");
            (
                pb::TaskOutcome::Failed,
                pb::Findings { error: error.to_string(), ..Default::default() },
            )
        }
    };
    let findings =
        pb::Findings { updates: handle.take_updates(), ..findings }.encode_to_vec().into();
    FinalReport { id: handle.id, outcome, ran: started.elapsed(), findings }
}
