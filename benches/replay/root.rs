//! A part as it stands when its branching begins.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use crate::graph::{Cost, Instance};
use crate::solve::{
    Executor, Inbox, MethodSpec, MethodUsage, Options, Part, Plan, SavedPart, SavedSearch,
    Snapshot, SolveError, Stop, Tree, WarmStart, Work, methods,
};

pub const MEMORY: usize = 1 << 30;

pub struct Root {
    pub part: Part,
    pub warm_start: Option<WarmStart>,
    /// What one slot took to get there.
    pub time: Duration,
}

impl Root {
    /// `None` if the instance is solved first, or the time is up.
    pub fn of(instance: &Instance, deadline: Instant) -> Result<Option<Self>, SolveError> {
        let (started, stop, executor) = (Instant::now(), Stop::default(), Executor::new(MEMORY));
        let mut plan = Plan::new(instance, &Options::default(), &stop)?;
        (0..plan.parts().len()).for_each(|part| plan.start_slicing(part));
        while let Some(slice) = plan.lease(1).filter(|_| Instant::now() < deadline) {
            let part = plan.parts()[slice.part].clone();
            if slice.request.method.work == Work::Cubes {
                return Ok(Some(Self {
                    part,
                    warm_start: slice.request.warm_start,
                    time: started.elapsed(),
                }));
            }
            let shared = RefCell::new(&mut plan);
            let result =
                executor.run(&part, &slice.request, MEMORY, &Inbox::default(), &stop, &|update| {
                    shared.borrow_mut().update(slice.part, update).expect("the update holds");
                });
            plan.settle(slice.id, result, &stop)?;
        }
        Ok(None)
    }

    /// A plan that ends when it has proven `goal`, with methods of no other `kinds`.
    pub fn plan(&self, goal: Cost, kinds: &[Work]) -> Plan {
        let options = Options { budget: Some(goal - 1), ..Options::default() };
        let mut plan = Plan::of_parts(vec![self.part.clone()], &options);
        let spent = self.time.as_nanos() as u64 / methods().count() as u64;
        let usage = |method: MethodSpec| {
            let is_done = !kinds.contains(&method.work);
            MethodUsage { method, spent, clock: 0.0, rounds: 0, doubts: 0, is_done }
        };
        let (usages, warm_start) = (methods().map(usage).collect(), self.warm_start.clone());
        // A goal is restored only with a frontier.
        let branching = Some(Tree::leaf(0));
        let saved = SavedPart {
            cover: self.part.cover.clone(),
            lower_bound: self.part.lower_bound,
            search: Some(SavedSearch::Open(
                Snapshot { usages, warm_start, branching, goal, ..Default::default() }.into(),
            )),
        };
        plan.restore([0], &mut |_, _| Some(saved.clone()), &Stop::default());
        plan.start_slicing(0);
        plan
    }
}
