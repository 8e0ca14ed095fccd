//! Large and deep input.

use super::{proven_cover, with_region};
use crate::graph::{Graph, Instance, Vertex};
use crate::solve::four::compression::form::Sparse;
use crate::solve::four::compression::{Disjoint, Node, Run, Setting, start};
use crate::solve::four::greedy::greedy_cover;
use crate::solve::model::Incumbent;
use crate::testing::shapes::{Builder, planted};
use crate::testing::{Rng, brute_force, cycle, path, random_instance};

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(128 << 10).spawn(test).unwrap().join().unwrap();
}

/// The cover that the disjoint search finds within `limit`, checked.
fn disjoint_cover(instance: &Instance, limit: usize) -> Option<usize> {
    with_region(instance, |region, meter| {
        let run = &mut Run::default();
        let mut search = Disjoint::new(Node::new(Sparse::new(region, meter).unwrap(), limit), run);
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
        let incumbent = Incumbent::unaided(&ring);
        incumbent.offer_cover(&greedy_cover(&ring));
        start(&incumbent, Setting::Aided, 400_000_000);
        assert!(incumbent.lower() <= 250_001 && incumbent.upper() == 250_001);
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
