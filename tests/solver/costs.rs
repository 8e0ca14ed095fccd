//! The cheapest cover.

use fastrand::Rng;
use pathcut::{CostError, Engine, Gap, Instance, MAX_TOTAL_COST, SolveError, Status, solve};

use crate::graphs::{brute_force, cost, expanders, instance, options, random, seeds};

const ENGINES: [Engine; 3] = [Engine::Auto, Engine::Treewidth, Engine::Maxsat];

/// Costs with zeros and ties, from 1 to 100, with a common factor, or near the limit.
fn with_costs(mut instance: Instance, rng: &mut Rng) -> Instance {
    let count = instance.graph().vertex_count();
    let most = MAX_TOTAL_COST / count as u64;
    let (range, factor) =
        [(0..=3, 1), (1..=100, 1), (1..=4, 250), (0..=most, 1), (most - 3..=most, 1)]
            [rng.usize(..5)]
        .clone();
    instance
        .set_costs((0..count).map(|_| factor * rng.u64(range.clone())).collect())
        .expect("within the limit");
    instance
}

fn optimum(instance: &Instance, engine: Engine) -> Option<usize> {
    let solution = solve(instance, &options(engine)).expect("an answer");
    let cost = solution.cost? as usize;
    assert_eq!((solution.status, solution.lower_bound), (Status::Optimal, cost));
    assert_eq!(instance.check_cover(&solution.cover), Ok(()));
    assert_eq!(self::cost(instance, solution.cover), cost);
    Some(cost)
}

#[test]
fn every_engine_matches_brute_force_and_decides_budgets() {
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let (count, edges) = (rng.u32(1..=13), rng.u32(..45));
        let instance = with_costs(random(rng, count, edges), rng);
        let expected = brute_force(&instance);
        for engine in ENGINES {
            assert_eq!(optimum(&instance, engine), expected, "{engine}, seed {seed}");
            let Some(best @ 1..) = expected else { continue };
            let mut options = options(engine);
            let statuses = [best, best - 1].map(|budget| {
                options.budget = Some(budget);
                solve(&instance, &options).unwrap().status
            });
            assert_eq!(
                statuses,
                [Status::WithinBudget, Status::OverBudget],
                "{engine}, seed {seed}"
            );
        }
    }
}

#[test]
fn engines_agree_beyond_brute_force() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.u32(14..34);
        let edges = rng.u32(count..5 * count / 2);
        let instance = with_costs(random(rng, count, edges), rng);
        let optima = ENGINES.map(|engine| optimum(&instance, engine));
        assert_eq!(optima, [optima[0]; 3], "seed {seed}");
    }
    for seed in seeds(10) {
        let instance = with_costs(expanders(seed, 1, 44, 2), &mut Rng::with_seed(seed));
        assert_eq!(
            optimum(&instance, Engine::Auto),
            optimum(&instance, Engine::Treewidth),
            "seed {seed}"
        );
    }
}

#[test]
fn compression_takes_equal_costs_as_none_and_refuses_others() {
    let mut ring = instance(9, (0..9).map(|v| (v, (v + 1) % 9)));
    for each in [0, 7] {
        ring.set_costs(vec![each; 9]).unwrap();
        assert_eq!(optimum(&ring, Engine::Compression), Some(3 * each as usize));
    }
    ring.set_costs([vec![7; 8], vec![8]].concat()).unwrap();
    assert_eq!(solve(&ring, &options(Engine::Compression)), Err(SolveError::UnequalCosts));
    ring.protect(8).unwrap();
    assert_eq!(optimum(&ring, Engine::Compression), Some(21));
}

#[test]
fn a_free_vertex_is_cut_only_if_it_is_needed() {
    let mut path = instance(6, (1..6).map(|v| (v - 1, v)));
    path.set_costs(vec![0, 0, 0, 5, 0, 0]).unwrap();
    let solution = solve(&path, &options(Engine::Auto)).unwrap();
    assert!(solution.cost == Some(0) && solution.cover.len() <= 2, "{solution:?}");
}

#[test]
fn a_gap_is_about_cost() {
    let instance = with_costs(expanders(0, 1, 400, 3), &mut Rng::with_seed(1));
    let mut options = options(Engine::Auto);
    options.gap = Some(Gap::from_percent(35.0).unwrap());
    let solution = solve(&instance, &options).unwrap();
    let cost = solution.cost.unwrap() as usize;
    assert_eq!(solution.status, Status::Feasible);
    assert!((65 * cost..100 * cost).contains(&(100 * solution.lower_bound)));
}

#[test]
fn costs_must_fit_the_graph_and_the_limit() {
    let mut edge = instance(2, [(0, 1)]);
    assert_eq!(edge.set_costs(vec![1]), Err(CostError::Count { costs: 1, vertex_count: 2 }));
    assert_eq!(edge.set_costs(vec![1, u64::MAX]), Err(CostError::Total(1)));
    assert_eq!(edge.set_costs(vec![MAX_TOTAL_COST, 1]), Err(CostError::Total(1)));
    assert_eq!((edge.costs(), edge.clone().set_costs(vec![MAX_TOTAL_COST, 0])), (None, Ok(())));
}
