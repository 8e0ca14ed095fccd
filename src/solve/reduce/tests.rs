use super::*;
use crate::graph::{Graph, Instance};
use crate::solve::basics::greedy::greedy_cover;
use crate::testing::{Rng, cycle, path, random_graph};

/// Checks that what `rules` leave has the same optimum, and that its covers lift.
fn assert_safe(marked: &Marked, rest: &Marked, lift: &Lift, seed: u64) {
    assert_eq!(rest.optimum() + lift.cost(), marked.optimum(), "seed {seed}: {marked:?}");
    let cover = greedy_cover(&rest.spelled_out());
    let lifted = lift.apply(cover.iter().copied());
    assert_eq!(marked.spelled_out().check_cover(&lifted), Ok(()), "seed {seed}");
    assert_eq!(lifted.len(), cover.len() + lift.size(), "seed {seed}");
    let costs = [marked.instance.cost_of(&lifted), rest.instance.cost_of(&cover) + lift.cost()];
    assert_eq!(costs[0], costs[1], "seed {seed}");
    let [cut, kept] = lift.decisions(rest);
    assert!(cut.iter().all(|v| lifted.contains(v)), "seed {seed}");
    assert!(!kept.iter().any(|v| lifted.contains(v)), "seed {seed}");
}

fn check_rule(rule: Rule, make: impl Fn(&mut Rng) -> Marked, apply: impl Fn(&mut Workspace<'_>)) {
    let mut fired = 0;
    for seed in 0..8000 {
        let marked = make(&mut Rng::with_seed(seed));
        let mut lift = Lift::identity(marked.demands.len());
        let (rest, _) = round(&marked, &mut lift, &apply);
        assert_safe(&marked, &rest, &lift, seed);
        fired += lift.fired[rule as usize].min(1);
    }
    assert!(fired >= 100, "{rule:?} fired on {fired} instances");
}

fn any(rng: &mut Rng) -> Marked {
    Marked::random(rng, 12)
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
        Marked::random_on(rng, Graph::from_edges(count as usize, edges).unwrap())
    };
    check_rule(Rule::Twins, with_twins, twins::merge);
}

#[test]
fn chains_keep_the_optimum() {
    let with_chain = |rng: &mut Rng| {
        let base = Marked::random(rng, 7);
        let first = base.demands.len() as Vertex;
        let last = first + rng.u32(5..14);
        let ends = [(rng.u32(0..first), first), (rng.u32(0..first), last)];
        let edges = base.graph().edges().chain(ends).chain((first..last).map(|v| (v, v + 1)));
        let graph = Graph::from_edges(last as usize + 1, edges).unwrap();
        let (mut protected, mut demands) = (base.instance.protected().to_vec(), base.demands);
        protected.resize(last as usize + 1, false);
        demands.resize(last as usize + 1, crate::solve::basics::marked::Demand::Nothing);
        let mut instance = Instance::with_flags(graph, protected);
        if let Some(costs) = base.instance.costs() {
            let (usual, odd_one) = (rng.u64(1..4), rng.u32(first..=2 * last));
            let links = (first..=last).map(|v| usual + u64::from(v == odd_one));
            instance.set_costs(costs.iter().map(|cost| cost % 5).chain(links).collect()).unwrap();
        }
        Marked { instance, demands }
    };
    check_rule(Rule::Chain, with_chain, chains::shorten);
}

#[test]
fn the_fringe_keeps_the_optimum() {
    for widest in [2, 3] {
        check_rule(Rule::Fringe, any, |work| {
            work.follow(&settle_fringe(work.marked, widest, Limits::NONE));
        });
    }
}

#[test]
fn all_rules_together_keep_the_optimum_and_reach_a_fixed_point() {
    for seed in 0..4000 {
        let marked = Marked::random(&mut Rng::with_seed(seed), 18);
        let depth = [Depth::NO_TABLES, Depth::QUICK, Depth::DEEP][seed as usize % 3];
        let (rest, lift) = reduce(marked.clone(), depth, &|| false);
        assert_safe(&marked, &rest, &lift, seed);
        let (_, changed) = round(&rest, &mut lift.clone(), |work| simplify(work, &|| false));
        assert!(!changed, "seed {seed}");
    }
}

#[test]
fn paths_and_rings_of_any_length_vanish() {
    for n in (4..40).chain([200_001]) {
        for (graph, optimum) in [(path(n), n / 4), (cycle(n), n.div_ceil(4))] {
            let marked = Marked::plain(graph.into());
            let (rest, lift) = reduce(marked.clone(), Depth::QUICK, &|| false);
            assert_eq!((rest.demands.len(), lift.cost()), (0, optimum as usize));
            assert_eq!(marked.instance.check_cover(&lift.apply([])), Ok(()));
        }
    }
}
