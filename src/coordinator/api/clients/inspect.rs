//! What an operator sees of the whole service.

use tonic::Status;

use crate::coordinator::context::Context;
use crate::rpc::{convert, pb};

/// Keeps the response below gRPC's usual limit of 4 MiB.
const LONGEST_LIST: usize = 2000;

pub async fn inspect(context: &Context) -> Result<pb::InspectServiceResponse, Status> {
    let (usage, uploads) = (context.store.usage().await?, context.store.open_uploads().await?);
    let coordinators = context.coordinators();
    let workers = coordinators.statuses().flat_map(|status| &status.workers);
    let uploads = uploads.into_iter().map(|upload| pb::UploadStatus {
        client: upload.owner.to_string(),
        name: upload.name,
        stored_bytes: upload.stored_bytes as u64,
        idle_time: Some(convert::duration_to_wire(upload.idle)),
    });
    let clients = usage.iter().map(|client| pb::ClientUsage {
        name: client.owner.to_string(),
        batches: client.batches as u64,
        unfinished_jobs: client.unfinished_jobs as u64,
        stored_bytes: client.stored_bytes as u64,
        slots: coordinators.slots_of(&client.owner) as u64,
    });
    Ok(pb::InspectServiceResponse {
        workers: workers.take(LONGEST_LIST).cloned().collect(),
        uploads: uploads.take(LONGEST_LIST).collect(),
        clients: clients.take(LONGEST_LIST).collect(),
        stored_bytes: usage.iter().map(|client| client.stored_bytes as u64).sum(),
        capacity_bytes: context.store.capacity() as u64,
    })
}
