//! Dynamic programming over a tree decomposition.

mod bag;
mod block;
mod demands;
mod forest;
mod fringe;
mod front;
mod outlook;
mod rotate;
mod tables;

use fastrand::Rng;

use self::demands::Word;
use self::forest::Forest;
pub(super) use self::fringe::{Settled, settle_fringe};
use self::rotate::Rotator;
use self::tables::Tables;
pub(super) use self::tables::{GaveUp, Limits};
use super::marked::Marked;
use super::reduce::{Depth, reduce};
use super::relaxation::Prices;
use crate::graph::Vertex;

/// A scope and its vertex have to fit the widest word.
const WIDEST: usize = 127;
/// Up to this width, a first decomposition is worth trying as it is.
const NARROW: usize = 16;

/// How many times more rows a table has for each further vertex in its scope, in a sparse graph.
const USUAL_GROWTH: f64 = 1.6;
/// Smaller tables say little about that.
const TELLING_ROWS: usize = 200;

/// What filling the tables came to.
pub(super) struct Filled {
    /// A smallest cover, or `None` if none is within the target.
    pub outcome: Result<Option<Vec<Vertex>>, GaveUp>,
    pub rows: u64,
    /// The rows and the scope of the largest table.
    largest: (usize, usize),
}

/// Asks only for a cover of at most `most` vertices, so that prices can rule out rows.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub prices: &'a Prices,
    pub most: usize,
}

/// A tree decomposition of one instance, which can be improved and used any number of times.
pub(super) struct Decomposition<'a> {
    marked: &'a Marked,
    rotator: Rotator<'a>,
}

impl<'a> Decomposition<'a> {
    /// `None` if the graph is too wide, or it is over first.
    pub fn new(marked: &'a Marked, is_over: &dyn Fn() -> bool) -> Option<Self> {
        let forest = Forest::by_min_degree(marked.graph(), WIDEST, || !is_over());
        forest
            .is_whole()
            .then(|| Self { marked, rotator: Rotator::new(marked.graph(), forest, USUAL_GROWTH) })
    }

    /// The rows that filling the tables would look at.
    pub fn estimate(&self) -> f64 {
        self.rotator.estimate()
    }

    /// Bases the estimate on how the tables really grew.
    pub fn learn_from(&mut self, filled: &Filled) {
        let (rows, scope) = filled.largest;
        if rows >= TELLING_ROWS {
            let growth = (rows as f64).powf(1.0 / scope as f64);
            self.rotator = Rotator::new(self.marked.graph(), self.rotator.forest.clone(), growth);
        }
    }

    /// Tries about `moves` changes.
    pub fn improve(&mut self, moves: u64, rng: &mut Rng, is_over: &dyn Fn() -> bool) {
        let mut trial = self.rotator.clone();
        trial.anneal(moves, rng, is_over);
        if trial.estimate() < self.estimate() && trial.forest.width() <= WIDEST {
            self.rotator = trial;
        }
    }

    pub fn solve(&self, target: Option<Target<'_>>, limits: Limits<'_>) -> Filled {
        fill(self.marked, &self.rotator.forest, target, limits)
    }
}

/// A smallest cover, if reductions and a first decomposition give one within the limits.
pub(super) fn solve_if_narrow(marked: Marked, limits: Limits<'_>) -> Option<Vec<Vertex>> {
    let (rest, lift) = reduce(marked, Depth::NO_TABLES, limits.is_over);
    let forest = Forest::by_min_degree(rest.graph(), NARROW, || !(limits.is_over)());
    let filled = forest.is_whole().then(|| fill(&rest, &forest, None, limits))?;
    Some(lift.apply(filled.outcome.ok()??))
}

fn fill(
    marked: &Marked,
    forest: &Forest,
    target: Option<Target<'_>>,
    limits: Limits<'_>,
) -> Filled {
    match forest.width() {
        ..32 => fill_with::<u32>(marked, forest, target, limits),
        32..64 => fill_with::<u64>(marked, forest, target, limits),
        _ => fill_with::<u128>(marked, forest, target, limits),
    }
}

fn fill_with<W: Word>(
    marked: &Marked,
    forest: &Forest,
    target: Option<Target<'_>>,
    limits: Limits<'_>,
) -> Filled {
    let mut tables = Tables::<W>::new(marked, forest, limits);
    if let Some(Target { prices, most }) = target {
        tables.prune_by(prices, most);
    }
    let mut largest = (0, 0);
    let mut fill_all = || {
        let mut cover = Vec::new();
        for root in forest.roots() {
            for v in tables.enter(root) {
                tables.fill(v)?;
                let rows = tables.tables[v as usize].len();
                largest = largest.max((rows, forest.scopes[v as usize].len()));
                if rows == 0 {
                    return Ok(None);
                }
            }
            tables.unwind(tables.tables[root as usize][0].trace, &mut cover);
        }
        Ok(Some(cover))
    };
    let outcome = fill_all();
    Filled { outcome, rows: tables.rows_made, largest }
}

#[cfg(test)]
mod tests;
