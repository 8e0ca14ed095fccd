//! The whole way of a graph, in this process.

use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use super::search::lock;
use super::{Options, Plan, Progress, Solution, SolveError, Status, Stop, solve_parts};
use crate::graph::Instance;

/// Finds a smallest cover, or answers [`Options::budget`]. The cover is checked before it is
/// returned. One thread and one seed give one result, unless a limit is hit.
///
/// # Errors
/// If [`Options::start_cover`] is no cover, or the answer fails its own check.
pub fn solve(instance: &Instance, options: &Options) -> Result<Solution, SolveError> {
    solve_with(instance, options, &Stop::default(), |_| {})
}

/// As [`solve`], but `stop` can cancel it, and `on_progress` hears of the first cover and of each
/// better cover or bound. It is called on the solver's threads, so it should be quick.
///
/// # Errors
/// As [`solve`].
pub fn solve_with(
    instance: &Instance,
    options: &Options,
    stop: &Stop,
    on_progress: impl Fn(Progress) + Sync,
) -> Result<Solution, SolveError> {
    let started = Instant::now();
    let job_stop = stop.child(options.time_limit);
    let mut plan = Plan::new(instance, options, &job_stop)?;
    if plan.verdict() != Some(Status::Infeasible) {
        on_progress(plan.progress());
    }
    if plan.verdict().is_none() {
        // Winding a huge graph up takes a good part of what taking it apart did.
        let time = job_stop.time_left().map(|time| time.saturating_sub(started.elapsed() / 2));
        improve(&mut plan, options, &job_stop.child(time), &on_progress)?;
    }
    let undecided = if stop.is_cancelled() { Status::Cancelled } else { Status::Feasible };
    let mut solution = plan.solution(instance, undecided, started.elapsed())?;
    solution.elapsed = started.elapsed();
    Ok(solution)
}

fn improve(
    plan: &mut Plan,
    options: &Options,
    stop: &Stop,
    on_progress: &(dyn Fn(Progress) + Sync),
) -> Result<(), SolveError> {
    let mut parts = plan.parts().to_vec();
    let plan = Mutex::new(plan);
    let fault = OnceLock::new();
    let stats = solve_parts(&mut parts, options, stop, &|index, update| {
        let mut plan = lock(&plan);
        match plan.update(index, update) {
            Ok(true) => on_progress(plan.progress()),
            Ok(false) => {}
            Err(error) => drop(fault.set(error)),
        }
        if plan.verdict().is_some() || fault.get().is_some() {
            stop.cancel();
        }
    });
    lock(&plan).record(stats);
    fault.into_inner().map_or(Ok(()), Err)
}
