use std::sync::Arc;

use super::model::{cycle_limit, links, odd_count};
use super::*;
use crate::testing::{Rng, all_covers, complete, cycle, random_cubic};

fn converged(annotated: &Arc<Annotated>, cutoff: usize) -> (Root, usize) {
    let (mut root, mut bound) = (Root::new(annotated, &Meter::endless()).unwrap(), 0);
    while !root.has_converged() {
        bound = bound.max(root.improve(cutoff, &Meter::endless()).unwrap());
    }
    (root, bound)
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
    let (mut cycles, mut rings) = (0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = match seed % 2 {
            0 => Annotated::plain(random_cubic(rng, 12).into()),
            _ => Annotated::random(rng, 12),
        };
        let (covers, annotated) = (all_covers(&annotated.spelled_out()), Arc::new(annotated));
        let mut relaxation = converged(&annotated, annotated.optimum()).0.relaxation;
        // A point far from the optimum violates many more.
        let mut point = relaxation.point(0);
        let least = [0.0, 0.5][seed as usize / 2 % 2];
        point.values.iter_mut().for_each(|value| *value = least + 0.5 * rng.f32());
        relaxation.go_to(0, &point);
        let effort = Effort { clique_tries: 3, cycle_steps: 1 << 20, least_violation: 0.0 };
        relaxation.separate(0, effort, rng, &Meter::endless()).unwrap();
        relaxation.revise(Patience { rows: 9, columns: 9 }, &Meter::endless()).unwrap();
        let model = relaxation.model;
        for clique in model.cliques.iter() {
            let mut pairs = clique.iter().flat_map(|&u| clique.iter().map(move |&v| (u, v)));
            assert!(pairs.all(|(u, v)| u == v || annotated.graph().has_edge(u, v)), "seed {seed}");
        }
        for (cycle, &(cut, _)) in
            model.cycles.iter().flat_map(|c| covers.iter().map(move |k| (c, k)))
        {
            let stays = |v: Vertex| i32::from(cut >> v & 1 == 0);
            let term = |model::Link { ends: [u, v], sign, edge_sign }| {
                i32::from(sign) * stays(u) + stays(u) * stays(v) * i32::from(edge_sign)
            };
            let sum: i32 = links(cycle).map(term).sum();
            assert!(sum <= cycle_limit(cycle) as i32, "seed {seed}");
        }
        cycles += model.cycles.iter().filter(|cycle| odd_count(cycle) > 0).count();
        rings += model.cycles.iter().filter(|cycle| odd_count(cycle) == 0).count();
    }
    assert!(cycles > 100 && rings > 100, "{cycles}, {rings}");
}

#[test]
fn any_duals_give_a_true_bound_and_true_reduced_costs_in_every_lane() {
    let mut implied = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = Arc::new(Annotated::random(rng, 11));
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
        let bounds = relaxation.solve(rng.usize(1..30), &Meter::endless()).unwrap();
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
        let annotated = Arc::new(Annotated::random(rng, 14));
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
fn rings_and_cliques_get_their_known_values() {
    for (graph, optimum) in [(cycle(41), 11), (complete(12), 9)] {
        assert_eq!(converged(&Arc::new(Annotated::plain(graph.into())), optimum).1, optimum);
    }
}
