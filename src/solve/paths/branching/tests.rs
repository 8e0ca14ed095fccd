use super::*;
use crate::solve::model::{MethodSpec, Steps, Work};
use crate::testing::any_length::{cheaper_cover, is_cover, optimum, random_instance, random_on};
use crate::testing::random_cubic;

/// From a root without rows, so that the tree has to do the work.
#[test]
fn every_leaf_has_a_true_bound_and_the_search_ends_at_the_optimum() {
    let mut splits = 0;
    for seed in 0..120 {
        let (rng, meter) = (&mut Rng::with_seed(seed), &Meter::endless());
        let instance = Arc::new(match seed % 2 {
            0 => random_instance(rng, 14),
            _ => random_on(&mut rng.fork(), &random_cubic(rng, 20), 2 + seed as usize / 2 % 8),
        });
        let (arcs, incumbent) = (Arc::new(Arcs::new(&instance)), Incumbent::unaided(&instance));
        let root = Root::new(&instance, &arcs, meter).unwrap();
        let mut branching = Branching::new(&root, &instance, &arcs, 1 << 30, meter).unwrap();
        let mut open = vec![(Vec::new(), 0)];
        while !open.is_empty() && !incumbent.is_solved() {
            let method = MethodSpec::new(0, "", Work::Cubes);
            let mut request = SliceRequest::new(method, 1 << rng.u32(8..22), Cost::MAX);
            (request.cubes, request.goal) = (Tree::around(open.split_off(0), CLOSED), Cost::MAX);
            let mut trees =
                branching.advance(&incumbent, &request, rng, &Meter::endless()).into_iter();
            request.cubes.for_each_cube(|above, _| {
                let tree = trees.next().unwrap();
                splits += tree.nodes().len() / 2;
                tree.for_each_cube(|below, bound| {
                    let fixes = [above, below].concat();
                    let choices = fixes.iter().map(|fix| (fix.vertex, fix.is_kept));
                    assert_eq!(cheaper_cover(&instance, choices, bound), None, "seed {seed}");
                    open.extend((bound < incumbent.upper()).then_some((fixes, bound)));
                });
            });
        }
        assert_eq!(incumbent.upper(), optimum(&instance), "seed {seed}");
        assert!(is_cover(&instance, &incumbent.cover()), "seed {seed}");
    }
    assert!(splits > 50, "{splits}");
}

#[test]
fn a_written_tree_proves_the_optimum_to_the_checker() {
    let mut forced = 0;
    for seed in 0..120 {
        let (rng, meter) = (&mut Rng::with_seed(seed), &Meter::endless());
        let instance = random_on(&mut rng.fork(), &random_cubic(rng, 18), 5 + seed as usize % 4);
        let (best, free) = (optimum(&instance), Arc::new(instance.unprotected()));
        let (arcs, incumbent) = (Arc::new(Arcs::new(&free)), Incumbent::unaided(&instance));
        let root =
            Root::new(&free, &arcs, meter).unwrap().for_certificate(&first_choices(&instance));
        let mut branching = Branching::new(&root, &free, &arcs, 1 << 30, meter).unwrap();
        let mut text = Vec::new();
        let mut steps = Steps::new(&mut text);
        steps.begin(&instance, None);
        steps.part(&instance.graph().vertices().collect::<Vec<_>>());
        let bound = branching.write_tree(&incumbent, best, &mut steps).unwrap_or(0);
        steps.end(Some(bound)).unwrap();
        assert_eq!(
            instance.check_certificate(&text[..]).unwrap(),
            Some(best as u64),
            "seed {seed}"
        );
        forced += usize::from(String::from_utf8(text).unwrap().contains("force"));
    }
    assert!(forced > 5, "{forced}");
}
