//! Local search: ever longer runs of annealing, each merged with the best cover so far.

mod anneal;

use fastrand::Rng;

use super::search::Search;
use crate::graph::{Instance, Splitter, Vertex, flags};
use crate::solve::Stats;
use crate::solve::basics::greedy::greedy_cover;
use crate::solve::basics::marked::Marked;
use crate::solve::engines::treewidth::{Limits, solve_if_narrow};

/// What one attempt of annealing takes, in units of effort.
const ATTEMPT_EFFORT: u64 = 50;
/// What the tables of one piece may take: work per vertex and edge, and bytes.
const TABLE_WORK: u64 = 1000;
const TABLE_MEMORY: usize = 16 << 20;

/// Spends about `effort` on a better cover, and tells whether it found one.
pub(crate) fn improve(search: &Search<'_>, effort: u64, rng: &mut Rng) -> bool {
    let (before, known) = (search.upper(), search.cover());
    let found = anneal_once(search, effort, rng);
    if !search.is_over() {
        search.offer_cover(&merge(search.instance, [&known, &found], &|| search.is_over()));
    }
    search.upper() < before
}

/// Offers and returns the result of one run. It starts afresh, so that merging finds differences.
pub(crate) fn anneal_once(search: &Search<'_>, effort: u64, rng: &mut Rng) -> Vec<Vertex> {
    // A run needs time to cool, so it must end before the clock does.
    let time_left = search.stop().time_left().map_or(u64::MAX, |time| time.as_nanos() as u64);
    let attempts = effort.min(time_left / 2) / ATTEMPT_EFFORT;
    let is_good_enough = |size| size <= search.lower() || search.is_over();
    let start = greedy_cover(search.instance);
    let found = anneal::anneal(search.instance, start, attempts, rng, &is_good_enough);
    search.offer_cover(&found);
    search.record(Stats::of_engine("local search", 0));
    found
}

/// A cover no larger than either: what both cut holds the pieces apart.
fn merge(instance: &Instance, covers: [&[Vertex]; 2], is_over: &dyn Fn() -> bool) -> Vec<Vertex> {
    let [first, second] = covers.map(|cover| flags(instance.graph().vertex_count(), cover));
    recombine(instance, |v| first[v as usize] && second[v as usize], &[&first, &second], is_over)
}

/// Cuts the `fixed` vertices, which lie in all the `known` covers. Each piece that is left is
/// solved exactly if it is narrow, and else takes the best of those covers.
pub(crate) fn recombine(
    instance: &Instance,
    fixed: impl Fn(Vertex) -> bool,
    known: &[&[bool]],
    is_over: &dyn Fn() -> bool,
) -> Vec<Vertex> {
    let graph = instance.graph();
    let mut cover: Vec<Vertex> = graph.vertices().filter(|&v| fixed(v)).collect();
    let mut splitter = Splitter::new(instance);
    for piece in graph.components(|v| !fixed(v)) {
        let cut_by = |cut: &&[bool]| piece.iter().copied().filter(|&v| cut[v as usize]).collect();
        let best: Vec<Vertex> = known.iter().map(cut_by).min_by_key(Vec::len).unwrap_or_default();
        let exact = (best.len() > 1 && !is_over()).then(|| {
            let marked = Marked::plain(splitter.induced(&piece));
            let work = TABLE_WORK * marked.graph().size() as u64;
            solve_if_narrow(marked, Limits { work, memory: TABLE_MEMORY, is_over })
        });
        match exact.flatten() {
            Some(exact) => cover.extend(exact.iter().map(|&v| piece[v as usize])),
            None => cover.extend(best),
        }
    }
    cover
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::basics::greedy::cover_near;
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
