//! Seeded schedules of everything that can happen to a slice, against brute force. Two jobs on one
//! instance share the executors, and so their caches.

use std::cell::RefCell;
use std::time::Duration;

use super::*;
use crate::solve::executor::Executor;
use crate::solve::model::{Engine, Inbox, SliceResult, Status, Tree, Update, Work};
use crate::solve::problem::methods;
use crate::testing::{
    self, Rng, any_length, cost_some, protect_some, random_cubic, random_instance,
};

const MEMORY: usize = 1 << 30;

/// By the brute force that suits the instance.
fn cheaper_cover(
    instance: &Instance,
    fixes: impl IntoIterator<Item = (Vertex, bool)>,
    bound: Cost,
) -> Option<Cost> {
    match instance.is_undirected_four() {
        true => testing::cheaper_cover(instance, fixes, bound),
        false => any_length::cheaper_cover(instance, fixes, bound),
    }
}

#[derive(Debug, Default)]
struct Seen {
    splits: usize,
    restrictions: usize,
    restarts: usize,
    ignored: usize,
}

/// A slice that has run, and whose report is on its way.
#[derive(Clone)]
struct Report {
    slice: Slice,
    covers: Vec<Vec<Vertex>>,
    bound: Cost,
    result: SliceResult,
}

struct Job<'a> {
    instance: &'a Instance,
    options: Options,
    plan: Plan,
    running: Vec<(Slice, Part)>,
    reports: Vec<Report>,
}

impl<'a> Job<'a> {
    /// One part with the worst cover, so that nothing but the proof can find the best.
    fn new(instance: &'a Instance, options: Options) -> Self {
        let cover = instance.graph().vertices().filter(|&v| !instance.is_protected(v)).collect();
        let part = Part { instance: instance.clone().into(), cover, lower_bound: 0 };
        let mut plan = Plan::of_components(Components::whole(part), &options);
        (plan.is_whole_job, plan.cost_factor) = (true, instance.costs().map(|_| 1));
        Self { instance, options, plan, running: Vec::new(), reports: Vec::new() }
    }

    fn run_one(&mut self, executor: &Executor, rng: &mut Rng) {
        let (mut slice, part) = self.running.swap_remove(rng.usize(..self.running.len()));
        if matches!(slice.request.method.work, Work::Cubes | Work::Steps | Work::Root) {
            slice.request.effort = 1 << rng.u32(..17);
        }
        let (stop, inbox, found) = (Stop::default(), Inbox::default(), RefCell::new((vec![], 0)));
        let is_drained = rng.u8(..8) == 0;
        match rng.u8(..16) {
            0 => stop.cancel(),
            // A best cover arrives in mid-slice, and the plan never hears of it.
            1..4 => {
                let best = crate::solve::solve(&part.instance, &Options::default()).unwrap();
                if part.lower_bound < best.lower_bound {
                    inbox.offer(best.cover);
                }
            }
            _ => {}
        }
        let result = executor.run(&part, &slice.request, MEMORY, &inbox, &stop, &|update| {
            match update {
                Update::Cover(cover) => found.borrow_mut().0.push(cover.to_vec()),
                Update::Bound(bound) => found.borrow_mut().1 = bound,
            }
            is_drained.then(|| stop.cancel());
        });
        if slice.request.method.work == Work::Cubes
            && result.subtrees != slice.request.cubes.untouched()
        {
            let mut cubes = Vec::new();
            slice.request.cubes.for_each_cube(|fixes, _| cubes.push(fixes.to_vec()));
            let at = rng.usize(..cubes.len());
            let bound = result.subtrees[at].bound();
            let fixes = cubes[at].iter().map(|fix| (fix.vertex, fix.is_kept));
            assert_eq!(cheaper_cover(&part.instance, fixes, bound), None, "{}", self.options.seed);
        }
        let (mut covers, bound) = found.into_inner();
        covers.retain(|_| rng.u8(..4) > 0);
        self.reports.push(Report { slice, covers, bound, result });
    }

    fn deliver(&mut self, Report { slice, covers, bound, result }: Report, seen: &mut Seen) {
        for cover in &covers {
            self.plan.update(slice.part, Update::Cover(cover)).unwrap();
        }
        self.plan.update(slice.part, Update::Bound(bound)).unwrap();
        let (is_wanted, splits) = (self.plan.is_wanted(slice.id), self.plan.splits.len());
        let has_split = result.subtrees.iter().any(|tree| tree.nodes().len() > 1);
        self.plan.settle(slice.id, result, &Stop::default()).unwrap();
        seen.ignored += usize::from(!is_wanted);
        seen.splits += usize::from(is_wanted && has_split);
        seen.restrictions += self.plan.splits.len() - splits;
    }

    /// The coordinator dies, and another goes on from its checkpoint. Some of that may be damaged.
    fn restart(&mut self, rng: &mut Rng) {
        let old = std::mem::replace(self, Self::new(self.instance, self.options.clone())).plan;
        let mut find = |_, instance: &Instance| {
            let same = old.parts().iter().rposition(|part| *part.instance == *instance);
            old.save(same.filter(|&index| index == 0 || rng.u8(..8) > 0)?)
        };
        self.plan.restore(0..1, &mut find, &Stop::default());
    }

    fn step(&mut self, executor: &mut Executor, rng: &mut Rng, seen: &mut Seen) {
        let report = (!self.reports.is_empty()).then(|| rng.usize(..self.reports.len()));
        match (rng.u8(..40), report) {
            (0..12, _) if self.running.len() < 4 => {
                self.plan.start_slicing(0);
                if let Some(slice) = self.plan.lease(4) {
                    let part = self.plan.parts()[slice.part].clone();
                    self.running.push((slice, part));
                }
            }
            (0..24, _) if !self.running.is_empty() => self.run_one(executor, rng),
            (24..34, Some(at)) => {
                let report = self.reports.swap_remove(at);
                self.deliver(report, seen);
            }
            (34, Some(at)) => self.deliver(self.reports[at].clone(), seen),
            // It is given up for lost, and comes late or never.
            (35, Some(at)) => self.plan.release(self.reports[at].slice.id),
            (36, Some(at)) => self.plan.release(self.reports.swap_remove(at).slice.id),
            (37, _) if rng.u8(..4) == 0 => *executor = Executor::new(MEMORY),
            (38, _) if rng.u8(..4) == 0 => {
                self.restart(rng);
                seen.restarts += 1;
            }
            _ => {}
        }
    }

    fn assert_answers(&self, optimum: Cost) {
        let solution = self.plan.solution(self.instance, Status::Failed, Duration::ZERO).unwrap();
        let (status, reached) = match self.options.budget {
            None => (Status::Optimal, self.instance.cost_of(&solution.cover)),
            Some(budget) if budget < optimum => (Status::OverBudget, solution.lower_bound),
            Some(_) => (Status::WithinBudget, self.instance.cost_of(&solution.cover)),
        };
        assert_eq!((solution.status, reached), (status, optimum), "seed {}", self.options.seed);
    }
}

/// Options that leave only the methods whose work `keeps` picks.
fn only(engine: Engine, keeps: impl Fn(Work) -> bool) -> Options {
    let without = methods().filter(|method| !keeps(method.work)).map(|method| method.name.into());
    Options { engine, without: without.collect(), ..Options::default() }
}

fn withstand_faults(options: Options, seeds: u64) -> Seen {
    let takes_costs = !matches!(options.engine, Engine::Compression | Engine::Paper);
    withstand_faults_on(options, seeds, |rng, seed| {
        let cubic = random_cubic(rng, 16 + 2 * (seed as u32 % 5));
        let instance =
            if seed % 2 == 0 { random_instance(rng, 22) } else { protect_some(rng, cubic) };
        if takes_costs { cost_some(rng, instance) } else { instance }
    })
}

fn of_any_length(rng: &mut Rng, seed: u64) -> Instance {
    let cubic = random_cubic(rng, 14 + 2 * (seed as u32 % 3));
    match seed % 3 {
        0 => any_length::random_instance(rng, 15),
        _ => any_length::random_on(rng, &cubic, 2 + seed as usize % 8),
    }
}

fn withstand_faults_on(
    options: Options,
    seeds: u64,
    draw: impl Fn(&mut Rng, u64) -> Instance,
) -> Seen {
    let mut seen = Seen::default();
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let instance = draw(rng, seed);
        let optimum = cheaper_cover(&instance, [], Cost::MAX).unwrap();
        let budgets = [None, optimum.checked_sub(seed as usize / 2 % 2)];
        let mut jobs =
            budgets.map(|budget| Job::new(&instance, Options { budget, seed, ..options.clone() }));
        let mut executors = [MEMORY; 2].map(Executor::new);
        for steps in 0.. {
            rng.shuffle(&mut jobs);
            let Some(job) = jobs.iter_mut().find(|job| job.plan.verdict().is_none()) else { break };
            job.step(&mut executors[rng.usize(..2)], rng, &mut seen);
            assert!(job.plan.progress().lower_bound <= optimum && steps < 1_000_000, "seed {seed}");
        }
        jobs.iter().for_each(|job| job.assert_answers(optimum));
    }
    seen
}

#[test]
fn branching_withstands_lost_late_and_repeated_reports() {
    let seen = withstand_faults(only(Engine::Auto, |work| work == Work::Cubes), 150);
    assert!(seen.splits > 400 && seen.restarts > 100 && seen.ignored > 100, "{seen:?}");
}

#[test]
fn compression_withstands_them_aided_and_alone() {
    for engine in [Engine::Compression, Engine::Paper] {
        let seen = withstand_faults(only(engine, |work| work == Work::Steps), 400);
        assert!(seen.splits > 400 && seen.restarts > 100 && seen.ignored > 100, "{seen:?}");
    }
}

#[test]
fn compression_with_the_relaxation_withstands_them() {
    let seen = withstand_faults(only(Engine::Compression, |work| work == Work::Cubes), 100);
    assert!(seen.splits > 200, "{seen:?}");
}

#[test]
fn restricted_parts_withstand_them() {
    let searches = |work| matches!(work, Work::Root | Work::Cubes | Work::Steps);
    let by_reduced_costs = withstand_faults(only(Engine::Auto, searches), 300);
    assert!(by_reduced_costs.restrictions > 50, "{by_reduced_costs:?}");
}

#[test]
fn the_other_exact_methods_withstand_them() {
    for (engine, seeds) in [(Engine::Auto, 150), (Engine::Treewidth, 100), (Engine::Maxsat, 50)] {
        let without = vec!["local-search".into()];
        let seen = withstand_faults(Options { engine, without, ..Options::default() }, seeds);
        assert!(seen.restarts > 0, "{seen:?}");
    }
}

#[test]
fn branching_withstands_them_at_any_length() {
    let options = only(Engine::Auto, |work| work == Work::Cubes);
    let seen = withstand_faults_on(options, 80, of_any_length);
    assert!(seen.splits > 50 && seen.restarts > 50 && seen.ignored > 50, "{seen:?}");
}

#[test]
fn the_other_exact_methods_withstand_them_at_any_length() {
    let searches = only(Engine::Auto, |work| matches!(work, Work::Root | Work::Cubes));
    let seen = withstand_faults_on(searches, 60, of_any_length);
    assert!(seen.restrictions > 0, "{seen:?}");
    for engine in [Engine::Auto, Engine::Treewidth, Engine::Maxsat] {
        let options =
            Options { engine, without: vec!["local-search".into()], ..Options::default() };
        let seen = withstand_faults_on(options, 40, of_any_length);
        assert!(seen.restarts > 0, "{seen:?}");
    }
}

#[test]
fn an_unfit_result_is_refused_and_its_cubes_stay_open() {
    let (instance, stop) = (random_cubic(&mut Rng::with_seed(0), 40).into(), &Stop::default());
    let options = only(Engine::Compression, |work| work == Work::Steps);
    let mut plan = Plan::new(&instance, &options, stop).unwrap();
    plan.start_slicing(0);
    let (before, cover) = (plan.progress(), plan.parts()[0].cover.clone());
    let results = [
        (Vec::new(), Vec::new()),
        (vec![Tree::chain(&[(99, 0)], 0)], cover.clone()),
        (vec![Tree::leaf(cover.len())], Vec::new()),
        (vec![Tree::leaf(cover.len())], vec![0]),
        (vec![Tree::leaf(cover.len() + 1)], cover),
    ];
    for (subtrees, basis) in results {
        let (slice, result) = (plan.lease(1).unwrap(), SliceResult::default());
        assert!(plan.settle(slice.id, SliceResult { subtrees, basis, ..result }, stop).is_err());
        assert_eq!((plan.progress(), plan.wanted_slots()), (before, 1));
    }
}
