//! Exact covers of small subproblems, for the methods that work on a few regions at a time.

use super::annotated::Annotated;
use super::reduce::{Depth, reduce};
use super::treewidth::{Limits, fill};
use super::tuning::local_search::{LARGEST_COMPONENT, TABLE_MEMORY, TABLE_WORK};
use crate::graph::{Instance, Splitter, Vertex};
use crate::solve::algorithms::elimination::Forest;
use crate::solve::model::{Interrupt, Meter};

/// Up to this width, a first decomposition is worth trying as it is.
const NARROW: usize = 16;

/// A smallest cover, if reductions and a first decomposition give one within the limits.
pub(crate) fn solve_if_narrow(annotated: Annotated, limits: Limits<'_>) -> Option<Vec<Vertex>> {
    let (rest, postsolve) = reduce(annotated, Depth::NO_TABLES, limits.stop);
    let forest = Forest::by_min_degree(rest.graph(), NARROW, &Meter::new(limits.stop));
    let filled = forest.is_whole().then(|| fill(&rest, &forest, None, limits))?;
    Some(postsolve.apply(filled.outcome.ok()??))
}

/// For merging covers: solves a component of `instance` anew, if its known cover can be beaten.
pub(crate) fn exact_if_narrow(
    instance: &Instance,
    stop: &dyn Interrupt,
) -> impl FnMut(&[Vertex], &[Vertex]) -> Option<Vec<Vertex>> {
    let mut splitter = Splitter::new(instance);
    move |component, known| {
        if instance.cost_of(known) <= 1 || component.len() > LARGEST_COMPONENT || stop.is_over() {
            return None;
        }
        let annotated = Annotated::plain(splitter.induced(component));
        let work = TABLE_WORK * annotated.graph().size() as u64;
        let exact = solve_if_narrow(annotated, Limits { work, memory: TABLE_MEMORY, stop })?;
        Some(exact.iter().map(|&v| component[v as usize]).collect())
    }
}
