use super::*;
use crate::solve::four::relaxation::Root;
use crate::testing::{complete, grid, random_graph};

fn smallest(
    annotated: &Annotated,
    decomposition: &Decomposition,
    target: Option<Target<'_>>,
) -> Option<usize> {
    let cover = decomposition.solve(annotated, target, Limits::NONE).outcome.unwrap()?;
    assert_eq!(annotated.spelled_out().check_cover(&cover), Ok(()));
    Some(annotated.instance.cost_of(&cover))
}

fn shuffle(decomposition: &mut Decomposition, annotated: &Annotated, sweeps: usize, rng: &mut Rng) {
    let mut rotator = Rotator::new(annotated.graph(), decomposition.forest.clone(), USUAL_GROWTH);
    rotator.shuffle(sweeps, rng);
    decomposition.forest = rotator.forest;
}

#[test]
fn matches_brute_force_on_any_decomposition() {
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = Annotated::random(rng, 15);
        let mut decomposition = Decomposition::new(&annotated, &Meter::endless()).unwrap();
        shuffle(&mut decomposition, &annotated, seed as usize % 4, rng);
        let found = smallest(&annotated, &decomposition, None);
        assert_eq!(found, Some(annotated.optimum()), "seed {seed}");
    }
}

/// Pruning must keep the optimum when the target is just enough, and find nothing below it.
fn check_pruning(annotated: &Annotated, optimum: Option<usize>, rng: &mut Rng, seed: u64) {
    let mut decomposition = Decomposition::new(annotated, &Meter::endless()).unwrap();
    let optimum = optimum.or_else(|| smallest(annotated, &decomposition, None)).unwrap();
    shuffle(&mut decomposition, annotated, rng.usize(0..3), rng);
    let meter = &Meter::endless();
    let mut root = Root::new(&annotated.clone().into(), meter).unwrap();
    for _ in 0..rng.usize(1..12) {
        root.improve(optimum, meter).unwrap();
    }
    let duals = &*root.duals().unwrap();
    let below = |cutoff| smallest(annotated, &decomposition, Some(Target { duals, cutoff }));
    assert_eq!(below(optimum + 1), Some(optimum), "seed {seed}");
    assert_eq!(below(optimum), None, "seed {seed}");
}

#[test]
fn pruning_by_reduced_costs_keeps_the_optimum() {
    for seed in 0..2500 {
        let rng = &mut Rng::with_seed(seed);
        let annotated = Annotated::random(rng, 14);
        check_pruning(&annotated, Some(annotated.optimum()), rng, seed);
    }
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let graph = random_graph(rng, 30);
        check_pruning(&Annotated::random_on(rng, graph), None, rng, seed);
    }
}

#[test]
fn wide_words_hold_wide_scopes() {
    for n in [31, 32, 33, 64, 65] {
        let annotated = Annotated::plain(complete(n).into());
        let decomposition = Decomposition::new(&annotated, &Meter::endless()).unwrap();
        assert_eq!(smallest(&annotated, &decomposition, None), Some(n as usize - 3));
    }
    assert!(
        Decomposition::new(&Annotated::plain(complete(130).into()), &Meter::endless()).is_none()
    );
}

#[test]
fn gives_up_at_each_limit() {
    let annotated = Annotated::plain(grid(14, 14).into());
    let decomposition = Decomposition::new(&annotated, &Meter::endless()).unwrap();
    let outcome = |limits| decomposition.solve(&annotated, None, limits).outcome;
    assert_eq!(outcome(Limits { work: 1000, ..Limits::NONE }), Err(GaveUp::Stopped));
    assert_eq!(outcome(Limits { memory: 10_000, ..Limits::NONE }), Err(GaveUp::Memory));
    assert_eq!(outcome(Limits { stop: &|| true, ..Limits::NONE }), Err(GaveUp::Stopped));
}

#[test]
fn annealing_lowers_the_estimate() {
    let annotated = Annotated::plain(grid(12, 12).into());
    let mut decomposition = Decomposition::new(&annotated, &Meter::endless()).unwrap();
    let before = decomposition.estimate();
    decomposition.improve(&annotated, 10_000_000, &mut Rng::with_seed(0), &|| false);
    assert!(decomposition.estimate() < before / 2.0);
}
