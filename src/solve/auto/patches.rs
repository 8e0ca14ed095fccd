//! Patches: connected pieces that share no vertex, for graphs too large to treat whole.
//!
//! A cover of the whole covers each patch, so the patches' bounds add up to a bound. And where
//! the cover holds the patches apart, each can be solved anew. Both pay off in graphs like road
//! maps, where few edges leave a patch.

use fastrand::Rng;

use crate::graph::{Graph, Lists, Splitter, Vertex, flags};
use crate::solve::Stats;
use crate::solve::local_search::recombine;
use crate::solve::marked::Marked;
use crate::solve::reduce::{Depth, reduce};
use crate::solve::relaxation::{BYTES_PER_EDGE, Relaxation};
use crate::solve::search::Search;
use crate::solve::treewidth::{Limits, solve_if_narrow};

/// The edges of a patch in the first pass. Each pass has patches four times as large.
const FIRST_SIZE: usize = 2000;
/// With more than one edge in this many between patches, the whole graph's relaxation does better.
const MOST_CROSSING: usize = 8;
/// What the tables may take, per vertex and edge of a patch.
const TABLE_WORK: u64 = 3000;
/// Rounds of the relaxation for a patch that is too wide for tables.
const RELAXATION_ROUNDS: usize = 6;

/// Makes pass number `pass`, and tells whether a further one is worth making.
pub(super) fn improve(search: &Search<'_>, pass: u32, memory: usize, rng: &mut Rng) -> bool {
    let graph = search.instance.graph();
    let edges = graph.edge_count();
    let size = FIRST_SIZE << (2 * pass.min(8));
    if 2 * size > edges {
        return false;
    }
    let is_over = || search.is_over();
    let cover = search.cover();
    let cut = flags(graph.vertex_count(), &cover);
    let (patches, patch_of) = partition(graph, &cut, size.min(memory / BYTES_PER_EDGE), rng);
    let crosses = |u: Vertex, v: Vertex| patch_of[u as usize] != patch_of[v as usize];
    let crossing = graph.edges().filter(|&(u, v)| crosses(u, v)).count();
    let is_local = crossing * MOST_CROSSING < edges;
    if !is_local && edges * BYTES_PER_EDGE <= memory {
        return true;
    }
    search.record(Stats::of_engine("patches", 0));
    if is_local {
        let holds_apart =
            |v: Vertex| cut[v as usize] && graph.neighbours(v).iter().any(|&u| crosses(u, v));
        search.offer_cover(&recombine(search.instance, holds_apart, &[&cut], &is_over));
    }
    let mut splitter = Splitter::new(search.instance);
    let mut bound = 0;
    for patch in patches.iter().take_while(|_| !is_over()) {
        bound += patch_bound(Marked::plain(splitter.induced(patch)), memory, &is_over);
        search.raise_bound(bound);
    }
    true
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
fn patch_bound(patch: Marked, memory: usize, is_over: &dyn Fn() -> bool) -> usize {
    let (rest, lift) = reduce(patch, Depth::DEEP, is_over);
    let edges = rest.graph().edge_count();
    let work = TABLE_WORK * rest.graph().size() as u64;
    let exact = solve_if_narrow(rest.clone(), Limits { work, memory, is_over });
    let relaxed = || {
        let fits = edges * BYTES_PER_EDGE <= memory;
        let mut relaxation = fits.then(|| Relaxation::new(&rest, is_over))??;
        for _ in 0..RELAXATION_ROUNDS {
            relaxation.improve(is_over);
        }
        Some(relaxation.prices()?.bound())
    };
    lift.cost() + exact.map(|cover| cover.len()).or_else(relaxed).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::greedy::greedy_cover;
    use crate::testing::{brute_force, grid, random_instance};

    #[test]
    fn the_bounds_of_any_patches_sum_to_a_true_bound() {
        for seed in 0..1000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 16);
            let cut = flags(instance.graph().vertex_count(), &greedy_cover(&instance));
            let (patches, _) = partition(instance.graph(), &cut, rng.usize(1..20), rng);
            assert_eq!(patches.total(), cut.len(), "seed {seed}");
            let mut splitter = Splitter::new(&instance);
            let bound =
                |patch| patch_bound(Marked::plain(splitter.induced(patch)), 1 << 30, &|| false);
            assert!(Some(patches.iter().map(bound).sum()) <= brute_force(&instance), "seed {seed}");
        }
    }

    #[test]
    fn one_pass_brings_a_long_strip_within_two_percent() {
        let instance = grid(1500, 3).into();
        let search = Search::unaided(&instance);
        assert!(improve(&search, 0, 1 << 30, &mut Rng::with_seed(0)));
        assert!(search.lower() <= search.upper() && search.upper() * 98 < search.lower() * 100);
    }
}
