//! The two exact methods that build on the relaxation: tables that it prunes, and branching.

use fastrand::Rng;

use crate::solve::Stats;
use crate::solve::marked::Marked;
use crate::solve::relaxation::{self, Branching, Relaxation};
use crate::solve::search::Search;
use crate::solve::treewidth::{Decomposition, Filled, GaveUp, Limits, Target};

/// What one move on the decomposition takes, in units of effort.
const MOVE_EFFORT: u64 = 100;
/// What one unit of the tables' work takes.
const WORK_EFFORT: u64 = 2;
/// What one row of the decomposition's estimate takes.
const ROW_EFFORT: f64 = 300.0;
/// Tables get their full share once their estimate is within this factor of it.
const WITHIN_REACH: f64 = 100.0;
/// Tables of this many estimated rows per vertex and edge take less than preparing anything else.
const CHEAP: f64 = 100.0;
/// Each further unit of gap takes branching several times as long.
const WIDEST_GAP: usize = 24;

pub(super) struct Prover<'a> {
    search: &'a Search<'a>,
    marked: &'a Marked,
    memory: usize,
    decomposition: Stage<Decomposition<'a>>,
    relaxation: Stage<Relaxation<'a>>,
    branching: Stage<Branching<'a>>,
    /// What the relaxation has spent beyond its turns.
    overspent: u64,
}

/// Something that is built when first needed, and may turn out not to fit.
enum Stage<T> {
    NotBuilt,
    Built(T),
    Unfit,
}

impl<T> Stage<T> {
    fn get_or_build(&mut self, build: impl FnOnce() -> Option<T>) -> Option<&mut T> {
        if let Self::NotBuilt = self {
            *self = build().map_or(Self::Unfit, Self::Built);
        }
        if let Self::Built(built) = self { Some(built) } else { None }
    }

    fn get(&self) -> Option<&T> {
        if let Self::Built(built) = self { Some(built) } else { None }
    }
}

/// Solves a search whose first decomposition is so cheap that nothing else is worth starting.
pub(super) fn try_at_once(search: &Search<'_>) -> bool {
    let size = search.instance.graph().size() as u64;
    if size > 2000 {
        return false;
    }
    let is_over = || search.is_over();
    let limits = Limits { work: 1000 * size, memory: search.allowance.memory, is_over: &is_over };
    let marked = Marked::absorbing(search.instance);
    let cheap =
        Decomposition::new(&marked, &is_over).filter(|d| d.estimate() < CHEAP * size as f64);
    cheap.is_some_and(|cheap| conclude(search, cheap.solve(None, limits), 0).is_ok())
}

/// Tells the search what the tables found, if they looked for covers below `upper`.
fn conclude(search: &Search<'_>, filled: Filled, upper: usize) -> Result<(), GaveUp> {
    search.record(Stats::of_engine("treewidth", filled.rows));
    let cover = filled.outcome?;
    cover.iter().for_each(|cover| search.offer_cover(cover));
    search.raise_bound(cover.map_or(upper, |cover| cover.len()));
    Ok(())
}

impl<'a> Prover<'a> {
    pub fn new(search: &'a Search<'a>, marked: &'a Marked, memory: usize) -> Self {
        let (decomposition, relaxation) = (Stage::NotBuilt, Stage::NotBuilt);
        let branching = Stage::NotBuilt;
        Self { search, marked, memory, decomposition, relaxation, branching, overspent: 0 }
    }

    /// Improves the prices for about `effort`, and tells whether they can improve further.
    pub fn price(&mut self, effort: u64) -> bool {
        let search = self.search;
        let is_over = || search.is_over();
        let fits = self.marked.graph().edge_count() * relaxation::BYTES_PER_EDGE <= self.memory;
        let build = || fits.then(|| Relaxation::new(self.marked, &is_over))?;
        let Some(relaxation) = self.relaxation.get_or_build(build) else { return false };
        search.record(Stats::of_engine("relaxation", 0));
        while self.overspent < effort && !relaxation.has_converged() && !is_over() {
            self.overspent += relaxation.improve(&is_over);
            search.raise_bound(relaxation.prices().map_or(0, |prices| prices.bound()));
        }
        self.overspent = self.overspent.saturating_sub(effort);
        !relaxation.has_converged()
    }

    /// Improves the decomposition and tries its tables, and tells whether they may yet fit.
    /// Beside other engines, tables that look out of reach get less.
    pub fn tabulate(&mut self, mut effort: u64, is_alone: bool, rng: &mut Rng) -> bool {
        let search = self.search;
        let is_over = || search.is_over();
        let build = || Decomposition::new(self.marked, &is_over);
        let Some(decomposition) = self.decomposition.get_or_build(build) else { return false };
        if !is_alone && decomposition.estimate() * ROW_EFFORT > WITHIN_REACH * effort as f64 {
            effort /= 8;
        }
        decomposition.improve(effort / 4 / MOVE_EFFORT, rng, &is_over);
        let upper = search.upper();
        let prices = self.relaxation.get().and_then(Relaxation::prices);
        let target = prices.zip(upper.checked_sub(1)).map(|(prices, most)| Target { prices, most });
        let limits = Limits { work: effort / WORK_EFFORT, memory: self.memory, is_over: &is_over };
        let filled = decomposition.solve(target, limits);
        decomposition.learn_from(&filled);
        if conclude(search, filled, upper) == Err(GaveUp::Memory) {
            self.decomposition = Stage::Unfit;
        }
        self.decomposition.get().is_some()
    }

    /// Branches for about `effort` if the gap is narrow, and tells whether that fits the memory.
    pub fn branch(&mut self, effort: u64) -> bool {
        let search = self.search;
        if search.upper().saturating_sub(search.lower()) > WIDEST_GAP || self.price(effort) {
            return true;
        }
        let build = || Branching::new(search, self.relaxation.get()?, self.memory / 2);
        if !self.branching.get_or_build(build).is_some_and(|branching| branching.advance(effort)) {
            self.branching = Stage::Unfit;
        }
        self.branching.get().is_some()
    }
}
