//! Turns edges into sorted adjacency lists. Arcs are first dealt into blocks of vertices, and each
//! block is then sorted within the cache, so that the time per edge does not grow with the graph.

use super::Vertex;

const BLOCK: usize = 1 << 15;

/// Where each vertex's list starts, and the lists, without loops or repeats.
pub(super) fn adjacency_lists(
    count: usize,
    edges: impl Iterator<Item = (Vertex, Vertex)> + Clone,
) -> (Vec<u32>, Vec<Vertex>) {
    let arcs = || edges.clone().filter(|(u, v)| u != v).flat_map(|(u, v)| [(u, v), (v, u)]);
    let mut block_ends = vec![0; count.div_ceil(BLOCK)];
    arcs().for_each(|(from, _)| block_ends[from as usize / BLOCK] += 1);
    let total = to_starts(&mut block_ends);
    let (mut places, mut neighbours) = (vec![0u16; total], vec![0; total]);
    arcs().for_each(|(from, to)| {
        let at = &mut block_ends[from as usize / BLOCK];
        (places[*at], neighbours[*at]) = ((from as usize % BLOCK) as u16, to);
        *at += 1;
    });

    let mut offsets = Vec::with_capacity(count + 1);
    let (mut ends, mut sorted) = (Vec::new(), Vec::new());
    let (mut start, mut written) = (0, 0);
    for end in block_ends {
        ends.clear();
        ends.resize(BLOCK.min(count - offsets.len()), 0);
        places[start..end].iter().for_each(|&place| ends[usize::from(place)] += 1);
        sorted.resize(to_starts(&mut ends), 0);
        for (&place, &to) in places[start..end].iter().zip(&neighbours[start..end]) {
            sorted[ends[usize::from(place)]] = to;
            ends[usize::from(place)] += 1;
        }
        let mut list_start = 0;
        for &list_end in &ends {
            offsets.push(written as u32);
            let list = &mut sorted[list_start..list_end];
            list.sort_unstable();
            for repeats in list.chunk_by(|a, b| a == b) {
                neighbours[written] = repeats[0];
                written += 1;
            }
            list_start = list_end;
        }
        start = end;
    }
    offsets.push(written as u32);
    neighbours.truncate(written);
    neighbours.shrink_to_fit();
    (offsets, neighbours)
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
fn to_starts(counts: &mut [usize]) -> usize {
    counts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::graph::Graph;
    use crate::testing::Rng;

    #[test]
    fn lists_hold_each_edge_once_across_blocks() {
        let rng = &mut Rng::with_seed(0);
        for count in [1, 7, BLOCK, 2 * BLOCK + 1] {
            let mut end =
                || (count - 1).saturating_sub(rng.usize(..count) * rng.usize(..2)) as Vertex;
            let edges: Vec<_> = (0..3 * count).map(|_| (end(), end())).collect();
            let proper = edges.iter().filter(|(u, v)| u != v);
            let expected: BTreeSet<_> = proper.flat_map(|&(u, v)| [(u, v), (v, u)]).collect();
            let graph = Graph::from_edges(count, edges).unwrap();
            let arcs =
                graph.vertices().flat_map(|u| graph.neighbours(u).iter().map(move |&v| (u, v)));
            assert!(arcs.eq(expected));
        }
    }
}
