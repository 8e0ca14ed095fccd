//! Seeded graphs and a brute force for the unit tests. It shares no logic with the solver.

pub(crate) mod any_length;
pub(crate) mod shapes;
mod stop_tests;
pub(crate) mod work;

pub(crate) use fastrand::Rng;

use crate::graph::{Graph, Instance, Vertex};

pub(crate) fn path(n: u32) -> Graph {
    Graph::from_edges(n as usize, (1..n).map(|v| (v - 1, v))).unwrap()
}

pub(crate) fn cycle(n: u32) -> Graph {
    Graph::from_edges(n as usize, (0..n).map(|v| (v, (v + 1) % n))).unwrap()
}

pub(crate) fn complete(n: u32) -> Graph {
    Graph::from_edges(n as usize, (0..n).flat_map(|u| (0..u).map(move |v| (u, v)))).unwrap()
}

pub(crate) fn grid(rows: u32, columns: u32) -> Graph {
    let n = rows * columns;
    let across = (0..n).filter(|v| v % columns > 0).map(|v| (v - 1, v));
    Graph::from_edges(n as usize, across.chain((columns..n).map(|v| (v - columns, v)))).unwrap()
}

/// A ring of `n` vertices with a random matching: nearly cubic, and wide for its size.
pub(crate) fn random_cubic(rng: &mut Rng, n: u32) -> Graph {
    let mut ends: Vec<Vertex> = (0..n).collect();
    rng.shuffle(&mut ends);
    let chords = ends.chunks_exact(2).map(|pair| (pair[0], pair[1]));
    Graph::from_edges(n as usize, cycle(n).edges().chain(chords)).unwrap()
}

/// A graph of `n` vertices, of a random kind: uniform, a tree or a ring with a few more edges,
/// hubs with satellites, or overlapping cliques.
pub(crate) fn random_graph(rng: &mut Rng, n: u32) -> Graph {
    let mut edges = Vec::new();
    let mut extra = rng.u32(0..=n / 3);
    match rng.u32(0..6) {
        0 => extra = rng.u32(0..=3 * n),
        1 => edges.extend((1..n).map(|v| (v, rng.u32(0..v)))),
        2 => edges.extend((1..n).map(|v| (v, rng.u32(v.saturating_sub(2)..v)))),
        3 => edges.extend((0..n).map(|v| (v, (v + 1) % n))),
        4 => {
            let hubs = rng.u32(1..=n.div_ceil(3));
            for v in hubs..n {
                edges.extend((0..rng.u32(1..=3)).map(|_| (v, rng.u32(0..hubs))));
            }
        }
        _ => {
            for _ in 0..n.div_ceil(3) {
                let clique: Vec<_> = (0..rng.u32(2..=5)).map(|_| rng.u32(0..n)).collect();
                edges.extend(clique.iter().flat_map(|&u| clique.iter().map(move |&v| (u, v))));
            }
        }
    }
    edges.extend((0..extra).map(|_| (rng.u32(0..n), rng.u32(0..n))));
    let mut names: Vec<Vertex> = (0..n).collect();
    rng.shuffle(&mut names);
    let renamed = edges.iter().map(|&(u, v)| (names[u as usize], names[v as usize]));
    Graph::from_edges(n as usize, renamed).unwrap()
}

/// An instance of at most `most` vertices that has a cover. Half have protected vertices.
pub(crate) fn random_instance(rng: &mut Rng, most: u32) -> Instance {
    let n = rng.u32(most.div_ceil(3)..=most);
    let graph = random_graph(rng, n);
    protect_some(rng, graph)
}

/// Half of the time, protects random vertices that hold no 4-path.
pub(crate) fn protect_some(rng: &mut Rng, graph: Graph) -> Instance {
    let n = graph.vertex_count();
    let share = if rng.bool() { 0.0 } else { rng.f64() * 0.6 };
    let mut protected: Vec<bool> = (0..n).map(|_| rng.f64() < share).collect();
    for path in all_paths(&graph) {
        if path.iter().all(|&v| protected[v as usize]) {
            protected[path[rng.usize(0..4)] as usize] = false;
        }
    }
    Instance::with_flags(graph, protected)
}

/// Half of the time, gives costs: with zeros and ties, from 1 to 100, or up to the limit.
pub(crate) fn cost_some(rng: &mut Rng, mut instance: Instance) -> Instance {
    let n = instance.graph().vertex_count() as u64;
    let most = crate::MAX_TOTAL_COST / n.max(1);
    let range = match rng.u8(..10) {
        0 => 0..=3,
        1 => 1..=2,
        2 => 1..=100,
        3 => 0..=most,
        4 => most - 2..=most,
        _ => return instance,
    };
    instance.set_costs((0..n).map(|_| rng.u64(range.clone())).collect()).unwrap();
    instance
}

/// Every path on four vertices, in both directions.
pub(crate) fn all_paths(graph: &Graph) -> Vec<[Vertex; 4]> {
    let mut paths = Vec::new();
    for a in graph.vertices() {
        for &b in graph.neighbours(a) {
            for &c in graph.neighbours(b).iter().filter(|&&c| c != a) {
                let ends = graph.neighbours(c).iter().filter(|&&d| d != a && d != b);
                paths.extend(ends.map(|&d| [a, b, c, d]));
            }
        }
    }
    paths
}

/// Every cover, as the bits of the vertices that it cuts, with its cost.
pub(crate) fn all_covers(instance: &Instance) -> Vec<(u32, usize)> {
    let free = instance.graph().vertices().filter(|&v| !instance.is_protected(v));
    let subsets = free.fold(vec![(0u32, 0)], |without, v| {
        let with = without.iter().map(|&(cut, cost)| (cut | 1 << v, cost + instance.cost(v)));
        without.iter().copied().chain(with).collect()
    });
    let paths = all_paths(instance.graph());
    let meets = |cut: u32, path: &[Vertex; 4]| path.iter().any(|&v| u64::from(cut) >> v & 1 == 1);
    subsets.into_iter().filter(|&(cut, _)| paths.iter().all(|path| meets(cut, path))).collect()
}

/// The cost of a cheapest cover of at most 64 vertices, or `None` if there is no cover.
pub(crate) fn brute_force(instance: &Instance) -> Option<usize> {
    cheaper_cover(instance, [], usize::MAX)
}

/// As [`brute_force`], among the covers below `bound` that keep or cut each vertex as `fixes` say.
pub(crate) fn cheaper_cover(
    instance: &Instance,
    fixes: impl IntoIterator<Item = (Vertex, bool)>,
    bound: usize,
) -> Option<usize> {
    /// The least that hitting the rest of the sets costs, or `below` if that is no less.
    fn cheapest(
        costs: &[usize],
        sets: &[u64],
        chosen: u64,
        mut barred: u64,
        mut below: usize,
    ) -> usize {
        let Some(at) = sets.iter().position(|set| set & chosen == 0) else { return 0 };
        while sets[at] & !barred != 0 {
            let v = (sets[at] & !barred).trailing_zeros() as usize;
            if costs[v] < below {
                below = costs[v]
                    + cheapest(costs, &sets[at..], chosen | 1 << v, barred, below - costs[v]);
            }
            barred |= 1 << v;
        }
        below
    }
    assert!(instance.graph().vertex_count() <= 64);
    let free = |path: &[Vertex; 4]| {
        path.iter().filter(|&&v| !instance.is_protected(v)).map(|&v| 1u64 << v).sum()
    };
    let mut sets: Vec<u64> = all_paths(instance.graph()).iter().map(free).collect();
    sets.sort_unstable();
    sets.dedup();

    let costs: Vec<usize> = instance.graph().vertices().map(|v| instance.cost(v)).collect();
    let (mut cut, mut kept, mut paid) = (0, 0, 0);
    for (v, is_kept) in fixes {
        *if is_kept { &mut kept } else { &mut cut } |= 1u64 << v;
        paid += if is_kept { 0 } else { costs[v as usize] };
    }
    let below = bound.checked_sub(paid)?;
    Some(paid + cheapest(&costs, &sets, cut, kept, below)).filter(|&cost| cost < bound)
}
