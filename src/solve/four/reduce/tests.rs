use super::workspace::Rule;
use super::*;
use crate::graph::{Graph, Instance, Vertex};
use crate::solve::four::annotated::Demand;
use crate::solve::four::greedy::greedy_cover;
use crate::solve::model::Fixings;
use crate::testing::{Rng, cycle, path, random_graph};

/// Checks that what `rules` leave has the same optimum, and that its covers lift.
fn assert_safe(annotated: &Annotated, rest: &Annotated, postsolve: &Postsolve, seed: u64) {
    let optimum = rest.optimum() + postsolve.cost();
    assert_eq!(optimum, annotated.optimum(), "seed {seed}: {annotated:?}");
    let cover = greedy_cover(&rest.spelled_out());
    let lifted = postsolve.apply(cover.iter().copied());
    assert_eq!(annotated.spelled_out().check_cover(&lifted), Ok(()), "seed {seed}");
    assert_eq!(lifted.len(), cover.len() + postsolve.size(), "seed {seed}");
    let costs =
        [annotated.instance.cost_of(&lifted), rest.instance.cost_of(&cover) + postsolve.cost()];
    assert_eq!(costs[0], costs[1], "seed {seed}");
    let Fixings { cut, kept, .. } = postsolve.fixings(&rest.instance);
    assert!(cut.iter().all(|v| lifted.contains(v)), "seed {seed}");
    assert!(!kept.iter().any(|v| lifted.contains(v)), "seed {seed}");
}

fn check_rule(
    rule: Rule,
    make: impl Fn(&mut Rng) -> Annotated,
    apply: impl Fn(&mut Workspace<'_>),
) {
    let mut fired = 0;
    for seed in 0..8000 {
        let annotated = make(&mut Rng::with_seed(seed));
        let mut postsolve = Postsolve::identity(annotated.demands.len());
        let (rest, _) = round(&annotated, &mut postsolve, &apply);
        assert_safe(&annotated, &rest, &postsolve, seed);
        fired += usize::from(postsolve.stats.rules.contains_key(RULE_NAMES[rule as usize]));
    }
    assert!(fired >= 100, "{rule:?} fired on {fired} instances");
}

fn any(rng: &mut Rng) -> Annotated {
    Annotated::random(rng, 12)
}

#[test]
fn pendant_vertices_keep_the_optimum() {
    check_rule(Rule::Pendant, any, local::run);
}

#[test]
fn free_vertices_keep_the_optimum() {
    check_rule(Rule::Free, any, local::run);
}

#[test]
fn protected_centres_keep_the_optimum() {
    check_rule(Rule::Protected, any, local::run);
}

#[test]
fn forced_vertices_keep_the_optimum() {
    check_rule(Rule::Forced, any, local::cut_forced);
}

#[test]
fn exchanges_keep_the_optimum() {
    check_rule(Rule::Exchange, any, exchange::protect);
}

#[test]
fn twins_keep_the_optimum() {
    let with_twins = |rng: &mut Rng| {
        let base = rng.u32(3..8);
        let mut edges: Vec<_> = random_graph(rng, base).edges().collect();
        let count = base + rng.u32(2..=5);
        for _ in 0..rng.u32(2..=4) {
            let hub = rng.u32(0..base);
            edges.extend((base..count).map(|twin| (hub, twin)));
        }
        Annotated::random_on(rng, Graph::from_edges(count as usize, edges).unwrap())
    };
    check_rule(Rule::Twins, with_twins, twins::merge);
}

#[test]
fn chains_keep_the_optimum() {
    let with_chain = |rng: &mut Rng| {
        let base = Annotated::random(rng, 7);
        let first = base.demands.len() as Vertex;
        let last = first + rng.u32(5..14);
        let ends = [(rng.u32(0..first), first), (rng.u32(0..first), last)];
        let edges = base.graph().edges().chain(ends).chain((first..last).map(|v| (v, v + 1)));
        let graph = Graph::from_edges(last as usize + 1, edges).unwrap();
        let (mut protected, mut demands) = (base.instance.protected().to_vec(), base.demands);
        protected.resize(last as usize + 1, false);
        demands.resize(last as usize + 1, Demand::Nothing);
        let mut instance = Instance::with_flags(graph, protected);
        if let Some(costs) = base.instance.costs() {
            let (usual, odd_one) = (rng.u64(1..4), rng.u32(first..=2 * last));
            let links = (first..=last).map(|v| usual + u64::from(v == odd_one));
            instance.set_costs(costs.iter().map(|cost| cost % 5).chain(links).collect()).unwrap();
        }
        Annotated { instance, demands }
    };
    check_rule(Rule::Chain, with_chain, chains::shorten);
}

#[test]
fn the_fringe_keeps_the_optimum() {
    for widest in [2, 3] {
        check_rule(Rule::Fringe, any, |work| {
            work.follow(&settle_fringe(work.annotated, widest, Limits::NONE));
        });
    }
}

#[test]
fn all_rules_together_keep_the_optimum_and_reach_a_fixed_point() {
    for seed in 0..4000 {
        let annotated = Annotated::random(&mut Rng::with_seed(seed), 18);
        let depth = [Depth::NO_TABLES, Depth::QUICK, Depth::DEEP][seed as usize % 3];
        let (rest, postsolve) = reduce(annotated.clone(), depth, &|| false);
        assert_safe(&annotated, &rest, &postsolve, seed);
        let (_, changed) = round(&rest, &mut postsolve.clone(), |work| simplify(work, &|| false));
        assert!(!changed, "seed {seed}");
    }
}

#[test]
fn paths_and_rings_of_any_length_vanish() {
    for n in (4..40).chain([200_001]) {
        for (graph, optimum) in [(path(n), n / 4), (cycle(n), n.div_ceil(4))] {
            let annotated = Annotated::plain(graph.into());
            let (rest, postsolve) = reduce(annotated.clone(), Depth::QUICK, &|| false);
            assert_eq!((rest.demands.len(), postsolve.cost()), (0, optimum as usize));
            assert_eq!(annotated.instance.check_cover(&postsolve.apply([])), Ok(()));
        }
    }
}
