//! The engine from the outside, with no help from the pipeline.

use super::proven_cover;
use crate::graph::Instance;
use crate::solve::four::compression::{Setting, start};
use crate::solve::model::Incumbent;
use crate::testing::shapes::connected_graphs;
use crate::testing::{Rng, brute_force, complete, cycle, path, random_instance};

fn proven(instance: &Instance) -> usize {
    proven_cover(instance).len()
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

#[test]
fn any_effort_leaves_a_true_bound_and_the_same_result() {
    let mut unfinished = 0;
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let (instance, effort) = (random_instance(rng, 20), rng.u64(0..3000));
        let [first, second] = [(); 2].map(|()| {
            let incumbent = Incumbent::unaided(&instance);
            start(&incumbent, Setting::Aided, 10 * effort);
            (incumbent.lower(), incumbent.cover(), incumbent.take_stats())
        });
        assert_eq!(first, second, "seed {seed}");
        let (lower, cover, _) = first;
        assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
        assert!(Some(lower) <= brute_force(&instance), "seed {seed}");
        unfinished += usize::from(lower < cover.len());
    }
    assert!((100..900).contains(&unfinished), "{unfinished}");
}
