//! Whole solves at any length: against brute force, and [`paths`] against [`four`].

use super::*;
use crate::graph::Graph;
use crate::solve::{Status, solve};
use crate::testing::any_length::{is_cover, optimum, random_instance};
use crate::testing::{Rng, cost_some, grid, path, protect_some, random_cubic, random_graph};

/// Each exact method on its own, and all together.
fn ways() -> [Options; 4] {
    let of = |engine, without: &[&str]| {
        let without = without.iter().map(|&name| name.into()).collect();
        Options { engine, without, time_limit: None, ..Options::default() }
    };
    [
        of(Engine::Auto, &[]),
        of(Engine::Auto, &["reductions", "treewidth", "maxsat", "local-search"]),
        of(Engine::Treewidth, &["relaxation", "local-search"]),
        of(Engine::Maxsat, &["local-search"]),
    ]
}

#[test]
fn every_engine_matches_brute_force_at_any_length() {
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_instance(rng, 14);
        let (best, way) = (optimum(&instance), ways()[seed as usize % 4].clone());
        let options = Options { seed, threads: rng.usize(1..3), ..way };
        let solution = solve(&instance, &options).unwrap();
        let found = (solution.status, instance.cost_of(&solution.cover), solution.lower_bound);
        assert_eq!(found, (Status::Optimal, best, best), "seed {seed}");
        assert!(is_cover(&instance, &solution.cover), "seed {seed}");
        let budget = best.saturating_sub(rng.usize(..2));
        let solution = solve(&instance, &Options { budget: Some(budget), ..options }).unwrap();
        let status = if budget < best { Status::OverBudget } else { Status::WithinBudget };
        assert_eq!(solution.status, status, "seed {seed}");
    }
}

/// With each edge as two arcs, the same question goes to the other solver.
#[test]
fn both_solvers_agree_on_four_vertices() {
    for seed in 0..48 {
        let rng = &mut Rng::with_seed(seed);
        let graph = match seed % 3 {
            0 => random_cubic(rng, 44),
            1 => grid(4, 10),
            _ => random_graph(rng, 50),
        };
        let plain = protect_some(rng, graph);
        let plain = cost_some(rng, plain);
        let mut both_ways =
            Instance::from_arcs(plain.graph().vertex_count(), plain.arcs()).unwrap();
        plain
            .graph()
            .vertices()
            .filter(|&v| plain.is_protected(v))
            .for_each(|v| both_ways.protect(v).unwrap());
        let both_ways = both_ways.costed_as(&plain, plain.graph().vertices());
        assert!(is_for_four(&plain) && !is_for_four(&both_ways));
        let expected = solve(&plain, &ways()[0]).unwrap();
        let found = solve(&both_ways, &ways()[seed as usize % 4]).unwrap();
        assert_eq!(
            (found.status, found.lower_bound),
            (Status::Optimal, expected.lower_bound),
            "seed {seed}"
        );
        assert_eq!(plain.check_cover(&found.cover), Ok(()), "seed {seed}");
    }
}

#[test]
fn each_method_of_paths_has_the_spec_of_one_for_four() {
    for method in paths::methods::METHODS {
        assert!(methods().any(|spec| spec == method.spec()), "{:?}", method.spec());
    }
}

#[test]
fn compression_refuses_other_paths_and_names_the_engine_that_serves() {
    let mut longer = Instance::from(path(9));
    longer.set_path_vertices(5).unwrap();
    let directed = Instance::from_arcs(9, Graph::edges(&path(9))).unwrap();
    for instance in [longer, directed] {
        for engine in [Engine::Compression, Engine::Paper] {
            let error = solve(&instance, &Options { engine, ..Options::default() }).unwrap_err();
            assert_eq!(error, SolveError::OtherPaths(engine));
            assert!(error.to_string().ends_with("choose the engine auto"));
        }
    }
}
