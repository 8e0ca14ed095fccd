//! Answers that must be exact.

use fastrand::Rng;
use pathcut::{Engine, Instance, Options, Solution, Status, solve};

use crate::graphs::{ENGINES, brute_force, expanders, instance, options, random, seeds};

fn checked(instance: &Instance, options: &Options) -> Solution {
    let solution = solve(instance, options).expect("an answer");
    if solution.status != Status::Infeasible {
        assert_eq!(instance.check_cover(&solution.cover), Ok(()));
    }
    solution
}

fn optimum(instance: &Instance, options: &Options) -> Option<usize> {
    let solution = checked(instance, options);
    if let Some(path) = &solution.protected_path {
        assert_eq!(solution.status, Status::Infeasible);
        assert!(path.iter().all(|&v| instance.is_protected(v)));
        assert!(
            path.windows(2).all(|edge| instance.graph().neighbours(edge[0]).contains(&edge[1]))
        );
        return None;
    }
    assert_eq!((solution.status, solution.lower_bound), (Status::Optimal, solution.cover.len()));
    Some(solution.cover.len())
}

#[test]
fn every_engine_matches_brute_force() {
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let (count, edges) = (rng.u32(1..=13), rng.u32(..45));
        let instance = random(rng, count, edges);
        let expected = brute_force(&instance);
        for engine in ENGINES.into_iter().chain([Engine::Paper]) {
            assert_eq!(optimum(&instance, &options(engine)), expected, "{engine}, seed {seed}");
        }
    }
}

#[test]
fn engines_agree_beyond_brute_force() {
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.u32(14..36);
        let edges = rng.u32(count..5 * count / 2);
        let instance = random(rng, count, edges);
        let optima = ENGINES.map(|engine| {
            let mut options = options(engine);
            (options.seed, options.threads) = (seed, if seed % 8 == 0 { 3 } else { 1 });
            optimum(&instance, &options)
        });
        assert_eq!(optima, [optima[0]; ENGINES.len()], "seed {seed}");
    }
}

#[test]
fn engines_agree_where_the_whole_portfolio_is_needed() {
    let mut used = std::collections::BTreeSet::new();
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let instance = if seed % 2 == 0 { expanders(seed, 1, 44, 2) } else { random(rng, 70, 170) };
        let [auto, tables] =
            [Engine::Auto, Engine::Treewidth].map(|e| checked(&instance, &options(e)));
        assert_eq!(
            (auto.status, auto.cover.len()),
            (tables.status, tables.cover.len()),
            "seed {seed}"
        );
        used.extend(auto.stats.engines);
    }
    assert!(used.contains("branch and bound") && used.contains("relaxation"), "{used:?}");
}

#[test]
fn russian_dolls_finish_dense_graphs_and_agree_with_the_other_methods() {
    let mut finished = 0;
    for seed in seeds(8) {
        let rng = &mut Rng::with_seed(seed);
        let pairs = (0..48).flat_map(|u| (0..u).map(move |v| (u, v)));
        let mut instance = instance(48, pairs.filter(|_| rng.bool()));
        instance.protect(rng.u32(..48)).unwrap();
        if seed % 2 == 1 {
            instance.set_costs((0..48).map(|_| rng.u64(1..=9)).collect()).unwrap();
        }
        let mut options = options(Engine::Auto);
        let with = checked(&instance, &options);
        options.without = vec!["russian-dolls".into()];
        assert_eq!(with.lower_bound, checked(&instance, &options).lower_bound, "seed {seed}");
        finished += usize::from(with.stats.finished_by.as_deref() == Some("russian-dolls"));
    }
    assert!(finished >= 6, "{finished}");
}

#[test]
fn threads_that_share_a_large_root_prove_no_more_than_the_optimum() {
    // Each clique of five needs two vertices, and every other edge has one of the first two of some.
    let (cliques, rng) = (2000, &mut Rng::with_seed(0));
    let within = (0..5 * cliques).flat_map(|v| (v - v % 5..v).map(move |u| (u, v)));
    let between =
        (0..30 * cliques).map(|at| (5 * rng.u32(..cliques) + at % 2, rng.u32(..5 * cliques)));
    let instance = instance(5 * cliques, within.chain(between));
    let mut options = options(Engine::Auto);
    options.without = ["quick-tries", "reductions", "patches"].map(String::from).into();
    options.threads = 3;
    let solution = checked(&instance, &options);
    assert_eq!((solution.status, solution.cover.len()), (Status::Optimal, 2 * cliques as usize));
    assert!(solution.stats.engines.contains("relaxation"), "{:?}", solution.stats);
}

#[test]
fn budgets_are_decided_on_both_sides_of_the_optimum() {
    for seed in seeds(25) {
        let instance = expanders(seed, 1 + seed as u32 % 3, 20, 1);
        let best = optimum(&instance, &options(Engine::Auto)).expect("a cover");
        for engine in ENGINES {
            let mut options = options(engine);
            options.budget = Some(best);
            let within = checked(&instance, &options);
            assert_eq!((within.status, within.cover.len()), (Status::WithinBudget, best));
            options.budget = Some(best - 1);
            let over = checked(&instance, &options);
            assert_eq!((over.status, over.lower_bound), (Status::OverBudget, best));
        }
    }
}

#[test]
fn paths_rings_and_cliques_have_their_known_values() {
    for options in ENGINES.map(options) {
        for n in 4..30 {
            let path = instance(n, (1..n).map(|v| (v - 1, v)));
            let ring = instance(n, (0..n).map(|v| (v, (v + 1) % n)));
            let clique = instance(n, (0..n).flat_map(|u| (0..u).map(move |v| (u, v))));
            let found = [path, ring, clique].map(|instance| optimum(&instance, &options));
            assert_eq!(found, [n / 4, n.div_ceil(4), n - 3].map(|k| Some(k as usize)));
        }
    }
}

#[test]
fn one_thread_and_one_seed_give_one_result() {
    let instance = expanders(1, 2, 64, 1);
    for engine in [Engine::Auto, Engine::Treewidth] {
        let [first, second] = [(); 2].map(|()| checked(&instance, &options(engine)));
        assert_eq!((first.cover, first.stats), (second.cover, second.stats));
    }
}
