use super::*;
use crate::solve::engines::relaxation::Root;
use crate::testing::{complete, grid, random_graph};

fn smallest(
    marked: &Marked,
    decomposition: &Decomposition,
    target: Option<Target<'_>>,
) -> Option<usize> {
    let cover = decomposition.solve(marked, target, Limits::NONE).outcome.unwrap()?;
    assert_eq!(marked.spelled_out().check_cover(&cover), Ok(()));
    Some(marked.instance.cost_of(&cover))
}

fn shuffle(decomposition: &mut Decomposition, marked: &Marked, sweeps: usize, rng: &mut Rng) {
    let mut rotator = Rotator::new(marked.graph(), decomposition.forest.clone(), USUAL_GROWTH);
    rotator.shuffle(sweeps, rng);
    decomposition.forest = rotator.forest;
}

#[test]
fn matches_brute_force_on_any_decomposition() {
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let marked = Marked::random(rng, 15);
        let mut decomposition = Decomposition::new(&marked, &mut Poll::new(&|| false)).unwrap();
        shuffle(&mut decomposition, &marked, seed as usize % 4, rng);
        assert_eq!(smallest(&marked, &decomposition, None), Some(marked.optimum()), "seed {seed}");
    }
}

/// Pruning must keep the optimum when the target is just enough, and find nothing below it.
fn check_pruning(marked: &Marked, optimum: Option<usize>, rng: &mut Rng, seed: u64) {
    let mut decomposition = Decomposition::new(marked, &mut Poll::new(&|| false)).unwrap();
    let optimum = optimum.or_else(|| smallest(marked, &decomposition, None)).unwrap();
    shuffle(&mut decomposition, marked, rng.usize(0..3), rng);
    let poll = &mut Poll::new(&|| false);
    let mut root = Root::new(&marked.clone().into(), poll).unwrap();
    for _ in 0..rng.usize(1..12) {
        root.improve(optimum, poll).unwrap();
    }
    let prices = &*root.prices().unwrap();
    let below = |cutoff| smallest(marked, &decomposition, Some(Target { prices, cutoff }));
    assert_eq!(below(optimum + 1), Some(optimum), "seed {seed}");
    assert_eq!(below(optimum), None, "seed {seed}");
}

#[test]
fn pruning_by_prices_keeps_the_optimum() {
    for seed in 0..2500 {
        let rng = &mut Rng::with_seed(seed);
        let marked = Marked::random(rng, 14);
        check_pruning(&marked, Some(marked.optimum()), rng, seed);
    }
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_graph(rng, 30);
        check_pruning(&Marked::random_on(rng, graph), None, rng, seed);
    }
}

#[test]
fn wide_words_hold_wide_scopes() {
    for n in [31, 32, 33, 64, 65] {
        let marked = Marked::plain(complete(n).into());
        let decomposition = Decomposition::new(&marked, &mut Poll::new(&|| false)).unwrap();
        assert_eq!(smallest(&marked, &decomposition, None), Some(n as usize - 3));
    }
    assert!(
        Decomposition::new(&Marked::plain(complete(130).into()), &mut Poll::new(&|| false))
            .is_none()
    );
}

#[test]
fn gives_up_at_each_limit() {
    let marked = Marked::plain(grid(14, 14).into());
    let decomposition = Decomposition::new(&marked, &mut Poll::new(&|| false)).unwrap();
    let outcome = |limits| decomposition.solve(&marked, None, limits).outcome;
    assert_eq!(outcome(Limits { work: 1000, ..Limits::NONE }), Err(GaveUp::Effort));
    assert_eq!(outcome(Limits { memory: 10_000, ..Limits::NONE }), Err(GaveUp::Memory));
    assert_eq!(outcome(Limits { is_over: &|| true, ..Limits::NONE }), Err(GaveUp::Stopped));
}

#[test]
fn annealing_lowers_the_estimate() {
    let marked = Marked::plain(grid(12, 12).into());
    let mut decomposition = Decomposition::new(&marked, &mut Poll::new(&|| false)).unwrap();
    let before = decomposition.estimate();
    decomposition.improve(&marked, 10_000_000, &mut Rng::with_seed(0), &|| false);
    assert!(decomposition.estimate() < before / 2.0);
}
