//! Quick tests for edges: a bit matrix on the vertices of high degree, and a search of the shorter
//! list elsewhere.

use crate::graph::{Graph, Vertex};

/// A list this short is searched as fast as a bit is fetched.
const SHORT_LIST: usize = 8;
/// The matrix has at most this many bits for each edge, so that it takes no longer than a pass.
const BITS_PER_EDGE: usize = 128;
const OUTSIDE: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct Adjacency {
    /// Each vertex's row and column in the matrix.
    places: Vec<u32>,
    width: usize,
    bits: Vec<u64>,
}

impl Adjacency {
    pub fn new(graph: &Graph) -> Self {
        let mut hubs = graph.by_degree();
        hubs.reverse();
        hubs.truncate((BITS_PER_EDGE * graph.edge_count()).isqrt());
        hubs.retain(|&v| graph.degree(v) > SHORT_LIST);
        let mut places = vec![OUTSIDE; graph.vertex_count()];
        hubs.iter().zip(0..).for_each(|(&v, place)| places[v as usize] = place);
        let width = hubs.len().div_ceil(64);
        let mut bits = vec![0; width * hubs.len()];
        for (&v, row) in hubs.iter().zip(bits.chunks_mut(width.max(1))) {
            let around = graph.neighbours(v).iter().map(|&u| places[u as usize]);
            for place in around.filter(|&place| place != OUTSIDE) {
                row[place as usize / 64] |= 1 << (place % 64);
            }
        }
        Self { places, width, bits }
    }

    /// `graph` is the one that this was made from.
    #[inline]
    pub fn has_edge(&self, graph: &Graph, u: Vertex, v: Vertex) -> bool {
        match (self.places[u as usize], self.places[v as usize]) {
            (_, OUTSIDE) => graph.has_edge(v, u),
            (OUTSIDE, _) => graph.has_edge(u, v),
            (row, column) => {
                self.bits[row as usize * self.width + column as usize / 64] >> (column % 64) & 1
                    == 1
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, random_graph};

    #[test]
    fn agrees_with_the_graph() {
        for seed in 0..50 {
            let graph = random_graph(&mut Rng::with_seed(seed), 150);
            let adjacency = Adjacency::new(&graph);
            for (u, v) in graph.vertices().flat_map(|u| graph.vertices().map(move |v| (u, v))) {
                assert_eq!(adjacency.has_edge(&graph, u, v), graph.has_edge(u, v), "seed {seed}");
            }
        }
    }
}
