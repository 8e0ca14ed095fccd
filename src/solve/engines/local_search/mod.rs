//! Local search: ever longer runs of annealing, each merged with the best cover so far.

mod anneal;

use std::time::Duration;

use fastrand::Rng;

use self::anneal::{Schedule, anneal};
use super::search::Search;
use crate::graph::{Instance, Splitter, Vertex, flags};
use crate::solve::Stats;
use crate::solve::basics::greedy::greedy_cover;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::basics::remainder::Remainder;
use crate::solve::engines::treewidth::{Limits, solve_if_narrow};
use crate::solve::tuning::HUGE_GRAPH;
use crate::solve::tuning::local_search::{
    CROWDS, HEATS, LARGEST_PIECE, TABLE_MEMORY, TABLE_WORK, WORTH_A_COPY,
};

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
    let instance = search.instance;
    // A run needs time to cool, so it must end before the clock does.
    let time_left = search.stop().time_left().unwrap_or(Duration::MAX);
    let effort = effort.min(u64::try_from(time_left.as_nanos() / 3).unwrap_or(u64::MAX));
    let (hot, crowd) = (HEATS[rng.usize(..HEATS.len())], CROWDS[rng.usize(..CROWDS.len())]);
    let (mut found, rest) = hopeless_and_rest(instance, &search.cover(), crowd);
    let smaller = (!found.is_empty()).then(|| Splitter::new(instance).induced(&rest));
    let core = smaller.as_ref().unwrap_or(instance);
    let enough = search.lower().saturating_sub(instance.cost_of(&found));
    let schedule = Schedule { effort, time: time_left / 5 * 4, hot, enough };
    let is_over = || search.is_over();
    let cover = anneal(core, greedy_cover(core), schedule, rng, &mut Poll::new(&is_over));
    found.extend(cover.iter().map(|&v| rest[v as usize]));
    search.offer_cover(&found);
    search.record(Stats::of_engine("local search", 0));
    found
}

/// The cut vertices with more than `crowd` neighbours in stars and triangles, and all others.
fn hopeless_and_rest(
    instance: &Instance,
    cover: &[Vertex],
    crowd: usize,
) -> (Vec<Vertex>, Vec<Vertex>) {
    let remainder = Remainder::without(instance.graph(), cover);
    let is_hopeless = |&v: &Vertex| {
        let mut busy = remainder.around(v).filter(|&u| remainder.degree(u) > 0);
        !remainder.contains(v) && remainder.degree(v) as usize > crowd && busy.nth(crowd).is_some()
    };
    let graph = instance.graph();
    let (hopeless, rest): (Vec<_>, _) = graph.vertices().partition(is_hopeless);
    let their_edges: usize = hopeless.iter().map(|&v| graph.degree(v)).sum();
    match graph.size() > HUGE_GRAPH && their_edges * WORTH_A_COPY < graph.edge_count() {
        true => (Vec::new(), graph.vertices().collect()),
        false => (hopeless, rest),
    }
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
        let best: Vec<Vertex> = known
            .iter()
            .map(cut_by)
            .min_by_key(|cover: &Vec<_>| instance.cost_of(cover))
            .unwrap_or_default();
        let is_worth_it = instance.cost_of(&best) > 1 && piece.len() <= LARGEST_PIECE;
        let exact = (is_worth_it && !is_over()).then(|| {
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
    use crate::testing::{brute_force, cost_some, random_instance};

    #[test]
    fn annealing_finds_valid_covers_and_nearly_always_the_smallest() {
        let mut optimal = 0;
        for seed in 0..500 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 18);
            let instance = cost_some(rng, instance);
            let start = Search::unaided(&instance).cover();
            let cover = anneal(
                &instance,
                start,
                Schedule { effort: 150_000, time: Duration::MAX, hot: HEATS[0], enough: 0 },
                rng,
                &mut Poll::new(&|| false),
            );
            assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
            optimal += usize::from(Some(instance.cost_of(&cover)) == brute_force(&instance));
        }
        assert!(optimal > 480, "{optimal}");
    }

    #[test]
    fn a_merge_is_a_cover_no_larger_than_its_parents() {
        for seed in 0..1000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 40);
            let instance = cost_some(rng, instance);
            let [a, b] = [rng.u64(..), rng.u64(..)]
                .map(|bits| cover_near(&instance, |v| bits >> v & 1 == 1));
            let merged = merge(&instance, [&a, &b], &|| seed % 4 == 0);
            assert_eq!(instance.check_cover(&merged), Ok(()), "seed {seed}");
            assert!(
                instance.cost_of(&merged) <= instance.cost_of(&a).min(instance.cost_of(&b)),
                "seed {seed}"
            );
        }
    }
}
