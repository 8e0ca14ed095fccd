use super::*;
use crate::graph::{CoverError, Graph, Lists};
use crate::testing::{Rng, complete, grid, path, random_graph};

fn asking(length: usize, instance: impl Into<Instance>) -> Instance {
    let mut instance = instance.into();
    instance.set_path_vertices(length).unwrap();
    instance
}

fn extends(instance: &Instance, path: &mut Vec<Vertex>, stays: u32) -> bool {
    path.len() == instance.path_vertices()
        || instance.graph().vertices().any(|v| {
            let fits = stays >> v & 1 == 1
                && !path.contains(&v)
                && path.last().is_none_or(|&last| instance.has_arc(last, v));
            fits && {
                path.push(v);
                (extends(instance, path, stays), path.pop()).0
            }
        })
}

fn assert_is_path(instance: &Instance, path: &[Vertex]) {
    assert_eq!(path.len(), instance.path_vertices());
    assert!(path.windows(2).all(|pair| instance.has_arc(pair[0], pair[1])), "{path:?}");
    assert!((1..path.len()).all(|at| !path[..at].contains(&path[at])), "{path:?}");
}

fn random_case(seed: u64) -> (Instance, u32) {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.u32(3..=11);
    let graph = random_graph(rng, count);
    let share = [0.5, 0.8, 1.0][rng.usize(..3)];
    let arcs = graph.edges().flat_map(|(u, v)| [(u, v), (v, u)]).filter(|_| rng.f64() < share);
    let instance = match share < 1.0 {
        true => Instance::from_arcs(count as usize, arcs).unwrap(),
        false => graph.clone().into(),
    };
    (asking(rng.usize(2..=9), instance), rng.u32(..) | rng.u32(..) | rng.u32(..))
}

#[test]
fn finds_a_path_exactly_when_there_is_one() {
    for seed in 0..6000 {
        let (instance, stays) = random_case(seed);
        let found = instance.find_path(|v| stays >> v & 1 == 1, Effort::ROUTINE).unwrap();
        assert_eq!(found.is_some(), extends(&instance, &mut Vec::new(), stays), "seed {seed}");
        if let Some(path) = found {
            assert_is_path(&instance, &path);
            assert!(path.iter().all(|v| stays >> v & 1 == 1), "seed {seed}");
        }
    }
}

#[test]
fn a_search_that_remembers_agrees_with_a_plain_one() {
    for seed in 0..6000 {
        let (instance, stays) = random_case(seed);
        let mut rim = Rim::new(&instance, |v| stays >> v & 1 == 1);
        if rim.peel().is_some() {
            continue;
        }
        for vertices in instance.graph().components(|v| rim.is_in_core(v)) {
            let core = Core::new(&instance, &rim, &vertices, &mut [0; 11]);
            let [plain, remembered] = [false, true].map(|remembers| {
                let found = core.search(remembers, &mut effort::Steps::new(usize::MAX, None));
                found
                    .ok()
                    .unwrap()
                    .inspect(|middle| assert_is_path(&instance, &rim.extended(middle)))
            });
            assert_eq!(plain.is_some(), remembered.is_some(), "seed {seed}");
        }
    }
}

#[test]
fn the_heights_of_small_graphs_are_their_longest_paths() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let arcs: Vec<_> = (0..rng.u8(..22)).map(|_| (rng.u32(..10), rng.u32(..10))).collect();
        let (instance, mut successors) = (Instance::from_arcs(10, arcs).unwrap(), Lists::default());
        (0..10).for_each(|v| successors.push((0..10).filter(|&u| instance.has_arc(v, u))));
        for (v, height) in (0..).zip(heights::heights(&successors, |_| 0, 8)) {
            let starts = |&length: &u8| {
                extends(&asking(length.into(), instance.clone()), &mut vec![v], u32::MAX)
            };
            assert_eq!((2..=8).rfind(starts).unwrap_or(1), height, "seed {seed}");
        }
    }
}

/// Every other vertex is joined to each of the hubs.
fn hubs(hubs: u32, count: u32) -> impl Iterator<Item = (Vertex, Vertex)> {
    (hubs..count).flat_map(move |v| (0..hubs).map(move |hub| (hub, v)))
}

#[test]
fn common_shapes_need_no_spare_steps() {
    let layers = (0..63 * 20).flat_map(|v| (0..20).map(move |u| (v, v / 20 * 20 + 20 + u)));
    let layers = Instance::from_arcs(63 * 20, layers.filter(|arc| arc.1 < 63 * 20)).unwrap();
    let triangles = hubs(1, 4001).chain((1..4001).step_by(2).map(|v| (v, v + 1)));
    // Each layer is a ring of one-way arcs, so a path can have all of its vertices.
    let rings = (0..21 * 300).flat_map(|v| {
        let next = (v + 300) / 300 * 300;
        [v / 3 * 3 + (v + 1) % 3, next + v % 300, next + (7 * v + 5) % 300].map(|u| (v, u))
    });
    let rings = Instance::from_arcs(21 * 300, rings.filter(|arc| arc.1 < 21 * 300)).unwrap();
    let cases = [
        (asking(63, rings.clone()), true),
        (asking(64, rings), false),
        (asking(64, layers), false),
        (asking(64, path(63)), false),
        (asking(64, path(64)), true),
        (asking(64, complete(63)), false),
        (asking(64, complete(64)), true),
        (asking(64, grid(30, 30)), true),
        (asking(64, Graph::from_edges(200, hubs(31, 200)).unwrap()), false),
        (asking(6, Graph::from_edges(4001, triangles).unwrap()), false),
    ];
    for (case, (instance, has_path)) in cases.iter().enumerate() {
        let found = instance.find_path(|_| true, Effort::steps(0));
        assert_eq!(found.map(|path| path.is_some()), Ok(*has_path), "case {case}");
    }
}

/// Three grids that share a corner. A path reaches two of them, and only a long search shows it.
fn clover() -> Instance {
    let leaf = |at: u32| {
        let name = move |v: Vertex| if v == 0 { 0 } else { v + 29 * at };
        grid(5, 6).edges().map(|(u, v)| (name(u), name(v))).collect::<Vec<_>>()
    };
    asking(60, Graph::from_edges(88, (0..3).flat_map(leaf)).unwrap())
}

#[test]
fn a_hard_search_ends_at_its_limit_or_at_the_signal() {
    for effort in [Effort::steps(1000), Effort::steps(usize::MAX).until(&|| true)] {
        assert_eq!(clover().check_cover_within(&[], effort), Err(CoverError::Undecided));
    }
}

#[test]
fn more_is_cut_until_the_check_ends() {
    let mut instance = clover();
    assert_eq!(instance.made_checkable(vec![0]), Ok(vec![0]));
    instance.protect(0).unwrap();
    let cover = instance.made_checkable_within(Vec::new(), Effort::steps(1000)).unwrap();
    assert!((1..88).contains(&cover.len()));
    assert_eq!(instance.check_cover_within(&cover, Effort::steps(1000)), Ok(()));
}
