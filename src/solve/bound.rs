//! A first lower bound, in linear time: 4-paths that share no vertex that can be cut.

use super::remainder::Remainder;
use crate::graph::{Instance, Vertex};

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
}
