//! The paper's algorithm alone.

use fastrand::Rng;
use pathcut::{Engine, Instance, Solution, SolveError, Status, solve};

use crate::graphs::{expanders, instance, options, random, seeds};

fn by_the_paper(instance: &Instance, threads: usize) -> Solution {
    let mut options = options(Engine::Paper);
    options.threads = threads;
    let solution = solve(instance, &options).expect("an answer");
    let stats = &solution.stats;
    assert!(stats.engines.iter().chain(stats.methods.keys()).all(|name| name == "paper"));
    let is_numbered = |rule: &String| rule == "14b" || matches!(rule.parse(), Ok(1..=24));
    assert!(stats.rules.keys().all(is_numbered), "{stats:?}");
    solution
}

#[test]
fn it_agrees_with_auto_beyond_brute_force() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.u32(14..30);
        let edges = rng.u32(count..2 * count);
        let instance = random(rng, count, edges);
        let auto = solve(&instance, &options(Engine::Auto)).unwrap();
        let paper = by_the_paper(&instance, 1 + seed as usize % 3);
        let [auto, paper] = [auto, paper].map(|of| (of.status, of.cover.len(), of.lower_bound));
        assert_eq!(paper, auto, "seed {seed}");
    }
}

#[test]
fn it_proves_a_cubic_graph_within_the_papers_bound_on_any_number_of_threads() {
    let cubic = expanders(1, 1, 38, 1);
    let optimum = solve(&cubic, &options(Engine::Auto)).unwrap().cover.len();
    assert!(optimum >= 12, "{optimum}");
    for threads in [1, 3] {
        let Solution { status, cover, stats, .. } = by_the_paper(&cubic, threads);
        assert_eq!((status, cover.len()), (Status::Optimal, optimum));
        assert_eq!(stats.finished_by.as_deref(), Some("paper"));
        // Nothing prunes the last step's choices of Y but the paths that they would keep.
        let nodes = stats.search_nodes as f64;
        assert!(
            (2f64.powi(optimum as i32 - 2)..2.619f64.powi(optimum as i32 + 1)).contains(&nodes)
        );
    }
}

/// The manual's example: a star of six tips, each with a leaf, and joined by connectors to the tips
/// of three stars of two. Leaves and connectors are protected, as the paper's V1.
#[test]
fn rule_23_fires_on_its_example_and_finds_the_cover_with_the_centre() {
    let edges = (0..6).flat_map(|i| {
        let (tip, across, connector, leaf) = (1 + i, 10 + i, 16 + i, 22 + i);
        [(0, tip), (7 + i / 2, across), (tip, connector), (connector, across), (tip, leaf)]
    });
    let mut example = instance(28, edges);
    (16..28).for_each(|v| example.protect(v).unwrap());
    let Solution { status, cover, stats, .. } = by_the_paper(&example, 1);
    assert_eq!((status, cover), (Status::Optimal, vec![0, 10, 11, 12, 13, 14, 15]));
    assert!(stats.rules.contains_key("23"), "{stats:?}");
}

#[test]
fn it_reduces_nothing_and_refuses_unequal_costs() {
    let mut path = instance(8, (1..8).map(|v| (v - 1, v)));
    let solution = by_the_paper(&path, 1);
    assert!(solution.cover.len() == 2 && solution.stats.search_nodes > 0);
    path.set_costs((1..=8).collect()).unwrap();
    assert_eq!(solve(&path, &options(Engine::Paper)), Err(SolveError::UnequalCosts));
}
