//! Limits, cancels, starting covers and awkward shapes.

use std::sync::Mutex;
use std::time::Duration;

use pathcut::{CoverError, Engine, SolveError, Status, Stop, StopReason, solve, solve_with};

use crate::graphs::{ENGINES, expanders, instance, options};

#[test]
fn a_time_limit_leaves_a_cover_and_a_true_bound() {
    let hard = expanders(0, 3, 500, 3);
    for engine in ENGINES {
        for milliseconds in [0, 100] {
            let mut options = options(engine);
            options.time_limit = Some(Duration::from_millis(milliseconds));
            let solution = solve(&hard, &options).unwrap();
            assert_eq!(
                (solution.status, hard.check_cover(&solution.cover)),
                (Status::Feasible, Ok(()))
            );
            assert_eq!(solution.stop_reason, Some(StopReason::TimeLimit));
            assert!((1..solution.cover.len()).contains(&solution.lower_bound));
        }
    }
}

#[test]
fn progress_only_improves_and_a_cancel_keeps_the_best() {
    let hard = expanders(0, 1, 500, 3);
    for engine in ENGINES {
        let (stop, seen) = (Stop::default(), Mutex::new(Vec::new()));
        let solution = solve_with(&hard, &options(engine), &stop, |progress| {
            let mut seen = seen.lock().unwrap();
            seen.push((progress.size, progress.lower_bound));
            if seen.len() == 3 {
                stop.cancel();
            }
        });
        let (solution, seen) = (solution.unwrap(), seen.into_inner().unwrap());
        assert!(seen.windows(2).all(|pair| pair[1].0 <= pair[0].0 && pair[1].1 >= pair[0].1));
        assert_eq!(solution.status, Status::Cancelled);
        assert_eq!(seen.last(), Some(&(solution.cover.len(), solution.lower_bound)));
    }
}

#[test]
fn a_gap_ends_the_search_as_feasible_on_any_number_of_threads() {
    let hard = expanders(0, 1, 500, 3);
    for threads in [1, 3] {
        let mut options = options(Engine::Auto);
        (options.gap, options.threads) = (Some(pathcut::Gap::from_percent(30.0).unwrap()), threads);
        let solution = solve(&hard, &options).unwrap();
        assert_eq!(
            (solution.status, solution.stop_reason),
            (Status::Feasible, Some(StopReason::Gap))
        );
        let size = solution.cover.len();
        assert!((70 * size..100 * size).contains(&(100 * solution.lower_bound)), "{solution:?}");
    }
}

#[test]
fn cliques_bicliques_and_split_graphs_need_no_search() {
    let clique = |n: u32| (0..n).flat_map(|u| (0..u).map(move |v| (u, v)));
    let biclique = instance(2070, (70..2070).flat_map(|v| (0..70).map(move |hub| (hub, v))));
    let mut rng = fastrand::Rng::with_seed(0);
    let outside = (200..500).flat_map(|v| (0..200).map(move |u| (u, v)));
    let split = instance(500, clique(200).chain(outside.filter(|_| rng.bool())));
    let links = (0..5).flat_map(|k| clique(150).map(move |(u, v)| (150 * k + u, 150 * k + v)));
    let chain = instance(750, links.chain((1..5).map(|k| (150 * k - 1, 150 * k))));
    for (graph, optimum) in
        [(instance(200, clique(200)), 197), (biclique, 69), (split, 199), (chain, 735)]
    {
        let solution = solve(&graph, &options(Engine::Auto)).unwrap();
        assert_eq!((solution.status, solution.cover.len()), (Status::Optimal, optimum));
        assert!(!solution.stats.engines.contains("branch and bound"), "{optimum}");
    }
}

#[test]
fn the_answer_is_never_larger_than_the_starting_cover() {
    let graph = expanders(3, 2, 40, 1);
    let mut options = options(Engine::Auto);
    let best = solve(&graph, &options).unwrap().cover;
    (options.start_cover, options.time_limit) = (Some(best.clone()), Some(Duration::ZERO));
    assert_eq!(solve(&graph, &options).unwrap().cover.len(), best.len());

    options.start_cover = Some(best[1..].to_vec());
    let refusal = solve(&graph, &options);
    assert!(matches!(refusal, Err(SolveError::StartCover(CoverError::Uncovered(_)))));
}

#[test]
fn an_engine_without_memory_hands_over() {
    let graph = expanders(5, 1, 26, 1);
    let best = solve(&graph, &options(Engine::Auto)).unwrap().cover.len();
    for engine in ENGINES {
        let mut options = options(engine);
        options.memory_limit = 0;
        let solution = solve(&graph, &options).unwrap();
        assert_eq!((solution.status, solution.cover.len()), (Status::Optimal, best), "{engine}");
    }
}

#[test]
fn deep_and_lopsided_graphs_need_no_deep_stack() {
    let n = 200_000;
    let path = instance(5 * n, (1..5 * n).map(|v| (v - 1, v)));
    let two_hubs = instance(n, (2..n).flat_map(|v| [(0, v), (1, v)]));
    let rails = (2..n / 10).map(|v| (v - 2, v));
    let ladder = instance(n / 10, rails.chain((0..n / 20).map(|rung| (2 * rung, 2 * rung + 1))));
    let mut protected_hub = instance(n, (1..n).map(|v| (if v % 2 == 1 { 0 } else { v - 1 }, v)));
    protected_hub.protect(0).unwrap();
    let sizes = std::thread::Builder::new().stack_size(256 << 10).spawn(|| {
        [path, two_hubs, ladder, protected_hub].map(|graph| {
            let solution = solve(&graph, &options(Engine::Auto)).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            solution.cover.len() as u32
        })
    });
    let [path, two_hubs, ladder, protected_hub] = sizes.unwrap().join().unwrap();
    assert_eq!([path, two_hubs, protected_hub], [5 * n / 4, 1, n / 2 - 1]);
    assert!((n / 40..n / 20).contains(&ladder));
}

#[test]
fn a_huge_graph_is_answered_unreduced_when_that_is_enough_or_time_is_up() {
    let huge = expanders(0, 2, 70_000, 1);
    let mut options = options(Engine::Auto);
    options.budget = Some(70_000);
    let within = solve(&huge, &options).unwrap();
    assert_eq!((within.status, huge.check_cover(&within.cover)), (Status::WithinBudget, Ok(())));

    (options.budget, options.time_limit) = (None, Some(Duration::ZERO));
    let hurried = solve(&huge, &options).unwrap();
    assert_eq!((hurried.status, &hurried.cover), (Status::Feasible, &within.cover));
    assert!((hurried.cover.len() / 4..hurried.cover.len()).contains(&hurried.lower_bound));
}
