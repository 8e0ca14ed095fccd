//! Branch and bound on the relaxation: a vertex that stays in part is made to stay, or cut.
//! It suits graphs that are too wide for tables but have a small gap. Several nodes are solved at
//! once, one in each vector lane.
//!
//! Each search refutes one more cover size, so that the bound rises on the way.

use std::rc::Rc;

use super::judge::Judge;
use super::primal_dual::{Program, Range, Snapshot};
use super::{Relaxation, UNIT};
use crate::graph::{Graph, Vertex};
use crate::solve::Stats;
use crate::solve::greedy::cover_near;
use crate::solve::search::Search;

const LANES: usize = 8;
/// Iterations between two looks at a node.
const ITERATIONS: usize = 20;
/// A node gets up to this many looks while it promises to come this near to being refuted.
const MOST_LOOKS: usize = 8;
const NEAR: f64 = 0.1;
/// One node in this many is rounded to a cover.
const ROUNDING_PERIOD: u64 = 32;

/// A node that waits for a lane: its parent, and the vertex that it fixes.
struct Waiting {
    parent: Rc<Snapshot>,
    vertex: Vertex,
    range: Range,
}

pub(crate) struct Branching<'a> {
    search: &'a Search<'a>,
    program: Program<LANES>,
    judge: Judge,
    root: Snapshot,
    /// The vertices of the relaxation, and how many of them can be cut.
    vertices: std::ops::Range<Vertex>,
    free: usize,
    /// The cover size that the present search refutes.
    most: usize,
    /// For each lane that holds a node, the looks that it has had.
    lanes: [Option<usize>; LANES],
    waiting: Vec<Waiting>,
    nodes: u64,
    memory: usize,
}

impl<'a> Branching<'a> {
    /// `None` if it would take more than `memory`, or the search is over first.
    pub fn new(search: &'a Search<'a>, relaxation: &Relaxation<'_>, memory: usize) -> Option<Self> {
        if 16 * LANES * relaxation.program.snapshot_size() > memory {
            return None;
        }
        Some(Self {
            search,
            judge: Judge::new(relaxation, memory / 4, &|| search.is_over())?,
            program: relaxation.program.with_lanes(),
            root: relaxation.program.snapshot(0),
            vertices: relaxation.marked.graph().vertices(),
            free: relaxation.free,
            most: 0,
            lanes: [None; LANES],
            waiting: Vec::new(),
            nodes: 0,
            memory,
        })
    }

    /// Goes on for about `effort`, and tells whether the memory allows more.
    pub fn advance(&mut self, effort: u64) -> bool {
        let search = self.search;
        let fits =
            |this: &Self| this.waiting.len() * this.program.snapshot_size() <= this.memory / 4;
        let (mut spent, nodes_before) = (0, self.nodes);
        while spent < effort && !search.is_over() && fits(self) {
            self.fill_lanes();
            self.program.iterate(ITERATIONS, &|| search.is_over());
            spent +=
                (self.program.size() * (ITERATIONS + 2 * LANES) + LANES * self.judge.size()) as u64;
            for lane in 0..LANES {
                self.lanes[lane] = self.lanes[lane].and_then(|looks| self.look(lane, looks + 1));
            }
            if self.is_exhausted() {
                search.raise_bound(search.upper().min(self.most + 1));
            }
        }
        search.record(Stats::of_engine("branch and bound", self.nodes - nodes_before));
        fits(self)
    }

    fn is_exhausted(&self) -> bool {
        self.waiting.is_empty() && self.lanes.iter().all(Option::is_none)
    }

    fn fill_lanes(&mut self) {
        if self.is_exhausted() || self.most < self.search.lower() {
            self.most = self.search.lower();
            self.waiting.clear();
            self.lanes = [None; LANES];
            self.program.restore(0, &self.root);
            self.lanes[0] = Some(0);
        }
        for lane in 0..LANES {
            if self.lanes[lane].is_none()
                && let Some(Waiting { parent, vertex, range }) = self.waiting.pop()
            {
                self.program.restore(lane, &parent);
                self.program.confine(self.judge.stay_column(vertex), lane, range);
                self.lanes[lane] = Some(0);
            }
        }
    }

    /// Closes a lane's node or branches on it, or else returns its looks for another round.
    fn look(&mut self, lane: usize, looks: usize) -> Option<usize> {
        let floor = self.judge.floor(&mut self.program, lane);
        if floor <= self.most as i64 * UNIT {
            let promised =
                (self.free as f64 - self.program.profit(lane)).max(floor as f64 / UNIT as f64);
            if looks < MOST_LOOKS && promised > self.most as f64 - NEAR {
                return Some(looks);
            }
            self.branch(lane);
        }
        self.nodes += 1;
        None
    }

    fn branch(&mut self, lane: usize) {
        let instance = self.search.instance;
        // The tails that stand for demands come after the relaxation's vertices, and stay.
        let mut stays = vec![(1.0, Range::One); instance.graph().vertex_count()];
        for v in self.vertices.clone() {
            let column = self.judge.stay_column(v);
            stays[v as usize] =
                (self.program.value(column, lane), self.program.range(column, lane));
        }
        let choice = choose(instance.graph(), &stays);
        // With nothing left open, this finds the node's one cover, if it has any.
        if choice.is_none() || self.nodes.is_multiple_of(ROUNDING_PERIOD) {
            let is_cut = |v: Vertex| match stays[v as usize] {
                (value, Range::Open) => value < 0.5,
                (_, range) => range == Range::Zero,
            };
            self.search.offer_cover(&cover_near(instance, is_cut));
        }
        if let Some(vertex) = choice {
            let parent = Rc::new(self.program.snapshot(lane));
            let child = |range| Waiting { parent: Rc::clone(&parent), vertex, range };
            self.waiting.extend([child(Range::Zero), child(Range::One)]);
        }
    }
}

/// The open vertex that is most undecided, has the most neighbours that stay or are undecided,
/// and lies nearest to what is fixed: fixes only contradict each other where they meet.
fn choose(graph: &Graph, stays: &[(f32, Range)]) -> Option<Vertex> {
    let score = |v: Vertex| {
        let around = graph.neighbours(v).iter().map(|&u| stays[u as usize]);
        let fixed = around.clone().filter(|&(_, range)| range != Range::Open).count() as f32;
        let weight: f32 = around.map(|(value, _)| 0.2 + value * (3.8 - 3.0 * value)).sum();
        let value = stays[v as usize].0;
        (value * (1.0 - value) + 1e-4)
            * weight
            * weight
            * (1.0 + fixed / graph.degree(v).max(1) as f32)
    };
    let open = graph.vertices().filter(|&v| stays[v as usize].1 == Range::Open);
    open.map(|v| (score(v), v)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::marked::Marked;
    use crate::testing::{Rng, random_cubic};

    /// Solves by branching alone, from poor prices, and returns the nodes that took.
    fn assert_finds(marked: &Marked, optimum: usize, seed: u64) -> u64 {
        let instance = marked.spelled_out();
        let search = Search::unaided(&instance);
        let relaxation = Relaxation::new(marked, &|| false).unwrap();
        let mut branching = Branching::new(&search, &relaxation, 1 << 30).unwrap();
        while !search.is_solved() {
            assert!(branching.advance(100_000));
        }
        assert_eq!((search.lower(), search.upper()), (optimum, optimum), "seed {seed}");
        branching.nodes
    }

    #[test]
    fn matches_brute_force() {
        for seed in 0..400 {
            let marked = Marked::random(&mut Rng::with_seed(seed), 14);
            assert_finds(&marked, marked.optimum(), seed);
        }
    }

    #[test]
    fn closes_the_gaps_of_cubic_graphs() {
        let nodes = (0..30).map(|seed| {
            let marked = Marked::plain(random_cubic(&mut Rng::with_seed(seed), 22).into());
            assert_finds(&marked, marked.optimum(), seed)
        });
        assert!(nodes.sum::<u64>() > 300, "the relaxation alone decided these");
    }
}
