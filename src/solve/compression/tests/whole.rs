//! The engine from the outside, with no help from the pipeline.

use super::instances::connected_graphs;
use crate::graph::Instance;
use crate::solve::compression::run;
use crate::solve::search::Search;
use crate::testing::{Rng, brute_force, complete, cycle, path, random_instance};

/// The optimum, which the engine must prove and show a cover for.
fn proven(instance: &Instance) -> usize {
    let search = Search::unaided(instance);
    run(&search);
    assert_eq!(instance.check_cover(&search.cover()), Ok(()));
    assert_eq!(search.lower(), search.upper());
    search.upper()
}

#[test]
fn solves_every_connected_graph_of_up_to_seven_vertices() {
    let graphs = connected_graphs(7);
    assert_eq!(graphs.len(), 1 + 1 + 2 + 6 + 21 + 112 + 853);
    for instance in graphs.into_iter().map(Instance::from) {
        assert_eq!(Some(proven(&instance)), brute_force(&instance), "{instance:?}");
    }
}

#[test]
fn matches_brute_force_on_random_instances() {
    for seed in 0..3000 {
        let instance = random_instance(&mut Rng::with_seed(seed), 22);
        assert_eq!(Some(proven(&instance)), brute_force(&instance), "seed {seed}");
    }
}

#[test]
fn knows_paths_cycles_and_complete_graphs() {
    for n in 4..=70 {
        assert_eq!(proven(&path(n).into()), n as usize / 4);
        assert_eq!(proven(&cycle(n).into()), n.div_ceil(4) as usize);
    }
    for n in 3..=30 {
        assert_eq!(proven(&complete(n).into()), n as usize - 3);
    }
}
