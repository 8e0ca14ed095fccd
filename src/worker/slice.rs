//! One slice of a part's search.

use std::sync::Arc;

use prost::Message;

use super::blobs::{Blob, SliceBlobs};
use super::task::{Resources, TaskError, TaskHandle, check_given_cover};
use crate::graph::{Cost, Vertex};
use crate::rpc::{parts, pb, search};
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
        check_given_cover(&instance, &cover)?;
        Ok::<_, TaskError>(cover)
    })?;
    let warm_start = blobs.warm_start.as_ref().and_then(|warm_start| {
        warm_start
            .decoded(|bytes| search::warm_start_from_wire(bytes).ok_or(()))
            .ok()
            .map(Arc::unwrap_or_clone)
    });
    let request = search::request_from_wire(task.request.unwrap_or_default(), warm_start)?;
    if !request.fits(&instance) {
        return Err(TaskError::UnfitRequest);
    }
    let part = Part { instance, cover: cover.to_vec(), lower_bound: task.lower_bound as Cost };
    let report = |update: Update<'_>| handle.note(0, update);
    let result = resources.executor.run(
        &part,
        &request,
        resources.memory,
        &handle.inbox,
        &handle.stop,
        &report,
    );
    Ok(pb::Findings { result: Some(search::result_to_wire(result)), ..Default::default() })
}

/// The coordinator has checked it, and the session's thread has no time to do so again.
pub(super) fn offered_cover(blob: &Blob) -> Option<Vec<Vertex>> {
    let cover = blob.decoded(|bytes| pb::Part::decode(bytes).map(|part| part.cover));
    cover.ok().map(Arc::unwrap_or_clone)
}
