//! Tsur's iterative compression, in O*(2.619^k) time for a cover of k. See docs/compression.md.
//!
//! From the outside in: [`iterate`] asks for one [`step`] after another, a step
//! tries each [`choice`] of Y, and each choice is a [`disjoint`] problem for the paper's [`rules`].
//! A compression that is paused becomes cubes, with which any slot can [`resume`].

mod bounds;
mod choice;
mod cover;
mod disjoint;
mod form;
mod iterate;
mod node;
mod region;
mod resume;
mod rules;
mod run;
mod schedule;
mod step;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use self::cover::Cover;
use self::disjoint::Disjoint;
use self::form::{Form, in_best_form};
use self::iterate::compress_iteratively;
use self::node::Node;
use self::region::Region;
use self::resume::search_steps;
use self::run::Run;
pub(crate) use self::run::Setting;
use super::residual::Residual;
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::model::{Incumbent, Meter, SliceRequest, SliceResult, Stopped, Tree};

/// An upper estimate of the memory that a whole graph takes, for each vertex and edge.
pub(crate) const BYTES_PER_SIZE: usize = 40;

/// What one unit of the meter takes, in units of effort.
const METER_EFFORT: u64 = 10;

/// A disjoint problem that takes longer than this, some 20 ms, is split further by its caller.
const MOST_DISJOINT_WORK: u64 = 2_000_000;

/// Compresses the incumbent's cover from the start, for about `effort`. The same incumbent and
/// effort always give the same result.
pub(crate) fn start(incumbent: &Incumbent<'_>, setting: Setting, effort: u64) -> SliceResult {
    let compress = |cover: &mut Cover<'_>, meter: &Meter<'_>, run: &mut Run| {
        if run.is_aided() {
            pack(incumbent, meter).ok()?;
        } else if is_disjoint(incumbent.instance) {
            // The rules apply as it stands, so that anyone can try them on an instance.
            while !incumbent.is_solved() {
                let k = incumbent.lower();
                search_disjoint(incumbent, [&[], &[]], k..=k, meter, run).ok()?;
                incumbent.raise_bound(incumbent.upper().min(k + 1));
            }
            return None;
        }
        Some((compress_iteratively(cover, meter, run)?, cover.vertices()))
    };
    let (rest, spent) = with_cover(incumbent, &incumbent.cover(), setting, effort, compress);
    let (tree, basis) =
        rest.filter(|rest| !rest.1.is_empty()).unwrap_or((Tree::leaf(0), Vec::new()));
    SliceResult { subtrees: vec![tree], basis, spent, ..SliceResult::default() }
}

/// Goes on with some cubes of a compression, until one holds a smaller cover.
pub(crate) fn resume(
    incumbent: &Incumbent<'_>,
    setting: Setting,
    request: &SliceRequest,
) -> SliceResult {
    let SliceRequest { basis, cubes, effort, .. } = request;
    let (subtrees, spent) = with_cover(incumbent, basis, setting, *effort, |cover, meter, run| {
        search_steps(cover, cubes, meter, run)
    });
    SliceResult { subtrees, spent, ..SliceResult::default() }
}

/// Solves one choice of Y by the paper's rules: the vertices that are neither `cut` nor `kept` hold
/// no 4-path, and nor do the kept ones. Offers its best cover if that is below `goal`, and tells
/// whether it got to the end within a bounded effort.
pub(crate) fn solve_disjoint(
    incumbent: &Incumbent<'_>,
    [cut, kept]: [&[Vertex]; 2],
    goal: Cost,
    outer: &Meter<'_>,
) -> bool {
    let Some(most) = goal.checked_sub(cut.len() + 1) else { return true };
    let (meter, mut run) = (Meter::up_to(MOST_DISJOINT_WORK, incumbent), Run::default());
    let outcome = search_disjoint(incumbent, [cut, kept], 0..=most, &meter, &mut run);
    incumbent.record(run.stats());
    outer.charge((meter.spent() * METER_EFFORT) as usize);
    outcome.is_ok()
}

/// Offers the best cover of a disjoint problem, if its further cuts are within the `budgets`.
fn search_disjoint(
    incumbent: &Incumbent<'_>,
    [cut, kept]: [&[Vertex]; 2],
    budgets: RangeInclusive<usize>,
    meter: &Meter<'_>,
    run: &mut Run,
) -> Result<(), Stopped> {
    let region = Region::whole(incumbent.instance, meter)?;
    in_best_form!(&region, meter, |graph| {
        let mut disjoint = Disjoint::new(Node::new(graph, 0), run);
        cut.iter().for_each(|&v| disjoint.node.cut(region.number(v)));
        let free = kept.iter().filter(|&&v| !incumbent.instance.is_protected(v));
        free.for_each(|&v| disjoint.node.graph.keep(region.number(v)));
        if disjoint.minimise(budgets)? {
            let cover = disjoint.node.cover.iter().map(|&v| region.names()[v as usize]);
            incumbent.offer_cover(&cover.collect::<Vec<_>>());
        }
        Ok(())
    })
}

/// Whether the vertices that are not protected hold no 4-path.
fn is_disjoint(instance: &Instance) -> bool {
    let mut free = Residual::empty(instance);
    instance.graph().vertices().all(|v| instance.is_protected(v) || free.try_add(v))
}

/// Runs `work` on a cover, and hands back what that gained, stopped or not. Also returns the
/// effort spent.
fn with_cover<T>(
    incumbent: &Incumbent<'_>,
    cover: &[Vertex],
    setting: Setting,
    effort: u64,
    work: impl FnOnce(&mut Cover<'_>, &Meter<'_>, &mut Run) -> T,
) -> (T, u64) {
    let (mut cover, mut run) = (Cover::new(incumbent, cover), Run { setting, ..Run::default() });
    let meter = Meter::up_to(effort.div_ceil(METER_EFFORT), incumbent);
    let outcome = work(&mut cover, &meter, &mut run);
    cover.offer();
    incumbent.record(run.stats());
    (outcome, meter.spent().saturating_mul(METER_EFFORT))
}

/// Proves a first bound, and is stopped if that decides the part.
fn pack(incumbent: &Incumbent<'_>, meter: &Meter<'_>) -> Result<(), Stopped> {
    let (region, size) = (Region::whole(incumbent.instance, meter)?, incumbent.upper());
    let bound = in_best_form!(&region, meter, |graph| Node::new(graph, size).packing_bound(size))?;
    incumbent.raise_bound(bound);
    if incumbent.is_over() { Err(Stopped) } else { Ok(()) }
}
