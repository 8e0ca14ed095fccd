use super::*;
use crate::graph::Graph;
use crate::testing::Rng;
use crate::testing::any_length::{all_covers, is_cover, optimum, random_instance};

/// The optimum is kept, and covers of the rest turn into covers.
fn check(instance: &Instance, rest: &Instance, postsolve: &Postsolve, seed: u64) {
    assert_eq!(postsolve.cost() + optimum(rest), optimum(instance), "seed {seed}");
    let mut covers = all_covers(rest);
    covers.sort_by_key(|cut| cut.count_ones());
    for cut in covers.into_iter().take(5) {
        let cover = postsolve.apply(rest.graph().vertices().filter(|v| cut >> v & 1 == 1));
        assert!(is_cover(instance, &cover), "seed {seed}");
    }
}

#[test]
fn each_rule_alone_keeps_the_optimum() {
    for rule in RULES {
        let mut fired = 0;
        for seed in 0..1500 {
            let instance = random_instance(&mut Rng::with_seed(seed), 12);
            let mut postsolve = Postsolve::identity(instance.graph().vertex_count());
            let rest = round(&instance, &[rule], &mut postsolve, &Meter::endless());
            if !postsolve.stats.rules.is_empty() {
                check(&instance, &rest, &postsolve, seed);
                fired += 1;
            }
        }
        assert!(fired > 10, "{} fired {fired} times", rule.0);
    }
}

#[test]
fn all_rules_keep_the_optimum_wherever_they_are_stopped() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_instance(rng, 13);
        let limit = if rng.bool() { u64::MAX } else { rng.u64(..2000) };
        let (rest, postsolve) = reduce(&instance, &Meter::up_to(limit, &|| false));
        check(&instance, &rest, &postsolve, seed);
    }
}

#[test]
fn trees_and_lopsided_bicliques_reduce_to_nothing() {
    let rng = &mut Rng::with_seed(0);
    let tree: Vec<_> = (1..3000).map(|v: Vertex| (v, rng.u32(v.saturating_sub(9)..v))).collect();
    let biclique = (20..3000).flat_map(|v| (0..20).map(move |hub| (hub, v))).collect();
    for (edges, length) in [(tree.clone(), 5), (tree, 64), (biclique, 64)] {
        let mut instance = Instance::from(Graph::from_edges(3000, edges).unwrap());
        instance.set_path_vertices(length).unwrap();
        assert_eq!(reduce(&instance, &Meter::endless()).0.graph().size(), 0);
    }
}
