//! Dynamic programming over a tree decomposition.

mod bag;
mod block;
mod demands;
mod fringe;
mod pareto;
mod pruning;
mod tables;

use fastrand::Rng;

use self::demands::Word;
pub(crate) use self::fringe::{Settled, settle_fringe};
use self::tables::Tables;
pub(crate) use self::tables::{GaveUp, Limits};
use super::annotated::Annotated;
use super::relaxation::Duals;
use crate::graph::{Cost, Vertex};
use crate::solve::algorithms::elimination::{Forest, Rotator};
use crate::solve::model::{Interrupt, Meter};

/// What one unit of the tables' work takes, in units of effort.
pub(crate) const WORK_EFFORT: u64 = 2;
/// What one row of a decomposition's estimate takes.
pub(crate) const ROW_EFFORT: f64 = 300.0;
/// The memory that decomposing a wide graph takes, for each vertex and edge.
pub(crate) const BYTES_PER_SIZE: usize = 80;
/// A separator and its vertex have to fit the widest word.
const WIDEST: usize = 127;

/// How many times more rows a table has for each further vertex in its separator, if sparse.
const USUAL_GROWTH: f64 = 1.6;
/// Smaller tables say little about that.
const TELLING_ROWS: usize = 200;

/// What filling the tables came to.
pub(crate) struct Filled {
    /// A smallest cover, or `None` if none is within the target.
    pub outcome: Result<Option<Vec<Vertex>>, GaveUp>,
    pub rows: u64,
    /// The rows and the separator of the largest table.
    largest: (usize, usize),
}

impl Filled {
    /// Those of the largest table.
    pub fn most_rows(&self) -> usize {
        self.largest.0
    }
}

/// Asks only for a cover cheaper than `cutoff`, so that duals can rule out rows.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub duals: &'a Duals,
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
    pub fn new(annotated: &Annotated, meter: &Meter<'_>) -> Option<Self> {
        let forest = Forest::by_min_degree(annotated.graph(), WIDEST, meter);
        forest.is_whole().then(|| Self::of(annotated, forest, USUAL_GROWTH))
    }

    fn of(annotated: &Annotated, forest: Forest, growth: f64) -> Self {
        let rotator = Rotator::new(annotated.graph(), forest, growth);
        Self { estimate: rotator.estimate(), forest: rotator.forest, growth }
    }

    /// The rows that filling the tables would look at.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    pub fn width(&self) -> usize {
        self.forest.width()
    }

    /// All vertices, each after its children.
    pub fn order(&self) -> Vec<Vertex> {
        self.forest.roots().flat_map(|root| self.forest.region(root).into_iter().rev()).collect()
    }

    /// Bases the estimate on how the tables really grew.
    pub fn learn_from(&mut self, annotated: &Annotated, filled: &Filled) {
        let (rows, separator) = filled.largest;
        if rows >= TELLING_ROWS {
            let growth = (rows as f64).powf(1.0 / separator as f64);
            *self = Self::of(annotated, std::mem::take(&mut self.forest), growth);
        }
    }

    /// Tries changes for about `effort`.
    pub fn improve(
        &mut self,
        annotated: &Annotated,
        effort: u64,
        rng: &mut Rng,
        stop: &dyn Interrupt,
    ) {
        let mut trial = Rotator::new(annotated.graph(), self.forest.clone(), self.growth);
        trial.anneal(effort, rng, &Meter::new(stop));
        if trial.estimate() < self.estimate && trial.forest.width() <= WIDEST {
            (self.estimate, self.forest) = (trial.estimate(), trial.forest);
        }
    }

    pub fn solve(
        &self,
        annotated: &Annotated,
        target: Option<Target<'_>>,
        limits: Limits<'_>,
    ) -> Filled {
        fill(annotated, &self.forest, target, limits)
    }
}

pub(crate) fn fill(
    annotated: &Annotated,
    forest: &Forest,
    target: Option<Target<'_>>,
    limits: Limits<'_>,
) -> Filled {
    match forest.width() {
        ..32 => fill_with::<u32>(annotated, forest, target, limits),
        32..64 => fill_with::<u64>(annotated, forest, target, limits),
        _ => fill_with::<u128>(annotated, forest, target, limits),
    }
}

fn fill_with<W: Word>(
    annotated: &Annotated,
    forest: &Forest,
    target: Option<Target<'_>>,
    limits: Limits<'_>,
) -> Filled {
    let mut tables = Tables::<W>::new(annotated, forest, limits);
    // Pruning looks through the cliques of every separator, which under hubs is quadratic.
    let around = || {
        forest.separators.iter().flatten().map(|&u| annotated.graph().degree(u) as u64).sum::<u64>()
    };
    if let Some(Target { duals, cutoff }) = target.filter(|_| around() < limits.work / 4) {
        tables.prune_by(duals, cutoff);
    }
    let mut largest = (0, 0);
    let mut fill_all = || {
        let mut cover = Vec::new();
        for root in forest.roots() {
            for v in tables.enter(root) {
                tables.fill(v)?;
                let rows = tables.tables[v as usize].len();
                largest = largest.max((rows, forest.separators[v as usize].len()));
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
