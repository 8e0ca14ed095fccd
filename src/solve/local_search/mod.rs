//! Local search: ever longer runs of annealing, each merged with the best cover so far.

mod anneal;

use fastrand::Rng;

use super::Stats;
use super::marked::Marked;
use super::search::Search;
use super::treewidth::{Limits, solve_if_narrow};
use crate::graph::{Instance, Splitter, Vertex, flags};

/// What one attempt of annealing takes, in units of effort.
const ATTEMPT_EFFORT: u64 = 50;
/// What the tables may take when two covers are merged, per vertex and edge.
const MERGE_WORK: u64 = 3000;

/// Spends about `effort` on a better cover, and tells whether it found one.
pub(super) fn improve(search: &Search<'_>, effort: u64, rng: &mut Rng) -> bool {
    let known = search.cover();
    // A run needs time to cool, so it must end before the clock does.
    let time_left = search.stop().time_left().map_or(u64::MAX, |time| time.as_nanos() as u64);
    let attempts = effort.min(time_left / 2) / ATTEMPT_EFFORT;
    let is_good_enough = |size| size <= search.lower() || search.is_over();
    // From its own result, a short run would seldom come back with anything new.
    let start = super::greedy::greedy_cover(search.instance);
    let found = anneal::anneal(search.instance, start, attempts, rng, &is_good_enough);
    search.offer_cover(&found);
    if !search.is_over() {
        search.offer_cover(&merge(search.instance, [&known, &found], &|| search.is_over()));
    }
    search.record(Stats::of_engine("local search", 0));
    search.upper() < known.len()
}

/// A cover no larger than either. Without the vertices that both cut, the graph falls into
/// pieces; each is solved exactly if it is narrow, and else takes the better of the two.
fn merge(instance: &Instance, covers: [&[Vertex]; 2], is_over: &dyn Fn() -> bool) -> Vec<Vertex> {
    let graph = instance.graph();
    let [first, second] = covers.map(|cover| flags(graph.vertex_count(), cover));
    let in_both = |v: Vertex| first[v as usize] && second[v as usize];
    let mut merged: Vec<Vertex> = graph.vertices().filter(|&v| in_both(v)).collect();
    let mut splitter = Splitter::new(instance);
    for piece in graph.components(|v| !in_both(v)) {
        let cut_by = |cut: &[bool]| piece.iter().copied().filter(|&v| cut[v as usize]).collect();
        let better: Vec<Vertex> = std::cmp::min_by_key(cut_by(&first), cut_by(&second), Vec::len);
        let exact = (better.len() > 1 && !is_over()).then(|| {
            let marked = Marked::plain(splitter.induced(&piece));
            let work = MERGE_WORK * (piece.len() + marked.graph().edge_count()) as u64;
            solve_if_narrow(marked, Limits { work, memory: work as usize, is_over })
        });
        match exact.flatten() {
            Some(cover) => merged.extend(cover.iter().map(|&v| piece[v as usize])),
            None => merged.extend(better),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::greedy::cover_near;
    use crate::testing::{brute_force, random_instance};

    #[test]
    fn annealing_finds_valid_covers_and_nearly_always_the_smallest() {
        let mut optimal = 0;
        for seed in 0..500 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 18);
            let start = Search::unaided(&instance).cover();
            let cover = anneal::anneal(&instance, start, 3000, rng, &|_| false);
            assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
            optimal += usize::from(Some(cover.len()) == brute_force(&instance));
        }
        assert!(optimal > 480, "{optimal}");
    }

    #[test]
    fn a_merge_is_a_cover_no_larger_than_its_parents() {
        for seed in 0..1000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 40);
            let [a, b] = [rng.u64(..), rng.u64(..)]
                .map(|bits| cover_near(&instance, |v| bits >> v & 1 == 1));
            let merged = merge(&instance, [&a, &b], &|| seed % 4 == 0);
            assert_eq!(instance.check_cover(&merged), Ok(()), "seed {seed}");
            assert!(merged.len() <= a.len().min(b.len()), "seed {seed}");
        }
    }
}
