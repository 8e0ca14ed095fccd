use std::sync::Arc;

use super::*;
use crate::graph::Instance;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::greedy::greedy_cover;
use crate::solve::four::relaxation::Root;
use crate::solve::model::{CLOSED, Inbox};
use crate::testing::shapes::circulant;
use crate::testing::{cheaper_cover, cycle, protect_some, random_cubic};

/// These tiny trees would leave most of the usual lanes empty. The fault schedules use those.
const LANES: usize = 4;

fn holds(bound: Cost, instance: &Instance, cube: &[Fix]) -> bool {
    cheaper_cover(instance, cube.iter().map(|fix| (fix.vertex, fix.is_kept)), bound).is_none()
}

/// Solves by branching alone, from poor duals and in tiny slices, and checks that each tree holds
/// the best cover of the cube that it replaces. Returns how many cubes there were.
fn check_every_split(annotated: Annotated, seed: u64) -> usize {
    let (instance, meter) = (annotated.spelled_out(), &Meter::endless());
    let (optimum, rng) = (annotated.optimum(), &mut Rng::with_seed(seed));
    let is_compression = instance.costs().is_none() && seed % 2 == 1;
    let basis = if is_compression { greedy_cover(&instance) } else { Vec::new() };
    let root = Root::new(&Arc::new(annotated), meter).unwrap();
    let mut branching = Branching::<LANES>::new(&root.relaxation, 1 << 30, meter).unwrap();
    let (mut open, mut best, mut count) =
        (vec![Vec::new()], Incumbent::unaided(&instance).upper(), 0);
    while let Some(cube) = open.pop() {
        let (incumbent, goal) = (Incumbent::unaided(&instance), optimum + rng.usize(1..3));
        let cubes = Tree::around(vec![(cube.clone(), 0)], CLOSED);
        let assignment =
            Assignment { cubes: &cubes, goal, effort: 1 << rng.u32(..17), basis: &basis };
        let (subtrees, _) = branching.advance(&incumbent, assignment, rng);
        assert!(holds(subtrees[0].bound(), &instance, &cube), "seed {seed}");
        (best, count) = (best.min(incumbent.upper()), count + 1);
        subtrees[0].for_each_cube(|fixes, bound| {
            open.extend(
                (bound <= optimum && bound < incumbent.upper()).then(|| [&cube, fixes].concat()),
            )
        });
    }
    assert_eq!(best, optimum, "seed {seed}");
    count
}

#[test]
fn every_split_keeps_its_parents_best_cover() {
    let cubes = (0..300)
        .map(|seed| check_every_split(Annotated::random(&mut Rng::with_seed(seed), 14), seed));
    assert!(cubes.sum::<usize>() > 500);
}

#[test]
fn closes_the_gaps_of_cubic_graphs() {
    let cubes = (0..20).map(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_cubic(rng, 20);
        check_every_split(Annotated::plain(protect_some(rng, graph)), seed)
    });
    assert!(cubes.sum::<usize>() > 100, "the relaxation alone decided these");
}

/// A slice gets a best cover on its way, and fixes vertices against it. Its cubes then come back
/// for a job that lacks the cover.
#[test]
fn a_paused_node_holds_only_below_the_goal_that_it_was_fixed_against() {
    let mut checked = 0;
    for seed in 0..80 {
        let (rng, meter) = (&mut Rng::with_seed(seed), &Meter::endless());
        let mut instance = Instance::from(random_cubic(rng, 20));
        instance.set_costs((0..20).map(|_| rng.u64(2..=3)).collect()).unwrap();
        let best = crate::solve::solve(&instance, &Default::default()).unwrap().cover;
        let root = Root::new(&Arc::new(Annotated::plain(instance.clone())), meter).unwrap();
        let mut branching = Branching::<LANES>::new(&root.relaxation, 1 << 30, meter).unwrap();
        let mut advance = |cube: &[Fix], inbox: &Inbox, effort| {
            let incumbent = Incumbent::unaided(&instance).among_others(Cost::MAX, inbox);
            let (cubes, goal) =
                (&Tree::around(vec![(cube.to_vec(), 0)], CLOSED), incumbent.upper());
            branching.advance(&incumbent, Assignment { cubes, goal, effort, basis: &[] }, rng).0
        };
        let inbox = Inbox::default();
        inbox.offer(best);
        advance(&[], &inbox, 1)[0].for_each_cube(|cube, _| {
            let bound = advance(cube, &Inbox::default(), u64::MAX)[0].bound();
            assert!(holds(bound, &instance, cube), "seed {seed}");
            checked += usize::from(!cube.is_empty());
        });
    }
    assert!(checked > 40, "{checked}");
}

#[test]
fn orbits_keep_the_optimum_of_symmetric_graphs() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let graph = circulant(rng);
        match seed % 4 {
            0 => check_every_split(Annotated::random_on(rng, graph), seed),
            _ => check_every_split(Annotated::plain(graph.into()), seed),
        };
    }
}

#[test]
fn an_orbit_is_what_the_fixes_leave_of_the_symmetry() {
    let annotated = Annotated::plain(cycle(12).into());
    let orbit = |fixes: &[Fix], v| {
        let mut node = Node::of_cube(fixes, 0);
        assert!(node.propagate(&annotated.instance, &annotated));
        Orbits::default().of(&annotated, &mut node, v, &Meter::endless()).vertices
    };
    assert_eq!(orbit(&[], 0).len(), 12);
    assert_eq!(orbit(&[Fix::keep(0)], 2), [2, 10]);
    assert!(orbit(&[Fix::keep(0), Fix::cut(3)], 2).len() <= 1);
}
