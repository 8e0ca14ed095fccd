//! Fills the tables of an elimination forest, children first.
//!
//! A row is one way to settle a region: what it costs, and what it demands of the region's
//! separator. Whether a separator vertex is cut stays open until its own turn, so a table grows
//! with the ways that the region can bear on its separator, and not with the subsets of the
//! separator.
//!
//! Dropping dominated rows keeps an optimum. Take the cheapest cover that, among those, cuts the
//! latest vertices. A row that stands for it can only lose to one that costs no more and demands
//! no more, which then stands for it: any other win would give a cover that cuts later vertices.

use super::bag::Bag;
use super::demands::{Demands, Word};
use super::pareto::ParetoSet;
use super::pruning::Pruning;
use crate::graph::{Cost, Vertex};
use crate::solve::algorithms::elimination::Forest;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::relaxation::Duals;
use crate::solve::model::{Interrupt, Meter, Stopped};

/// The cut vertices of a row, as a node of a shared tree: [`EMPTY`], a vertex with [`VERTEX`]
/// set, or the index of a pair of traces.
pub(super) type Trace = u32;
const EMPTY: Trace = u32::MAX;
const VERTEX: Trace = 1 << 31;

/// Up to this many candidates wait for the end of a join before the dominated ones are dropped.
const FEW_CANDIDATES: usize = 1 << 16;

#[derive(Debug, Clone, Copy)]
pub(super) struct Row<W> {
    pub demands: Demands<W>,
    pub cost: Cost,
    pub trace: Trace,
}

#[derive(Debug, Clone, Copy)]
struct Candidate<W> {
    demands: Demands<W>,
    cost: Cost,
    weight: u16,
    cuts: bool,
    traces: [Trace; 2],
}

/// Why a table was not filled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GaveUp {
    Memory,
    /// By the limit on work, or the stop signal.
    Stopped,
}

/// When to give up.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// In comparisons of rows, some 2 ns each.
    pub work: u64,
    pub memory: usize,
    pub stop: &'a dyn Interrupt,
}

#[cfg(test)]
impl Limits<'_> {
    pub const NONE: Self = Self { work: u64::MAX, memory: usize::MAX, stop: &|| false };
}

pub(super) struct Tables<'a, W> {
    annotated: &'a Annotated,
    forest: &'a Forest,
    meter: Meter<'a>,
    memory: usize,
    /// A vertex keeps one slot in all tables of a tree, so that joins need no shuffling.
    slots: Vec<u8>,
    pub tables: Vec<Vec<Row<W>>>,
    pairs: Vec<[Trace; 2]>,
    candidates: Vec<Candidate<W>>,
    pareto: ParetoSet<W>,
    bag: Bag<W>,
    pruning: Option<Pruning<'a, W>>,
    /// The most that a row may waste, given what the other tables waste at least.
    spare: i64,
    least_wastes: Vec<i64>,
    live_rows: usize,
    compact_at: usize,

    pub rows_made: u64,
}

impl<'a, W: Word> Tables<'a, W> {
    /// The forest's width must be below the word's.
    pub fn new(annotated: &'a Annotated, forest: &'a Forest, limits: Limits<'a>) -> Self {
        let count = annotated.graph().vertex_count();
        Self {
            annotated,
            forest,
            meter: Meter::up_to(limits.work, limits.stop),
            memory: limits.memory,
            slots: vec![0; count],
            tables: vec![Vec::new(); count],
            pairs: Vec::new(),
            candidates: Vec::new(),
            pareto: ParetoSet::new(&annotated.instance),
            bag: Bag::new(),
            compact_at: 0,
            pruning: None,
            spare: 0,
            least_wastes: Vec::new(),
            live_rows: 0,

            rows_made: 0,
        }
    }

    /// Drops the rows that cannot lead to a cover cheaper than `cutoff`.
    pub fn prune_by(&mut self, duals: &'a Duals, cutoff: Cost) {
        self.pruning = Some(Pruning::new(self.annotated, duals));
        self.spare = duals.scale.highest_below(cutoff) - duals.dual_bound;
        self.least_wastes = vec![0; self.slots.len()];
    }

    /// Gives slots to the tree of `root` and its separator, and returns its vertices bottom up.
    pub fn enter(&mut self, root: Vertex) -> Vec<Vertex> {
        for (slot, &u) in self.forest.separators[root as usize].iter().enumerate() {
            self.slots[u as usize] = slot as u8;
        }
        let mut region = self.forest.region(root);
        for &v in &region {
            let separator = self.forest.separators[v as usize].iter();
            let taken = separator.fold(W::default(), |taken, &u| taken | self.bit(u));
            self.slots[v as usize] = (!taken).lowest_slot() as u8;
        }
        region.reverse();
        region
    }

    pub fn bit(&self, v: Vertex) -> W {
        W::bit(self.slots[v as usize].into())
    }

    /// Appends the vertices that a row cuts.
    pub fn unwind(&self, trace: Trace, cover: &mut Vec<Vertex>) {
        let mut stack = vec![trace];
        while let Some(trace) = stack.pop() {
            match trace {
                EMPTY => {}
                VERTEX.. => cover.push(trace - VERTEX),
                _ => stack.extend(self.pairs[trace as usize]),
            }
        }
    }

    /// Makes the table of `v` from those of its children, cheapest row first.
    pub fn fill(&mut self, v: Vertex) -> Result<(), GaveUp> {
        let children = self.forest.children[v as usize].iter();
        let mut parts: Vec<_> =
            children.map(|&child| std::mem::take(&mut self.tables[child as usize])).collect();
        let consumed: usize = parts.iter().map(Vec::len).sum();
        let corners = parts.iter().flatten().fold(W::default(), |all, r| all | r.demands.corner);
        let bit = |u: Vertex| W::bit(self.slots[u as usize].into());
        self.bag.open(self.annotated, (v, &self.forest.separators[v as usize]), corners, bit);
        if let Some(costs) = &mut self.pareto.costs {
            for &u in self.forest.separators[v as usize].iter().chain([&v]) {
                // The argument above needs a row that demands more to be strictly cheaper.
                costs[usize::from(self.slots[u as usize])] = self.annotated.instance.cost(u).max(1);
            }
        }
        if let Some(pruning) = &mut self.pruning {
            let children = &self.forest.children[v as usize];
            self.pareto.work += pruning.open(v, children, &self.forest.separators[v as usize], bit);
            self.spare += children.iter().map(|&c| self.least_wastes[c as usize]).sum::<i64>();
        }

        self.pareto.work += (20 + 4 * self.forest.separators[v as usize].len()) as u64;
        parts.sort_by_key(Vec::len);
        let last = parts.pop();
        let mut parts = parts.into_iter();
        let mut joined = parts.next();
        let nothing = [Row { demands: Demands::default(), cost: 0, trace: EMPTY }];
        for part in parts {
            joined = Some(self.join(joined.as_deref().unwrap_or(&nothing), &part, None)?);
        }
        let [left, right] = [&joined, &last].map(|part| part.as_deref().unwrap_or(&nothing));
        let table = self.join(left, right, Some(v))?;
        if let Some(pruning) = &mut self.pruning {
            let least = table.iter().map(|row| pruning.waste(row.demands, row.cost)).min();
            self.least_wastes[v as usize] = least.unwrap_or(0);
            self.spare -= least.unwrap_or(0);
        }
        self.live_rows = self.live_rows + table.len() - consumed;
        self.tables[v as usize] = table;
        Ok(())
    }

    /// Pairs the rows of two regions, and settles the bag's vertex too if it is given.
    fn join(
        &mut self,
        left: &[Row<W>],
        right: &[Row<W>],
        settled: Option<Vertex>,
    ) -> Result<Vec<Row<W>>, GaveUp> {
        let own_cost = settled.map_or(0, |v| self.annotated.instance.cost(v));
        self.candidates.clear();
        self.compact_at = FEW_CANDIDATES.max(4 * right.len());
        for (a, chunk) in left.iter().flat_map(|a| right.chunks(256).map(move |chunk| (a, chunk))) {
            let before = self.candidates.len();
            for b in chunk {
                let Some(demands) = self.bag.combine(a.demands, b.demands) else { continue };
                let mut propose = |demands: Demands<W>, cuts: bool| {
                    let cost = a.cost + b.cost + if cuts { own_cost } else { 0 };
                    if let Some(pruning) = self.pruning.as_mut().filter(|_| settled.is_some()) {
                        self.pareto.work += pruning.work();
                        if pruning.waste(demands, cost) > self.spare {
                            return;
                        }
                    }
                    let weight = demands.weight() as u16;
                    let traces = [a.trace, b.trace];
                    self.candidates.push(Candidate { demands, cost, weight, cuts, traces });
                };
                match settled {
                    Some(_) => self.bag.settle(demands, propose),
                    None => propose(demands, false),
                }
            }
            self.pareto.work += (2 * chunk.len() + 8 * (self.candidates.len() - before)) as u64;
            self.charge()?;
            self.check_memory()?;
            if self.candidates.len() > self.compact_at {
                self.drop_dominated()?;
                self.compact_at = self.compact_at.max(4 * self.candidates.len());
            }
        }
        self.drop_dominated()?;
        self.rows_made += self.candidates.len() as u64;
        let mut pair = |traces: [Trace; 2]| match traces {
            [EMPTY, only] | [only, EMPTY] => only,
            _ => {
                self.pairs.push(traces);
                self.pairs.len() as Trace - 1
            }
        };
        let rows =
            self.candidates.iter().map(|&Candidate { demands, cost, cuts, traces, .. }| {
                let below = pair(traces);
                let trace = settled.filter(|_| cuts).map_or(below, |v| pair([below, VERTEX + v]));
                Row { demands, cost, trace }
            });
        Ok(rows.collect())
    }

    fn drop_dominated(&mut self) -> Result<(), GaveUp> {
        if self.candidates.len() < 2 {
            return Ok(());
        }
        // A row sorts after all that dominate it.
        self.candidates.sort_unstable_by_key(|c| (c.cost as u64) << 16 | u64::from(c.weight));
        self.pareto.clear();
        let mut kept = 0;
        for index in 0..self.candidates.len() {
            let candidate = self.candidates[index];
            if !self.pareto.dominates(candidate.demands, candidate.cost, self.bag.protected) {
                self.pareto.add(candidate.demands, candidate.cost);
                self.candidates[kept] = candidate;
                kept += 1;
            }
            self.charge()?;
        }
        self.candidates.truncate(kept);
        Ok(())
    }

    #[inline]
    fn charge(&mut self) -> Result<(), GaveUp> {
        let work = std::mem::take(&mut self.pareto.work);
        self.meter.spend(work as usize).map_err(|Stopped| GaveUp::Stopped)
    }

    fn check_memory(&self) -> Result<(), GaveUp> {
        // Vectors may hold twice their length, and the index holds the candidates again.
        let bytes = self.live_rows * size_of::<Row<W>>()
            + 2 * self.pairs.len() * size_of::<[Trace; 2]>()
            + 3 * self.candidates.len() * size_of::<Candidate<W>>();
        let fits = bytes <= self.memory && self.pairs.len() <= VERTEX as usize / 2;
        if fits { Ok(()) } else { Err(GaveUp::Memory) }
    }
}
