use super::*;
use crate::testing::any_length::{cheaper_cover, is_cover, optimum, random_instance, random_on};
use crate::testing::{cycle, grid, random_cubic};

fn shuffled(instance: &Instance, rng: &mut Rng) -> Decomposition {
    let decomposition = Decomposition::new(instance, 99, &Meter::endless());
    let mut rotator = Rotator::new(instance.graph(), decomposition.forest.clone(), 2.0);
    rotator.shuffle(rng.usize(..2), rng);
    Decomposition { forest: rotator.forest, ..decomposition }
}

/// Returns whether the tables reached all vertices.
fn check(instance: &Instance, decomposition: &Decomposition, effort: u64, seed: u64) -> bool {
    let meter = &Meter::up_to(effort, &|| false);
    let Filled { bound, fixings, is_whole, .. } =
        decomposition.fill(instance, &Arcs::new(instance), 1 << 30, meter);
    let (best, Fixings { cut, kept, .. }) = (optimum(instance), fixings);
    let fixes = cut.iter().map(|&v| (v, false)).chain(kept.iter().map(|&v| (v, true)));
    assert!(bound <= best, "seed {seed}");
    assert_eq!(cheaper_cover(instance, fixes, best + 1), Some(best), "seed {seed}");
    if is_whole {
        assert_eq!((bound, instance.cost_of(&cut)), (best, best), "seed {seed}");
        assert!(is_cover(instance, &cut), "seed {seed}");
    }
    is_whole
}

#[test]
fn match_brute_force_on_any_decomposition() {
    let wholes = (0..1500).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_instance(rng, 13);
        check(&instance, &shuffled(&instance, rng), 3_000_000, seed)
    });
    assert!(wholes.count() > 1200);
}

#[test]
fn match_brute_force_where_paths_leave_a_region_and_come_back() {
    let wholes = (0..300).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let graph = if seed % 2 == 0 { grid(3, 6) } else { random_cubic(rng, 18) };
        let instance = random_on(rng, &graph, 5 + seed as usize % 5);
        check(&instance, &Decomposition::new(&instance, 99, &Meter::endless()), 30_000_000, seed)
    });
    assert!(wholes.count() > 250);
}

#[test]
fn unfinished_tables_keep_a_best_cover() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_instance(rng, 14);
        let decomposition = Decomposition::new(&instance, rng.usize(1..5), &Meter::endless());
        check(&instance, &decomposition, 1 << rng.u32(10..20), seed);
    }
}

#[test]
fn a_cycle_is_solved_at_any_length() {
    for length in [2, 7, 33, 64] {
        let (mut instance, meter) = (Instance::from(cycle(200)), &Meter::endless());
        instance.set_path_vertices(length).unwrap();
        let filled = Decomposition::new(&instance, 2, meter).fill(
            &instance,
            &Arcs::new(&instance),
            1 << 30,
            meter,
        );
        assert_eq!((filled.is_whole, filled.bound), (true, 200usize.div_ceil(length)));
    }
}
