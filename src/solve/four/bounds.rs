//! First lower bounds, in near-linear time: disjoint paths, and disjoint cliques.

use std::cmp::Reverse;

use super::annotated::{Annotated, Demand};
use super::residual::Residual;
use crate::graph::{Cost, Instance, Splitter, Vertex, flags};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::cliques::disjoint_cliques;
use crate::solve::model::Meter;

/// A dear vertex pays for at most this many paths, each of which scans its neighbours.
const MOST_PATHS: usize = 8;
/// Protected vertices serve in many paths, so the longest lists would be scanned too often.
const MOST_SCANNED: usize = 256;

/// Lets vertices stay, those of low degree first. Whenever one completes a path, the least cost
/// that is left on the path is counted and taken off its vertices, unless they are protected.
/// Those with none left are used up. If it is over first, the paths so far count.
pub(crate) fn packing_bound(instance: &Instance, meter: &Meter<'_>) -> Cost {
    let mut order = instance.graph().by_degree();
    order.sort_by_key(|&v| !instance.is_protected(v));
    let mut residual = Residual::empty(instance);
    // Without costs, one path uses a vertex up.
    let mut left: Vec<u64> = instance.costs().unwrap_or_default().to_vec();
    let mut bound = 0;
    for v in order {
        if meter.spend(1 + instance.graph().degree(v)).is_err() {
            break;
        }
        for _ in 0..MOST_PATHS {
            let path = (!residual.try_add(v)).then(|| path_through(instance, &residual, v));
            let Some(others) = path.flatten() else { break };
            let others = others.into_iter().take(instance.path_vertices() - 1);
            let free = others.chain([v]).filter(|&u| !instance.is_protected(u));
            let left_on = |left: &[u64], u: Vertex| left.get(u as usize).copied().unwrap_or(1);
            let least = free.clone().map(|u| left_on(&left, u)).min().unwrap_or(0);
            let is_used_up = left_on(&left, v) == least;
            bound += least as Cost;
            for u in free {
                if u != v && left_on(&left, u) == least {
                    residual.remove(u);
                }
                if let Some(left) = left.get_mut(u as usize) {
                    *left -= least;
                }
            }
            if is_used_up {
                break;
            }
        }
    }
    bound
}

/// Vertices that stay and make a path with `v`. A shorter path has only the first of them.
fn path_through(instance: &Instance, residual: &Residual<'_>, v: Vertex) -> Option<[Vertex; 3]> {
    let around = |u: Vertex| {
        let most = if instance.is_protected(u) { MOST_SCANNED } else { usize::MAX };
        let neighbours = instance.graph().neighbours(u).iter().copied().take(most);
        neighbours.filter(|&w| residual.contains(w))
    };
    if instance.path_vertices() < 4 {
        let mut near = residual.around(v);
        let a = near.next()?;
        return Some([a, near.next().or(residual.only_neighbour(a)).unwrap_or(a), a]);
    }
    let mut near = residual.around(v).filter(|&a| residual.degree(a) > 0).take(2);
    near.find_map(|a| {
        around(a).take(2).find_map(|b| {
            let before = residual.around(v).find(|&c| c != a && c != b);
            Some([a, b, before.or_else(|| around(b).find(|&c| c != a))?])
        })
    })
}

/// A bound for dense graphs: of each of some disjoint cliques at most three vertices stay, and
/// fewer if they bear demands or have protected neighbours. The rest of the graph adds its
/// packing. `None` if it is over first.
pub(crate) fn clique_bound(annotated: &Annotated, meter: &Meter<'_>) -> Option<Cost> {
    let instance = &annotated.instance;
    let cliques =
        disjoint_cliques(instance, &Adjacency::new(annotated.graph()), 4..=usize::MAX, meter)?;
    let least_cut = |clique| instance.cost_of(clique) - most_staying(annotated, clique);
    let bound: Cost = cliques.iter().map(least_cut).sum();
    let in_clique = flags(annotated.demands.len(), cliques.items());
    let rest: Vec<Vertex> =
        annotated.graph().vertices().filter(|&v| !in_clique[v as usize]).collect();
    meter.spend(4 * annotated.graph().size()).ok()?;
    let rest = annotated.induced(&mut Splitter::new(instance), &rest).spelled_out();
    Some(bound + packing_bound(&rest, meter))
}

/// The most that can stay of a clique without protected vertices: a triangle; a leaf and its
/// centre; two corners, if the third is the only protected neighbour of both; or one vertex.
fn most_staying(annotated: &Annotated, clique: &[Vertex]) -> Cost {
    let instance = &annotated.instance;
    let (mut leaves, mut centres, mut corners) = (vec![0; 3], vec![0], Vec::new());
    for &v in clique {
        let mut anchors =
            annotated.graph().neighbours(v).iter().filter(|&&u| instance.is_protected(u));
        match (annotated.demand(v), anchors.next(), anchors.next()) {
            (Demand::Nothing, None, _) => leaves.push(instance.cost(v)),
            (Demand::Nothing, Some(&anchor), None) => {
                corners.push((anchor, Reverse(instance.cost(v))))
            }
            (Demand::Nothing | Demand::Centre, ..) => centres.push(instance.cost(v)),
            _ => {}
        }
    }
    leaves.sort_unstable_by_key(|&cost| Reverse(cost));
    let alone = clique.iter().map(|&v| instance.cost(v));
    if annotated.has_pairs() {
        return alone.fold(leaves[0] + leaves[1], Cost::max);
    }
    corners.sort_unstable();
    let centre =
        centres.into_iter().chain(corners.iter().map(|corner| corner.1.0)).max().unwrap_or(0);
    let pairs = corners.array_windows().filter(|[a, b]| a.0 == b.0).map(|[a, b]| a.1.0 + b.1.0);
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
            let (bound, optimum) =
                (packing_bound(&instance, &Meter::endless()), brute_force(&instance).unwrap());
            assert!(bound <= optimum && optimum <= 4 * bound, "seed {seed}");
        }
    }

    #[test]
    fn the_clique_bound_is_true_and_often_the_better() {
        let mut better = 0;
        for seed in 0..6000 {
            let annotated = Annotated::random(&mut Rng::with_seed(seed), 14);
            let bound = clique_bound(&annotated, &Meter::endless()).unwrap();
            assert!(bound <= annotated.optimum(), "seed {seed}");
            better +=
                usize::from(bound > packing_bound(&annotated.spelled_out(), &Meter::endless()));
        }
        assert!(better > 50, "{better}");
    }
}
