//! Patches: regions that share no vertex, for graphs too large to relax whole. A cover of the whole
//! covers each patch, so their bounds add up.

use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;

use super::arcs::Arcs;
use super::reduce::reduce;
use super::relaxation::Root;
use super::tables::Decomposition;
use super::tuning::{FRINGE_EFFORT, FRINGE_WIDTH, PATCH_ROUNDS};
use crate::graph::{Cost, Graph, Instance, Lists};
use crate::solve::model::Meter;

/// Grows patches of up to `most` vertices breadth first, each from the rim of an earlier one.
pub(super) fn lay(graph: &Graph, most: usize, rng: &mut Rng) -> Lists {
    let (mut patches, mut is_free) = (Lists::default(), vec![true; graph.vertex_count()]);
    let mut seeds: VecDeque<_> = graph.vertices().collect();
    seeds.rotate_left(rng.usize(..graph.vertex_count().max(1)));
    let mut queue = VecDeque::new();
    while let Some(seed) = queue.pop_back().or_else(|| seeds.pop_front()) {
        let (mut patch, mut rim) = (Vec::new(), VecDeque::from([seed]));
        while let Some(v) = rim.pop_front_if(|_| patch.len() < most) {
            if std::mem::take(&mut is_free[v as usize]) {
                patch.push(v);
                rim.extend(graph.neighbours(v).iter().filter(|&&u| is_free[u as usize]));
            }
        }
        rim.into_iter().for_each(|v| queue.push_front(v));
        if !patch.is_empty() {
            patches.push(patch);
        }
    }
    patches
}

/// The optimum of a patch if its tables are cheap, and else the relaxation's bound.
pub(super) fn bound(patch: &Instance, memory: usize, meter: &Meter<'_>) -> Cost {
    let (rest, postsolve) = reduce(patch, meter);
    let arcs = Arc::new(Arcs::new(&rest));
    let cheap = &meter.within(FRINGE_EFFORT * rest.graph().size() as u64);
    let filled = Decomposition::new(&rest, FRINGE_WIDTH, cheap).fill(&rest, &arcs, memory, cheap);
    meter.charge(cheap.spent() as usize);
    let mut bound = filled.bound;
    if !filled.is_whole
        && Root::least_bytes(&rest) <= memory
        && let Some(mut root) = Root::new(&rest.into(), &arcs, meter)
    {
        for _ in (0..PATCH_ROUNDS).take_while(|_| meter.check().is_ok()) {
            bound = bound.max(root.improve(Cost::MAX, memory, meter));
        }
    }
    postsolve.cost() + bound
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Splitter;
    use crate::solve::model::are_disjoint;
    use crate::solve::{Options, solve};
    use crate::testing::any_length::{optimum, random_instance};
    use crate::testing::grid;

    #[test]
    fn the_bounds_of_any_patches_sum_to_a_true_bound() {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 14);
            let patches = lay(instance.graph(), rng.usize(1..15), rng);
            assert!(
                are_disjoint(&patches, &instance) && patches.total() == instance.protected().len()
            );
            let mut splitter = Splitter::new(&instance);
            let own = |patch| bound(&splitter.induced(patch), 1 << 30, &Meter::endless());
            assert!(patches.iter().map(own).sum::<Cost>() <= optimum(&instance), "seed {seed}");
        }
    }

    #[test]
    fn patches_bound_a_strip_whose_relaxation_does_not_fit() {
        let mut instance = Instance::from(grid(3000, 2));
        instance.set_path_vertices(5).unwrap();
        let without = ["reductions", "treewidth", "maxsat", "local-search"].map(Into::into).into();
        let options =
            Options { without, memory_limit: 2 << 20, budget: Some(1900), ..Options::default() };
        let solution = solve(&instance, &options).unwrap();
        assert!((1901..=2000).contains(&solution.lower_bound), "{}", solution.lower_bound);
        assert_eq!(solution.stats.finished_by.as_deref(), Some("patches"));
    }
}
