//! What a solution tells of the methods, and switching them off.

use std::time::Duration;

use pathcut::{Engine, Instance, Solution, SolveError, Status, solve};

use crate::graphs::{expanders, instance, options};

fn without(instance: &Instance, methods: &[&str]) -> Result<Solution, SolveError> {
    let mut options = options(Engine::Auto);
    options.without = methods.iter().map(|&name| name.into()).collect();
    solve(instance, &options)
}

#[test]
fn the_methods_nodes_add_up_and_one_of_them_finished() {
    let solution = without(&expanders(0, 2, 44, 2), &[]).unwrap();
    let stats = solution.stats;
    assert_eq!(stats.methods.values().map(|method| method.nodes).sum::<u64>(), stats.search_nodes);
    let time: Duration = stats.methods.values().map(|method| method.time).sum();
    assert!(stats.search_nodes > 0 && !time.is_zero() && time <= solution.slot_time);
    assert!(stats.methods.contains_key(&stats.finished_by.unwrap()));
}

#[test]
fn a_thread_that_shares_the_root_counts_towards_the_slot_time() {
    let mut options = options(Engine::Auto);
    let others =
        ["quick-tries", "reductions", "local-search", "treewidth", "compression", "patches"];
    options.without = others.map(Into::into).into();
    (options.threads, options.time_limit) = (2, Some(Duration::from_secs(2)));
    let Solution { stats, slot_time, .. } = solve(&expanders(0, 1, 20_000, 3), &options).unwrap();
    let root = stats.methods["relaxation"].time;
    assert!(slot_time >= root * 19 / 10, "{slot_time:?}, {root:?}");
}

#[test]
fn results_name_the_engines_as_the_manual_does() {
    let engines = without(&expanders(0, 1, 80, 2), &[]).unwrap().stats.engines;
    assert!(engines.contains("local search") && engines.contains("relaxation"), "{engines:?}");
}

#[test]
fn the_only_exact_method_that_is_left_finishes() {
    let graph = expanders(0, 1, 30, 2);
    let optimum = without(&graph, &[]).unwrap().cover.len();
    let exact = ["treewidth", "compression", "branch-and-bound", "maxsat"];
    for left in &exact[..3] {
        let off = exact.into_iter().filter(|name| name != left);
        let off: Vec<_> = off.chain(["quick-tries", "reductions", "relaxation"]).collect();
        let Solution { status, cover, stats, .. } = without(&graph, &off).unwrap();
        assert_eq!((status, cover.len()), (Status::Optimal, optimum));
        assert_eq!(stats.finished_by.as_deref(), Some(*left));
        assert!(off.iter().all(|&name| !stats.methods.contains_key(name)), "{stats:?}");
    }
}

#[test]
fn a_proof_without_search_is_the_presolves_and_an_open_graph_has_none() {
    let path = without(&instance(8, (1..8).map(|v| (v - 1, v))), &[]).unwrap();
    assert_eq!(path.stats.finished_by.as_deref(), Some("presolve"));
    let mut options = options(Engine::Auto);
    options.gap = Some(pathcut::Gap::from_percent(30.0).unwrap());
    let open = solve(&expanders(0, 1, 500, 3), &options).unwrap();
    assert_eq!((open.status, open.stats.finished_by), (Status::Feasible, None));
}

#[test]
fn an_unknown_method_is_refused_with_the_known_ones() {
    let error = without(&instance(1, []), &["annealing"]).unwrap_err().to_string();
    assert!(error.contains("\"annealing\"") && error.contains("local-search"), "{error}");
}
