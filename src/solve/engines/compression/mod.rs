//! Tsur's iterative compression, in O*(2.619^k) time for a cover of k. See docs/compression.md.
//!
//! From the outside in: [`iterate`] (or [`windows`]) asks for one [`step`] after another, a step
//! tries each [`choice`] of Y, and each choice is a [`disjoint`] problem for the paper's [`rules`].
//! A compression that is paused becomes cubes, with which any slot can [`resume`].

mod bounds;
mod choice;
mod cover;
mod disjoint;
mod form;
mod iterate;
mod lists;
mod meter;
mod node;
mod region;
mod resume;
mod rules;
mod schedule;
mod step;
mod tally;
#[cfg(test)]
mod tests;
mod windows;

use cover::Cover;
use disjoint::Disjoint;
use form::{Form, in_best_form};
use iterate::compress_iteratively;
use meter::{Meter, Stopped};
use node::Node;
use region::Region;
use resume::search_steps;
use tally::Tally;
use windows::compress_windows;

use super::search::Search;
use crate::graph::{Cost, Vertex};
use crate::solve::basics::cubes::Tree;
use crate::solve::basics::poll::Poll;

/// An upper estimate of the memory that a whole graph takes, for each vertex and edge.
pub(crate) const BYTES_PER_SIZE: usize = 40;

/// What one unit of the meter takes, in units of effort.
const METER_EFFORT: u64 = 10;

/// A disjoint problem that takes longer than this, some 20 ms, is split further by its caller.
const MOST_DISJOINT_WORK: u64 = 2_000_000;

/// Where a slice got to.
pub(crate) struct Paused {
    /// For each cube that it was given, the tree that replaces it.
    pub subtrees: Vec<Tree>,
    /// For a first slice, the cover that its tree is about; empty if it got nowhere.
    pub basis: Vec<Vertex>,
    pub spent: u64,
}

/// Compresses the search's cover from the start, for about `effort`. The same search and effort
/// always give the same result.
pub(crate) fn start(search: &Search<'_>, effort: u64) -> Paused {
    let (rest, spent) = with_cover(search, search.cover(), effort, |cover, meter, tally| {
        prepare(cover, meter).ok()?;
        Some((compress_iteratively(cover, meter, tally)?, cover.vertices()))
    });
    let (tree, basis) =
        rest.filter(|rest| !rest.1.is_empty()).unwrap_or((Tree::leaf(0), Vec::new()));
    Paused { subtrees: vec![tree], basis, spent }
}

/// Goes on with some cubes of the compression of `basis`, until one holds a smaller cover.
pub(crate) fn resume(search: &Search<'_>, basis: &[Vertex], cubes: &Tree, effort: u64) -> Paused {
    let (subtrees, spent) = with_cover(search, basis.to_vec(), effort, |cover, meter, tally| {
        search_steps(cover, cubes, meter, tally)
    });
    Paused { subtrees, basis: Vec::new(), spent }
}

/// Solves one choice of Y by the paper's rules: the vertices that are neither `cut` nor `kept` hold
/// no 4-path, and nor do the kept ones. Offers its best cover if that is below `goal`, and tells
/// whether it got to the end within a bounded effort.
pub(crate) fn solve_disjoint(
    search: &Search<'_>,
    cut: &[Vertex],
    kept: &[Vertex],
    goal: Cost,
    poll: &mut Poll<'_>,
) -> bool {
    let Some(most) = goal.checked_sub(cut.len() + 1) else { return true };
    let (meter, mut tally) = (Meter::new(search, MOST_DISJOINT_WORK), Tally::default());
    let found = Region::whole(search.instance, &meter).and_then(|region| {
        in_best_form!(&region, &meter, |graph| {
            let mut disjoint = Disjoint::new(Node::new(graph, 0), &mut tally);
            cut.iter().for_each(|&v| disjoint.node.cut(region.number(v)));
            let free = kept.iter().filter(|&&v| !search.instance.is_protected(v));
            free.for_each(|&v| disjoint.node.graph.keep(region.number(v)));
            let names = |cover: &[Vertex]| {
                cover.iter().map(|&v| region.names()[v as usize]).collect::<Vec<_>>()
            };
            Ok(disjoint.minimise(most)?.then(|| names(&disjoint.node.cover)))
        })
    });
    search.record(tally.stats());
    poll.spend((meter.spent() * METER_EFFORT) as usize);
    found.map(|cover| cover.inspect(|cover| search.offer_cover(cover))).is_ok()
}

/// Improves the search's cover by windowed compression, until `effort` is spent or the widest
/// windows gain nothing. Tells whether it did. It proves no bound.
pub(crate) fn improve_windows(search: &Search<'_>, effort: u64, seed: u64) -> bool {
    let before = search.upper();
    let _ = with_cover(search, search.cover(), effort, |cover, meter, tally| {
        compress_windows(cover, seed, meter, tally)
    });
    search.upper() < before
}

/// Runs `work` on a cover, and hands back what that gained, stopped or not. Also returns the
/// effort spent.
fn with_cover<T>(
    search: &Search<'_>,
    cover: Vec<Vertex>,
    effort: u64,
    work: impl FnOnce(&mut Cover<'_>, &Meter<'_>, &mut Tally) -> T,
) -> (T, u64) {
    let (mut cover, mut tally) = (Cover::new(search, &cover), Tally::default());
    let meter = Meter::new(search, effort.div_ceil(METER_EFFORT));
    let outcome = work(&mut cover, &meter, &mut tally);
    cover.offer();
    search.record(tally.stats());
    (outcome, meter.spent().saturating_mul(METER_EFFORT))
}

/// Makes the cover minimal, and proves a first bound by a packing.
fn prepare(cover: &mut Cover<'_>, meter: &Meter<'_>) -> Result<(), Stopped> {
    let search = meter.search();
    cover.trim(meter)?;
    let region = Region::whole(search.instance, meter)?;
    let size = cover.len();
    let bound = in_best_form!(&region, meter, |graph| Node::new(graph, size).packing_bound(size))?;
    search.raise_bound(bound);
    cover.end_phase()
}
