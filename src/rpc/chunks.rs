//! Cuts jobs and results into chunks that fit gRPC's default message limit.

use prost::Message;
use prost::bytes::Bytes;

use super::pb;

/// About the most bytes in a chunk. A message is filled until it passes this, so it stays far
/// below 4 MiB.
pub(crate) const CHUNK_BYTES: usize = 1 << 20;

/// The most bytes that a vertex takes, or that a string takes beside its text.
const ITEM_BYTES: usize = 5;
/// The same for a cost within [`crate::MAX_TOTAL_COST`].
const COST_BYTES: usize = 6;

/// What is left of one chunk.
struct Room(usize);

impl Room {
    fn numbers(&mut self, source: &mut impl Iterator<Item = u32>) -> Vec<u32> {
        self.items(source, ITEM_BYTES)
    }

    fn items<T>(&mut self, source: &mut impl Iterator<Item = T>, bytes_each: usize) -> Vec<T> {
        let taken: Vec<_> = source.take(self.0.div_ceil(bytes_each)).collect();
        self.0 = self.0.saturating_sub(taken.len() * bytes_each);
        taken
    }

    fn strings(&mut self, source: &mut impl Iterator<Item = String>) -> Vec<String> {
        let mut taken = Vec::new();
        while self.0 > 0
            && let Some(text) = source.next()
        {
            self.0 = self.0.saturating_sub(text.len() + ITEM_BYTES);
            taken.push(text);
        }
        taken
    }

    fn is_full(&self) -> bool {
        self.0 == 0
    }
}

/// The encoded chunks of a job. Edges, labels and costs are drawn as needed, so that a large graph
/// is never in memory twice; `job` has the other fields.
pub(crate) fn of_job(
    mut job: pb::Job,
    mut edges: impl Iterator<Item = u32>,
    mut labels: impl Iterator<Item = String>,
    mut costs: impl Iterator<Item = u64>,
) -> impl Iterator<Item = Bytes> {
    let has_costs = job.graph_with_costs.is_some();
    let mut protected = std::mem::take(&mut job.protected_vertices).into_iter();
    let mut start_cover = std::mem::take(&mut job.start_cover).into_iter();
    let mut required = std::mem::take(&mut job.required_vertices).into_iter();
    let mut preferred = std::mem::take(&mut job.preferred_vertices).into_iter();
    let mut next = Some(job);
    std::iter::from_fn(move || {
        let (mut chunk, mut room) = (next.take()?, Room(CHUNK_BYTES));
        let graph = if has_costs {
            let with_costs = chunk.graph_with_costs.get_or_insert_default();
            with_costs.costs = room.items(&mut costs, COST_BYTES);
            with_costs.graph.get_or_insert_default()
        } else {
            chunk.graph.get_or_insert_default()
        };
        graph.edges = room.numbers(&mut edges);
        graph.labels = room.strings(&mut labels);
        chunk.protected_vertices = room.numbers(&mut protected);
        chunk.start_cover = room.numbers(&mut start_cover);
        chunk.required_vertices = room.numbers(&mut required);
        chunk.preferred_vertices = room.numbers(&mut preferred);
        chunk.more = room.is_full();
        next = chunk.more.then(pb::Job::default);
        // They go with the key, as a list of jobs reads only the start of each.
        let literals = pb::Job { literals: chunk.literals.take(), ..Default::default() };
        let mut bytes = literals.encode_to_vec();
        bytes.reserve_exact(chunk.encoded_len());
        chunk.encode_raw(&mut bytes);
        Some(bytes.into())
    })
}

/// The encoded chunks of a result.
#[cfg(feature = "server")]
pub(crate) fn of_result(mut result: pb::JobResult) -> Vec<Bytes> {
    let mut cover = std::mem::take(&mut result.cover).into_iter();
    let mut labels = std::mem::take(&mut result.cover_labels).into_iter();
    let mut chunks = Vec::new();
    loop {
        let mut room = Room(CHUNK_BYTES);
        result.cover = room.numbers(&mut cover);
        result.cover_labels = room.strings(&mut labels);
        result.more = room.is_full();
        chunks.push(result.encode_to_vec().into());
        if !std::mem::take(&mut result).more {
            return chunks;
        }
    }
}

/// Cuts bytes into at least one chunk, each with whether more follow.
#[cfg(feature = "server")]
pub(crate) fn of_bytes(whole: Bytes) -> impl Iterator<Item = (Bytes, bool)> {
    let mut rest = Some(whole);
    std::iter::from_fn(move || {
        let mut bytes = rest.take()?;
        let chunk = bytes.split_to(bytes.len().min(CHUNK_BYTES));
        rest = Some(bytes).filter(|bytes| !bytes.is_empty());
        Some((chunk, rest.is_some()))
    })
}

/// Joins the chunks of results.
#[derive(Debug, Default)]
pub(crate) struct ResultJoiner(pb::JobResult);

impl ResultJoiner {
    /// Adds a chunk, and returns the result if that was its last.
    pub fn push(&mut self, chunk: Bytes) -> Result<Option<pb::JobResult>, prost::DecodeError> {
        self.0.more = false;
        self.0.merge(chunk)?;
        Ok((!self.0.more).then(|| std::mem::take(&mut self.0)))
    }
}

#[cfg(all(test, feature = "server"))]
mod tests {
    use super::*;

    #[test]
    fn results_come_back_whole_from_small_chunks() {
        let full = CHUNK_BYTES.div_ceil(ITEM_BYTES) as u32;
        for count in [0, 3, full - 1, full, full + 1] {
            let cover: Vec<u32> = (0..count).map(|v| u32::MAX - v).collect();
            let cover_labels = cover.iter().map(u32::to_string).collect();
            let result = pb::JobResult { index: 7, cover, cover_labels, ..Default::default() };
            let chunks = of_result(result.clone());
            assert!(chunks.iter().all(|chunk| chunk.len() < CHUNK_BYTES + 100));
            let mut joiner = ResultJoiner::default();
            let whole: Vec<_> =
                chunks.into_iter().filter_map(|chunk| joiner.push(chunk).unwrap()).collect();
            assert!(whole == [result], "{count} vertices");
        }
    }
}
