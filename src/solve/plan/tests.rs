//! Seeded schedules of everything that can happen to a slice, against brute force.

use std::cell::RefCell;
use std::time::Duration;

use super::*;
use crate::solve::Status;
use crate::solve::engines::search::Inbox;
use crate::solve::engines::search::Update;
use crate::solve::proof::{Answer, Method};
use crate::solve::workbench::Workbench;
use crate::testing::{Rng, brute_force, cost_some, protect_some, random_cubic, random_instance};

const MEMORY: usize = 1 << 30;

#[derive(Debug, Default)]
struct Seen {
    splits: usize,
    narrowings: usize,
    restarts: usize,
    ignored: usize,
}

/// A slice that has run, and whose report is on its way.
#[derive(Clone)]
struct Report {
    slice: Slice,
    covers: Vec<Vec<Vertex>>,
    bound: Cost,
    answer: Answer,
}

struct Cluster<'a> {
    instance: &'a Instance,
    options: Options,
    methods: fn(Method) -> bool,
    plan: Plan,
    workers: [Workbench; 2],
    running: Vec<(Slice, Part)>,
    reports: Vec<Report>,
}

impl Cluster<'_> {
    /// A plan of one part with the worst cover, so that nothing but the proof can find the best.
    fn new_plan(&self) -> Plan {
        let instance = std::sync::Arc::new(self.instance.clone());
        let cover = instance.graph().vertices().filter(|&v| !instance.is_protected(v)).collect();
        let mut plan =
            Plan::of_pieces(Pieces::whole(Part { instance, cover, lower_bound: 0 }), &self.options);
        (plan.is_whole_job, plan.slicer.handicap) = (true, Some(self.methods));
        plan.cost_factor = self.instance.costs().map(|_| 1);
        plan
    }

    fn run_one(&mut self, rng: &mut Rng) {
        let (mut slice, part) = self.running.swap_remove(rng.usize(..self.running.len()));
        if matches!(slice.order.method, Method::Branch | Method::Compress | Method::Relax) {
            slice.order.effort = 1 << rng.u32(..17);
        }
        let (stop, found) = (Stop::default(), RefCell::new((Vec::new(), 0)));
        let is_drained = rng.u8(..8) == 0;
        if rng.u8(..16) == 0 {
            stop.cancel();
        }
        let answer = self.workers[rng.usize(..2)].run(
            &part,
            &slice.order,
            MEMORY,
            &Inbox::default(),
            &stop,
            &|update| {
                match update {
                    Update::Cover(cover) => found.borrow_mut().0.push(cover.to_vec()),
                    Update::Bound(bound) => found.borrow_mut().1 = bound,
                }
                is_drained.then(|| stop.cancel());
            },
        );
        let (covers, bound) = found.into_inner();
        self.reports.push(Report { slice, covers, bound, answer });
    }

    fn deliver(&mut self, Report { slice, covers, bound, answer }: Report, seen: &mut Seen) {
        for update in covers.iter().map(|cover| Update::Cover(cover)).chain([Update::Bound(bound)])
        {
            self.plan.update(slice.part, update).unwrap();
        }
        let is_wanted = self.plan.is_wanted(slice.id);
        seen.ignored += usize::from(!is_wanted);
        seen.splits +=
            usize::from(is_wanted && answer.subtrees.iter().any(|tree| tree.nodes().len() > 1));
        let parts = self.plan.splits.len();
        self.plan.settle(slice.id, answer, &Stop::default()).unwrap();
        seen.narrowings += self.plan.splits.len() - parts;
    }

    /// The coordinator dies, and another goes on from its checkpoint. Some of that may be damaged.
    fn restart(&mut self, rng: &mut Rng) {
        let old = std::mem::take(&mut self.plan);
        let mut find = |_, instance: &Instance| {
            let same = old.parts().iter().rposition(|part| *part.instance == *instance);
            old.save(same.filter(|&index| index == 0 || rng.u8(..8) > 0)?)
        };
        self.plan = self.new_plan();
        self.plan.restore(0..1, &mut find, &Stop::default());
        self.plan.start_slicing(0);
        self.running.clear();
        self.reports.clear();
    }

    fn step(&mut self, rng: &mut Rng, seen: &mut Seen) {
        let report = (!self.reports.is_empty()).then(|| rng.usize(..self.reports.len()));
        match (rng.u8(..40), report) {
            (0..12, _) if self.running.len() < 4 => {
                let slice = self.plan.lease(4);
                self.running.extend(
                    slice.map(|slice| (slice.clone(), self.plan.parts()[slice.part].clone())),
                );
            }
            (0..24, _) if !self.running.is_empty() => self.run_one(rng),
            (24..34, Some(at)) => {
                let report = self.reports.swap_remove(at);
                self.deliver(report, seen);
            }
            (34, Some(at)) => self.deliver(self.reports[at].clone(), seen),
            // It is given up for lost, and comes late or never.
            (35, Some(at)) => self.plan.release(self.reports[at].slice.id),
            (36, Some(at)) => self.plan.release(self.reports.swap_remove(at).slice.id),
            (37, _) => self.workers[rng.usize(..2)] = Workbench::new(MEMORY),
            (38, _) if rng.u8(..4) == 0 => {
                self.restart(rng);
                seen.restarts += 1;
            }
            _ => {}
        }
    }
}

fn withstand_faults(engine: Engine, methods: fn(Method) -> bool, seeds: u64) -> Seen {
    let mut seen = Seen::default();
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let instance = if seed % 2 == 0 {
            random_instance(rng, 22)
        } else {
            let graph = random_cubic(rng, 16 + 2 * (seed as u32 % 5));
            protect_some(rng, graph)
        };
        let instance =
            if engine == Engine::Compression { instance } else { cost_some(rng, instance) };
        let optimum = brute_force(&instance).unwrap();
        let budget = [None, Some(optimum), optimum.checked_sub(1)][seed as usize % 3];
        let options = Options { engine, budget, seed, ..Options::default() };
        let (plan, workers, running, reports) = Default::default();
        let mut cluster =
            Cluster { instance: &instance, options, methods, plan, workers, running, reports };
        cluster.plan = cluster.new_plan();
        cluster.plan.start_slicing(0);
        for steps in 0.. {
            assert!(
                cluster.plan.progress().lower_bound <= optimum && steps < 1_000_000,
                "seed {seed}"
            );
            if cluster.plan.verdict().is_some() {
                break;
            }
            cluster.step(rng, &mut seen);
        }
        let solution = cluster.plan.solution(&instance, Status::Failed, Duration::ZERO).unwrap();
        let found = (solution.status, instance.cost_of(&solution.cover), solution.lower_bound);
        match budget {
            None => assert_eq!(found, (Status::Optimal, optimum, optimum), "seed {seed}"),
            Some(budget) if budget < optimum => {
                assert_eq!(found.0, Status::OverBudget, "seed {seed}")
            }
            Some(_) => {
                assert_eq!((found.0, found.1), (Status::WithinBudget, optimum), "seed {seed}")
            }
        }
    }
    seen
}

#[test]
fn branching_withstands_lost_late_and_repeated_reports() {
    let seen = withstand_faults(Engine::Auto, |method| method == Method::Branch, 300);
    assert!(seen.splits > 400 && seen.restarts > 100 && seen.ignored > 100, "{seen:?}");
}

#[test]
fn compression_withstands_them() {
    let seen = withstand_faults(Engine::Compression, |method| method == Method::Compress, 1000);
    assert!(seen.splits > 400 && seen.restarts > 100 && seen.ignored > 100, "{seen:?}");
}

#[test]
fn compression_with_the_relaxation_withstands_them() {
    let seen = withstand_faults(Engine::Compression, |method| method == Method::Branch, 200);
    assert!(seen.splits > 200, "{seen:?}");
}

#[test]
fn narrowed_parts_withstand_them() {
    let methods = |method| matches!(method, Method::Relax | Method::Branch | Method::Compress);
    let by_reduced_costs = withstand_faults(Engine::Auto, methods, 600);
    assert!(by_reduced_costs.narrowings > 50, "{by_reduced_costs:?}");
    let seen = withstand_faults(
        Engine::Auto,
        |method| !matches!(method, Method::Anneal | Method::Windows),
        300,
    );
    assert!(seen.restarts > 0, "{seen:?}");
}

#[test]
fn the_other_exact_methods_withstand_them() {
    let seen = withstand_faults(Engine::Treewidth, |method| method != Method::Anneal, 200);
    assert!(seen.restarts > 0, "{seen:?}");
    withstand_faults(Engine::Maxsat, |method| method != Method::Anneal, 100);
}

#[test]
fn an_unfit_answer_is_refused_and_its_cubes_stay_open() {
    use crate::solve::basics::cubes::Tree;
    let instance = random_cubic(&mut Rng::with_seed(0), 40).into();
    let options = Options { engine: Engine::Compression, ..Options::default() };
    let mut plan = Plan::new(&instance, &options, &Stop::default()).unwrap();
    plan.start_slicing(0);
    let (before, cover) = (plan.progress(), plan.parts()[0].cover.clone());
    let answers = [
        (Vec::new(), Vec::new()),
        (vec![Tree::chain(&[(99, 0)], 0)], cover.clone()),
        (vec![Tree::leaf(cover.len())], Vec::new()),
        (vec![Tree::leaf(cover.len())], vec![0]),
        (vec![Tree::leaf(cover.len() + 1)], cover),
    ];
    plan.slicer.handicap = Some(|method| method == Method::Compress);
    for (subtrees, basis) in answers {
        let slice = plan.lease(1).unwrap();
        assert!(
            plan.settle(
                slice.id,
                Answer { subtrees, basis, ..Answer::default() },
                &Stop::default()
            )
            .is_err()
        );
        assert_eq!((plan.progress(), plan.wanted_slots()), (before, 1));
    }
}
