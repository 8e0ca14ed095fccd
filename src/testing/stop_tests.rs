//! No shape of graph may keep the solver from looking at its stop signal.

use crate::graph::{Graph, Instance, Vertex};
use crate::solve::solve;
use crate::solve::{Engine, Options};
use crate::testing::{Rng, complete, grid, path, work};

/// The solver may go this many times over the graph without a look.
const PASSES: usize = 40;
/// Each run ends after this many.
const PASSES_IN_ALL: usize = 1500;

fn graph(count: Vertex, edges: impl Iterator<Item = (Vertex, Vertex)>) -> Graph {
    Graph::from_edges(count as usize, edges).unwrap()
}

/// Without one edge in a hundred, so that the reductions leave it to the engines.
fn worn(whole: &Graph) -> Graph {
    let mut rng = Rng::with_seed(0);
    graph(whole.vertex_count() as Vertex, whole.edges().filter(|_| rng.u8(..100) > 0))
}

fn shapes() -> Vec<(&'static str, Graph)> {
    let ring = |v: Vertex| [(v, v - v % 13 + (v + 1) % 13), (v, 26_000 + v % 13)];
    let biclique = graph(3020, (20..3020).flat_map(|v| (0..20).map(move |hub| (hub, v))));
    let chain =
        (0..40 * 45).flat_map(|v| (v - v % 45..v).chain([(v + 46) % 1800]).map(move |u| (u, v)));
    vec![
        ("rings under hubs", graph(26_013, (0..26_000).flat_map(ring))),
        ("a clique", complete(350)),
        ("a worn clique", worn(&complete(350))),
        ("a chain of cliques", worn(&graph(1800, chain))),
        ("a worn biclique", worn(&biclique)),
        ("a biclique", biclique),
        ("a path", path(40_000)),
        ("a grid", grid(150, 150)),
    ]
}

#[test]
fn the_stop_signal_is_looked_at_every_few_passes() {
    for (name, graph) in shapes() {
        let (size, plain) = (graph.size(), Instance::from(graph));
        let mut costed = plain.clone();
        costed
            .set_costs((0..plain.protected().len() as u64).map(|v| 1 + v * v % 97).collect())
            .unwrap();
        let runs = Engine::ALL.map(|engine| (engine, &plain));
        for (engine, instance) in runs.into_iter().chain([(Engine::Auto, &costed)]) {
            let options = Options { engine, time_limit: None, ..Options::default() };
            // The SAT solver has its own copy of the graph, and takes long over each look.
            let passes = if engine == Engine::Maxsat { 2 * PASSES } else { PASSES_IN_ALL };
            let stretch =
                work::longest_stretch(passes * size, || drop(solve(instance, &options).unwrap()));
            assert!(stretch <= PASSES * size, "{name}, {engine}: {} passes", stretch / size);
        }
    }
}

#[test]
fn it_is_looked_at_as_often_at_any_length() {
    for (at, (name, graph)) in shapes().into_iter().enumerate() {
        let arcs = graph.edges().map(|(u, v)| if (u + v) % 3 == 0 { (v, u) } else { (u, v) });
        let directed = Instance::from_arcs(graph.vertex_count(), arcs).unwrap();
        let (size, lengths) = (graph.size(), [5, 8, 16, 64].into_iter().cycle().skip(at));
        for (mut instance, length) in [directed, graph.into()].into_iter().zip(lengths) {
            instance.set_path_vertices(length).unwrap();
            let options = Options { time_limit: None, ..Options::default() };
            let run = || drop(solve(&instance, &options).unwrap());
            let stretch = work::longest_stretch(PASSES_IN_ALL * size, run);
            assert!(stretch <= 2 * PASSES * size, "{name}, {length}: {} passes", stretch / size);
        }
    }
}
