use std::sync::Arc;

use super::*;
use crate::graph::{Graph, Instance};
use crate::solve::basics::cubes::CLOSED;
use crate::solve::basics::greedy::greedy_cover;
use crate::solve::basics::marked::Marked;
use crate::solve::engines::relaxation::Root;
use crate::solve::engines::search::Inbox;
use crate::testing::{brute_force, cycle, protect_some, random_cubic};

/// The cost of the cheapest cover in a cube, by brute force.
fn cube_optimum(instance: &Instance, fixes: &[Fix]) -> Option<Cost> {
    let is_cut = |v: Vertex| fixes.contains(&Fix::cut(v));
    let rest: Vec<Vertex> = instance.graph().vertices().filter(|&v| !is_cut(v)).collect();
    let mut cube = crate::graph::Splitter::new(instance).induced(&rest);
    for (v, _) in (0..).zip(&rest).filter(|&(_, &name)| fixes.contains(&Fix::keep(name))) {
        cube.protect(v).unwrap();
    }
    let cut: Vec<Vertex> = instance.graph().vertices().filter(|&v| is_cut(v)).collect();
    Some(brute_force(&cube)? + instance.cost_of(&cut))
}

/// Solves by branching alone, from poor prices and in tiny slices, and checks that each tree holds
/// the best cover of the cube that it replaces. Returns how many cubes there were.
fn check_every_split(marked: Marked, seed: u64) -> usize {
    let (instance, poll) = (marked.spelled_out(), &mut Poll::new(&|| false));
    let (optimum, rng) = (marked.optimum(), &mut Rng::with_seed(seed));
    let is_compression = instance.costs().is_none() && seed % 2 == 1;
    let basis = if is_compression { greedy_cover(&instance) } else { Vec::new() };
    let root = Root::new(&Arc::new(marked), poll).unwrap();
    let mut branching = Branching::new(&root.relaxation, 1 << 30, poll).unwrap();
    let (mut open, mut best, mut count) = (vec![Vec::new()], Search::unaided(&instance).upper(), 0);
    while let Some(cube) = open.pop() {
        let (search, goal) = (Search::unaided(&instance), optimum + rng.usize(1..3));
        let cubes = Tree::around(vec![(cube.clone(), 0)], CLOSED);
        let (subtrees, _) = branching.advance(
            &search,
            Assignment { cubes: &cubes, goal, effort: 1 << rng.u32(..17), basis: &basis },
            rng,
        );
        assert!(
            cube_optimum(&instance, &cube).is_none_or(|own| subtrees[0].bound() <= own),
            "seed {seed}"
        );
        (best, count) = (best.min(search.upper()), count + 1);
        subtrees[0].for_each_cube(|fixes, bound| {
            open.extend(
                (bound <= optimum && bound < search.upper()).then(|| [&cube, fixes].concat()),
            )
        });
    }
    assert_eq!(best, optimum, "seed {seed}");
    count
}

#[test]
fn every_split_keeps_its_parents_best_cover() {
    let cubes =
        (0..300).map(|seed| check_every_split(Marked::random(&mut Rng::with_seed(seed), 14), seed));
    assert!(cubes.sum::<usize>() > 500);
}

#[test]
fn closes_the_gaps_of_cubic_graphs() {
    let cubes = (0..20).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_cubic(rng, 20);
        check_every_split(Marked::plain(protect_some(rng, graph)), seed)
    });
    assert!(cubes.sum::<usize>() > 100, "the relaxation alone decided these");
}

/// A slice gets a best cover on its way, and fixes vertices against it. Its cubes then come back
/// for a job that lacks the cover.
#[test]
fn a_paused_node_holds_only_below_the_goal_that_it_was_fixed_against() {
    let mut checked = 0;
    for seed in 0..80 {
        let (rng, poll) = (&mut Rng::with_seed(seed), &mut Poll::new(&|| false));
        let mut instance = Instance::from(random_cubic(rng, 20));
        instance.set_costs((0..20).map(|_| rng.u64(2..=3)).collect()).unwrap();
        let best = crate::solve(&instance, &Default::default()).unwrap().cover;
        let root = Root::new(&Arc::new(Marked::plain(instance.clone())), poll).unwrap();
        let mut branching = Branching::new(&root.relaxation, 1 << 30, poll).unwrap();
        let mut advance = |cube: &[Fix], inbox: &Inbox, effort| {
            let search = Search::unaided(&instance).among_others(Cost::MAX, inbox);
            let (cubes, goal) = (&Tree::around(vec![(cube.to_vec(), 0)], CLOSED), search.upper());
            branching.advance(&search, Assignment { cubes, goal, effort, basis: &[] }, rng).0
        };
        let inbox = Inbox::default();
        inbox.offer(best);
        advance(&[], &inbox, 1)[0].for_each_cube(|cube, _| {
            let bound = advance(cube, &Inbox::default(), u64::MAX)[0].bound();
            assert!(cube_optimum(&instance, cube).is_none_or(|own| bound <= own), "seed {seed}");
            checked += usize::from(!cube.is_empty());
        });
    }
    assert!(checked > 40, "{checked}");
}

/// Each vertex of a ring is joined to those at some random distances.
fn circulant(rng: &mut Rng) -> Graph {
    let n = rng.u32(8..18);
    let jumps = [1, rng.u32(2..n - 1), rng.u32(1..n)];
    Graph::from_edges(n as usize, (0..n).flat_map(|v| jumps.map(|jump| (v, (v + jump) % n))))
        .unwrap()
}

#[test]
fn orbits_keep_the_optimum_of_symmetric_graphs() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let graph = circulant(rng);
        check_every_split(
            if seed % 4 == 0 { Marked::random_on(rng, graph) } else { Marked::plain(graph.into()) },
            seed,
        );
    }
}

#[test]
fn an_orbit_is_what_the_fixes_leave_of_the_symmetry() {
    let marked = Marked::plain(cycle(12).into());
    let orbit = |fixes: &[Fix], v| {
        let mut node = Node::of_cube(fixes, 0);
        assert!(node.propagate(&marked.instance, &marked));
        Symmetry::default().orbit(&marked, &mut node, v, &mut Poll::new(&|| false))
    };
    assert_eq!(orbit(&[], 0).len(), 11);
    assert_eq!(orbit(&[Fix::keep(0)], 2), [10]);
    assert_eq!(orbit(&[Fix::keep(0), Fix::cut(3)], 2).len(), 0);
}
