//! Disjoint cliques, found greedily.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::adjacency::Adjacency;
use crate::graph::{Instance, Lists, Vertex};
use crate::solve::model::Meter;

/// Of a sample of this many candidates, a clique takes the one that is adjacent to most others.
const SAMPLES: usize = 6;

/// Disjoint cliques of vertices that can be cut, of the given `sizes`. `None` if it is over first.
pub(crate) fn disjoint_cliques(
    instance: &Instance,
    adjacency: &Adjacency,
    sizes: RangeInclusive<usize>,
    meter: &Meter<'_>,
) -> Option<Lists> {
    let graph = instance.graph();
    let mut taken = instance.protected().to_vec();
    let (mut cliques, mut clique, mut candidates) = (Lists::default(), Vec::new(), Vec::new());
    for first in graph.by_degree() {
        if taken[first as usize] {
            continue;
        }
        clique.splice(.., [first]);
        candidates
            .splice(.., graph.neighbours(first).iter().copied().filter(|&u| !taken[u as usize]));
        meter.spend(4 + graph.degree(first)).ok()?;
        while clique.len() + candidates.len() >= *sizes.start() && clique.len() < *sizes.end() {
            meter.spend(8 * (SAMPLES * SAMPLES + candidates.len())).ok()?;
            let sample =
                candidates.iter().copied().step_by(candidates.len().div_ceil(SAMPLES).max(1));
            let friends = |&u: &Vertex| {
                let is_friend = |&w: &Vertex| w == u || adjacency.has_edge(graph, u, w);
                (sample.clone().filter(is_friend).count(), Reverse(graph.degree(u)))
            };
            let Some(next) = sample.clone().max_by_key(friends) else { break };
            clique.push(next);
            candidates.retain(|&u| adjacency.has_edge(graph, next, u));
        }
        if sizes.contains(&clique.len()) {
            clique.iter().for_each(|&v| taken[v as usize] = true);
            clique.sort_unstable();
            cliques.push(clique.iter().copied());
        }
    }
    Some(cliques)
}
