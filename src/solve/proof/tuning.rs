//! How a part's effort is shared and sliced, with the reason for each value.
//!
//! Effort is counted, and its unit is about a nanosecond. A part's size is its vertices and edges.

use super::{Method, Part};
use crate::solve::Engine;
use crate::solve::basics::knob;

const MILLISECOND: u64 = 1_000_000;

/// A method's weight in sharing a part's effort.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weight {
    /// While its prospect is good. Each poor one in a row halves it, down to `least`.
    pub full: f64,
    pub least: f64,
    /// How many poor prospects it starts with.
    pub doubts: u32,
}

/// The weight of a method under an engine that uses it.
pub(super) fn weight(engine: Engine, method: Method, part: &Part) -> Option<Weight> {
    let (instance, cover) = (&part.instance, part.cover.len());
    let graph = instance.graph();
    let count = graph.vertex_count();
    let is_dense = count <= 256 && cover + FEW_STAYING >= count;
    // Real graphs this large and dense are far too wide for tables.
    let is_wide = graph.size() > LARGE_PART && graph.edge_count() > 3 * graph.vertex_count();
    use {Engine as E, Method as M};
    let (full, least, doubts) = match (engine, method) {
        // The paper's rules need equal costs.
        (_, M::Compress | M::Windows) if instance.costs().is_some() => return None,
        // Each runs once, before all others.
        (E::Auto, M::Glance | M::Reduce) => (1.0, 1.0, 0),
        // The engine that was asked for has nearly all of a long run.
        (E::Maxsat, M::Maxsat) => (32.0, 32.0, 0),
        // Compression chooses Y in two ways: by steps with packings, which suits dense graphs and
        // gives the paper's bound, and with the relaxation, which suits sparse ones.
        (E::Compression, M::Compress) => (33.0, 33.0, 0),
        (E::Compression, M::Branch) => (32.0, 8.0, 0),
        (E::Treewidth, M::Tabulate) => (32.0, 32.0, 0),
        // Nearly every proof starts from its bound, and it stops by itself.
        (E::Auto | E::Treewidth | E::Compression, M::Relax) => (knob("W_RELAX", 16.0), 16.0, 0),
        // The last improvements come from long runs, but a proof should not wait for them.
        (_, M::Anneal) => (knob("W_ANNEAL", 8.0), knob("W_ANNEAL_L", 1.0), 0),
        // Within reach they beat everything else. Each try starts afresh, so others are wasted.
        (E::Auto, M::Tabulate) => {
            (knob("W_TAB", 32.0), knob("W_TAB_L", 0.5), if is_wide { 6 } else { 2 })
        }
        // Where few vertices stay, few choices of Y hold no 4-path, and the relaxation is weak.
        (E::Auto, M::Compress) if is_dense => (32.0, 32.0, 0),
        // Never nothing, which gives `auto` the paper's bound of O*(2.619^k).
        (E::Auto, M::Compress) => (knob("W_COMP", 32.0), 0.25, 5),
        // Annealing finds nearly all that they do.
        (E::Auto | E::Compression, M::Windows) => (1.0, 0.1, 2),
        // On huge road-like graphs they are what gains; elsewhere they stop by themselves.
        (E::Auto, M::Patches) => (16.0, 2.0, 2),
        // It finishes most hard parts, and it alone raises the bound once the relaxation stops.
        (E::Auto, M::Branch) => (knob("W_BRANCH", 32.0), 8.0, 0),
        // What it proves, the others nearly always prove sooner.
        (E::Auto, M::Maxsat) if graph.edge_count() <= MAXSAT_EDGES => (0.25, 0.25, 0),
        _ => return None,
    };
    (full > 0.0).then_some(Weight { full, least, doubts })
}

/// Compression is the best engine for a graph in bitsets whose first cover leaves no more than this.
const FEW_STAYING: usize = 22;

/// A first slice, per unit of size and of weight: a few passes over the graph for the least.
pub(super) const FIRST_EFFORT: f64 = 60.0;
/// The longest slice of a method that can pause. A crash loses half of one, and each pause costs
/// about a millisecond.
pub(super) const LONGEST_SLICE: u64 = 200 * MILLISECOND;
/// On a large part a slice may be longer, by this much per unit of size, as setting up is too.
pub(super) const SLICE_PER_SIZE: u64 = 300;
/// A slice while other slots have no cubes: ten round trips, and enough for dozens of splits.
pub(super) const SHORT_SLICE: u64 = 5 * MILLISECOND;
/// A part gets one more slot for each such effort that it has resisted, so that easy parts cost
/// no threads and no messages.
pub(super) const EFFORT_PER_SLOT: u64 = 2 * MILLISECOND;
/// The SAT solver joins `auto` after this much.
pub(super) const MAXSAT_DELAY: u64 = 1000 * MILLISECOND;
/// Beyond this many edges it stays far below the relaxation's bound, and is slow to stop.
const MAXSAT_EDGES: usize = 20_000;

/// A slice starts with this many cubes, about what one hands back, and gets more if they are easy.
pub(super) const CUBES_PER_SLICE: usize = 128;
/// Past this, finished subtrees are merged and later searched again. It is about 100 kB saved.
pub(super) const MOST_FRONTIER_NODES: usize = 1 << 15;
/// Goals that grow less than this in effort would repeat more than they add.
pub(super) const LEAST_GROWTH: f64 = 2.0;
/// Goals jump to the end if that is at most this many steps and this much effort away: half of
/// the default time limit. Further off, the estimate is too poor.
pub(super) const LONGEST_JUMP: f64 = 3.0;
pub(super) const AFFORDABLE_PROOF: f64 = 30e9;
/// A pass of patches has at most this many slices, each of which reads the whole graph once.
pub(super) const TILES: usize = 16;

/// A larger warm start is not shared: it would be most of every checkpoint. In numbers of 4 bytes.
pub(crate) const LARGEST_HINTS: usize = 1 << 19;
/// Compression is tried at once if the cutoff is this small: 2.619^12 is about 100,000.
pub(crate) const SMALL_COVER: usize = 12;
/// A part of this size gets a short local search before the reductions, which take longer.
pub(crate) const LARGE_PART: usize = 50_000;
/// The effort of those two, per unit of size.
pub(crate) const QUICK_EFFORT: u64 = 200;
/// Tables with this many estimated rows per unit of size take less than preparing anything else,
/// and up to the size below, finding that out does too.
pub(crate) const CHEAP_TABLES: f64 = 100.0;
pub(crate) const SMALL_PART: usize = 2000;
/// Tables have a good prospect if their estimate is within this factor of their effort. Pruning
/// and better decompositions make up about that much.
pub(crate) const WITHIN_REACH: f64 = 100.0;
/// Reduced costs narrow a part if they fix this share of it. That costs the relaxation's state.
pub(crate) const WORTH_NARROWING: f64 = 0.3;
/// Branching has a poor prospect beyond this gap, in mean costs: each takes several times longer.
pub(crate) const WIDEST_GAP: f64 = 12.0;
/// A large part is not reduced further if less than this share of its edges is at the fringe, and
/// not split again unless the second share of its vertices goes. Either would gain less than it takes.
pub(crate) const THIN_FRINGE: f64 = 0.2;
pub(crate) const WORTH_SPLITTING: f64 = 0.05;
