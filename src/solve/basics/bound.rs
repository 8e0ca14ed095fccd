//! First lower bounds, in near-linear time: disjoint 4-paths, and disjoint cliques.

use std::cmp::Reverse;

use super::adjacency::Adjacency;
use super::marked::{Demand, Marked};
use super::poll::Poll;
use super::remainder::Remainder;
use crate::graph::{Cost, Instance, Lists, Splitter, Vertex, flags};

/// Of a sample of this many candidates, a clique takes the one that is adjacent to most others.
const SAMPLES: usize = 6;
/// A dear vertex pays for at most this many paths, each of which scans its neighbours.
const MOST_PATHS: usize = 8;
/// Protected vertices serve in many paths, so the longest lists would be scanned too often.
const MOST_SCANNED: usize = 256;

/// Lets vertices stay, those of low degree first. Whenever one completes a path, the least cost
/// that is left on the path is counted and taken off its vertices, unless they are protected.
/// Those with none left are used up. If it is over first, the paths so far count.
pub(crate) fn packing_bound(instance: &Instance, poll: &mut Poll<'_>) -> Cost {
    let mut order = instance.graph().by_degree();
    order.sort_by_key(|&v| !instance.is_protected(v));
    let mut remainder = Remainder::empty(instance.graph());
    // Without costs, one path uses a vertex up.
    let mut left: Vec<u64> = instance.costs().unwrap_or_default().to_vec();
    let mut bound = 0;
    for v in order {
        if poll.spend(1 + instance.graph().degree(v)).is_none() {
            break;
        }
        for _ in 0..MOST_PATHS {
            let path = (!remainder.try_add(v)).then(|| path_through(instance, &remainder, v));
            let Some([a, b, c]) = path.flatten() else { break };
            let free = [a, b, c, v].into_iter().filter(|&u| !instance.is_protected(u));
            let left_on = |left: &[u64], u: Vertex| left.get(u as usize).copied().unwrap_or(1);
            let least = free.clone().map(|u| left_on(&left, u)).min().unwrap_or(0);
            let is_used_up = left_on(&left, v) == least;
            bound += least as Cost;
            for u in free {
                if u != v && left_on(&left, u) == least {
                    remainder.remove(u);
                }
                left.get_mut(u as usize).into_iter().for_each(|left| *left -= least);
            }
            if is_used_up {
                break;
            }
        }
    }
    bound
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
            poll.spend(8 * (SAMPLES * SAMPLES + candidates.len()))?;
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
        if clique.len() > 3 {
            clique.iter().for_each(|&v| taken[v as usize] = true);
            clique.sort_unstable();
            cliques.push(clique.iter().copied());
        }
    }
    Some(cliques)
}

/// A bound for dense graphs: of each of some disjoint cliques at most three vertices stay, and
/// fewer if they bear demands or have protected neighbours. The rest of the graph adds its
/// packing. `None` if it is over first.
pub(crate) fn clique_bound(marked: &Marked, poll: &mut Poll<'_>) -> Option<Cost> {
    let instance = &marked.instance;
    let cliques = disjoint_cliques(instance, &Adjacency::new(marked.graph()), usize::MAX, poll)?;
    let bound: Cost =
        cliques.iter().map(|clique| instance.cost_of(clique) - most_staying(marked, clique)).sum();
    let in_clique = flags(marked.demands.len(), cliques.items());
    let rest: Vec<Vertex> = marked.graph().vertices().filter(|&v| !in_clique[v as usize]).collect();
    poll.spend(4 * marked.graph().size())?;
    let rest = marked.induced(&mut Splitter::new(instance), &rest).spelled_out();
    Some(bound + packing_bound(&rest, poll))
}

/// The most that can stay of a clique without protected vertices: a triangle; a leaf and its
/// centre; two corners, if the third is the only protected neighbour of both; or one vertex.
fn most_staying(marked: &Marked, clique: &[Vertex]) -> Cost {
    let instance = &marked.instance;
    let (mut leaves, mut centres, mut corners) = (vec![0; 3], vec![0], Vec::new());
    for &v in clique {
        let mut anchors =
            marked.graph().neighbours(v).iter().filter(|&&u| instance.is_protected(u));
        match (marked.demand(v), anchors.next(), anchors.next()) {
            (Demand::Nothing, None, _) => leaves.push(instance.cost(v)),
            (Demand::Nothing, Some(&anchor), None) => {
                corners.push((anchor, Reverse(instance.cost(v))))
            }
            (Demand::Nothing | Demand::Centre, ..) => centres.push(instance.cost(v)),
            _ => {}
        }
    }
    leaves.sort_unstable_by_key(|&cost| Reverse(cost));
    corners.sort_unstable();
    let centre =
        centres.into_iter().chain(corners.iter().map(|corner| corner.1.0)).max().unwrap_or(0);
    let pairs = corners.array_windows().filter(|[a, b]| a.0 == b.0).map(|[a, b]| a.1.0 + b.1.0);
    let alone = clique.iter().map(|&v| instance.cost(v));
    pairs.chain(alone).fold((leaves[0] + leaves[1] + leaves[2]).max(centre + leaves[0]), Cost::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, brute_force, cost_some, random_instance};

    #[test]
    fn lies_between_a_quarter_of_the_optimum_and_the_optimum() {
        for seed in 0..6000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 14);
            let instance = cost_some(rng, instance);
            let (bound, optimum) = (
                packing_bound(&instance, &mut Poll::new(&|| false)),
                brute_force(&instance).unwrap(),
            );
            assert!(bound <= optimum && optimum <= 4 * bound, "seed {seed}");
        }
    }

    #[test]
    fn the_clique_bound_is_true_and_often_the_better() {
        let mut better = 0;
        for seed in 0..6000 {
            let marked = Marked::random(&mut Rng::with_seed(seed), 14);
            let bound = clique_bound(&marked, &mut Poll::new(&|| false)).unwrap();
            assert!(bound <= marked.optimum(), "seed {seed}");
            better += usize::from(
                bound > packing_bound(&marked.spelled_out(), &mut Poll::new(&|| false)),
            );
        }
        assert!(better > 50, "{better}");
    }
}
