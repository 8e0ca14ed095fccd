use super::*;
use crate::graph::Cost;
use crate::solve::paths::arcs::Arcs;
use crate::testing::any_length::{all_covers, cheaper_cover, optimum, random_instance};
use crate::testing::{Rng, complete};

const MEMORY: usize = 1 << 30;

fn root_of(instance: &Arc<Instance>) -> Root {
    Root::new(instance, &Arcs::new(instance).into(), &Meter::endless()).unwrap()
}

#[test]
fn every_row_holds_for_every_cover() {
    let (mut paths, mut others, meter) = (0, 0, &Meter::endless());
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let instance = Arc::new(random_instance(rng, 13));
        let mut separation = Separation::new(&instance, &Arcs::new(&instance).into());
        let mut relaxation = Relaxation::<1>::new(instance.clone(), Vec::new(), meter).unwrap();
        let covers = all_covers(&instance);
        for _ in 0..4 {
            let effort = Effort::at_node(1_000_000, MEMORY);
            let rows = separation.find(&mut relaxation, 0, effort, rng, meter);
            for row in &rows {
                let sum = |cut: u32| row.terms.iter().map(|(v, a)| a * (cut >> v & 1)).sum::<u32>();
                assert!(covers.iter().all(|&cut| sum(cut) >= row.demand), "seed {seed}: {row:?}");
                *if row.demand == 1 { &mut paths } else { &mut others } += 1;
            }
            relaxation.revise(rows, meter).unwrap();
            relaxation.run(30, meter);
        }
    }
    assert!(paths > 500 && others > 500, "{paths} {others}");
}

#[test]
fn the_root_proves_only_what_is_true_and_so_does_its_warm_start() {
    let (mut exact, meter) = (0, &Meter::endless());
    for seed in 0..200 {
        let instance = Arc::new(random_instance(&mut Rng::with_seed(seed), 13));
        let (mut root, best) = (root_of(&instance), optimum(&instance));
        let bound = (0..6).map(|_| root.improve(best + 1, MEMORY, meter)).max().unwrap();
        assert!(bound <= best, "seed {seed}");
        exact += usize::from(bound == best);
        for (vertices, is_kept) in root.implied(best + 1).into_iter().zip([true, false]) {
            let is_implied = |v| cheaper_cover(&instance, [(v, is_kept)], best + 1).is_none();
            assert!(vertices.into_iter().all(is_implied), "seed {seed}");
        }
        let (arcs, words) = (&Arcs::new(&instance).into(), root.warm_start());
        let all: Vec<Vertex> = instance.graph().vertices().collect();
        let mut warm = Root::warm(&instance, arcs, &words, &all, meter).unwrap();
        assert!(warm.improve(Cost::MAX, MEMORY, meter) <= best, "seed {seed}");
        assert!(Root::warm(&instance, arcs, &words[..words.len() - 1], &all, meter).is_none());
        assert!(bound == 0 || Root::warm(&instance, arcs, &words, &[], meter).is_none());
    }
    assert!(exact > 140, "{exact}");
}

#[test]
fn any_duals_give_a_true_bound() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let instance = Arc::new(random_instance(rng, 12));
        let mut root = root_of(&instance);
        root.improve(Cost::MAX, MEMORY, &Meter::endless());
        let wide = root.widened::<1>(&Meter::endless()).unwrap();
        let odd = [f32::NAN, f32::INFINITY, -1.0, 0.0, 1e30, 1e-30, 0.3, 0.3, 1.0];
        let rows = wide.rows.iter().map(|row| (row, rng.choice(odd).unwrap()));
        let bound = dual_bound::DualBound::new(&instance, &first_choices(&instance), rows).bound();
        assert!(bound <= optimum(&instance), "seed {seed}");
    }
}

#[test]
fn a_clique_is_bounded_exactly() {
    let mut instance = Instance::from(complete(40));
    instance.set_path_vertices(12).unwrap();
    let mut root = root_of(&instance.into());
    assert_eq!((0..8).map(|_| root.improve(30, MEMORY, &Meter::endless())).max(), Some(29));
}
