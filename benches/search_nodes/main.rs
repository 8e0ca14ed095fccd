//! Counts the search nodes of the engines `paper` and `compression` against the optimum k, beside
//! plain four-way branching. Prints the medians, and draws them if given a file:
//!
//!     cargo bench --no-default-features --bench search_nodes -- docs/search-nodes.svg
//!
//! The graphs are seeded and nothing is timed, so every run gives the same figures.

mod plot;

use std::collections::BTreeMap;
use std::error::Error;

use fastrand::Rng;
use pathcut::{Engine, Graph, GraphError, Instance, Options, Vertex};
use plot::Series;

const MOST_K: usize = 20;

/// Four-way branching takes seconds a graph beyond this.
const MOST_K_FOUR_WAY: usize = 11;

/// So does the paper alone, on cubic graphs of more vertices than this.
const MOST_VERTICES_PAPER: u32 = 44;

const GRAPHS_PER_SIZE: u64 = 6;

type Family = fn(&mut Rng, u32) -> Result<Graph, GraphError>;

/// Node counts by optimum.
type Samples = BTreeMap<usize, Vec<u64>>;

/// A ring with a random matching across it: nearly cubic, which is the engine's hardest kind.
fn cubic(rng: &mut Rng, n: u32) -> Result<Graph, GraphError> {
    let mut ends: Vec<Vertex> = (0..n).collect();
    rng.shuffle(&mut ends);
    let chords = ends.chunks_exact(2).map(|pair| (pair[0], pair[1]));
    Graph::from_edges(n as usize, (0..n).map(|v| (v, (v + 1) % n)).chain(chords))
}

/// Twice as many uniformly random edges as vertices.
fn uniform(rng: &mut Rng, n: u32) -> Result<Graph, GraphError> {
    Graph::from_edges(n as usize, (0..2 * n).map(|_| (rng.u32(0..n), rng.u32(0..n))))
}

fn first_path(graph: &Graph, is_cut: &[bool]) -> Option<[Vertex; 4]> {
    let around = |v| graph.neighbours(v).iter().copied().filter(|&u| !is_cut[u as usize]);
    let mut middles = graph.edges().filter(|&(b, c)| !is_cut[b as usize] && !is_cut[c as usize]);
    middles.find_map(|(b, c)| {
        let mut starts = around(b).filter(|&a| a != c);
        starts.find_map(|a| Some([a, b, c, around(c).find(|&d| d != a && d != b)?]))
    })
}

/// Whether `budget` more cuts are enough, by trying each vertex of some path.
fn four_way(graph: &Graph, is_cut: &mut [bool], budget: usize, nodes: &mut u64) -> bool {
    *nodes += 1;
    let Some(path) = first_path(graph, is_cut) else { return true };
    budget > 0
        && path.into_iter().any(|v| {
            is_cut[v as usize] = true;
            let is_enough = four_way(graph, is_cut, budget - 1, nodes);
            is_cut[v as usize] = false;
            is_enough
        })
}

/// The nodes it takes to refute `k - 1` and to find a cover of `k`.
fn four_way_nodes(graph: &Graph, k: usize) -> u64 {
    let (is_cut, mut nodes) = (&mut vec![false; graph.vertex_count()], 0);
    assert!(!four_way(graph, is_cut, k - 1, &mut nodes), "the engine missed a smaller cover");
    assert!(four_way(graph, is_cut, k, &mut nodes), "the engine's cover is too small");
    nodes
}

fn measure(engine: Engine, family: Family, plain: &mut Samples) -> Result<Samples, Box<dyn Error>> {
    let mut options = Options::default();
    (options.engine, options.time_limit) = (engine, None);
    let mut samples = Samples::new();
    let largest = if engine == Engine::Paper { MOST_VERTICES_PAPER } else { 58 };
    for n in (8..=largest).step_by(2) {
        for seed in 0..GRAPHS_PER_SIZE {
            let rng = &mut Rng::with_seed(u64::from(n) * GRAPHS_PER_SIZE + seed);
            let instance = Instance::from(family(rng, n)?);
            let solution = pathcut::solve(&instance, &options)?;
            let k = solution.cover.len();
            if (4..=MOST_K).contains(&k) {
                samples.entry(k).or_default().push(solution.stats.search_nodes);
            }
            if engine == Engine::Paper && (4..=MOST_K_FOUR_WAY).contains(&k) {
                plain.entry(k).or_default().push(four_way_nodes(instance.graph(), k));
            }
        }
    }
    Ok(samples)
}

fn series(label: &'static str, colour: &'static str, samples: Samples) -> Series {
    let (mut line, mut dots) = (Vec::new(), Vec::new());
    for (k, mut counts) in samples {
        counts.sort_unstable();
        let median = counts[counts.len() / 2];
        println!("{label}\t{k}\t{}\t{median}\t{}", counts.len(), counts[counts.len() - 1]);
        line.push((k, median as f64));
        dots.extend(counts.into_iter().map(|count| (k, count as f64)));
    }
    Series { label, colour, line, dots }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut plain = Samples::new();
    let paper = measure(Engine::Paper, cubic, &mut plain)?;
    let paper_uniform = measure(Engine::Paper, uniform, &mut plain)?;
    let on_cubic = measure(Engine::Compression, cubic, &mut plain)?;
    let on_uniform = measure(Engine::Compression, uniform, &mut plain)?;
    println!("series\tk\tgraphs\tmedian nodes\tmost nodes");
    let bound = (4..=MOST_K).map(|k| (k, 2.619f64.powi(k as i32))).collect();
    let all = [
        series("four-way branching", "#d55e00", plain),
        Series { label: "2.619ᵏ", colour: "#555555", line: bound, dots: Vec::new() },
        series("paper, cubic", "#cc79a7", paper),
        series("paper, uniform", "#e69f00", paper_uniform),
        series("compression, cubic", "#0072b2", on_cubic),
        series("compression, uniform", "#009e73", on_uniform),
    ];
    // Cargo adds a flag of its own.
    if let Some(file) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) {
        std::fs::write(&file, plot::draw(&all)?).map_err(|error| format!("{file}: {error}"))?;
    }
    Ok(())
}
