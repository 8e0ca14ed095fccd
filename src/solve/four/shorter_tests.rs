//! Each reduction, bound and engine against brute force, for paths of two and three vertices.

use std::sync::Arc;

use super::annotated::Annotated;
use super::bounds::{clique_bound, packing_bound};
use super::branching::{Assignment, Branching};
use super::greedy::greedy_cover;
use super::maxsat::CoreSearch;
use super::reduce::{Depth, reduce};
use super::relaxation::Root;
use super::treewidth::{Decomposition, Limits, Target};
use super::{dolls, local_search};
use crate::graph::{Cost, Graph, Instance, Vertex};
use crate::solve::model::{CLOSED, Incumbent, Meter, Tree};
use crate::testing::{Rng, cost_some, cycle, path, random_cubic, random_graph};

fn with_length(length: usize, graph: Graph) -> Instance {
    let mut instance = Instance::from(graph);
    instance.set_path_vertices(length).unwrap();
    instance
}

/// Whether `v` has room among the vertices that stay, as far as its own degree goes.
fn has_room(instance: &Instance, stays: u64, v: Vertex) -> bool {
    let around = instance.graph().neighbours(v).iter().filter(|&&u| stays >> u & 1 == 1);
    around.count() + 2 <= instance.path_vertices()
}

fn fits(instance: &Instance, stays: u64, v: Vertex) -> bool {
    let mut near = instance.graph().neighbours(v).iter().filter(|&&u| stays >> u & 1 == 1);
    has_room(instance, stays, v) && near.all(|&u| has_room(instance, stays | 1 << v, u))
}

/// Each cover's cost, with the bits of what stays.
fn all_covers(instance: &Instance) -> Vec<(Cost, u64)> {
    instance.graph().vertices().fold(vec![(0, 0)], |covers, v| {
        let kept = covers.iter().filter(|cover| fits(instance, cover.1, v));
        let cut = covers.iter().filter(|_| !instance.is_protected(v));
        let kept = kept.map(|&(cost, stays)| (cost, stays | 1 << v));
        kept.chain(cut.map(|&(cost, stays)| (cost + instance.cost(v), stays))).collect()
    })
}

fn optimum(instance: &Instance) -> Cost {
    all_covers(instance).into_iter().min().unwrap().0
}

/// It has a cover. Some have twins, long chains, or the protected leaves that become demands.
fn random_instance(seed: u64) -> Instance {
    let rng = &mut Rng::with_seed(seed);
    let base = rng.u32(4..=11);
    let graph = if rng.u8(..5) == 0 { random_cubic(rng, base) } else { random_graph(rng, base) };
    let (mut edges, count) = (graph.edges().collect::<Vec<_>>(), base + rng.u32(..=5));
    let (kind, [a, b]) = (rng.u8(..3), [(); 2].map(|()| rng.u32(..base)));
    match kind {
        0 => edges.extend((base..count).flat_map(|twin| [(a, twin), (b, twin)])),
        1 => edges.extend((base..count).map(|v| (v, if v == base { a } else { v - 1 }))),
        _ => edges.extend((base..count).map(|leaf| (leaf, rng.u32(..base)))),
    }
    edges.extend((kind == 1).then_some((count - 1, b)));
    let length = if seed.is_multiple_of(3) { 2 } else { 3 };
    let mut instance = with_length(length, Graph::from_edges(count as usize, edges).unwrap());
    let (share, mut protected) = (if rng.bool() { 0.0 } else { 0.5 * rng.f64() }, 0);
    for v in (0..count).rev() {
        if (rng.f64() < share || kind == 2 && v >= base) && fits(&instance, protected, v) {
            protected |= 1 << v;
            instance.protect(v).unwrap();
        }
    }
    cost_some(rng, instance)
}

#[test]
fn reductions_keep_the_optimum() {
    let mut rules = std::collections::BTreeSet::new();
    for seed in 0..6000 {
        let instance = random_instance(seed);
        let depth = [Depth::NO_TABLES, Depth::QUICK, Depth::DEEP][seed as usize / 3 % 3];
        let (rest, postsolve) = reduce(Annotated::absorbing(&instance), depth, &|| false);
        let rest = rest.spelled_out();
        assert_eq!(optimum(&rest) + postsolve.cost(), optimum(&instance), "seed {seed}");
        let cover = greedy_cover(&rest);
        let lifted = postsolve.apply(cover.iter().copied());
        assert_eq!(instance.check_cover(&lifted), Ok(()), "seed {seed}");
        assert_eq!(instance.cost_of(&lifted), rest.cost_of(&cover) + postsolve.cost());
        rules.extend(postsolve.stats.rules.into_keys());
    }
    assert_eq!(rules.len(), 8, "{rules:?}");
}

#[test]
fn paths_and_rings_vanish() {
    for (length, n) in (4..30).flat_map(|n| [(2, n), (3, n)]) {
        for (graph, optimum) in [(path(n), n / length), (cycle(n), n.div_ceil(length))] {
            let annotated = Annotated::plain(with_length(length as usize, graph));
            let (rest, postsolve) = reduce(annotated, Depth::QUICK, &|| false);
            assert_eq!((rest.demands.len(), postsolve.cost()), (0, optimum as usize));
        }
    }
}

#[test]
fn first_bounds_are_true_and_annealing_finds_the_optimum() {
    let mut found = 0;
    for seed in 0..1000 {
        let (instance, meter) = (random_instance(seed), &Meter::endless());
        let optimum = optimum(&instance);
        let packed = packing_bound(&instance, meter);
        assert!(packed <= optimum && optimum <= 3 * packed, "seed {seed}");
        assert!(clique_bound(&Annotated::absorbing(&instance), meter).unwrap() <= optimum);
        let incumbent = Incumbent::unaided(&instance);
        let cover = local_search::anneal_once(&incumbent, 50_000, &mut Rng::with_seed(seed));
        assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
        found += usize::from(instance.cost_of(&cover) == optimum);
    }
    assert!(found > 950, "{found}");
}

#[test]
fn tables_find_the_optimum_with_and_without_pruning() {
    for seed in 0..2000 {
        let (instance, meter) = (random_instance(seed), &Meter::endless());
        let (annotated, optimum) = (Arc::new(Annotated::absorbing(&instance)), optimum(&instance));
        let decomposition = Decomposition::new(&annotated, meter).unwrap();
        let best = |target| {
            let cover = decomposition.solve(&annotated, target, Limits::NONE).outcome.unwrap()?;
            assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
            Some(instance.cost_of(&cover))
        };
        let mut root = Root::new(&annotated, meter).unwrap();
        for _ in 0..=seed % 4 {
            root.improve(optimum, meter).unwrap();
        }
        let duals = &*root.duals().unwrap();
        let [enough, too_low] = [optimum + 1, optimum].map(|cutoff| Some(Target { duals, cutoff }));
        let found = [None, enough, too_low].map(best);
        assert_eq!(found, [Some(optimum), Some(optimum), None], "seed {seed}");
    }
}

#[test]
fn the_relaxation_is_true_and_tight_and_fixes_only_what_every_best_cover_does() {
    let mut tight = 0;
    for seed in 0..400 {
        let (instance, meter) = (random_instance(seed), &Meter::endless());
        let (annotated, optimum) = (Arc::new(Annotated::absorbing(&instance)), optimum(&instance));
        let (mut root, mut bound) = (Root::new(&annotated, meter).unwrap(), 0);
        while !root.has_converged() {
            bound = bound.max(root.improve(optimum, meter).unwrap());
        }
        assert!(bound <= optimum, "seed {seed}");
        tight += usize::from(bound as f64 >= 0.999 * optimum as f64);
        let [cut, kept] = root.implied(optimum + 1);
        for (_, stays) in all_covers(&instance).into_iter().filter(|cover| cover.0 == optimum) {
            let stays = |&v: &Vertex| stays >> v & 1 == 1;
            assert!(kept.iter().all(stays) && !cut.iter().any(stays), "seed {seed}");
        }
    }
    assert!(tight > 380, "{tight}");
}

#[test]
fn each_search_ends_at_the_optimum() {
    for seed in 0..400 {
        let (instance, meter) = (random_instance(seed), &Meter::endless());
        let (annotated, optimum) = (Arc::new(Annotated::absorbing(&instance)), optimum(&instance));
        let [by_dolls, by_cores, by_branching] = [(); 3].map(|()| Incumbent::unaided(&instance));
        dolls::new(&instance).advance(&by_dolls, meter);
        CoreSearch::new(&annotated, meter).unwrap().advance(&by_cores, 1 << 40);
        let root = Root::new(&annotated, meter).unwrap();
        let cubes = &Tree::around(vec![(Vec::new(), 0)], CLOSED);
        let assignment = Assignment { cubes, goal: Cost::MAX, effort: 1 << 40, basis: &[] };
        let mut branching = Branching::<4>::new(&root.relaxation, 1 << 30, meter).unwrap();
        let (trees, _) = branching.advance(&by_branching, assignment, &mut Rng::with_seed(seed));
        by_branching.raise_bound(trees[0].bound());
        for incumbent in [by_dolls, by_cores, by_branching] {
            assert_eq!((incumbent.lower(), incumbent.upper()), (optimum, optimum), "seed {seed}");
        }
    }
}
