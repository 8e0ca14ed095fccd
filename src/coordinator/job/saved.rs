//! A checkpoint, as it is stored. Every later release must read it: add fields, and change none.

use prost::Message;
use prost::bytes::Bytes;
use sha2::{Digest, Sha256};

use crate::graph::Instance;
use crate::rpc::{convert, pb};

#[derive(Clone, Message)]
pub(in crate::coordinator) struct Saved {
    /// The result that the job would have had.
    #[prost(message, required, tag = "1")]
    pub result: pb::JobResult,
    /// The parts that workers have had.
    #[prost(message, repeated, tag = "2")]
    pub parts: Vec<SavedPart>,
    /// The workers' share of the result's statistics.
    #[prost(message, required, tag = "3")]
    pub worker_stats: pb::Stats,
}

#[derive(Clone, Message)]
pub(in crate::coordinator) struct SavedPart {
    /// See [`digest`]. Another release may reduce and split in another way, so an index won't do.
    #[prost(bytes = "bytes", tag = "1")]
    pub digest: Bytes,
    #[prost(uint32, repeated, tag = "2")]
    pub cover: Vec<u32>,
    #[prost(uint64, tag = "3")]
    pub lower_bound: u64,
    #[prost(uint32, tag = "4")]
    pub failed_tries: u32,
}

impl Saved {
    /// `None` if there is none, or it is damaged: a job can always start afresh.
    pub fn from_chunks(chunks: &[Bytes]) -> Option<Self> {
        Self::decode(&chunks.concat()[..]).ok().filter(|_| !chunks.is_empty())
    }
}

/// SHA-256 of the vertex count, each vertex's protection and the sorted edges' ends, all as 32-bit
/// little-endian numbers.
pub(super) fn digest(instance: &Instance) -> Bytes {
    let graph = instance.graph();
    let protection = instance.protected().iter().map(|&flag| u32::from(flag));
    let numbers = [graph.vertex_count() as u32].into_iter().chain(protection);
    let mut hash = Sha256::new();
    numbers.chain(convert::edge_ends(graph)).for_each(|number| hash.update(number.to_le_bytes()));
    hash.finalize().to_vec().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordinator::access::hex;

    #[test]
    fn reads_what_the_first_release_stored() {
        let mut path = Instance::from(crate::testing::path(4));
        path.protect(3).unwrap();
        let expected = "fb9b9b564ffb8e2beaeecf7a1c7de23cde76a85c2c998b06c0e91b8d5a801e90";
        assert_eq!(hex(&digest(&path)), expected);

        let stored =
            b"\x0a\x02\x20\x01\x12\x0a\x0a\x01d\x12\x01\x02\x18\x01\x20\x03\x1a\x02\x10\x07";
        let Saved { result, parts, worker_stats } = Saved::decode(&stored[..]).unwrap();
        let SavedPart { digest, cover, lower_bound, failed_tries } = &parts[0];
        assert_eq!((result.size, worker_stats.search_nodes), (Some(1), 7));
        assert_eq!(
            (&digest[..], &cover[..], *lower_bound, *failed_tries),
            (&b"d"[..], &[2][..], 1, 3)
        );
    }
}
