//! The whole way of a graph, in this process.

mod parts;
mod threads;
mod two_steps;

use std::time::{Duration, Instant};

pub(crate) use self::parts::solve_parts;
use crate::graph::Instance;
use crate::solve::components::Plan;
use crate::solve::executor::Executor;
use crate::solve::model::{Options, Progress, Solution, SolveError, Status, Stop, StopReason};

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
    match solve_in_one_step(instance, options, stop, &on_progress) {
        Err(SolveError::CostsTooFine) => two_steps::solve(instance, options, stop, &on_progress),
        solved => solved,
    }
}

fn solve_in_one_step(
    instance: &Instance,
    options: &Options,
    stop: &Stop,
    on_progress: &(dyn Fn(Progress) + Sync),
) -> Result<Solution, SolveError> {
    let started = Instant::now();
    let job_stop = stop.child(options.time_limit);
    let mut plan = Plan::new(instance, options, &job_stop)?;
    if plan.verdict() != Some(Status::Infeasible) {
        on_progress(plan.progress());
    }
    let (mut searched, mut worked) = (Duration::ZERO, Duration::ZERO);
    let mut reason = StopReason::EngineLimit;
    if plan.verdict().is_none() {
        // Winding a huge graph up takes a good part of what taking it apart did.
        let planned = started.elapsed();
        let stop =
            job_stop.child(job_stop.time_left().map(|time| time.saturating_sub(planned / 4)));
        let (executor, listener) =
            (Executor::new(options.memory_limit), |plan: &Plan, _| on_progress(plan.progress()));
        worked = threads::run(&mut plan, &executor, options, &stop, &listener)?;
        searched = started.elapsed() - planned;
        if stop.time_left() == Some(Duration::ZERO) {
            reason = StopReason::TimeLimit;
        }
    }
    let undecided = if stop.is_cancelled() { Status::Cancelled } else { Status::Feasible };
    let mut solution = plan.solution(instance, undecided, started.elapsed())?;
    if solution.status == Status::Feasible {
        solution.stop_reason.get_or_insert(reason);
    }
    solution.elapsed = started.elapsed();
    solution.slot_time = solution.elapsed - searched + worked;
    Ok(solution)
}
