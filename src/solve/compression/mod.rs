//! Tsur's iterative compression, in O*(2.619^k) time for a cover of k. See docs/compression.md.
//!
//! From the outside in: [`iterate`] (or [`windows`]) asks for one [`step`] after another, a step
//! tries each [`choice`] of Y, and each choice is a [`disjoint`] problem for the paper's [`rules`].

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
mod rules;
mod step;
mod tally;
#[cfg(test)]
mod tests;
mod windows;

use cover::Cover;
use form::in_best_form;
use iterate::compress_iteratively;
use meter::{Meter, Stopped};
use node::Node;
use region::Region;
use tally::Tally;
use windows::compress_windows;

use super::search::Search;

/// A larger cover may never be compressed whole, so windows improve it on the way.
const LARGE_COVER: usize = 32;

/// What a first attempt on a large cover may spend, per vertex of it. It proves most of the bound.
const ATTEMPT_EFFORT: u64 = 20_000;

/// What the windows after that attempt may spend, per vertex of the cover.
const WINDOW_EFFORT: u64 = 100_000;

/// Runs until the search is over.
pub(super) fn run(search: &Search<'_>) {
    with_cover(search, u64::MAX, |cover, meter, tally| {
        prepare(cover, meter)?;
        if cover.len() > LARGE_COVER {
            let (size, seed) = (cover.len() as u64, search.allowance.seed);
            // Running out of these efforts is no reason to stop.
            let _ = meter.within(size * ATTEMPT_EFFORT, |meter| {
                compress_iteratively(cover, 1, meter, tally)
            });
            cover.end_phase()?;
            let _ = meter
                .within(size * WINDOW_EFFORT, |meter| compress_windows(cover, seed, meter, tally));
            cover.end_phase()?;
        }
        compress_iteratively(cover, search.allowance.threads, meter, tally)
    });
}

/// As [`run`], but on one thread, without windows, and only until `effort` is spent. A unit of
/// effort is roughly 10 ns, and the same search and effort always give the same result.
pub(super) fn run_bounded(search: &Search<'_>, effort: u64) {
    with_cover(search, effort, |cover, meter, tally| {
        prepare(cover, meter)?;
        compress_iteratively(cover, 1, meter, tally)
    });
}

/// Improves the search's cover by windowed compression, until `effort` is spent or the widest
/// windows gain nothing. It proves no bound.
pub(super) fn improve_windows(search: &Search<'_>, effort: u64, seed: u64) {
    with_cover(search, effort, |cover, meter, tally| compress_windows(cover, seed, meter, tally));
}

/// Runs `work` on the search's cover, and hands back what it gained, stopped or not.
fn with_cover(
    search: &Search<'_>,
    effort: u64,
    work: impl FnOnce(&mut Cover<'_>, &Meter<'_>, &mut Tally) -> Result<(), Stopped>,
) {
    if search.is_over() {
        return;
    }
    let (mut cover, mut tally) = (Cover::best(search), Tally::default());
    let _ = work(&mut cover, &Meter::new(search, effort), &mut tally);
    cover.offer();
    search.record(tally.stats());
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
