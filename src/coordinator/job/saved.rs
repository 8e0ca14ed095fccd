//! A checkpoint, as it is stored. Every later release must read it: add fields, and change none.

use prost::Message;
use prost::bytes::Bytes;
use prost::encoding::message;

use crate::rpc::{chunks, pb};

#[derive(Clone, Message)]
pub struct SavedJob {
    /// The result that the job would have had.
    #[prost(message, required, tag = "1")]
    pub result: pb::JobResult,
    /// The parts that workers have had.
    #[prost(message, repeated, tag = "2")]
    pub parts: Vec<pb::SavedPart>,
    /// The workers' share of the result's statistics.
    #[prost(message, required, tag = "3")]
    pub worker_stats: pb::Stats,
}

impl SavedJob {
    /// `None` if there is none, or it is damaged: a job can always start afresh.
    pub fn from_chunks(chunks: &[Bytes]) -> Option<Self> {
        Self::decode(&chunks.concat()[..]).ok().filter(|_| !chunks.is_empty())
    }

    /// The chunks of one with these fields. Thousands of `parts` are encoded one at a time, as they
    /// would else be in memory once more.
    pub fn chunks_of(
        result: &pb::JobResult,
        parts: impl Iterator<Item = pb::SavedPart>,
        worker_stats: &pb::Stats,
    ) -> Vec<Bytes> {
        let mut bytes = Vec::new();
        message::encode(1, result, &mut bytes);
        parts.for_each(|part| message::encode(2, &part, &mut bytes));
        message::encode(3, worker_stats, &mut bytes);
        chunks::of_bytes(bytes.into()).map(|(chunk, _)| chunk).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Instance;
    use crate::rpc::parts::digest;

    #[test]
    fn reads_what_release_0_1_stored() {
        let hex = |digest: &Bytes| format!("{digest:x}");
        let mut path = Instance::from(crate::testing::path(4));
        path.protect(3).unwrap();
        let expected = "fb9b9b564ffb8e2beaeecf7a1c7de23cde76a85c2c998b06c0e91b8d5a801e90";
        assert_eq!(hex(&digest(&path)), expected);

        let with_costs = |costs: [u64; 4]| {
            let mut path = path.clone();
            path.set_costs(costs.into()).unwrap();
            hex(&digest(&path))
        };
        assert!(![expected, &with_costs([2, 1, 1, 0])].contains(&&*with_costs([1, 2, 1, 0])));

        let stored =
            b"\x0a\x02\x20\x01\x12\x0a\x0a\x01d\x12\x01\x02\x18\x01\x20\x03\x1a\x02\x10\x07";
        let SavedJob { result, parts, worker_stats } = SavedJob::decode(&stored[..]).unwrap();
        let pb::SavedPart { digest, cover, lower_bound, .. } = &parts[0];
        assert_eq!((result.size, worker_stats.search_nodes), (Some(1), 7));
        assert_eq!((&digest[..], &cover[..], *lower_bound), (&b"d"[..], &[2][..], 1));
    }
}
