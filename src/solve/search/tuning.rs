//! The tuning values of slices and frontiers, each with its reason. They decide how soon a result
//! comes, and never whether it is right. Effort is counted, and its unit is about a nanosecond.

use crate::graph::Graph;
use crate::solve::model::{MethodSpec, Size, Work};

const MILLISECOND: u64 = 1_000_000;

/// A first slice, per unit of size and of weight: a few passes over the graph for the least.
pub const FIRST_EFFORT: f64 = 60.0;
/// The longest slice of a method that can pause. A crash loses half of one, and each pause costs
/// about a millisecond.
pub const LONGEST_SLICE: u64 = 200 * MILLISECOND;
/// On a large part a slice may be longer, by this much per unit of size, as setting up is too.
pub const SLICE_PER_SIZE: u64 = 300;
/// A slice while its lanes or other slots lack cubes: ten round trips, and dozens of splits.
pub const SHORT_SLICE: u64 = 5 * MILLISECOND;
/// Branching on several slots gives a slice at most one part in this many of a slot's effort so
/// far. Longer ones hold the last cubes while the other slots idle; shorter ones gain nothing.
pub const SLICES_PER_SLOT: u64 = 8;
/// Beyond so many slots, the methods in doubt get more of them too, as a proof may well be out of
/// reach.
pub const MOST_DILUTION: usize = 4;
/// A part gets one more slot for each such effort that it has resisted, so that easy parts cost
/// no threads and no messages.
pub const EFFORT_PER_SLOT: u64 = 2 * MILLISECOND;

/// A slice starts with this many cubes, about what one hands back, and gets more if they are easy.
pub const CUBES_PER_SLICE: usize = 256;
/// The nodes that branching solves at once. Sixteen numbers fill a cache line, and take half as
/// long again as eight.
pub const LANES: usize = 16;
/// The most cubes that a slice leaves for each other slot. A cube that moves loses its solution.
pub const SPARE_CUBES: usize = 8;
/// Past this, finished subtrees are merged and later searched again. It is about 100 kB saved.
pub const MOST_FRONTIER_NODES: usize = 1 << 15;
/// Goals that grow less than this in effort would repeat more than they add.
pub const LEAST_GROWTH: f64 = 2.0;
/// Goals jump to the end if that is at most this many steps and this much effort away: half of
/// the default time limit. Further off, the estimate is too poor.
pub const LONGEST_JUMP: f64 = 3.0;
pub const AFFORDABLE_PROOF: f64 = 30e9;
/// What a step is taken to multiply the effort by, until two have been measured.
pub const USUAL_GROWTH: f64 = 5.0;
/// A pass of patches has at most this many slices, each of which reads the whole graph once.
pub const TILES: usize = 16;

/// The effort at which a slice of branching ends while it has so many open nodes. With lanes to
/// spare that is soon, to fetch more cubes.
pub fn slice_effort(granted: u64, open: usize) -> u64 {
    if 8 * open < 7 * LANES { granted.min(SHORT_SLICE) } else { granted }
}

/// The threads that one slice has use for. Only the opening and the root of a large part have steps
/// that are long enough to share, and some of those stay with one thread.
pub fn threads_for(method: MethodSpec, part: &Graph) -> usize {
    match method.work {
        Work::Opening if Size::of(part) >= Size::Large => 2,
        Work::Root if Size::of(part) >= Size::Large => 4,
        _ => 1,
    }
}
