//! A part as it stands when its branching begins.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use crate::graph::{Cost, Instance};
use crate::solve::{
    Account, Hints, Inbox, Method, Options, Part, PartProof, Plan, SavedPart, Snapshot, SolveError,
    Stop, Tree, Workbench,
};

pub const MEMORY: usize = 1 << 30;

pub struct Root {
    pub part: Part,
    pub hints: Option<Hints>,
    /// What one slot took to get there.
    pub time: Duration,
}

impl Root {
    /// `None` if the instance is solved first, or the time is up.
    pub fn of(instance: &Instance, deadline: Instant) -> Result<Option<Self>, SolveError> {
        let (started, stop, workbench) = (Instant::now(), Stop::default(), Workbench::new(MEMORY));
        let mut plan = Plan::new(instance, &Options::default(), &stop)?;
        (0..plan.parts().len()).for_each(|part| plan.start_slicing(part));
        while let Some(slice) = plan.lease(1).filter(|_| Instant::now() < deadline) {
            let part = plan.parts()[slice.part].clone();
            if slice.order.method == Method::Branch {
                return Ok(Some(Self { part, hints: slice.order.hints, time: started.elapsed() }));
            }
            let shared = RefCell::new(&mut plan);
            let answer =
                workbench.run(&part, &slice.order, MEMORY, &Inbox::default(), &stop, &|update| {
                    shared.borrow_mut().update(slice.part, update).expect("the update holds");
                });
            plan.settle(slice.id, answer, &stop)?;
        }
        Ok(None)
    }

    /// A plan that ends when it has proven `goal`, with no methods but these.
    pub fn plan(&self, goal: Cost, methods: &[Method]) -> Plan {
        let options = Options { budget: Some(goal - 1), ..Options::default() };
        let mut plan = Plan::of_parts(vec![self.part.clone()], &options);
        let spent = self.time.as_nanos() as u64 / Method::ALL.len() as u64;
        let account = |method| {
            let is_done = !methods.contains(&method);
            Account { method, spent, clock: 0.0, rounds: 0, doubts: 0, is_done }
        };
        let (accounts, hints) = (Method::ALL.map(account).into(), self.hints.clone());
        // A goal is restored only with a frontier.
        let branching = Some(Tree::leaf(0));
        let saved = SavedPart {
            cover: self.part.cover.clone(),
            lower_bound: self.part.lower_bound,
            proof: Some(PartProof::Open(
                Snapshot { accounts, hints, branching, goal, ..Default::default() }.into(),
            )),
        };
        plan.restore([0], &mut |_, _| Some(saved.clone()), &Stop::default());
        plan.start_slicing(0);
        plan
    }
}
