//! A worker's whole task: some parts of a job, solved on this thread.

use std::sync::Mutex;
use std::time::Instant;

use super::threads;
use crate::graph::Cost;
use crate::solve::components::Plan;
use crate::solve::executor::Executor;
use crate::solve::model::{Options, Part, SolveError, Stop, Update, lock};

/// Merging a restricted part's cover takes linear time, so it waits this many times as long.
const MERGE_SPACING: u32 = 10;

/// Works on `parts` until all are solved, their bounds pass `options.budget`, the time limit is up
/// or `stop` fires. `report` hears of each improvement, with the part's index. The plan that comes
/// back has the parts first, and holds their statistics and open searches.
pub(crate) fn solve_parts(
    parts: Vec<Part>,
    executor: &Executor,
    options: &Options,
    stop: &Stop,
    report: &(dyn Fn(usize, Update<'_>) + Sync),
) -> Result<Plan, SolveError> {
    let reported: Vec<(Cost, Cost)> =
        parts.iter().map(|part| (part.cost(), part.lower_bound)).collect();
    let (count, state) = (parts.len(), Mutex::new((reported, Instant::now())));
    let tell = |plan: &Plan, index: usize, is_last: bool| {
        let (reported, due) = &mut *lock(&state);
        let ((part, cost), started) = (plan.outermost(index), Instant::now());
        let (known, bound) = (&mut reported[part], plan.parts()[part].lower_bound);
        if cost < known.0 && (is_last || part == index || started >= *due) {
            report(part, Update::Cover(&plan.best_cover(part)));
            (known.0, *due) = (cost, Instant::now() + MERGE_SPACING * started.elapsed());
        }
        if bound > std::mem::replace(&mut known.1, bound) {
            report(part, Update::Bound(bound));
        }
    };
    let (mut plan, stop) = (Plan::of_parts(parts, options), stop.child(options.time_limit));
    threads::run(&mut plan, executor, options, &stop, &|plan, index| tell(plan, index, false))?;
    (0..count).for_each(|part| tell(&plan, part, true));
    Ok(plan)
}
