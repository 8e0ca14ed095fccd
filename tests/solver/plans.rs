//! Required and preferred vertices, and explanations, for paths of any length and direction.

use std::time::Duration;

use fastrand::Rng;
use pathcut::{
    CoverError, Engine, Extra, Gap, GraphError, Instance, MAX_TOTAL_COST, Site, SolveError, Status,
    explain, solve,
};

use crate::graphs::{cost, expanders, instance, options, random, seeds};

/// A set of up to 32 vertices.
type Set = u32;

fn set_of(vertices: &[u32]) -> Set {
    vertices.iter().fold(0, |set, v| set | 1 << v)
}

fn members(set: Set) -> impl Iterator<Item = u32> {
    (0..Set::BITS).filter(move |v| set >> v & 1 == 1)
}

/// Half are for undirected paths on four vertices. Most have costs, and some have zeros among them.
fn random_job(rng: &mut Rng, seed: u64) -> Instance {
    let count = rng.u32(2..=11);
    let pairs =
        Vec::from_iter((0..rng.u32(..3 * count)).map(|_| (rng.u32(..count), rng.u32(..count))));
    let mut job = match seed % 4 {
        0 => Instance::from_arcs(count as usize, pairs).unwrap(),
        _ => instance(count, pairs),
    };
    job.set_path_vertices(if seed % 4 < 2 { rng.usize(2..=6) } else { 4 }).unwrap();
    if let Some(most) = rng.choice([None, Some(0), Some(3), Some(100)]).unwrap() {
        let factor = rng.u64(1..=3);
        job.set_costs((0..count).map(|_| factor * rng.u64(..=most)).collect()).unwrap();
    }
    for v in 0..count {
        match rng.u8(..10) {
            0 => job.require(v).unwrap(),
            1 | 2 => job.protect(v).unwrap(),
            _ => {}
        }
    }
    job
}

/// Every cover with its cost, by trying all sets against all paths.
fn all_covers(job: &Instance) -> Vec<(usize, Set)> {
    let count = job.graph().vertex_count() as u32;
    let mut paths: Vec<(u32, Set)> = (0..count).map(|v| (v, 1 << v)).collect();
    for _ in 1..job.path_vertices() {
        let longer = |&(end, set): &(u32, Set)| {
            let next = job.arcs().filter(move |&(u, v)| u == end && set >> v & 1 == 0);
            next.map(move |(_, v)| (v, set | 1 << v))
        };
        paths = paths.iter().flat_map(longer).collect();
        paths.sort_unstable();
        paths.dedup();
    }
    let all =
        |is: fn(&Instance, u32) -> bool| (0..count).filter(|&v| is(job, v)).map(|v| 1 << v).sum();
    let (required, protected): (Set, Set) =
        (all(Instance::is_required), all(Instance::is_protected));
    let is_cover = |set: &Set| {
        set & (required | protected) == required && paths.iter().all(|(_, path)| path & set != 0)
    };
    (0..1 << count).filter(is_cover).map(|set| (cost(job, members(set)), set)).collect()
}

#[test]
fn required_vertices_agree_with_brute_force_and_count_in_budgets() {
    for seed in seeds(600) {
        let job = random_job(&mut Rng::with_seed(seed), seed);
        let (covers, mut options) = (all_covers(&job), options(Engine::Auto));
        let solution = solve(&job, &options).unwrap();
        let Some(&(best, _)) = covers.iter().min() else {
            assert_eq!(solution.status, Status::Infeasible, "seed {seed}");
            continue;
        };
        assert_eq!((solution.status, solution.lower_bound), (Status::Optimal, best), "seed {seed}");
        assert!(covers.contains(&(best, set_of(&solution.cover))), "seed {seed}");
        assert_eq!(solution.cost, job.costs().map(|_| best as u64), "seed {seed}");
        for budget in [0, best.saturating_sub(1), best] {
            options.budget = Some(budget);
            let expected = if budget < best { Status::OverBudget } else { Status::WithinBudget };
            assert_eq!(solve(&job, &options).unwrap().status, expected, "seed {seed}");
        }
    }
}

#[track_caller]
fn assert_adds_fewest(job: &Instance, list: Set, seed: u64) {
    let mut options = options(Engine::Auto);
    options.preferred = Some(members(list).collect());
    let solution = solve(job, &options).unwrap();
    let covers = all_covers(job);
    let ranked = covers.iter().map(|&(cost, set)| (cost, (set & !list).count_ones() as usize));
    let Some((best, fewest)) = ranked.min() else {
        return assert_eq!((solution.status, solution.changes), (Status::Infeasible, None));
    };
    let (cover, changes) = (set_of(&solution.cover), solution.changes.unwrap());
    assert_eq!((solution.status, solution.lower_bound), (Status::Optimal, best), "seed {seed}");
    assert!(covers.contains(&(best, cover)), "seed {seed}");
    assert_eq!(solution.cost, job.costs().map(|_| best as u64), "seed {seed}");
    let counts = [cover & list, cover & !list, list & !cover].map(|set| set.count_ones() as usize);
    assert_eq!([changes.kept, changes.added, changes.dropped], counts, "seed {seed}");
    assert_eq!(changes.added, fewest, "seed {seed}");
}

#[test]
fn a_preference_gives_a_best_cover_that_adds_the_fewest() {
    for seed in seeds(800) {
        let rng = &mut Rng::with_seed(seed);
        let job = random_job(rng, seed);
        assert_adds_fewest(&job, rng.u32(..1 << job.graph().vertex_count()), seed);
    }
}

#[test]
fn a_preference_holds_with_costs_near_the_limit() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let mut job = random_job(rng, seed);
        let count = job.graph().vertex_count();
        let prices = [(); 2].map(|()| rng.u64(..MAX_TOTAL_COST / count as u64));
        job.set_costs((0..count).map(|_| prices[rng.usize(..2)]).collect()).unwrap();
        assert_adds_fewest(&job, rng.u32(..1 << count), seed);
    }
}

#[test]
fn what_cannot_be_asked_is_refused() {
    let mut path = instance(7, (1..7).map(|v| (v - 1, v)));
    path.require(1).unwrap();
    path.protect(2).unwrap();
    assert_eq!(path.protect(1), Err(GraphError::RequiredAndProtected(1)));
    assert_eq!(path.require(2), Err(GraphError::RequiredAndProtected(2)));
    assert_eq!(path.check_cover(&[3]), Err(CoverError::Missing(1)));
    let mut paper = options(Engine::Paper);
    paper.start_cover = Some(vec![3]);
    assert_eq!(solve(&path, &paper).unwrap().cover.len(), 2);
    paper.preferred = Some(vec![3]);
    assert_eq!(solve(&path, &paper), Err(SolveError::NoPreference));
    paper.preferred = Some(vec![7]);
    assert_eq!(solve(&path, &paper), Err(SolveError::NoSuchPreferred(7)));
}

#[test]
fn a_gap_is_about_the_whole_cover() {
    let mut job = expanders(1, 1, 400, 2);
    job.set_costs((0..400).map(|v| if v == 0 { 1_000_000 } else { 1 }).collect()).unwrap();
    job.require(0).unwrap();
    let mut options = options(Engine::Auto);
    (options.gap, options.preferred) = (Gap::from_percent(1.0).ok(), Some(vec![1, 2]));
    let solution = solve(&job, &options).unwrap();
    assert_eq!(solution.status, Status::Feasible);
    assert!(solution.lower_bound > 1_000_000 && job.check_cover(&solution.cover).is_ok());
}

/// Checks the site's path, and returns the cost of the cover that it proposes in its place.
#[track_caller]
fn cost_of_alternative(job: &Instance, cover: &[u32], site: &Site) -> usize {
    let path = site.path.as_ref().unwrap();
    let mut distinct = path.clone();
    distinct.sort_unstable();
    distinct.dedup();
    assert_eq!(distinct.len(), job.path_vertices());
    assert!(path.windows(2).all(|step| job.arcs().any(|arc| arc == (step[0], step[1]))));
    assert!(path.iter().filter(|v| cover.contains(v)).eq([&site.vertex]));
    let stays = |v: &&u32| **v != site.vertex && !site.also_dropped.contains(v);
    let other = Vec::from_iter(cover.iter().filter(stays).chain(&site.replacements).copied());
    assert_eq!(job.check_cover(&other), Ok(()));
    assert!(!other.contains(&site.vertex));
    cost(job, other)
}

#[test]
fn explanations_agree_with_brute_force() {
    for seed in seeds(600) {
        let job = random_job(&mut Rng::with_seed(seed), seed);
        let (covers, explanation) =
            (all_covers(&job), explain(&job, &options(Engine::Auto)).unwrap());
        let (cover, best) = (&explanation.solution.cover, explanation.solution.lower_bound);
        assert!(explanation.sites.iter().map(|site| &site.vertex).eq(cover), "seed {seed}");
        for site in &explanation.sites {
            let without = covers.iter().filter(|(_, set)| set >> site.vertex & 1 == 0).min();
            let Some(&(least, _)) = without else {
                assert_eq!(site.extra_without, Extra::NoCover, "seed {seed}");
                continue;
            };
            assert_eq!(site.extra_without, Extra::Exactly((least - best) as u64), "seed {seed}");
            assert_eq!(cost_of_alternative(&job, cover, site), least, "seed {seed}");
        }
    }
}

#[test]
fn explanations_of_larger_graphs_agree_with_a_solve_for_each_site() {
    for seed in seeds(8) {
        let rng = &mut Rng::with_seed(seed);
        let (length, count) = [(4, 220), (4, 220), (3, 220), (5, 110)][seed as usize % 4];
        let mut job = random(rng, count, count + count / 10);
        if seed % 2 == 1 {
            job.set_costs((0..count).map(|_| 5 * rng.u64(2..=3)).collect()).unwrap();
        }
        job.set_path_vertices(length).unwrap();
        let _ = job.require(100);
        let mut options = options(Engine::Auto);
        options.threads = 1 + seed as usize % 3;
        let explanation = explain(&job, &options).unwrap();
        let (cover, best) = (&explanation.solution.cover, explanation.solution.lower_bound);
        for site in explanation.sites.iter().filter(|site| !job.is_required(site.vertex)) {
            let mut barred = job.clone();
            barred.protect(site.vertex).unwrap();
            let without = solve(&barred, &options).unwrap();
            if without.status == Status::Infeasible {
                assert_eq!(site.extra_without, Extra::NoCover, "seed {seed}");
                continue;
            }
            let least = without.lower_bound;
            assert_eq!(site.extra_without, Extra::Exactly((least - best) as u64), "seed {seed}");
            assert_eq!(cost_of_alternative(&job, cover, site), least, "seed {seed}");
        }
    }
}

#[test]
fn where_time_runs_out_sites_have_their_paths_and_bounds() {
    let (job, mut options) = (expanders(1, 1, 400, 2), options(Engine::Auto));
    options.time_limit = Some(Duration::from_millis(400));
    let explanation = explain(&job, &options).unwrap();
    let (cover, bound) = (&explanation.solution.cover, explanation.solution.lower_bound);
    assert_eq!(explanation.solution.status, Status::Feasible);
    for site in &explanation.sites {
        let Extra::Between { least: 0, most } = site.extra_without else { panic!("{site:?}") };
        if let (Some(most), Some(_)) = (most, &site.path) {
            assert_eq!(cost_of_alternative(&job, cover, site), bound + most as usize);
        }
    }
    assert!(explanation.sites.iter().any(|site| site.path.is_some()));
}
