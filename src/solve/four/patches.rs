//! Patches: connected regions that share no vertex, for graphs too large to treat whole.
//!
//! A cover of the whole covers each patch, so the patches' bounds add up to a bound. And where
//! the cover holds the patches apart, each can be solved anew. Both pay off in graphs like road
//! maps, where few edges leave a patch.

use fastrand::Rng;

use super::annotated::Annotated;
use super::narrow::{exact_if_narrow, solve_if_narrow};
use super::reduce::{Depth, reduce};
use super::relaxation::{BYTES_PER_EDGE, Root};
use super::treewidth::Limits;
use super::tuning::patches::{FIRST_SIZE, MOST_CROSSING, RELAXATION_ROUNDS, TABLE_WORK};
use crate::graph::{Cost, Graph, Lists, Splitter, Vertex, flags};
use crate::solve::algorithms::crossover::{crossover, recombine};
use crate::solve::model::{Incumbent, Interrupt, Meter, Stats};

/// The patches of pass number `pass`; none if they would not pay. `None` if no later pass would.
pub(crate) fn lay(
    incumbent: &Incumbent<'_>,
    pass: usize,
    memory: usize,
    rng: &mut Rng,
) -> Option<Lists> {
    let graph = incumbent.instance.graph();
    let edges = graph.edge_count();
    let size = Some(FIRST_SIZE << (2 * pass.min(8))).filter(|size| 2 * size <= edges)?;
    let cut = flags(graph.vertex_count(), &incumbent.cover());
    let (patches, patch_of) = partition(graph, &cut, size.min(memory / BYTES_PER_EDGE), rng);
    let crossing =
        graph.edges().filter(|&(u, v)| patch_of[u as usize] != patch_of[v as usize]).count();
    let is_local = crossing * MOST_CROSSING < edges;
    // Larger patches have fewer edges between them, but only in a graph that is nearly local.
    match edges * BYTES_PER_EDGE <= memory {
        true if 2 * crossing > edges => None,
        true if !is_local => Some(Lists::default()),
        _ => Some(patches),
    }
}

/// Solves the patches anew where the cover holds them apart. Returns the sum of their bounds, and
/// the effort that took.
pub(crate) fn solve(incumbent: &Incumbent<'_>, patches: &Lists, memory: usize) -> (Cost, u64) {
    let (instance, graph) = (incumbent.instance, incumbent.instance.graph());
    incumbent.record(Stats::of_engine("patches", 0));
    let mut patch_of = vec![u32::MAX; graph.vertex_count()];
    for (patch, number) in patches.iter().zip(0..) {
        patch.iter().for_each(|&v| patch_of[v as usize] = number);
    }
    let cut = flags(graph.vertex_count(), &incumbent.cover());
    let is_inside = |v: Vertex| {
        let own = patch_of[v as usize];
        own != u32::MAX && graph.neighbours(v).iter().all(|&u| patch_of[u as usize] == own)
    };
    let solve = exact_if_narrow(instance, incumbent);
    let better = recombine(instance, |v| cut[v as usize] && !is_inside(v), &[&cut], solve);
    incumbent.offer_cover(&crossover(instance, [&incumbent.cover(), &better], |_, _| None));
    let mut splitter = Splitter::new(instance);
    let (mut bound, mut size) = (0, 0);
    for patch in patches.iter().take_while(|_| !incumbent.is_over()) {
        let patch = Annotated::plain(splitter.induced(patch));
        size += patch.graph().size() as u64;
        bound += patch_bound(patch, memory, incumbent);
    }
    (bound, TABLE_WORK * size)
}

/// Grows patches of about `size` edges breadth first. What stays of the cover is never split.
fn partition(graph: &Graph, cut: &[bool], size: usize, rng: &mut Rng) -> (Lists, Vec<u32>) {
    const NONE: u32 = u32::MAX;
    let mut patch_of = vec![NONE; graph.vertex_count()];
    let mut patches = Lists::default();
    let mut patch = Vec::new();
    let first = rng.u32(graph.vertices());
    for seed in (first..graph.vertices().end).chain(0..first) {
        if patch_of[seed as usize] != NONE {
            continue;
        }
        let number = patches.len() as u32;
        patch_of[seed as usize] = number;
        patch.splice(.., [seed]);
        let (mut next, mut arcs) = (0, 0);
        while let Some(&v) = patch.get(next) {
            next += 1;
            for &u in graph.neighbours(v) {
                let belongs = arcs < 2 * size || !cut[v as usize] && !cut[u as usize];
                if belongs && patch_of[u as usize] == NONE {
                    patch_of[u as usize] = number;
                    patch.push(u);
                    arcs += graph.degree(u);
                }
            }
        }
        patches.push(patch.iter().copied());
    }
    (patches, patch_of)
}

/// The optimum of a patch if it is narrow, and else the relaxation's bound.
fn patch_bound(patch: Annotated, memory: usize, stop: &dyn Interrupt) -> usize {
    let (rest, postsolve) = reduce(patch, Depth::DEEP, stop);
    let edges = rest.graph().edge_count();
    let work = TABLE_WORK * rest.graph().size() as u64;
    let exact = solve_if_narrow(rest.clone(), Limits { work, memory, stop });
    let relaxed = || {
        let whole = rest.graph().vertices().map(|v| rest.instance.cost(v)).sum();
        let (meter, fits) = (&Meter::new(stop), edges * BYTES_PER_EDGE <= memory);
        let mut root = fits.then(|| Root::new(&rest.clone().into(), meter))??;
        (0..RELAXATION_ROUNDS).map_while(|_| root.improve(whole, meter)).max()
    };
    postsolve.cost()
        + exact.map(|cover| rest.instance.cost_of(&cover)).or_else(relaxed).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::four::greedy::greedy_cover;
    use crate::testing::{brute_force, grid, random_instance};

    #[test]
    fn the_bounds_of_any_patches_sum_to_a_true_bound() {
        for seed in 0..1000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 16);
            let instance = crate::testing::cost_some(rng, instance);
            let cut = flags(instance.graph().vertex_count(), &greedy_cover(&instance));
            let (patches, _) = partition(instance.graph(), &cut, rng.usize(1..20), rng);
            assert_eq!(patches.total(), cut.len(), "seed {seed}");
            let mut splitter = Splitter::new(&instance);
            let bound =
                |patch| patch_bound(Annotated::plain(splitter.induced(patch)), 1 << 30, &|| false);
            assert!(Some(patches.iter().map(bound).sum()) <= brute_force(&instance), "seed {seed}");
        }
    }

    #[test]
    fn one_pass_brings_a_long_strip_within_two_percent() {
        let instance = grid(1500, 3).into();
        let incumbent = Incumbent::unaided(&instance);
        let patches = lay(&incumbent, 0, 1 << 30, &mut Rng::with_seed(0)).unwrap();
        incumbent.raise_bound(solve(&incumbent, &patches, 1 << 30).0);
        let (lower, upper) = (incumbent.lower(), incumbent.upper());
        assert!(lower <= upper && upper * 98 < lower * 100);
    }
}
