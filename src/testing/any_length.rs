//! Seeded instances of any length, and a brute force that shares no logic with the solver.

use crate::graph::{Cost, Graph, Instance, Vertex};
use crate::testing::{Rng, cost_some, random_graph};

/// An instance of at most `most` vertices that has a cover, with paths of 2 to 9 vertices.
pub(crate) fn random_instance(rng: &mut Rng, most: u32) -> Instance {
    let count = rng.u32(most.div_ceil(2)..=most);
    let (graph, length) = (random_graph(rng, count), rng.usize(2..=9));
    random_on(rng, &graph, length)
}

/// Half are directed, half have protected vertices, and half have costs.
pub(crate) fn random_on(rng: &mut Rng, graph: &Graph, length: usize) -> Instance {
    let mut instance = Instance::from(graph.clone());
    if rng.bool() {
        let (two_way, is_acyclic) = ([0.0, 0.3, 0.8][rng.usize(..3)], rng.u8(..4) == 0);
        let mut arcs = Vec::new();
        for (u, v) in graph.edges() {
            arcs.push(if is_acyclic || rng.bool() { (u, v) } else { (v, u) });
            if rng.f64() < two_way {
                arcs.extend([(u, v), (v, u)]);
            }
        }
        instance = Instance::from_arcs(graph.vertex_count(), arcs).unwrap();
    }
    instance.set_path_vertices(length).unwrap();
    let (share, sets) = (if rng.bool() { 0.0 } else { 0.7 * rng.f64() }, path_sets(&instance));
    let mut protected = 0;
    for v in graph.vertices().filter(|_| rng.f64() < share) {
        if sets.iter().all(|set| set & !(protected | 1 << v) != 0) {
            protected |= 1 << v;
            instance.protect(v).unwrap();
        }
    }
    cost_some(rng, instance)
}

/// The vertices of each path, as bits, for at most 32 vertices.
pub(crate) fn path_sets(instance: &Instance) -> Vec<u32> {
    let arcs: Vec<(Vertex, Vertex)> = instance.arcs().collect();
    let mut walks: Vec<(u32, Vertex)> = instance.graph().vertices().map(|v| (1 << v, v)).collect();
    for _ in 1..instance.path_vertices() {
        let mut longer = Vec::new();
        for (set, end) in walks {
            let from_end = arcs[arcs.partition_point(|arc| arc.0 < end)..].iter();
            for &(_, v) in from_end.take_while(|arc| arc.0 == end) {
                longer.extend((set >> v & 1 == 0).then_some((set | 1 << v, v)));
            }
        }
        longer.sort_unstable();
        longer.dedup();
        walks = longer;
    }
    walks.dedup_by_key(|walk| walk.0);
    walks.into_iter().map(|walk| walk.0).collect()
}

pub(crate) fn is_cover(instance: &Instance, cover: &[Vertex]) -> bool {
    let cut: u32 = cover.iter().map(|v| 1 << v).sum();
    cover.iter().all(|&v| !instance.is_protected(v))
        && path_sets(instance).iter().all(|set| set & cut != 0)
}

/// Every cover, as bits.
pub(crate) fn all_covers(instance: &Instance) -> Vec<u32> {
    let (sets, barred) = (path_sets(instance), protected_set(instance));
    let is_cover = |cut: &u32| cut & barred == 0 && sets.iter().all(|set| set & cut != 0);
    (0..1 << instance.graph().vertex_count()).filter(is_cover).collect()
}

pub(crate) fn optimum(instance: &Instance) -> Cost {
    cheaper_cover(instance, [], Cost::MAX).unwrap()
}

/// The cost of the best cover below `bound` that keeps or cuts each vertex as `fixes` say.
pub(crate) fn cheaper_cover(
    instance: &Instance,
    fixes: impl IntoIterator<Item = (Vertex, bool)>,
    bound: Cost,
) -> Option<Cost> {
    fn search(instance: &Instance, sets: &[u32], mut kept: u32, paid: Cost, best: &mut Cost) {
        let Some(&set) = sets.iter().min_by_key(|&set| (set & !kept).count_ones()) else {
            return *best = paid.min(*best);
        };
        for v in instance.graph().vertices().filter(|v| set >> v & 1 == 1) {
            if kept >> v & 1 == 0 && paid + instance.cost(v) < *best {
                let rest: Vec<u32> = sets.iter().copied().filter(|set| set >> v & 1 == 0).collect();
                search(instance, &rest, kept, paid + instance.cost(v), best);
            }
            kept |= 1 << v;
        }
    }
    let (mut sets, mut kept, mut paid) = (path_sets(instance), protected_set(instance), 0);
    for (v, is_kept) in fixes {
        if is_kept {
            kept |= 1 << v;
        } else {
            sets.retain(|set| set >> v & 1 == 0);
            paid += instance.cost(v);
        }
    }
    let mut best = bound;
    search(instance, &sets, kept, paid, &mut best);
    (best < bound).then_some(best)
}

fn protected_set(instance: &Instance) -> u32 {
    instance.graph().vertices().filter(|&v| instance.is_protected(v)).map(|v| 1 << v).sum()
}
