use std::sync::Arc;

use super::cuts::{Cut, Variable};
use super::cycle_cuts::{Link, Marks};
use super::subgraph::Subgraph;
use super::*;
use crate::graph::Graph;
use crate::solve::model::Helpers;
use crate::testing::{Rng, all_covers, complete, cycle, random_cubic};

fn converged(annotated: &Arc<Annotated>, cutoff: usize) -> (Root, usize) {
    let (mut root, mut bound) = (Root::new(annotated, &Meter::endless()).unwrap(), 0);
    while !root.has_converged() {
        bound = bound.max(root.improve(cutoff, &Meter::endless()).unwrap());
    }
    (root, bound)
}

/// Runs `work` with a meter that has so many helpers.
fn helped<R: Send>(count: usize, work: impl FnOnce(&Meter<'_>) -> R + Send) -> R {
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(count + 1).build().unwrap();
    let helpers = Helpers { count: &count.into(), stop: &Default::default() };
    pool.install(|| work(&Meter::endless().with_helpers(helpers)))
}

/// Cliques alone bound most random graphs of this size, and cubic ones need cuts.
fn random_or_cubic(rng: &mut Rng, most: u32) -> Annotated {
    let cubic = random_cubic(rng, most / 2 * 2);
    match rng.u8(..4) {
        0 => Annotated::plain(cubic.into()),
        1 => Annotated::random_on(rng, cubic),
        _ => Annotated::random(rng, most),
    }
}

#[test]
fn the_bound_is_true_and_nearly_always_tight_on_small_graphs() {
    let mut tight = 0;
    for seed in 0..600 {
        let annotated = Arc::new(Annotated::random(&mut Rng::with_seed(seed), 14));
        let optimum = annotated.optimum();
        let (_, bound) = converged(&annotated, optimum);
        assert!(bound <= optimum, "seed {seed}");
        tight += usize::from(bound as f64 >= 0.999 * optimum as f64);
    }
    assert!(tight > 550, "{tight}");
}

#[test]
fn every_cover_satisfies_every_row_that_is_found() {
    let (mut cycles, mut locals) = (0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = random_or_cubic(rng, 12);
        let (covers, annotated) = (all_covers(&annotated.spelled_out()), Arc::new(annotated));
        let mut relaxation = converged(&annotated, annotated.optimum()).0.relaxation;
        // A point far from the optimum violates many more.
        let mut point = relaxation.point(0);
        let least = [0.0, 0.5][seed as usize / 2 % 2];
        point.values.iter_mut().for_each(|value| *value = least + 0.5 * rng.f32());
        relaxation.go_to(0, &point);
        let effort = Effort {
            usual_yield: 0.1,
            clique_tries: 3,
            cycle_steps: 1 << 20,
            least_violation: 0.0,
            local_steps: 1 << 20,
            rank_steps: 1 << 20,
            least_distance: 1e-3,
        };
        relaxation.separate(0, effort, rng, &Meter::endless()).unwrap();
        relaxation.revise(Patience { cliques: 9, rows: 9, columns: 9 }, &Meter::endless()).unwrap();
        let model = relaxation.model;
        for clique in model.cliques.iter() {
            let mut pairs = clique.iter().flat_map(|&u| clique.iter().map(move |&v| (u, v)));
            assert!(pairs.all(|(u, v)| u == v || annotated.graph().has_edge(u, v)), "seed {seed}");
        }
        for cut in model.cuts.iter().map(Cut) {
            assert!(most_of(cut, annotated.graph(), &covers) <= cut.limit(), "seed {seed}");
            *if cut.origin().is_empty() { &mut locals } else { &mut cycles } += 1;
        }
    }
    assert!(cycles > 100 && locals > 500, "{cycles}, {locals}");
}

/// The most that a cut's left side is for any of the covers. Either end of a lone edge may be its
/// centre, so each gets the one that adds more.
fn most_of(cut: Cut<'_>, graph: &Graph, covers: &[(u32, usize)]) -> i32 {
    let of = |variable| cut.terms().filter(|term| term.0 == variable).map(|t| t.1).sum::<i32>();
    let left_side = |&(cover, _): &(u32, usize)| {
        let stays = |v: &Vertex| cover >> v & 1 == 0;
        let around = |v| graph.neighbours(v).iter().copied().filter(stays).collect::<Vec<_>>();
        let star = |centre| {
            let leaves = around(centre).into_iter().map(|leaf| of(Variable::leaf(leaf, centre)));
            of(Variable::centre(centre)) + leaves.sum::<i32>()
        };
        let roles = graph.vertices().filter(stays).map(|v| match around(v)[..] {
            [u] if around(u) == [v] && u < v => star(u).max(star(v)),
            [_] => 0,
            [a, b] if graph.has_edge(a, b) => 0,
            _ => star(v),
        });
        let plain = cut.terms().filter(|term| !term.0.has_centre && term.0.ends.iter().all(stays));
        roles.sum::<i32>() + plain.map(|term| term.1).sum::<i32>()
    };
    covers.iter().map(left_side).max().unwrap()
}

#[test]
fn the_cut_of_a_cycle_holds_under_any_marks_and_is_often_tight() {
    let mut tight = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let length = rng.u32(3..=6);
        let others = [(); 4].map(|()| (rng.u32(..8), rng.u32(..8)));
        let graph = Graph::from_edges(8, cycle(length).edges().chain(others)).unwrap();
        let mut link = |vertex| {
            let [centre, leaf_of_next, leaf_of_previous, other, is_odd] =
                [(); 5].map(|()| rng.bool());
            Link { vertex, marks: Marks { centre, leaf_of_next, leaf_of_previous, other }, is_odd }
        };
        let mut links: Vec<Link> = (0..length).map(&mut link).collect();
        if cycle_cuts::words(&links).is_none() {
            links[0].is_odd ^= true;
        }
        let words = cycle_cuts::words(&links).unwrap();
        let most = most_of(Cut(&words), &graph, &all_covers(&graph.clone().into()));
        assert!(most <= Cut(&words).limit(), "seed {seed}");
        assert_eq!(cycle_cuts::of_origin(Cut(&words).origin()), Some(words.clone()), "seed {seed}");
        tight += usize::from(most == Cut(&words).limit());
    }
    assert!(tight > 750, "{tight}");
}

#[test]
fn a_subgraph_proves_just_the_cuts_that_hold_under_the_demands() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let Annotated { instance, demands } = Annotated::random(rng, 10);
        // Cuts make no use of protected vertices.
        let annotated = Annotated { instance: instance.graph().clone().into(), demands };
        let (graph, covers) = (annotated.graph(), all_covers(&annotated.spelled_out()));
        let ends = graph.vertices().map(|v| (v, v)).chain(graph.edges());
        let terms: Vec<_> =
            ends.map(|(u, v)| (Variable::together(u, v), rng.i32(-3..=4))).collect();
        let words = |limit| cuts::words(limit, &[], terms.iter().copied()).collect::<Vec<_>>();
        let (most, adjacency) = (most_of(Cut(&words(0)), graph, &covers), Adjacency::new(graph));
        let mut subgraph = Subgraph::new(&annotated, &adjacency);
        let proves = |limit| subgraph.proves(Cut(&words(limit)), &Meter::endless());
        assert_eq!([most - 1, most].map(proves), [false, true], "seed {seed}");
    }
}

#[test]
fn just_the_rank_cuts_that_hold_are_proven() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let graph = crate::testing::random_graph(rng, 12);
        let mut set: Vec<Vertex> = graph.vertices().filter(|_| rng.u8(..4) > 0).collect();
        rng.shuffle(&mut set);
        let words = |limit, set: &[Vertex]| {
            cuts::words(limit, &[], set.iter().map(|&v| (Variable::stay(v), 1))).collect::<Vec<_>>()
        };
        let proves = |words: Vec<u32>| {
            rank_cuts::proves(Cut(&words), &graph.clone().into(), &Meter::endless())
        };
        let most = most_of(Cut(&words(0, &set)), &graph, &all_covers(&graph.clone().into()));
        let proven = [most - 1, most].map(|limit| proves(words(limit, &set)));
        assert_eq!(proven, [false, true], "seed {seed}");
        assert!(set.is_empty() || !proves(words(2 * most - 1, &set.repeat(2))), "seed {seed}");
    }
}

#[test]
fn rank_cuts_too_large_for_local_ones_are_found_hold_and_pass_a_warm_start() {
    let mut found = 0;
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let pairs = (0..36).flat_map(|u| (0..u).map(move |v| (u, v)));
        let graph = Graph::from_edges(36, pairs.filter(|_| rng.f32() < 0.7)).unwrap();
        let annotated = Arc::new(Annotated::plain(graph.clone().into()));
        let root = converged(&annotated, 36).0;
        assert!(Root::warm(&annotated, &root.warm_start(), &Meter::endless()).is_some());
        let cuts = root.relaxation.model.cuts.iter().map(Cut);
        for cut in cuts.filter(|cut| cut.is_plain_sum() && cut.terms().len() > 16) {
            let set: Vec<Vertex> = cut.terms().map(|term| term.0.ends[0]).collect();
            assert_eq!(most_staying(&graph, &mut Vec::new(), &set), cut.limit() as usize);
            found += 1;
        }
    }
    assert!(found >= 6, "{found}");
}

/// By trying every set of the `others` that leaves no path with the `staying` vertices.
fn most_staying(graph: &Graph, staying: &mut Vec<Vertex>, others: &[Vertex]) -> usize {
    let Some((&v, others)) = others.split_first() else { return staying.len() };
    let without = most_staying(graph, staying, others);
    staying.push(v);
    let around = |u: Vertex| staying.iter().copied().filter(move |&w| graph.has_edge(u, w));
    let has_path = staying.iter().any(|&b| {
        around(b).any(|c| around(b).any(|a| around(c).any(|d| a != c && d != b && a != d)))
    });
    let with = if has_path { 0 } else { most_staying(graph, staying, others) };
    staying.pop();
    with.max(without)
}

#[test]
fn any_duals_give_a_true_bound_and_true_reduced_costs_in_every_lane() {
    let mut implied = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = Arc::new(random_or_cubic(rng, 11));
        let (covers, root) = (
            all_covers(&annotated.spelled_out()),
            converged(&annotated, annotated.optimum()).0.relaxation,
        );
        let mut relaxation = root.with_lanes::<8>(&Meter::endless()).unwrap();
        let cubes = [(); 8].map(|()| {
            let fix = |state| match (state, rng.u8(..8)) {
                (State::Open, 0) => State::Cut,
                (State::Open, 1) => State::Kept,
                _ => state,
            };
            root_states(&annotated).into_iter().map(fix).collect::<Vec<_>>()
        });
        for (lane, cube) in cubes.iter().enumerate() {
            let mut point = root.point(0);
            for dual in point.duals.iter_mut().filter(|_| lane > 3) {
                *dual = [*dual, *dual, 2.0 * *dual * rng.f32(), rng.f32(), 1e30, f32::NAN]
                    [rng.usize(..lane - 1)];
            }
            relaxation.confine(lane, cube);
            relaxation.go_to(lane, &point);
        }
        relaxation.set_profits();
        let iterations = rng.usize(1..30);
        let bounds =
            helped(seed as usize % 3, |meter| relaxation.solve(iterations, meter)).unwrap();
        for (lane, cube) in cubes.iter().enumerate() {
            let agrees = |cut: u32, v: usize, state| {
                state != [State::Cut, State::Kept][cut as usize >> v & 1]
            };
            for &(cut, cost) in &covers {
                if cube.iter().enumerate().all(|(v, &state)| agrees(cut, v, state)) {
                    let units = cost as i64 * relaxation.scale.unit;
                    assert!(bounds[lane] <= units, "seed {seed}");
                    for v in (0..cube.len()).filter(|&v| cube[v] == State::Open) {
                        let state = relaxation.implied_state(v as Vertex, lane, units);
                        assert!(agrees(cut, v, state), "seed {seed}");
                        implied += usize::from(state != State::Open);
                    }
                }
            }
        }
    }
    assert!(implied > 5000, "{implied}");
}

#[test]
fn a_warm_start_goes_on_and_a_damaged_one_proves_nothing_false() {
    let mut refused = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = Arc::new(random_or_cubic(rng, 14));
        let (root, optimum) = (converged(&annotated, annotated.optimum()).0, annotated.optimum());
        let mut words = root.warm_start();
        assert_eq!(Root::warm(&annotated, &words, &Meter::endless()).unwrap().warm_start(), words);
        for _ in 0..4 {
            let at = rng.usize(..words.len());
            words[at] = [rng.u32(..), rng.u32(..30), words[at] ^ 1][rng.usize(..3)];
            let root = Root::warm(&annotated, &words, &Meter::endless());
            let bound = root.map(|mut root| root.improve(optimum, &Meter::endless()).unwrap());
            assert!(bound <= Some(optimum), "seed {seed}");
            refused += usize::from(bound.is_none());
        }
    }
    assert!((100..1100).contains(&refused), "{refused}");
}

#[test]
fn a_warm_start_of_a_sparse_graph_is_smaller_than_its_cuts() {
    let graph = random_cubic(&mut Rng::with_seed(0), 200);
    let root = converged(&Arc::new(Annotated::plain(graph.into())), 80).0;
    let (words, of_cuts) = (root.warm_start().len(), root.relaxation.model.cuts.total());
    assert!(words < of_cuts / 2, "{words} against {of_cuts}");
}

#[test]
fn rings_and_cliques_get_their_known_values() {
    for (graph, optimum) in [(cycle(41), 11), (complete(12), 9)] {
        assert_eq!(converged(&Arc::new(Annotated::plain(graph.into())), optimum).1, optimum);
    }
}

#[test]
fn cuts_that_left_the_program_come_back_when_they_are_violated() {
    let (annotated, meter) = (Arc::new(Annotated::plain(cycle(9).into())), &Meter::endless());
    let mut relaxation = converged(&annotated, 3).0.relaxation;
    let bound_after_revising = |relaxation: &mut Relaxation<1>| {
        relaxation.revise(Patience { cliques: 9, rows: 9, columns: u8::MAX }, meter).unwrap();
        relaxation.scale.round_up(relaxation.solve(500, meter).unwrap()[0])
    };
    let with_cuts = bound_after_revising(&mut relaxation);
    let cuts = relaxation.model.first_cut_row()..relaxation.model.first_limit_row();
    relaxation.row_ages[cuts].fill(10);
    bound_after_revising(&mut relaxation);
    let without = relaxation.scale.inexact(relaxation.promise(0));
    relaxation.recall_cuts(0.01, usize::MAX, meter).unwrap();
    bound_after_revising(&mut relaxation);
    let recalled = relaxation.scale.inexact(relaxation.promise(0));
    assert!(with_cuts == 3 && without < 2.7 && recalled > 2.9, "{without}, {recalled}");
}

#[test]
fn helpers_build_the_same_skeleton() {
    for seed in 0..100 {
        let annotated = Arc::new(Annotated::random(&mut Rng::with_seed(seed), 40));
        let alone = Root::new(&annotated, &Meter::endless()).unwrap().relaxation;
        let build =
            |meter: &Meter<'_>| Skeleton::new(annotated.graph(), &alone.model.cliques, meter);
        let shared = helped(1 + seed as usize % 3, build).unwrap();
        assert_eq!(format!("{shared:?}"), format!("{:?}", alone.skeleton), "seed {seed}");
    }
}

#[test]
fn helpers_leave_the_bound_true_and_about_as_good() {
    let graph = crate::testing::grid(60, 60);
    let annotated = Arc::new(Annotated::plain(graph.into()));
    let cover = crate::solve::four::greedy::greedy_cover(&annotated.instance).len();
    let [alone, helped] = [0, 2].map(|count| {
        helped(count, |meter| {
            let mut root = Root::new(&annotated, meter).unwrap();
            assert!(root.improve(cover, meter).is_some() && root.relaxation.size() > 100_000);
            (0..3).filter_map(|_| root.improve(cover, meter)).max().unwrap()
        })
    });
    assert!(helped <= cover && helped.abs_diff(alone) * 100 < alone, "{helped}, {alone}");
}
