//! Seeded graphs of known difficulty.

use fastrand::Rng;
use pathcut::Graph;

/// A ring with `matchings` random matchings on top. It has no low degrees to reduce.
pub fn ring_with_chords(seed: u64, vertices: u32, matchings: usize) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let mut edges: Vec<_> = (0..vertices).map(|v| (v, (v + 1) % vertices)).collect();
    let mut order: Vec<_> = (0..vertices).collect();
    for _ in 0..matchings {
        rng.shuffle(&mut order);
        edges.extend(order.as_chunks().0.iter().map(|&[u, v]| (u, v)));
    }
    Graph::from_edges(vertices as usize, edges).unwrap()
}

/// Of degree three. At 40 vertices it needs a worker, and takes that some milliseconds.
pub fn cubic(seed: u64, vertices: u32) -> Graph {
    ring_with_chords(seed, vertices, 1)
}

/// It runs until its time is up.
pub fn hard(seed: u64) -> Graph {
    ring_with_chords(seed, 400, 4)
}

/// The graphs side by side.
pub fn union(graphs: impl IntoIterator<Item = Graph>) -> Graph {
    let (mut edges, mut count) = (Vec::new(), 0);
    for graph in graphs {
        edges.extend(graph.edges().map(|(u, v)| (u + count, v + count)));
        count += graph.vertex_count() as u32;
    }
    Graph::from_edges(count as usize, edges).unwrap()
}

pub fn path(vertices: u32) -> Graph {
    Graph::from_edges(vertices as usize, (1..vertices).map(|v| (v - 1, v))).unwrap()
}
