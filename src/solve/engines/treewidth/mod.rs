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
pub(crate) use self::fringe::{Settled, settle_fringe};
use self::rotate::Rotator;
use self::tables::Tables;
pub(crate) use self::tables::{GaveUp, Limits};
use super::relaxation::Prices;
use crate::graph::{Cost, Vertex};
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::reduce::{Depth, reduce};

/// What one unit of the tables' work takes, in units of effort.
pub(crate) const WORK_EFFORT: u64 = 2;
/// What one row of a decomposition's estimate takes.
pub(crate) const ROW_EFFORT: f64 = 300.0;
/// The memory that decomposing a wide graph takes, for each vertex and edge.
pub(crate) const BYTES_PER_SIZE: usize = 80;
/// A scope and its vertex have to fit the widest word.
const WIDEST: usize = 127;
/// Up to this width, a first decomposition is worth trying as it is.
const NARROW: usize = 16;

/// How many times more rows a table has for each further vertex in its scope, in a sparse graph.
const USUAL_GROWTH: f64 = 1.6;
/// Smaller tables say little about that.
const TELLING_ROWS: usize = 200;

/// What filling the tables came to.
pub(crate) struct Filled {
    /// A smallest cover, or `None` if none is within the target.
    pub outcome: Result<Option<Vec<Vertex>>, GaveUp>,
    pub rows: u64,
    /// The rows and the scope of the largest table.
    largest: (usize, usize),
}

/// Asks only for a cover cheaper than `cutoff`, so that prices can rule out rows.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub prices: &'a Prices,
    pub cutoff: Cost,
}

/// A tree decomposition of one instance, which can be improved and used any number of times.
pub(crate) struct Decomposition {
    forest: Forest,
    growth: f64,
    estimate: f64,
}

impl Decomposition {
    /// `None` if the graph is too wide, or it is over first.
    pub fn new(marked: &Marked, poll: &mut Poll<'_>) -> Option<Self> {
        let forest = Forest::by_min_degree(marked.graph(), WIDEST, poll);
        forest
            .is_whole()
            .then(|| Self::of(Rotator::new(marked.graph(), forest, USUAL_GROWTH), USUAL_GROWTH))
    }

    fn of(rotator: Rotator<'_>, growth: f64) -> Self {
        Self { estimate: rotator.estimate(), forest: rotator.forest, growth }
    }

    /// The rows that filling the tables would look at.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// Bases the estimate on how the tables really grew.
    pub fn learn_from(&mut self, marked: &Marked, filled: &Filled) {
        let (rows, scope) = filled.largest;
        if rows >= TELLING_ROWS {
            let growth = (rows as f64).powf(1.0 / scope as f64);
            *self = Self::of(
                Rotator::new(marked.graph(), std::mem::take(&mut self.forest), growth),
                growth,
            );
        }
    }

    /// Tries changes for about `effort`.
    pub fn improve(
        &mut self,
        marked: &Marked,
        effort: u64,
        rng: &mut Rng,
        is_over: &dyn Fn() -> bool,
    ) {
        let mut trial = Rotator::new(marked.graph(), self.forest.clone(), self.growth);
        trial.anneal(effort, rng, &mut Poll::new(is_over));
        if trial.estimate() < self.estimate && trial.forest.width() <= WIDEST {
            *self = Self::of(trial, self.growth);
        }
    }

    pub fn solve(&self, marked: &Marked, target: Option<Target<'_>>, limits: Limits<'_>) -> Filled {
        fill(marked, &self.forest, target, limits)
    }
}

/// A smallest cover, if reductions and a first decomposition give one within the limits.
pub(crate) fn solve_if_narrow(marked: Marked, limits: Limits<'_>) -> Option<Vec<Vertex>> {
    let (rest, lift) = reduce(marked, Depth::NO_TABLES, limits.is_over);
    let forest = Forest::by_min_degree(rest.graph(), NARROW, &mut Poll::new(limits.is_over));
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
    // Pruning looks through the cliques of every scope, which under hubs is quadratic.
    let around =
        || forest.scopes.iter().flatten().map(|&u| marked.graph().degree(u) as u64).sum::<u64>();
    if let Some(Target { prices, cutoff }) = target.filter(|_| around() < limits.work / 4) {
        tables.prune_by(prices, cutoff);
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
