//! Seeded graphs, and a brute force over all subsets.

use fastrand::Rng;
use pathcut::{Engine, Graph, Instance, Options};

pub const ENGINES: [Engine; 4] =
    [Engine::Auto, Engine::Compression, Engine::Treewidth, Engine::Maxsat];

pub fn options(engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.time_limit) = (engine, None);
    options
}

pub fn instance(count: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Instance {
    Graph::from_edges(count as usize, edges).expect("edges in range").into()
}

/// A random graph whose ends are drawn evenly or with a bias towards hubs, with some triangles
/// closed and, one time in three, some vertices protected.
pub fn random(rng: &mut Rng, count: u32, edges: u32) -> Instance {
    let bias = rng.i32(1..=2);
    let mut list: Vec<(u32, u32)> = Vec::new();
    for _ in 0..edges {
        let [u, v] = [(); 2].map(|()| (rng.f64().powi(bias) * f64::from(count)) as u32);
        let third = list.iter().find(|edge| edge.0 == u).filter(|_| rng.u8(..4) == 0);
        list.extend(third.map(|edge| (edge.1, v)));
        list.push((u, v));
    }
    let mut instance = instance(count, list);
    if rng.u8(..3) == 0 {
        for _ in 0..rng.u32(..=count / 3) {
            instance.protect(rng.u32(..count)).expect("a vertex in range");
        }
    }
    instance
}

/// `copies` rings of `count` vertices, each with `matchings` random matchings laid over it.
pub fn expanders(seed: u64, copies: u32, count: u32, matchings: usize) -> Instance {
    let rng = &mut Rng::with_seed(seed);
    let mut edges = Vec::new();
    for first in (0..copies).map(|copy| copy * count) {
        edges.extend((0..count).map(|v| (first + v, first + (v + 1) % count)));
        let mut ends: Vec<u32> = (first..first + count).collect();
        for _ in 0..matchings {
            rng.shuffle(&mut ends);
            edges.extend(ends.chunks_exact(2).map(|pair| (pair[0], pair[1])));
        }
    }
    instance(copies * count, edges)
}

/// Without costs, the number of the vertices.
pub fn cost(instance: &Instance, vertices: impl IntoIterator<Item = u32>) -> usize {
    vertices
        .into_iter()
        .map(|v| instance.costs().map_or(1, |costs| costs[v as usize] as usize))
        .sum()
}

/// The optimum, or `None` if there is no cover.
pub fn brute_force(instance: &Instance) -> Option<usize> {
    let graph = instance.graph();
    let mut paths: Vec<u32> = Vec::new();
    for (b, c) in graph.edges() {
        for a in graph.neighbours(b) {
            paths.extend(graph.neighbours(c).iter().map(|d| 1 << a | 1 << b | 1 << c | 1 << d));
        }
    }
    paths.retain(|path| path.count_ones() == 4);
    let count = graph.vertex_count() as u32;
    let protected: u32 = (0..count).filter(|&v| instance.is_protected(v)).map(|v| 1 << v).sum();
    let is_cover = |set: &u32| set & protected == 0 && paths.iter().all(|path| path & set != 0);
    (0..1 << count)
        .filter(is_cover)
        .map(|set| cost(instance, (0..count).filter(|v| set >> v & 1 == 1)))
        .min()
}

/// Multiplies the number of seeds, for a longer run than CI's.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let factor = std::env::var("PATHCUT_TEST_SEEDS").ok().and_then(|factor| factor.parse().ok());
    0..usual * factor.unwrap_or(1)
}
