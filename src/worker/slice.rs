//! One slice of a part's search.

use std::sync::Arc;

use prost::Message;

use super::blobs::{Blob, SliceBlobs};
use super::task::{Resources, TaskError, TaskHandle};
use crate::graph::{Cost, Vertex};
use crate::rpc::{parts, pb, proof};
use crate::solve::{Part, Update};

pub(super) fn run(
    handle: &TaskHandle,
    task: pb::Task,
    blobs: &SliceBlobs,
    resources: Resources<'_>,
) -> Result<pb::Findings, TaskError> {
    let instance = blobs.instance.decoded(|bytes| {
        Ok::<_, TaskError>(parts::instance_from_wire(&mut pb::Part::decode(bytes)?)?)
    })?;
    let cover = blobs.cover.decoded(|bytes| {
        let cover = pb::Part::decode(bytes)?.cover;
        instance.check_cover(&cover)?;
        Ok::<_, TaskError>(cover)
    })?;
    let hints = blobs.hints.as_ref().and_then(|hints| {
        hints
            .decoded(|bytes| proof::hints_from_wire(bytes).ok_or(()))
            .ok()
            .map(Arc::unwrap_or_clone)
    });
    let order = proof::order_from_wire(task.order.unwrap_or_default(), hints)?;
    if !order.fits(&instance) {
        return Err(TaskError::UnfitOrder);
    }
    let part = Part { instance, cover: cover.to_vec(), lower_bound: task.lower_bound as Cost };
    let report = |update: Update<'_>| handle.note(0, update);
    let answer = resources.workbench.run(
        &part,
        &order,
        resources.memory,
        &handle.inbox,
        &handle.stop,
        &report,
    );
    Ok(pb::Findings { answer: Some(proof::answer_to_wire(answer)), ..Default::default() })
}

/// The coordinator has checked it, and the session's thread has no time to do so again.
pub(super) fn offered_cover(blob: &Blob) -> Option<Vec<Vertex>> {
    let cover = blob.decoded(|bytes| pb::Part::decode(bytes).map(|part| part.cover));
    cover.ok().map(Arc::unwrap_or_clone)
}
