//! Large and deep input.

use std::time::Duration;

use super::instances::Builder;
use super::{proven_cover, with_region};
use crate::graph::{Graph, Instance, Vertex};
use crate::solve::Stop;
use crate::solve::engines::compression::disjoint::Disjoint;
use crate::solve::engines::compression::form::Sparse;
use crate::solve::engines::compression::node::Node;
use crate::solve::engines::compression::start;
use crate::solve::engines::compression::tally::Tally;
use crate::solve::engines::search::Search;
use crate::testing::{Rng, brute_force, cycle, grid, path, random_instance};

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(128 << 10).spawn(test).unwrap().join().unwrap();
}

/// The cover that the disjoint search finds within `limit`, checked.
fn disjoint_cover(instance: &Instance, limit: usize) -> Option<usize> {
    with_region(instance, |region, meter| {
        let tally = &mut Tally::default();
        let mut search =
            Disjoint::new(Node::new(Sparse::new(region, meter).unwrap(), limit), tally);
        search.solve().unwrap().then(|| {
            let names = search.node.cover.iter().map(|&v| region.names()[v as usize]);
            assert_eq!(instance.check_cover(&names.collect::<Vec<_>>()), Ok(()));
            search.node.cover.len()
        })
    })
}

#[test]
fn a_million_vertices_in_a_row_need_no_deep_stack() {
    on_a_small_stack(|| {
        assert_eq!(proven_cover(&path(1_000_000).into()).len(), 250_000);
        let ring = cycle(1_000_001).into();
        let search = Search::unaided(&ring);
        start(&search, 400_000_000);
        assert!(search.lower() <= 250_001 && search.upper() == 250_001);
    });
}

#[test]
fn a_thousand_nested_rules_need_no_deep_stack() {
    on_a_small_stack(|| {
        let kept = (0..4000).map(|v| v % 4 == 0).collect();
        assert_eq!(disjoint_cover(&Instance::with_flags(path(4000), kept), 1000), Some(1000));
    });
}

/// The later rules ask whether the two hubs are adjacent, once for each tip.
#[test]
fn a_connector_may_share_a_huge_star() {
    for joins_centre in [false, true] {
        let mut builder = Builder::default();
        let star = builder.star(200_000);
        builder.add(true, &star[usize::from(!joins_centre)..]);
        assert_eq!(disjoint_cover(&builder.build(), 1), Some(1));
    }
}

/// Twelve hubs, each piece of the rest joined to `links` of them.
fn planted(rng: &mut Rng, most_tips: usize, links: usize) -> Instance {
    let mut builder = Builder::default();
    let hubs: Vec<Vertex> = (0..12).map(|_| builder.add(false, &[])).collect();
    let mut count = hubs.len();
    while count < 20_000 {
        let star = builder.star(rng.usize(1..=most_tips));
        for _ in 0..links {
            builder.add(false, &[star[0], hubs[rng.usize(0..12)]]);
        }
        count += star.len() + links;
    }
    builder.shuffled(rng)
}

#[test]
fn proves_a_small_cover_of_a_large_graph() {
    for (most_tips, links) in [(2, 1), (4, 12), (500, 3)] {
        let instance = planted(&mut Rng::with_seed(1), most_tips, links);
        assert_eq!(proven_cover(&instance).len(), 12);
    }
}

#[test]
fn surplus_leaves_do_not_change_the_optimum() {
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let core = random_instance(rng, 12);
        let (mut edges, mut protected): (Vec<_>, _) =
            (core.graph().edges().collect(), core.protected().to_vec());
        for _ in 0..3 {
            let v = rng.u32(core.graph().vertices());
            for _ in 0..rng.u32(1..8) {
                edges.push((v, protected.len() as Vertex));
                protected.push(rng.u32(0..8) == 0);
            }
        }
        let graph = Graph::from_edges(protected.len(), edges).unwrap();
        let instance = Instance::with_flags(graph, protected);
        if let Some(optimum) = brute_force(&instance) {
            assert_eq!(proven_cover(&instance).len(), optimum, "seed {seed}");
        }
    }
}

#[test]
fn a_time_limit_leaves_a_cover_and_a_bound() {
    for side in [12, 300] {
        let instance = Instance::from(grid(side, side));
        let stop = Stop::default().child(Some(Duration::from_millis(300)));
        let all = instance.graph().vertices().collect();
        let search = Search::new(&instance, all, 0, &stop, &|_| {});
        start(&search, u64::MAX);
        assert_eq!(instance.check_cover(&search.cover()), Ok(()));
        assert!(search.lower() < search.upper());
    }
}
