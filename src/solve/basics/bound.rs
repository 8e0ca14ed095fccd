//! First lower bounds, in near-linear time: disjoint 4-paths, and disjoint cliques.

use std::cmp::Reverse;

use super::adjacency::Adjacency;
use super::marked::{Demand, Marked};
use super::poll::Poll;
use super::remainder::Remainder;
use crate::graph::{Cost, Instance, Lists, Splitter, Vertex, flags};

/// A clique takes the candidate that is adjacent to most of a sample of this many others.
const SAMPLES: usize = 8;
/// Protected vertices serve in many paths, so the longest lists would be scanned too often.
const MOST_SCANNED: usize = 256;

/// Lets vertices stay, those of low degree first. Whenever one completes a path, the path is
/// counted, and its vertices are used up unless they are protected.
pub(crate) fn packing_bound(instance: &Instance) -> usize {
    let mut order = instance.graph().by_degree();
    order.sort_by_key(|&v| !instance.is_protected(v));
    let mut remainder = Remainder::empty(instance.graph());
    let mut paths = 0;
    for v in order {
        if remainder.try_add(v) {
            continue;
        }
        if let Some(path) = path_through(instance, &remainder, v) {
            paths += 1;
            for u in path.into_iter().filter(|&u| !instance.is_protected(u)) {
                remainder.remove(u);
            }
        }
    }
    paths
}

/// Three vertices that stay and make a path with `v`.
fn path_through(instance: &Instance, remainder: &Remainder<'_>, v: Vertex) -> Option<[Vertex; 3]> {
    let around = |u: Vertex| {
        let most = if instance.is_protected(u) { MOST_SCANNED } else { usize::MAX };
        let neighbours = instance.graph().neighbours(u).iter().copied().take(most);
        neighbours.filter(|&w| remainder.contains(w))
    };
    let mut near = remainder.around(v).filter(|&a| remainder.degree(a) > 0).take(2);
    near.find_map(|a| {
        around(a).take(2).find_map(|b| {
            let before = remainder.around(v).find(|&c| c != a && c != b);
            Some([a, b, before.or_else(|| around(b).find(|&c| c != a))?])
        })
    })
}

/// Disjoint cliques of four or more vertices that can be cut, none larger than `largest`.
/// `None` if it is over first.
pub(crate) fn disjoint_cliques(
    instance: &Instance,
    adjacency: &Adjacency,
    largest: usize,
    poll: &mut Poll<'_>,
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
        poll.spend(4 + graph.degree(first))?;
        while clique.len() + candidates.len() > 3 && clique.len() < largest {
            poll.spend(4 * SAMPLES * candidates.len())?;
            let sample = candidates.iter().step_by(candidates.len().div_ceil(SAMPLES).max(1));
            let friends = |&u: &Vertex| {
                let is_friend = |&&w: &&Vertex| w == u || adjacency.has_edge(graph, u, w);
                (sample.clone().filter(is_friend).count(), Reverse(graph.degree(u)))
            };
            let Some(next) = candidates.iter().copied().max_by_key(friends) else { break };
            clique.push(next);
            candidates.retain(|&u| adjacency.has_edge(graph, next, u));
        }
        if clique.len() > 3 {
            clique.iter().for_each(|&v| taken[v as usize] = true);
            clique.sort_unstable();
            cliques.push(clique.iter().copied());
        }
    }
    Some(cliques)
}

/// A bound for dense graphs: of each of some disjoint cliques at most three vertices stay, and
/// fewer if they bear demands. The rest of the graph adds its packing. `None` if it is over first.
pub(crate) fn clique_bound(marked: &Marked, poll: &mut Poll<'_>) -> Option<Cost> {
    let instance = &marked.instance;
    let cliques = disjoint_cliques(instance, &Adjacency::new(marked.graph()), usize::MAX, poll)?;
    let mut bound = 0;
    for clique in cliques.iter() {
        let dearest = |demand: Demand| {
            let bearers = clique.iter().filter(|&&v| marked.demand(v) == demand);
            let mut costs: Vec<Cost> = bearers.map(|&v| instance.cost(v)).chain([0; 3]).collect();
            costs.sort_unstable_by_key(|&cost| Reverse(cost));
            costs
        };
        let [plain, centres, alone] = [Demand::Nothing, Demand::Centre, Demand::Alone].map(dearest);
        let staying = (plain[0] + plain[1] + plain[2]).max(centres[0] + plain[0]).max(alone[0]);
        bound += instance.cost_of(clique) - staying;
    }
    let in_clique = flags(marked.demands.len(), cliques.items());
    let rest: Vec<Vertex> = marked.graph().vertices().filter(|&v| !in_clique[v as usize]).collect();
    poll.spend(4 * marked.graph().size())?;
    Some(bound + packing_bound(&marked.induced(&mut Splitter::new(instance), &rest).spelled_out()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, brute_force, random_instance};

    #[test]
    fn lies_between_a_quarter_of_the_optimum_and_the_optimum() {
        for seed in 0..3000 {
            let instance = random_instance(&mut Rng::with_seed(seed), 14);
            let (bound, optimum) = (packing_bound(&instance), brute_force(&instance).unwrap());
            assert!(bound <= optimum && optimum <= 4 * bound, "seed {seed}");
        }
    }

    #[test]
    fn the_clique_bound_is_true_and_often_the_better() {
        let mut better = 0;
        for seed in 0..3000 {
            let marked = Marked::random(&mut Rng::with_seed(seed), 14);
            let bound = clique_bound(&marked, &mut Poll::new(&|| false)).unwrap();
            assert!(bound <= marked.optimum(), "seed {seed}");
            better += usize::from(bound > packing_bound(&marked.spelled_out()));
        }
        assert!(better > 100, "{better}");
    }
}
