//! Each step against a brute force over all subsets. The certificates here are made at random, and
//! then pushed as far as the checker lets them go.

use fastrand::Rng;
use pathcut_check::{Fault, check};

const UNIT: i64 = 12;
/// What stands for the optimum where there is no cover.
const NO_COVER: i128 = 1 << 64;

struct Instance {
    length: usize,
    is_directed: bool,
    costs: Vec<i64>,
    protected: Vec<usize>,
    edges: Vec<[usize; 2]>,
}

fn list(items: &[impl ToString]) -> String {
    items.iter().fold(items.len().to_string(), |line, item| line + " " + &item.to_string())
}

impl Instance {
    fn random(rng: &mut Rng, length: usize, is_directed: bool, most: usize) -> Self {
        let (count, density) = (rng.usize(3..=most), 0.15 + 0.7 * rng.f32());
        let costs = [1..=1, 0..=2, 1..=9][rng.usize(..3)].clone();
        let pairs = (0..count).flat_map(|u| (0..count).map(move |v| [u, v]));
        let pairs = pairs.filter(|[u, v]| u < v || is_directed && u > v);
        Self {
            length,
            is_directed,
            costs: (0..count).map(|_| rng.i64(costs.clone())).collect(),
            protected: (0..count).filter(|_| rng.u8(..8) == 0).collect(),
            edges: pairs.filter(|_| rng.f32() < density).collect(),
        }
    }

    fn vertices(&self) -> Vec<usize> {
        (0..self.costs.len()).collect()
    }

    fn has_arc(&self, u: usize, v: usize) -> bool {
        self.edges.contains(&[u, v]) || !self.is_directed && self.edges.contains(&[v, u])
    }

    fn paths(&self, length: usize) -> Vec<Vec<usize>> {
        (0..length).fold(vec![Vec::new()], |paths, _| {
            let longer = |path: Vec<usize>| {
                let follows = |v: &usize| path.last().is_none_or(|&u| self.has_arc(u, *v));
                let next = self.vertices().into_iter().filter(|v| !path.contains(v) && follows(v));
                next.map(|v| [&path[..], &[v]].concat()).collect::<Vec<_>>()
            };
            paths.into_iter().flat_map(longer).collect()
        })
    }

    /// Each as its bits, with its cost.
    fn covers(&self) -> Vec<(u32, i128)> {
        let bits = |vertices: &Vec<usize>| vertices.iter().map(|v| 1 << v).sum::<u32>();
        let mut paths: Vec<u32> = self.paths(self.length).iter().map(bits).collect();
        paths.sort_unstable();
        paths.dedup();
        let cost = |set: u32| {
            self.costs.iter().zip(0..).map(|(&c, v)| i128::from(c) * i128::from(set >> v & 1)).sum()
        };
        let is_cover = |set: &u32| {
            set & bits(&self.protected) == 0 && paths.iter().all(|path| path & set != 0)
        };
        (0..1 << self.costs.len()).filter(is_cover).map(|set| (set, cost(set))).collect()
    }

    fn optimum(&self) -> i128 {
        self.covers().iter().map(|cover| cover.1).min().unwrap_or(NO_COVER)
    }

    fn header(&self) -> String {
        let edges: Vec<_> = self.edges.iter().map(|[u, v]| format!("{u} {v}")).collect();
        format!(
            "pathcut-certificate 1 paths {} {}directed costs {} protected {} required 0 edges {}",
            self.length,
            if self.is_directed { "" } else { "un" },
            list(&self.costs),
            list(&self.protected),
            list(&edges),
        )
    }

    /// What the checker takes some steps on the whole graph to prove.
    fn proven(&self, steps: &str) -> Result<i128, Fault> {
        let text =
            format!("{} part {} {steps} no-cover end", self.header(), list(&self.vertices()));
        match check(text.as_bytes()).map_err(|error| error.fault) {
            Ok(_) => Ok(NO_COVER),
            Err(Fault::Falls { proven }) => Ok(proven),
            Err(fault) => Err(fault),
        }
    }

    /// The next row, after `count` others. It need not hold.
    fn random_row(&self, count: usize, rng: &mut Rng) -> String {
        let mut some = self.vertices();
        rng.shuffle(&mut some);
        let walk = |length: usize, rng: &mut Rng| {
            rng.choice(self.paths(length.min(5))).unwrap_or_default()
        };
        match rng.u8(..8) {
            0 => format!("path {}", list(&walk(self.length, rng))),
            1 | 2 => format!("clique {}", list(&walk(rng.usize(1..6), rng))),
            6 | 7 => {
                let (mut tree, mut parents) = (vec![some[0]], String::new());
                for &v in &some[1..] {
                    let linked = (0..tree.len()).filter(|&at| self.has_arc(tree[at], v));
                    if let Some(parent) = rng.choice(linked.collect::<Vec<_>>()) {
                        tree.push(v);
                        parents += &format!(" {parent}");
                    }
                }
                format!("tree {}{parents}", list(&tree))
            }
            3 => format!("limit {} {}", rng.usize(..=count), some[0]),
            4 => {
                let cycle = walk(rng.usize(3..6), rng);
                let flags: Vec<_> = cycle.iter().map(|_| rng.u8(..32).to_string()).collect();
                format!("cycle {} {}", list(&cycle), flags.join(" "))
            }
            _ => {
                some.truncate(rng.usize(3..=some.len()));
                let places = (0..some.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
                let has_edges = rng.bool();
                let terms =
                    places.filter(|&(i, j)| i == j || has_edges && self.has_arc(some[i], some[j]));
                let term = |(i, j)| format!("{i} {j} {}", rng.i8(0..3) - i8::from(i != j));
                format!("local {} {}", list(&some), list(&terms.map(term).collect::<Vec<_>>()))
            }
        }
    }
}

#[test]
fn tables_give_the_optimum_in_any_order() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let length = [2, 3, 4, 4, 4][rng.usize(..5)];
        let instance = Instance::random(rng, length, length == 2 && seed % 2 == 0, 9);
        let mut order = instance.vertices();
        rng.shuffle(&mut order);
        let proven = instance.proven(&format!("tables {}", list(&order))).unwrap();
        assert_eq!(proven, instance.optimum(), "seed {seed}");
    }
}

#[test]
fn prices_prove_no_more_than_is_true_of_the_highest_costs_that_they_pay_for() {
    let mut tight = 0;
    for seed in 0..2500 {
        let rng = &mut Rng::with_seed(seed);
        let length = [2, 3, 4, 4, 4, 4, 5][rng.usize(..7)];
        let mut instance = Instance::random(rng, length, seed % 7 == 0, 6);
        let (mut rows, mut prices, wanted) = (String::new(), Vec::new(), rng.usize(1..5));
        for _ in 0..20 {
            let more = format!("{rows} {}", instance.random_row(prices.len(), rng));
            if prices.len() < wanted && instance.proven(&more).is_ok() {
                rows = more;
                prices.push(format!("0 {}", 6 * UNIT * rng.i64(1..3)));
            }
        }
        let own_price = |v: usize| {
            let least = if instance.protected.contains(&v) { -2 } else { 0 };
            (6 * UNIT * rng.i64(least..=2) * i64::from(rng.u8(..3) == 0)).to_string()
        };
        let own_prices: Vec<_> = instance.vertices().into_iter().map(own_price).collect();
        let steps = format!("{rows} duals {UNIT} {} {}", own_prices.join(" "), list(&prices));
        instance.costs.fill(0);
        for step in [6, 6, 6, 3, 3, 1, 1] {
            let mut order = instance.vertices();
            rng.shuffle(&mut order);
            for v in order {
                instance.costs[v] += step;
                instance.costs[v] -= if instance.proven(&steps).is_ok() { 0 } else { step };
            }
        }
        if let Ok(proven) = instance.proven(&steps) {
            assert!(proven <= instance.optimum(), "seed {seed}");
            tight += usize::from(proven > 0 && proven == instance.optimum());
        }
    }
    assert!(tight > 100, "{tight}");
}

#[test]
fn each_tree_and_clique_that_passes_holds_for_all_covers() {
    let mut passed = [0; 2];
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let (length, is_directed) = (rng.usize(3..6), rng.u8(..3) == 0);
        let mut instance = Instance::random(rng, length, is_directed, 7);
        instance.protected.clear();
        let row = instance.random_row(0, rng);
        let Some(kind) = ["tree", "clique"].iter().position(|kind| row.starts_with(kind)) else {
            continue;
        };
        // Each vertex costs as much as the row pays for at the price 1.
        let steps = format!("{row} duals 1 {} 1 0 1", "0 ".repeat(instance.costs.len()));
        instance.costs.fill(0);
        for v in instance.vertices().repeat(4) {
            instance.costs[v] += 1;
            instance.costs[v] -= i64::from(instance.proven(&steps).is_err());
        }
        if let Ok(proven @ 1..) = instance.proven(&steps) {
            assert!(proven <= instance.optimum(), "seed {seed}");
            passed[kind] += 1;
        }
    }
    assert!(passed.iter().all(|&count| count > 20), "{passed:?}");
}

#[test]
fn a_whole_tree_of_forced_cuts_gives_the_optimum_and_a_lacking_leaf_no_more() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (length, is_directed) = (rng.usize(2..6), rng.bool());
        let instance = Instance::random(rng, length, is_directed, 6);
        let free: Vec<_> =
            instance.vertices().into_iter().filter(|v| !instance.protected.contains(v)).collect();
        let (paths, rest) = (instance.paths(length), free.get(1..).unwrap_or_default());
        // One vertex is left open, for the paths to force.
        let leaf = |cuts: u32| {
            let is_cut =
                |v: &usize| rest.iter().position(|u| u == v).is_some_and(|at| cuts >> at & 1 == 1);
            let decision = |v| format!("{} {v}", if is_cut(v) { "cut" } else { "keep" });
            let missed = paths.iter().filter(|path| !path.iter().any(is_cut));
            let path = missed.min_by_key(|path| free.first().is_some_and(|v| path.contains(v)));
            let force = path.map(|path| format!("force {}", list(path))).unwrap_or_default();
            format!("node {} {force} ", list(&rest.iter().map(decision).collect::<Vec<_>>()))
        };
        let mut leaves: Vec<String> = (0..1 << rest.len()).map(leaf).collect();
        rng.shuffle(&mut leaves);
        assert_eq!(instance.proven(&leaves.concat()).unwrap(), instance.optimum(), "seed {seed}");
        assert!(
            instance.proven(&leaves[1..].concat()).unwrap() <= instance.optimum(),
            "seed {seed}"
        );
    }
}

#[test]
fn mirrors_stand_in_for_leaves_and_never_prove_too_much() {
    let mut spared = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (length, is_directed) = (rng.usize(2..4), rng.bool());
        let instance = Instance::random(rng, length, is_directed, 4);
        let (paths, mut free) = (instance.paths(length), instance.vertices());
        free.retain(|v| !instance.protected.contains(v));
        let (mut plain, mut mirrored) = (String::new(), String::new());
        for cuts in 0..1 << free.len() {
            let is_cut =
                |v: &usize| free.iter().zip(0..).any(|(u, at)| u == v && cuts >> at & 1 == 1);
            let decision = |v| format!("{} {v}", if is_cut(v) { "cut" } else { "keep" });
            let mut steps =
                format!("node {} ", list(&free.iter().map(decision).collect::<Vec<_>>()));
            let missed = paths.iter().find(|path| !path.iter().any(is_cut));
            if let Some(path) = missed.filter(|_| rng.u8(..4) > 0) {
                steps += &format!("force {} ", list(path));
            }
            plain += &steps;
            mirrored += &steps;
            let mut images = instance.vertices();
            rng.shuffle(&mut images);
            let mirror = format!("mirror {} ", list(&images));
            mirrored += if instance.proven(&mirror).is_ok() { &mirror } else { "" };
        }
        let proven = instance.proven(&mirrored).unwrap();
        assert!(proven <= instance.optimum(), "seed {seed}");
        spared += usize::from(proven > instance.proven(&plain).unwrap());
    }
    assert!(spared > 5, "{spared}");
}

#[test]
fn just_the_covers_pass_as_covers() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (length, is_directed) = (rng.usize(2..6), rng.bool());
        let mut instance = Instance::random(rng, length, is_directed, 7);
        instance.edges.retain(|edge| seed % 2 == 0 || edge.contains(&0) || edge == &[1, 2]);
        let covers = instance.covers();
        for set in 0..1 << instance.costs.len() {
            let cover: Vec<_> =
                instance.vertices().into_iter().filter(|v| set >> v & 1 == 1).collect();
            let text = format!("{} cover {} bound 0 end", instance.header(), list(&cover));
            let cost = check(text.as_bytes()).ok().and_then(|proven| proven.cover_cost);
            let expected = covers.iter().find(|cover| cover.0 == set).map(|cover| cover.1);
            assert_eq!(cost.map(i128::from), expected, "seed {seed}");
        }
    }
}

#[test]
fn what_is_too_large_or_claims_a_size_is_refused_before_it_is_built() {
    let fault = |text: &str| check(text.as_bytes()).unwrap_err().fault;
    let start = "pathcut-certificate 1 paths 4 undirected";
    assert!(matches!(fault(&format!("{start} costs 268435456 1 1")), Fault::CutShort));
    assert!(matches!(
        fault(&format!("{start} costs 2 1 1 protected 0 required 0 edges 1000000000 0 1")),
        Fault::CutShort
    ));
    assert!(matches!(fault(&format!("{start} costs 2 {0} {0}", u64::MAX)), Fault::TooLarge(_)));
    assert!(matches!(fault("pathcut-certificate 2"), Fault::Version(2)));
    assert!(matches!(fault(&"x".repeat(99)), Fault::NoCertificate));

    let edges = (1..70).map(|v| [0, v]).collect();
    let star =
        Instance { length: 4, is_directed: false, costs: vec![1; 70], protected: vec![], edges };
    let hub_first = star.proven(&format!("tables {}", list(&star.vertices())));
    assert!(matches!(hub_first, Err(Fault::TooLarge(_))));
    // Each of 20 cheap vertices can hang on a dear one, or not.
    let costs = (0..41).map(|v| if v <= 20 { 1 } else { 1000 }).collect();
    let mut edges: Vec<_> = (0..20).flat_map(|v| [[v, 20], [v, v + 21]]).collect();
    edges.sort_unstable();
    let spider = Instance { costs, edges, ..star };
    assert!(matches!(
        spider.proven(&format!("tables {}", list(&spider.vertices()))),
        Err(Fault::TooLarge(_))
    ));
}

#[test]
fn parts_must_be_disjoint_and_nodes_must_agree_on_their_branches() {
    let edges = vec![[0, 1], [1, 2], [2, 3]];
    let path =
        Instance { length: 4, is_directed: false, costs: vec![1; 4], protected: vec![], edges };
    assert_eq!(path.proven("tables 4 0 1 2 3").unwrap(), 1);
    for steps in [
        "tables 4 0 1 2 3 part 4 0 1 2 3 tables 4 0 1 2 3",
        "node 1 cut 0 node 1 keep 1",
        "node 2 cut 0 cut 0",
        "node 1 keep 0 force 4 0 1 2 3",
        "node 3 keep 0 keep 1 keep 2 force 4 0 2 1 3",
        "mirror 4 1 0 2 3",
        "mirror 3 0 1 2",
    ] {
        assert!(matches!(path.proven(steps), Err(Fault::False(_))), "{steps}");
    }
}

#[test]
fn the_manuals_example_holds_and_no_more() {
    let manual = std::fs::read_to_string("../docs/certificate-format.md").unwrap();
    let example = manual.split("## An example").nth(1).unwrap().split("```").nth(1).unwrap();
    let example = example.trim_start_matches("text");
    let proven = check(example.as_bytes()).unwrap();
    assert_eq!((proven.bound, proven.cover_cost), (Some(2), Some(2)));
    let higher = check(example.replace("bound 2", "bound 3").as_bytes()).unwrap_err();
    assert_eq!(higher.to_string(), "line 16: the steps prove only a bound of 2");
}

#[test]
fn a_required_vertex_counts_once_and_must_be_in_the_cover() {
    let start = "pathcut-certificate 1 paths 2 undirected costs 3 5 1 1 protected 0 required 1 0 edges 2 0 1 1 2";
    let bound = |rest: &str| {
        check(format!("{start} {rest} end").as_bytes()).ok().map(|proven| proven.bound)
    };
    assert_eq!(bound("cover 2 0 2 part 2 1 2 tables 2 0 1 bound 6"), Some(Some(6)));
    for rest in ["part 2 1 2 tables 2 0 1 bound 7", "part 1 0 bound 0", "cover 1 1 bound 0"] {
        assert_eq!(bound(rest), None, "{rest}");
    }
}
