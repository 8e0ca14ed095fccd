//! Reductions: each shrinks an instance and lowers its optimum by a known amount.

mod chains;
mod exchange;
mod local;
mod twins;
mod workspace;

use self::workspace::{RULE_NAMES, Workspace};
use super::annotated::Annotated;
use super::treewidth::{Limits, settle_fringe};
use crate::solve::model::{Interrupt, Postsolve};

/// How far to reduce.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Depth {
    /// Regions with at most this many neighbours are tabulated.
    pub fringe_width: usize,
    /// Rounds go on while they remove one in this many of the vertices and edges that they look
    /// at, which keeps their sum linear.
    pub patience: usize,
    /// This many rounds' worth of work is done in any case.
    pub first_rounds: usize,
}

impl Depth {
    pub const NO_TABLES: Self = Self { fringe_width: 0, patience: 4, first_rounds: 1 };
    /// For the coordinator: pendant blocks, and regions between two vertices.
    pub const QUICK: Self = Self { fringe_width: 2, patience: 4, first_rounds: 1 };
    pub const DEEP: Self =
        Self { fringe_width: 10, patience: 100, first_rounds: 1 + FRINGE_ROUNDS };
}

/// Rounds may look at this many vertices and edges whatever they remove, so that all but large
/// graphs reach a fixed point.
const FREE_WORK: usize = 1 << 20;
/// A round with tables counts as this many without.
const FRINGE_ROUNDS: usize = 4;
/// Work for the fringe's tables, per vertex and edge.
const FRINGE_WORK: u64 = 2000;
const FRINGE_MEMORY: usize = 128 << 20;

/// Reduces an instance that has a cover, until no rule applies, patience ends or `is_over`.
pub(crate) fn reduce(
    annotated: Annotated,
    depth: Depth,
    stop: &dyn Interrupt,
) -> (Annotated, Postsolve) {
    let size = |annotated: &Annotated| annotated.graph().size();
    let mut postsolve = Postsolve::identity(annotated.graph().vertex_count());
    // The first round also puts neighbours near each other in memory, which speeds up the rest.
    let (mut current, _) = round(&annotated, &mut postsolve, |work| {
        local::run(work);
        work.renumbers = true;
    });
    drop(annotated);
    let mut work_left = FREE_WORK + depth.first_rounds * size(&current);
    let mut has_run = false;
    while size(&current) > 0 && work_left >= size(&current) && !stop.is_over() {
        let before = size(&current);
        let tabulates = has_run && depth.fringe_width > 0 && work_left >= FRINGE_ROUNDS * before;
        work_left -= before * if tabulates { FRINGE_ROUNDS } else { 1 };
        let limits = Limits { work: FRINGE_WORK * before as u64, memory: FRINGE_MEMORY, stop };
        let (rest, changed) = round(&current, &mut postsolve, |work| {
            if tabulates {
                work.follow(&settle_fringe(work.annotated, depth.fringe_width, limits));
            }
            simplify(work, stop);
        });
        current = rest;
        if !changed && (has_run || depth.fringe_width == 0) {
            break;
        }
        has_run = true;
        work_left += depth.patience * before.saturating_sub(size(&current));
    }
    (current, postsolve)
}

fn simplify<'a>(work: &mut Workspace<'a>, stop: &'a dyn Interrupt) {
    work.stop = stop;
    local::run(work);
    // Chains come last: they add edges, which the other rules would not see.
    let passes = [twins::merge, exchange::protect, local::cut_forced, chains::shorten];
    for pass in passes {
        if stop.is_over() {
            return;
        }
        pass(work);
    }
}

/// Applies `rules`, and returns what is left and whether that differs.
fn round<'a>(
    annotated: &'a Annotated,
    postsolve: &mut Postsolve,
    rules: impl FnOnce(&mut Workspace<'a>),
) -> (Annotated, bool) {
    let mut work = Workspace::new(annotated);
    rules(&mut work);
    let (rest, survivors) = work.rest();
    postsolve.push(&annotated.instance, &work.cut, work.chains, &survivors);
    for (rule, times) in RULE_NAMES.into_iter().zip(work.fired) {
        postsolve.stats.count_rule(rule, times);
    }
    (rest, work.fired.iter().any(|&times| times > 0))
}

#[cfg(test)]
mod tests;
