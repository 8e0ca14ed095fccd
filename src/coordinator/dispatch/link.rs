//! The way to one worker, and the books on the blobs that it holds.

use std::net::SocketAddr;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tokio::sync::mpsc::UnboundedSender;

use super::{Blob, BlobKind, Payload, SliceAssignment};
use crate::coordinator::scheduler::{JobId, TaskId};
use crate::rpc::{chunks, convert, pb};

const MOST_BLOBS: usize = 1024;

type BlobKey = (JobId, usize, BlobKind);

#[derive(Debug)]
struct SentBlob {
    /// What the worker calls it.
    id: u64,
    version: u64,
    bytes: u64,
    last_use: u64,
}

/// Stands for a worker over all of its sessions.
pub(super) fn process_of(hello: &pb::Hello) -> String {
    format!("{} {:x}", hello.name, hello.process)
}

/// Dropping it ends the worker's session.
#[derive(Debug)]
pub(super) struct Link {
    pub hello: pb::Hello,
    /// Whether the worker is on this machine.
    pub is_near: bool,
    /// Where it should go when it moves.
    pub destination: Option<SocketAddr>,
    pub largest_footprint: u64,
    outbound: UnboundedSender<pb::AttachResponse>,
    blobs: FxHashMap<BlobKey, SentBlob>,
    blob_bytes: u64,
    /// Counts the uses of blobs, and so gives new ones their ids.
    uses: u64,
}

impl Link {
    pub fn new(
        hello: pb::Hello,
        is_near: bool,
        outbound: UnboundedSender<pb::AttachResponse>,
    ) -> Self {
        Self {
            hello,
            is_near,
            destination: None,
            largest_footprint: 0,
            outbound,
            blobs: FxHashMap::default(),
            blob_bytes: 0,
            uses: 0,
        }
    }

    /// If this fails, the session is about to end, and the worker's tasks are then reported lost.
    pub fn send(&self, message: pb::AttachResponse) -> bool {
        self.outbound.send(message).is_ok()
    }

    /// Sends a task in chunks, each with the fields of `head`.
    pub fn assign(&mut self, head: pb::Assignment, payload: Payload, time_limit: Option<Duration>) {
        self.largest_footprint = self.largest_footprint.max(payload.footprint);
        let time_limit = time_limit.map(convert::duration_to_wire);
        let head = pb::Assignment { time_limit, footprint: payload.footprint, ..head };
        for (task, more) in chunks::of_bytes(payload.bytes) {
            let assignments = vec![pb::Assignment { task, more, ..head.clone() }];
            self.send(pb::AttachResponse { assignments, ..Default::default() });
        }
    }

    pub fn assign_slice(
        &mut self,
        job: JobId,
        slice: SliceAssignment,
        time_limit: Option<Duration>,
    ) {
        let earlier_uses = self.uses;
        let blobs = Some(pb::SliceBlobs {
            instance: self.supply(job, &slice.instance),
            cover: self.supply(job, &slice.cover),
            warm_start: slice.warm_start.map_or(0, |warm_start| self.supply(job, &warm_start)),
        });
        let head = pb::Assignment { task_id: slice.task, slice: blobs, ..Default::default() };
        self.assign(head, slice.payload, time_limit);
        while (self.blob_bytes > self.hello.blob_bytes || self.blobs.len() > MOST_BLOBS)
            && let Some((&key, sent)) = self.blobs.iter().min_by_key(|(_, sent)| sent.last_use)
            && sent.last_use <= earlier_uses
        {
            self.drop_blob(key);
        }
    }

    pub fn offer(&mut self, job: JobId, task_id: TaskId, cover: &Blob) {
        let offers = vec![pb::Offer { task_id, cover: self.supply(job, cover) }];
        self.send(pb::AttachResponse { offers, ..Default::default() });
    }

    pub fn drop_blobs_of(&mut self, job: JobId) {
        let keys: Vec<_> = self.blobs.keys().copied().filter(|key| key.0 == job).collect();
        keys.into_iter().for_each(|key| self.drop_blob(key));
    }

    /// Sends a blob unless the worker has it, and returns what the worker calls it.
    fn supply(&mut self, job: JobId, blob: &Blob) -> u64 {
        let key = (job, blob.part, blob.kind);
        self.uses += 1;
        if let Some(sent) = self.blobs.get_mut(&key).filter(|sent| sent.version == blob.version) {
            sent.last_use = self.uses;
            return sent.id;
        }
        self.drop_blob(key);
        let (id, bytes) = (self.uses, blob.bytes.len() as u64);
        for (data, more) in chunks::of_bytes(blob.bytes.clone()) {
            let blobs = vec![pb::Blob { id, data, more }];
            self.send(pb::AttachResponse { blobs, ..Default::default() });
        }
        self.blob_bytes += bytes;
        self.blobs.insert(key, SentBlob { id, version: blob.version, bytes, last_use: id });
        id
    }

    fn drop_blob(&mut self, key: BlobKey) {
        if let Some(SentBlob { id, bytes, .. }) = self.blobs.remove(&key) {
            self.blob_bytes -= bytes;
            self.send(pb::AttachResponse { dropped_blobs: vec![id], ..Default::default() });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blob_is_sent_once_for_each_version_while_there_is_room() {
        let (outbound, mut sent) = tokio::sync::mpsc::unbounded_channel();
        let mut link =
            Link::new(pb::Hello { blob_bytes: 25, ..Default::default() }, true, outbound);
        let mut assign = |part, cover_version| {
            let blob = |kind, version| Blob { part, kind, version, bytes: vec![0; 10].into() };
            let payload = Payload { bytes: Default::default(), footprint: 0 };
            let (instance, cover) =
                (blob(BlobKind::Instance, 0), blob(BlobKind::Cover, cover_version));
            let slice = SliceAssignment {
                task: 0,
                preferred: None,
                payload,
                instance,
                cover,
                warm_start: None,
            };
            link.assign_slice(7, slice, None);
            let messages: Vec<_> = std::iter::from_fn(|| sent.try_recv().ok()).collect();
            let dropped: Vec<_> = messages.iter().flat_map(|m| m.dropped_blobs.clone()).collect();
            (messages.iter().map(|message| message.blobs.len()).sum::<usize>(), dropped)
        };
        assert_eq!(assign(0, 9), (2, vec![]));
        assert_eq!(assign(0, 9), (0, vec![]));
        assert_eq!(assign(0, 8), (1, vec![2]));
        assert_eq!(assign(1, 9), (2, vec![1, 6]));
        assert_eq!(assign(0, 8).0, 2);
    }
}
