//! The relaxation and the tables, which it prunes, as one member of the portfolio.

use fastrand::Rng;

use crate::solve::Stats;
use crate::solve::marked::Marked;
use crate::solve::relaxation::{self, Relaxation};
use crate::solve::search::Search;
use crate::solve::treewidth::{Decomposition, Filled, GaveUp, Limits, Target};

/// What one move on the decomposition takes, in units of effort.
const MOVE_EFFORT: u64 = 80;
/// What one unit of the tables' work takes.
const WORK_EFFORT: u64 = 2;

/// Tables of this many estimated rows per vertex and edge take less than preparing anything else.
const CHEAP: f64 = 100.0;

pub(super) struct Prover<'a> {
    search: &'a Search<'a>,
    marked: &'a Marked,
    memory: usize,
    turns: u32,
    decomposition: Option<Decomposition<'a>>,
    relaxation: Option<Relaxation<'a>>,
}

/// Solves a search whose first decomposition is so cheap that nothing else is worth starting.
pub(super) fn try_at_once(search: &Search<'_>, marked: &Marked) -> bool {
    let size = (marked.graph().vertex_count() + marked.graph().edge_count()) as u64;
    if size > 2000 {
        return false;
    }
    let is_over = || search.is_over();
    let limits = Limits { work: 1000 * size, memory: search.allowance.memory, is_over: &is_over };
    let cheap = Decomposition::new(marked, &is_over).filter(|d| d.estimate() < CHEAP * size as f64);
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
        Self { search, marked, memory, turns: 0, decomposition: None, relaxation: None }
    }

    /// Spends about `effort`, and tells whether another turn could do more.
    pub fn advance(&mut self, effort: u64, rng: &mut Rng) -> bool {
        let is_over = || self.search.is_over();
        self.turns += 1;
        if self.turns == 1 {
            self.decomposition = Decomposition::new(self.marked, &is_over);
        }
        let is_pricing = self.turns > 1 && self.price(effort);
        self.tabulate(effort, rng);
        self.turns == 1 || is_pricing || self.decomposition.is_some()
    }

    /// Improves the prices, and tells whether they can improve further.
    fn price(&mut self, effort: u64) -> bool {
        let search = self.search;
        let is_over = || search.is_over();
        let fits = self.marked.graph().edge_count() * relaxation::BYTES_PER_EDGE <= self.memory;
        if self.relaxation.is_none() && fits {
            self.relaxation = Relaxation::new(self.marked, &is_over);
            search.record(Stats::of_engine("relaxation", 0));
        }
        let Some(relaxation) = &mut self.relaxation else { return false };
        let mut spent = 0;
        while spent < 2 * effort && !relaxation.has_converged() && !is_over() {
            spent += relaxation.improve(&is_over);
            search.raise_bound(relaxation.prices().map_or(0, |prices| prices.bound()));
        }
        !relaxation.has_converged()
    }

    fn tabulate(&mut self, effort: u64, rng: &mut Rng) {
        let search = self.search;
        let is_over = || search.is_over();
        let Some(decomposition) = self.decomposition.as_mut().filter(|_| !is_over()) else {
            return;
        };
        decomposition.improve(effort / 2 / MOVE_EFFORT, rng, &is_over);
        let upper = search.upper();
        let prices = self.relaxation.as_ref().and_then(Relaxation::prices);
        let target = prices.zip(upper.checked_sub(1)).map(|(prices, most)| Target { prices, most });
        let limits =
            Limits { work: 2 * effort / WORK_EFFORT, memory: self.memory, is_over: &is_over };
        if conclude(search, decomposition.solve(target, limits), upper) == Err(GaveUp::Memory) {
            self.decomposition = None;
        }
    }
}
