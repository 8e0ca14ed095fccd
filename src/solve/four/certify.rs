//! Proves a part's bound again, by the methods that a certificate has steps for: tables, the
//! relaxation, and branch and bound.

use std::sync::Arc;

use fastrand::Rng;

use super::annotated::Annotated;
use super::branching::{Branching, LoggedSearch};
use super::relaxation::Root;
use super::treewidth::{Decomposition, Limits};
use super::tuning::certificates as tuning;
use super::{relaxation, treewidth};
use crate::graph::{Cost, Vertex};
use crate::solve::model::{Incumbent, Interrupt, Meter, Steps};

/// Tries at a part's tables, each with a better order.
struct Tabulation<'a> {
    annotated: &'a Annotated,
    decomposition: Option<Decomposition>,
    memory: usize,
}

impl Tabulation<'_> {
    /// The order and the optimum, if tables that the checker can fill too take about `effort`.
    fn attempt(
        &mut self,
        effort: u64,
        stop: &dyn Interrupt,
        rng: &mut Rng,
    ) -> Option<(Vec<Vertex>, Cost)> {
        let (annotated, decomposition) = (self.annotated, self.decomposition.as_mut()?);
        let is_within = |decomposition: &Decomposition, reach: f64| {
            decomposition.estimate() * treewidth::ROW_EFFORT < reach * effort as f64
        };
        if !is_within(decomposition, tuning::PLAIN_REACH) {
            let share = if is_within(decomposition, tuning::FAR_REACH) { 2 } else { 16 };
            decomposition.improve(annotated, effort / share, rng, stop);
        }
        if !is_within(decomposition, tuning::REACH) || decomposition.width() > tuning::WIDEST {
            return None;
        }
        let limits = Limits { work: effort / treewidth::WORK_EFFORT, memory: self.memory, stop };
        let filled = decomposition.solve(annotated, None, limits);
        decomposition.learn_from(annotated, &filled);
        let fits = filled.most_rows() <= tuning::MOST_ROWS;
        let cover = filled.outcome.ok().filter(|_| fits)??;
        Some((decomposition.order(), annotated.instance.cost_of(&cover)))
    }
}

fn first_effort(annotated: &Annotated) -> u64 {
    tuning::FIRST_EFFORT * annotated.graph().size() as u64
}

fn tabulation<'a>(annotated: &'a Annotated, memory: usize, stop: &dyn Interrupt) -> Tabulation<'a> {
    let decomposition = Decomposition::new(annotated, &Meter::up_to(first_effort(annotated), stop));
    Tabulation { annotated, decomposition, memory }
}

/// The order and the optimum of an instance whose tables are quick.
pub(crate) fn quick_tables(
    incumbent: &Incumbent<'_>,
    memory: usize,
) -> Option<(Vec<Vertex>, Cost)> {
    let (annotated, stop) =
        (&Annotated::plain(incumbent.instance.clone()), &|| incumbent.stop().has_fired());
    tabulation(annotated, memory, stop).attempt(
        first_effort(annotated),
        stop,
        &mut Rng::with_seed(0),
    )
}

/// Writes steps until they prove `goal` or it is over. Returns what they prove.
pub(crate) fn prove(
    incumbent: &Incumbent<'_>,
    goal: Cost,
    memory: usize,
    steps: &mut Steps<'_>,
) -> Cost {
    let annotated = &Arc::new(Annotated::plain(incumbent.instance.clone()));
    let (meter, rng) = (&Meter::new(incumbent), &mut Rng::with_seed(0));
    if annotated.graph().edge_count() * relaxation::BYTES_PER_EDGE > memory {
        return 0;
    }
    let Some(mut root) = Root::new(annotated, meter).map(Root::without_rank_cuts) else { return 0 };
    let (mut bound, mut prices) = (0, None);
    while bound < goal && !root.has_converged() {
        let Some(now) = root.improve(goal, meter) else { break };
        if now > bound
            && let Some(own) = Some(root.relaxation.prices(0)).filter(|prices| prices.fit())
        {
            (bound, prices) = (now, Some(own));
        }
    }
    prices.into_iter().for_each(|prices| steps.duals(prices));
    if bound >= goal || incumbent.is_over() {
        return bound;
    }

    let branching = <Branching>::fits(&root.relaxation, memory)
        .then(|| Branching::new(&root.relaxation, memory, meter));
    let mut search =
        branching.flatten().map(|branching| LoggedSearch::new(branching, incumbent, goal));
    let (mut tabulation, mut effort) =
        (tabulation(annotated, memory, incumbent), first_effort(annotated));
    while !incumbent.is_over()
        && !steps.has_failed()
        && (search.is_some() || tabulation.decomposition.is_some())
    {
        effort = effort.saturating_mul(2);
        if let Some((order, optimum)) = tabulation.attempt(effort, incumbent, rng) {
            steps.tables(&order);
            return optimum;
        }
        if let Some(least) = search.as_mut().and_then(|search| search.advance(effort, steps, rng)) {
            return bound.max(least);
        }
    }
    bound
}
