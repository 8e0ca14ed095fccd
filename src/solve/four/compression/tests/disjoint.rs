//! The rules one at a time, and the disjoint search, in both forms.

use super::with_region;
use crate::graph::{Graph, Instance, Vertex};
use crate::solve::four::compression::form::Side::{Any, Free, Kept};
use crate::solve::four::compression::form::{Bits, Sparse};
use crate::solve::four::compression::rules::{Outcome, RULE_COUNT};
use crate::solve::four::compression::{Disjoint, Form, Node, Region, Run};
use crate::testing::shapes::{Builder, disjoint_instance};
use crate::testing::{Rng, brute_force};

/// The optimum of what is left of the graph. It fails if the kept vertices hold a path.
fn optimum(g: &impl Form) -> usize {
    let edges = g.vertices(Any).flat_map(|u| g.neighbours(u, Any).map(move |v| (u, v)));
    let mut instance = Instance::from(Graph::from_edges(64, edges).unwrap());
    g.vertices(Kept).for_each(|v| instance.protect(v).unwrap());
    brute_force(&instance).unwrap()
}

/// Applies rules down one random branch to the end, and checks each application.
fn audit<F: Form>(graph: F, rng: &mut Rng, fired: &mut [u32; RULE_COUNT]) {
    let mut before = optimum(&graph);
    let mut node = Node::new(graph, before + rng.usize(0..3));
    loop {
        node.branches.clear();
        let (rule, outcome) = node.apply_first_rule(0..RULE_COUNT).unwrap().unwrap();
        let name = Node::<F>::RULES[rule].0;
        fired[rule] += 1;
        match outcome {
            Outcome::No => return assert!(node.budget().is_none_or(|k| k < before)),
            Outcome::Yes => return assert_eq!(before, 0),
            Outcome::Changed => assert_eq!(optimum(&node.graph), before, "rule {name}"),
            Outcome::Recurse => {
                let sizes: Vec<usize> = node.branches.iter().map(<[Vertex]>::len).collect();
                let weight: f64 = sizes.iter().map(|&size| 1.619f64.powi(-(size as i32))).sum();
                assert!(weight < 1.0, "rule {name} branches {sizes:?}");
                let after = optima_of_branches(&mut node);
                let best = after.iter().zip(&sizes).map(|(rest, size)| rest + size).min();
                assert_eq!(best, Some(before), "rule {name}");
                let taken = rng.usize(..sizes.len());
                node.cut_branch(taken);
                before = after[taken];
            }
        }
    }
}

fn optima_of_branches(node: &mut Node<impl Form>) -> Vec<usize> {
    let start = node.checkpoint();
    let mut optima = Vec::new();
    for set in node.branches.clone().iter() {
        for &v in set {
            assert!(node.graph.is_in(v, Free), "a branch cuts free vertices, each once");
            node.cut(v);
        }
        optima.push(optimum(&node.graph));
        node.restore(&start);
    }
    optima
}

#[test]
fn every_rule_fires_keeps_the_optimum_and_branches_within_the_bound() {
    let mut fired = [[0; RULE_COUNT]; 2];
    for seed in 0..8000 {
        let rng = &mut Rng::with_seed(seed);
        with_region(&disjoint_instance(rng), |region, meter| {
            audit(Bits::<1>::new(region, meter).unwrap(), rng, &mut fired[0]);
            audit(Sparse::new(region, meter).unwrap(), rng, &mut fired[1]);
        });
    }
    assert!(fired.as_flattened().iter().all(|&times| times >= 20), "{fired:?}");
}

/// A star of six tips, joined in pairs to three stars of two, with a leaf beside each connector.
#[test]
fn rule_23_needs_the_branch_that_the_paper_lacks() {
    let mut builder = Builder::default();
    let large = builder.star(6);
    for pair in large[1..].chunks(2) {
        let small = builder.star(2);
        for (&tip, &across) in pair.iter().zip(&small[1..]) {
            builder.add(true, &[tip, across]);
            builder.add(true, &[tip]);
        }
    }
    with_region(&builder.build(), |region, meter| {
        let mut node = Node::new(Bits::<1>::new(region, meter).unwrap(), 7);
        assert_eq!(optimum(&node.graph), 7);
        let (rule, _) = node.apply_first_rule(0..RULE_COUNT).unwrap().unwrap();
        assert_eq!(Node::<Bits<'_, 1>>::RULES[rule].0, "23");
        let rests = optima_of_branches(&mut node);
        let totals = node.branches.iter().zip(rests).map(|(set, rest)| set.len() + rest);
        assert_eq!(totals.collect::<Vec<_>>(), [8, 8, 8, 8, 8, 8, 7]);
    });
}

/// Checks that the search needs exactly `optimum` cuts, and that its bound is no higher.
fn check_search(graph: impl Form, region: &Region<'_>, instance: &Instance, optimum: usize) {
    let run = &mut Run::default();
    let mut search = Disjoint::new(Node::new(graph, 0), run);
    assert!(search.node.packing_bound(usize::MAX).unwrap() <= optimum);
    let start = search.node.checkpoint();
    for limit in 0..=optimum {
        search.node.restore(&start);
        search.node.limit = limit;
        assert_eq!(search.solve(), Ok(limit == optimum));
    }
    let cover: Vec<_> = search.node.cover.iter().map(|&v| region.names()[v as usize]).collect();
    assert_eq!((instance.check_cover(&cover), cover.len()), (Ok(()), optimum));
}

#[test]
fn the_search_matches_brute_force() {
    for seed in 0..3000 {
        // Side by side, several instances exercise the split into components and wide bitsets.
        let rng = &mut Rng::with_seed(seed);
        let (mut edges, mut kept, mut optimum) = (Vec::new(), Vec::new(), 0);
        for _ in 0..rng.u32(1..=4) {
            let (part, first) = (disjoint_instance(rng), kept.len() as Vertex);
            edges.extend(part.graph().edges().map(|(u, v)| (first + u, first + v)));
            kept.extend(part.protected());
            optimum += brute_force(&part).unwrap();
        }
        let instance = Instance::with_flags(Graph::from_edges(kept.len(), edges).unwrap(), kept);
        with_region(&instance, |region, meter| {
            check_search(Bits::<4>::new(region, meter).unwrap(), region, &instance, optimum);
            check_search(Sparse::new(region, meter).unwrap(), region, &instance, optimum);
        });
    }
}
