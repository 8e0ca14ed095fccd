//! Certificates: the solver's own pass the checker, and no change makes one prove what is false.

use std::collections::BTreeSet;
use std::io;

use fastrand::Rng;
use pathcut::{CertificateError, Engine, Instance, Solution, Status, Stop, certify, solve};

use crate::graphs::{brute_force, expanders, instance, options, random, seeds};

fn certified(instance: &Instance) -> (Solution, String, Option<u64>) {
    let (options, mut text) = (options(Engine::Auto), Vec::new());
    let solution = solve(instance, &options).expect("a solution");
    let bound = certify(instance, &solution, &options, &Stop::default(), &mut text)
        .expect("memory to write to");
    assert_eq!(instance.check_certificate(&text[..]).expect("a certificate that holds"), bound);
    (solution, String::from_utf8(text).expect("text"), bound)
}

fn keywords(text: &str) -> impl Iterator<Item = String> {
    text.lines().filter_map(|line| line.split(' ').next().map(str::to_owned))
}

fn with_costs(mut instance: Instance, rng: &mut Rng) -> Instance {
    let most = [2, 9, 1_000_000][rng.usize(..3)];
    let costs = (0..instance.graph().vertex_count()).map(|_| rng.u64(0..=most)).collect();
    instance.set_costs(costs).expect("a cost for each vertex");
    instance
}

/// Of 40 to 100 vertices, and too wide for quick tables.
fn wide(seed: u64) -> Instance {
    let rng = &mut Rng::with_seed(seed);
    let mut instance = match seed % 3 {
        0 => expanders(seed, 1, 50, 4),
        1 => expanders(seed, 1, 40, 8),
        _ => random(rng, 100, 330),
    };
    (0..seed % 2 * 3).for_each(|v| instance.protect(7 * v as u32).expect("a vertex in range"));
    if seed % 4 == 3 { with_costs(instance, rng) } else { instance }
}

#[test]
fn every_optimum_of_small_graphs_is_certified_and_so_is_having_no_cover() {
    let mut infeasible = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let edges = rng.u32(5..40);
        let instance = random(rng, 12, edges);
        let instance = if rng.bool() { with_costs(instance, rng) } else { instance };
        let bound = certified(&instance).2;
        assert_eq!(bound.map(|bound| bound as usize), brute_force(&instance), "seed {seed}");
        infeasible += usize::from(bound.is_none());
    }
    assert!(infeasible > 0);
}

#[test]
fn optima_beyond_brute_force_are_certified_with_branching_and_cuts() {
    let mut steps = BTreeSet::new();
    for seed in seeds(12) {
        let (solution, text, bound) = certified(&wide(seed));
        let stated = (solution.status == Status::Optimal).then_some(solution.lower_bound as u64);
        assert_eq!(bound, stated, "seed {seed}");
        steps.extend(keywords(&text));
    }
    for step in ["clique", "limit", "cycle", "local", "duals", "node", "force"] {
        assert!(steps.contains(step), "{step}");
    }
}

#[test]
fn the_mirror_images_of_a_symmetric_graph_are_not_searched_twice() {
    let mut mirrors = 0;
    for seed in seeds(4) {
        let rng = &mut Rng::with_seed(seed);
        let (count, jumps) = (rng.u32(38..44), [1, rng.u32(3..7), rng.u32(8..13), rng.u32(14..19)]);
        let edges = (0..count).flat_map(|v| jumps.map(|jump| (v, (v + jump) % count)));
        let (solution, text, bound) = certified(&instance(count, edges));
        assert_eq!(bound, Some(solution.cover.len() as u64), "seed {seed}");
        mirrors += text.matches("mirror").count();
    }
    assert!(mirrors > 0);
}

#[test]
fn the_optima_of_other_lengths_and_directions_are_certified() {
    // Cuts close most of the graphs below at the root.
    let mut branching = expanders(0, 1, 50, 1);
    branching.set_path_vertices(6).unwrap();
    let (solution, text, bound) = certified(&branching);
    assert_eq!(bound, Some(solution.cover.len() as u64));
    assert!(keywords(&text).any(|step| step == "node"));
    let mut steps = BTreeSet::new();
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let count = if seed % 6 == 0 { 40 } else { 18 };
        let arcs: Vec<_> =
            (0..rng.u32(count..3 * count)).map(|_| (rng.u32(..count), rng.u32(..count))).collect();
        let directed = Instance::from_arcs(count as usize, arcs.clone()).unwrap();
        let mut instance = if rng.bool() { directed } else { instance(count, arcs) };
        instance.set_path_vertices(rng.usize(2..8)).unwrap();
        instance.protect(0).unwrap();
        let instance = if rng.bool() { with_costs(instance, rng) } else { instance };
        let (solution, text, bound) = certified(&instance);
        assert_eq!(bound, Some(solution.lower_bound as u64), "seed {seed}");
        steps.extend(keywords(&text).filter(|_| instance.path_vertices() > 4));
    }
    for step in ["path", "tree", "local", "duals"] {
        assert!(steps.contains(step), "{step}");
    }
}

#[test]
fn sparse_directed_graphs_of_two_way_streets_are_certified() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.u32(5..20);
        let streets: Vec<_> = (1..count).map(|v| (v, rng.u32(..v))).collect();
        let mut arcs: Vec<_> = streets.iter().flat_map(|&(u, v)| [(u, v), (v, u)]).collect();
        arcs.extend((0..seed % 3).map(|_| (rng.u32(..count), rng.u32(..count))));
        let mut instance = Instance::from_arcs(count as usize, arcs).unwrap();
        instance.set_path_vertices(2 + seed as usize % 4).unwrap();
        let (solution, _, bound) = certified(&instance);
        assert_eq!(bound, Some(solution.lower_bound as u64), "seed {seed}");
    }
}

#[test]
fn a_large_sparse_network_is_certified_in_parts() {
    for seed in seeds(6) {
        let rng = &mut Rng::with_seed(seed);
        // A ring of twelve villages, in each of which a road leads to each house, and two to some.
        let (count, houses) = (480, (0..480).chain((0..480).step_by(2)));
        let road = |v: u32| {
            (v, if v.is_multiple_of(40) { (v + 479) % count } else { rng.u32(v / 40 * 40..v) })
        };
        let mut network = instance(count, houses.map(road));
        network.set_path_vertices(5 + seed as usize % 2).unwrap();
        let network = if seed % 3 == 2 { with_costs(network, rng) } else { network };
        let (solution, text, bound) = certified(&network);
        assert_eq!((solution.status, bound), (Status::Optimal, Some(solution.lower_bound as u64)));
        let size = |line: &str| line.strip_prefix("part ")?.split(' ').next()?.parse::<u32>().ok();
        assert!(text.lines().filter_map(size).all(|size| size < 300), "seed {seed}");
    }
}

#[test]
fn a_stopped_certificate_is_whole_and_a_failed_write_is_an_error() {
    let (instance, options, stop) = (wide(0), options(Engine::Auto), Stop::default());
    let solution = solve(&instance, &options).unwrap();
    let full = certify(&instance, &solution, &options, &stop, &mut [0; 2000][..]);
    assert_eq!(full.unwrap_err().kind(), io::ErrorKind::WriteZero);
    stop.cancel();
    let mut text = Vec::new();
    assert_eq!(certify(&instance, &solution, &options, &stop, &mut text).unwrap(), Some(0));
    assert_eq!(instance.check_certificate(&text[..]).unwrap(), Some(0));
}

#[test]
fn a_certificate_is_about_one_instance() {
    let ring = || instance(8, (0..8).map(|v| (v, (v + 1) % 8)));
    let text = certified(&ring()).1;
    let [mut longer, mut dearer, mut guarded] = [ring(), ring(), ring()];
    longer.set_path_vertices(5).unwrap();
    dearer.set_costs(vec![2; 8]).unwrap();
    guarded.protect(3).unwrap();
    let directed = Instance::from_arcs(8, ring().graph().edges()).unwrap();
    let path = instance(8, (1..8).map(|v| (v - 1, v)));
    for other in [longer, dearer, guarded, directed, path, instance(9, ring().graph().edges())] {
        assert!(matches!(
            other.check_certificate(text.as_bytes()),
            Err(CertificateError::OtherInstance(_))
        ));
    }
}

/// Drops, swaps or repeats a step from the `first` on, or alters one of its words.
fn mutate(lines: &mut Vec<String>, first: usize, rng: &mut Rng) {
    if lines.len() - 2 == first {
        return;
    }
    let [at, other] = [(); 2].map(|()| rng.usize(first..lines.len() - 2));
    match rng.u8(..6) {
        0 => drop(lines.remove(at)),
        1 => lines.swap(at, other),
        2 => lines.insert(other, lines[at].clone()),
        _ => {
            let mut words: Vec<String> = lines[at].split(' ').map(Into::into).collect();
            let word = rng.usize(..words.len());
            words[word] = match words[word].parse::<i64>() {
                Ok(n) => [n + 1, n - 1, 0, n / 2, n.saturating_mul(2), -n, i64::MAX - 1]
                    [rng.usize(..7)]
                .to_string(),
                Err(_) => ["cut", "keep", "path", "force", "clique"][rng.usize(..5)].into(),
            };
            lines[at] = words.join(" ");
        }
    }
}

#[test]
fn whatever_still_passes_after_a_change_is_true() {
    let (mut passed, mut refused) = (0, 0);
    for seed in seeds(6) {
        let rng = &mut Rng::with_seed(seed);
        let mut original = match seed % 3 {
            0 => expanders(seed, 1, 36, 8),
            1 => random(rng, 60, 90),
            _ => expanders(seed, 1, 24, 4),
        };
        original.set_path_vertices(if seed % 3 == 2 { 6 } else { 4 }).unwrap();
        let (_, text, Some(optimum)) = certified(&original) else { continue };
        let whole: Vec<String> =
            text.lines().filter(|line| !line.starts_with("cover")).map(Into::into).collect();
        let first = whole.iter().position(|line| line.starts_with("part")).unwrap();
        let count = original.graph().vertex_count() as u32;
        for _ in 0..60 {
            let (mut lines, mut truth) = (whole.clone(), optimum);
            if rng.u8(..3) == 0 {
                // Without an edge the optimum may fall.
                let (gone, edges) = (rng.usize(..first - 6), original.graph().edges());
                lines.remove(6 + gone);
                lines[5] = format!("edges {}", first - 7);
                let mut smaller =
                    instance(count, edges.enumerate().filter(|e| e.0 != gone).map(|e| e.1));
                (0..count)
                    .filter(|&v| original.is_protected(v))
                    .for_each(|v| smaller.protect(v).unwrap());
                smaller.set_path_vertices(original.path_vertices()).unwrap();
                truth = solve(&smaller, &options(Engine::Auto)).unwrap().lower_bound as u64;
            } else {
                (0..rng.u8(1..4)).for_each(|_| mutate(&mut lines, first, rng));
            }
            let claim = lines.len() - 2;
            lines[claim] = format!("bound {}", truth + 1);
            match pathcut_check::check(lines.join("\n").as_bytes()).map_err(|error| error.fault) {
                Err(pathcut_check::Fault::Falls { .. }) => passed += 1,
                Err(_) => refused += 1,
                Ok(proven) => panic!("seed {seed} proves {:?}", proven.bound),
            }
        }
        for _ in 0..20 {
            let cut_short = &text.as_bytes()[..rng.usize(..text.len() - 1)];
            assert!(original.check_certificate(cut_short).is_err(), "seed {seed}");
        }
    }
    assert!(passed > 30 && refused > 30, "{passed}, {refused}");
}
