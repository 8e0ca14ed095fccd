//! Local search: ever longer runs of annealing, each merged with the best cover so far.

mod anneal;

use std::time::Duration;

use fastrand::Rng;

use self::anneal::{Schedule, anneal};
use super::greedy::greedy_cover;
use super::narrow::exact_if_narrow;
use super::residual::Residual;
use super::tuning::local_search::{CROWDS, HEATS, WORTH_A_COPY};
use crate::graph::{Instance, Splitter, Vertex};
use crate::solve::algorithms::crossover::crossover;
use crate::solve::model::{Incumbent, Meter, Size, Stats};

/// Spends about `effort` on a better cover, and tells whether it found one.
pub(crate) fn improve(incumbent: &Incumbent<'_>, effort: u64, rng: &mut Rng) -> bool {
    let (before, known) = (incumbent.upper(), incumbent.cover());
    let found = anneal_once(incumbent, effort, rng);
    if !incumbent.is_over() {
        let solve = exact_if_narrow(incumbent.instance, incumbent);
        incumbent.offer_cover(&crossover(incumbent.instance, [&known, &found], solve));
    }
    incumbent.upper() < before
}

/// Offers and returns the result of one run. It starts afresh, so that merging finds differences.
pub(crate) fn anneal_once(incumbent: &Incumbent<'_>, effort: u64, rng: &mut Rng) -> Vec<Vertex> {
    let instance = incumbent.instance;
    // A run needs time to cool, so it must end before the clock does.
    let time_left = incumbent.stop().time_left().unwrap_or(Duration::MAX);
    let effort = effort.min(u64::try_from(time_left.as_nanos() / 3).unwrap_or(u64::MAX));
    let (hot, crowd) = (HEATS[rng.usize(..HEATS.len())], CROWDS[rng.usize(..CROWDS.len())]);
    let (mut found, rest) = hopeless_and_rest(instance, &incumbent.cover(), crowd);
    let smaller = (!found.is_empty()).then(|| Splitter::new(instance).induced(&rest));
    let core = smaller.as_ref().unwrap_or(instance);
    let enough = incumbent.lower().saturating_sub(instance.cost_of(&found));
    let schedule = Schedule { effort, time: time_left / 5 * 4, hot, enough };

    let cover = anneal(core, greedy_cover(core), schedule, rng, &Meter::new(incumbent));
    found.extend(cover.iter().map(|&v| rest[v as usize]));
    incumbent.offer_cover(&found);
    incumbent.record(Stats::of_engine("local search", 0));
    found
}

/// The cut vertices with more than `crowd` neighbours in stars and triangles, and all others.
fn hopeless_and_rest(
    instance: &Instance,
    cover: &[Vertex],
    crowd: usize,
) -> (Vec<Vertex>, Vec<Vertex>) {
    let residual = Residual::without(instance, cover);
    let is_hopeless = |&v: &Vertex| {
        let is_busy = |&u: &Vertex| residual.degree(u) > 0 || instance.path_vertices() < 4;
        let mut busy = residual.around(v).filter(is_busy);
        !residual.contains(v) && residual.degree(v) as usize > crowd && busy.nth(crowd).is_some()
    };
    let graph = instance.graph();
    let (hopeless, rest): (Vec<_>, _) = graph.vertices().partition(is_hopeless);
    let their_edges: usize = hopeless.iter().map(|&v| graph.degree(v)).sum();
    match Size::of(graph) >= Size::Huge && their_edges * WORTH_A_COPY < graph.edge_count() {
        true => (Vec::new(), graph.vertices().collect()),
        false => (hopeless, rest),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::four::greedy::cover_near;
    use crate::testing::{brute_force, cost_some, random_instance};

    #[test]
    fn annealing_finds_valid_covers_and_nearly_always_the_smallest() {
        let mut optimal = 0;
        for seed in 0..500 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 18);
            let instance = cost_some(rng, instance);
            let start = Incumbent::unaided(&instance).cover();
            let schedule =
                Schedule { effort: 150_000, time: Duration::MAX, hot: HEATS[0], enough: 0 };
            let cover = anneal(&instance, start, schedule, rng, &Meter::endless());
            assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
            optimal += usize::from(Some(instance.cost_of(&cover)) == brute_force(&instance));
        }
        assert!(optimal > 480, "{optimal}");
    }

    #[test]
    fn a_crossover_is_a_cover_and_often_beats_both_parents() {
        let mut better = 0;
        for seed in 0..2000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 60);
            let instance = cost_some(rng, instance);
            let [a, b] = [rng.u64(..), rng.u64(..)]
                .map(|bits| cover_near(&instance, |v| bits >> v & 1 == 1));
            let is_over = || seed % 2 == 0;
            let merged = crossover(&instance, [&a, &b], exact_if_narrow(&instance, &is_over));
            assert_eq!(instance.check_cover(&merged), Ok(()), "seed {seed}");
            let best = instance.cost_of(&a).min(instance.cost_of(&b));
            assert!(instance.cost_of(&merged) <= best, "seed {seed}");
            better += usize::from(is_over() && instance.cost_of(&merged) < best);
        }
        assert!(better > 50, "{better}");
    }
}
