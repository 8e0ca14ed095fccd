//! One compression step: the choice of Y in both forms, and cut short.

use super::{proven_cover, with_region};
use crate::graph::{Graph, Instance, Vertex, flags};
use crate::solve::four::compression::choice::{Chooser, OldCover};
use crate::solve::four::compression::form::{Bits, Sparse};
use crate::solve::four::compression::{Form, Node, Region, Run};
use crate::solve::model::{Fix, Meter, Stopped};
use crate::testing::{Rng, brute_force, random_instance};

fn without(instance: &Instance, v: Vertex) -> Instance {
    let edges = instance.graph().edges().filter(|&(a, b)| a != v && b != v);
    let graph = Graph::from_edges(instance.graph().vertex_count(), edges).unwrap();
    Instance::with_flags(graph, instance.protected().to_vec())
}

fn search(graph: impl Form, old: &OldCover) -> Result<Option<Vec<Vertex>>, Stopped> {
    Chooser::new(graph, old, &mut Run::default()).search(&[])
}

/// Searches in short runs, each of one choice that an earlier run left open.
fn search_in_runs(region: &Region<'_>, old: &OldCover, rng: &mut Rng) -> Option<Vec<Vertex>> {
    let mut open: Vec<Vec<Fix>> = vec![Vec::new()];
    while let Some(choice) = open.pop() {
        let meter = &Meter::up_to(1 << rng.u32(6..16), &|| false);
        let found =
            Sparse::new(region, meter).map_err(|Stopped| vec![Vec::new()]).and_then(|graph| {
                let run = &mut Run::default();
                let mut chooser = Chooser::new(graph, old, run);
                chooser.search(&choice).map_err(|Stopped| chooser.open_choices())
            });
        match found {
            Ok(None) => {}
            Ok(cover) => return cover,
            Err(further) => open.extend(further.iter().map(|more| [&choice[..], more].concat())),
        }
    }
    None
}

#[test]
fn finds_a_smaller_cover_exactly_when_there_is_one() {
    let mut verdicts = [0; 3];
    for seed in 0..2500 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_instance(rng, 22);
        let pivot = rng.u32(instance.graph().vertices());
        if instance.is_protected(pivot) {
            continue;
        }
        let rest = proven_cover(&without(&instance, pivot));
        let can_shrink = brute_force(&instance) == Some(rest.len());
        with_region(&instance, |region, meter| {
            let others: Vec<_> = rest.iter().map(|&v| region.number(v)).collect();
            let is_other = flags(region.len(), &others);
            let old = OldCover { pivot: region.number(pivot), others, is_other };
            let effort = rng.u64(0..2000);
            let finished = [
                search(Bits::<1>::new(region, meter).unwrap(), &old),
                search(Sparse::new(region, meter).unwrap(), &old),
                Ok(search_in_runs(region, &old, rng)),
            ];
            let short = &Meter::up_to(effort, &|| false);
            let hurried = Sparse::new(region, short).and_then(|graph| search(graph, &old));
            verdicts[if hurried.is_ok() { usize::from(can_shrink) } else { 2 }] += 1;
            for found in finished.map(Result::unwrap).into_iter().chain(hurried) {
                assert_eq!(found.is_some(), can_shrink, "seed {seed}");
                if let Some(cover) = found {
                    let cover: Vec<_> = cover.iter().map(|&v| region.names()[v as usize]).collect();
                    assert_eq!((instance.check_cover(&cover), cover.len()), (Ok(()), rest.len()));
                }
            }
        });
    }
    assert!(verdicts.iter().all(|&count| count >= 100), "{verdicts:?}");
}

#[test]
fn the_bounds_never_rule_out_the_optimum() {
    /// Whether it took conflicts to rule out one cut fewer.
    fn check(graph: impl Form, optimum: usize) -> bool {
        let mut node = Node::new(graph, optimum);
        assert_eq!(node.is_hopeless(), Ok(false));
        node.limit = optimum.saturating_sub(1);
        node.packing_bound(usize::MAX).unwrap() < optimum && node.is_hopeless().unwrap()
    }
    let mut by_conflicts = 0;
    for seed in 0..6000 {
        let instance = random_instance(&mut Rng::with_seed(seed), 22);
        let optimum = brute_force(&instance).unwrap();
        with_region(&instance, |region, meter| {
            by_conflicts += usize::from(check(Bits::<1>::new(region, meter).unwrap(), optimum));
            by_conflicts += usize::from(check(Sparse::new(region, meter).unwrap(), optimum));
        });
    }
    assert!(by_conflicts >= 1000, "{by_conflicts}");
}
