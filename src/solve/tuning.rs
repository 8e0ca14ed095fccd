//! The tuning values of `auto` and its engines, each with its reason. They decide how soon an
//! answer comes, and never whether it is right. They were chosen on the sets of docs/benchmarks.md.
//!
//! Effort is counted, and its unit is about a nanosecond. A part's size is its vertices and edges.

use std::time::Duration;

const MILLISECOND: u64 = 1_000_000;

/// How the methods share a part's effort.
pub(super) mod weights {
    /// A method's weight.
    #[derive(Debug, Clone, Copy)]
    pub struct Weight {
        /// While its prospect is good. Each poor one in a row halves it, down to `least`.
        pub full: f64,
        pub least: f64,
        /// How many poor prospects it starts with.
        pub doubts: u32,
    }

    const fn steady(weight: f64) -> Weight {
        Weight { full: weight, least: weight, doubts: 0 }
    }

    /// For the methods that run once, before all others.
    pub const OPENING: Weight = steady(1.0);
    /// The engine that was asked for, or is known to suit the part, has nearly all of a long run.
    /// It is a little above the others so that it starts.
    pub const LEADING: Weight = steady(33.0);
    /// Nearly every proof starts from its bound, and it stops by itself.
    pub const RELAX: Weight = steady(16.0);
    /// The last improvements come from long runs, but a proof should not wait for them.
    pub const ANNEAL: Weight = Weight { full: 8.0, least: 1.0, doubts: 0 };
    /// A large part has had one run before it was reduced, and its bound lags far more.
    pub const ANNEAL_LARGE: Weight = Weight { full: 2.0, ..ANNEAL };
    /// Within reach, tables beat everything else. Each try starts afresh, so others are wasted.
    pub const TABULATE: Weight = Weight { full: 32.0, least: 0.5, doubts: 2 };
    /// Real graphs that are large and have `WIDE_EDGES` are far too wide for tables.
    pub const TABULATE_WIDE: Weight = Weight { doubts: 6, ..TABULATE };
    /// Never nothing, which gives `auto` the paper's bound of O*(2.619^k).
    pub const COMPRESS: Weight = Weight { full: 32.0, least: 0.25, doubts: 5 };
    /// Annealing finds nearly all that windows do.
    pub const WINDOWS: Weight = Weight { full: 1.0, least: 0.1, doubts: 2 };
    /// On huge road-like graphs patches are what gains; elsewhere they stop by themselves.
    pub const PATCHES: Weight = Weight { full: 16.0, least: 2.0, doubts: 2 };
    /// It finishes most hard parts, and it alone raises the bound once the relaxation stops.
    pub const BRANCH: Weight = Weight { full: 32.0, least: 8.0, doubts: 0 };
    /// What the SAT solver proves, the others nearly always prove sooner.
    pub const MAXSAT: Weight = steady(0.25);
}

// Taking a graph apart.

/// From this size, reducing takes long enough to notice.
pub const HUGE_GRAPH: usize = 300_000;
/// How many times longer than a greedy cover it takes to reduce a graph and set its parts up, and
/// to do only the second.
pub const SPLIT_OVER_GREEDY: u32 = 12;
pub const PARTS_OVER_GREEDY: u32 = 7;
/// After a stop, the first bounds get this long in all: enough for a million edges.
pub const BOUND_GRACE: Duration = Duration::from_millis(70);

// Slices and the frontier.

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
/// The SAT solver joins `auto` after this much.
pub const MAXSAT_DELAY: u64 = 1000 * MILLISECOND;
/// Beyond this many edges it stays far below the relaxation's bound, and is slow to stop.
pub const MAXSAT_EDGES: usize = 20_000;

/// A slice starts with this many cubes, about what one hands back, and gets more if they are easy.
pub const CUBES_PER_SLICE: usize = 256;
/// The nodes that branching solves at once. Sixteen numbers fill a cache line, and take half as long
/// again as eight. The tiny trees of the unit tests would leave most lanes empty.
pub const LANES: usize = if cfg!(test) { 4 } else { 16 };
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

// When a method is tried.

/// Compression is the best engine for a graph in bitsets whose first cover takes most vertices, and
/// leaves no more than this.
pub const FEW_STAYING: usize = 22;
/// The most vertices that compression holds in bitsets.
pub const DENSE_PART: usize = 256;
/// A larger warm start is not shared: it would be most of every checkpoint. In numbers of 4 bytes.
pub const LARGEST_HINTS: usize = 1 << 19;
/// Compression is tried at once if the cutoff is this small: 2.619^12 is about 100,000.
pub const SMALL_COVER: usize = 12;
/// A part of this size gets a short local search before the reductions, which take longer.
pub const LARGE_PART: usize = 50_000;
/// The effort of those two, per unit of size.
pub const QUICK_EFFORT: u64 = 200;
/// Beyond this size, and below the second per vertex, cliques take seconds to find and are too few.
pub const VAST_PART: usize = 4_000_000;
pub const SPARSE_SIZE: usize = 16;
/// With more edges per vertex than this, a large part is wide: only the relaxation bounds it well.
pub const WIDE_EDGES: usize = 3;
/// There the relaxation runs this far ahead, per unit of size and of weight: some eight rounds.
pub const RELAXATION_HEAD_START: f64 = 60.0;
/// Tables with this many estimated rows per unit of size take less than preparing anything else,
/// and up to the size below, finding that out does too.
pub const CHEAP_TABLES: f64 = 100.0;
pub const SMALL_PART: usize = 2000;
/// The work that they get, per unit of size. Giving up wastes all of it, so it is generous.
pub const CHEAP_TABLE_WORK: u64 = 3000;
/// A part of this size is not reduced again: its wide fringe is most of its tables.
pub const TINY_PART: usize = 200;
/// Tables have a good prospect if their estimate is within this factor of their effort. Pruning
/// and better decompositions make up about that much.
pub const WITHIN_REACH: f64 = 100.0;
/// Reduced costs narrow a part if they fix this share of it. That costs the relaxation's state.
pub const WORTH_NARROWING: f64 = 0.3;
/// Branching has a poor prospect beyond this gap, in mean costs: each takes several times longer.
pub const WIDEST_GAP: f64 = 12.0;
/// A large part is not reduced further if less than this share of its edges is at the fringe, and
/// not split again unless the second share of its vertices goes. Either would gain less than it takes.
pub const THIN_FRINGE: f64 = 0.2;
pub const WORTH_SPLITTING: f64 = 0.05;
/// On a vast part only vertices of this degree count as its fringe. Reducing takes two more copies
/// of it, and seldom removes any others.
pub const VAST_FRINGE_WIDTH: usize = 5;

pub(super) mod relaxation {
    /// Each vertex starts with cliques and leaves at this many neighbours. With all of them, the
    /// first round on a million edges takes seconds.
    pub const FIRST_NEIGHBOURS: usize = 8;
    /// The most columns that a leaf gets in a round. Few of them are ever used.
    pub const NEW_LEAVES: usize = 12;
    /// A column counts as in use while its reduced cost is below this. Those that are dropped
    /// nearer to 0 come back in the next round.
    pub const NEAR_USE: f32 = 0.2;
    /// Idle rows and columns go after this many revisions. Sooner, the program cycles.
    pub const PATIENCE: u8 = 3;
    /// A graph with at most this many edges per vertex keeps all its cliques. They are few, and
    /// the next node of a search would miss them.
    pub const SPARSE_EDGES: usize = 3;

    /// Iterations in the first round, how many each adds, and the most. Early rounds lack so many
    /// rows that solving them well is wasted.
    pub const FIRST_ITERATIONS: usize = 20;
    pub const MORE_ITERATIONS: usize = 4;
    pub const MOST_ITERATIONS: usize = 150;
    /// The primal step over the dual step is the square of this, at the root and in the tree.
    /// Prices are spread over many rows, and so are smaller than values.
    pub const ROOT_BALANCE: f32 = 2.5;
    pub const TREE_BALANCE: f32 = 2.0;
    /// How hard an iterate is drawn back to its restart. Halpern's 1 is for the worst case, and
    /// slows short runs down.
    pub const ANCHORING: f32 = 0.4;

    /// For this many rounds, the first clique grown from a vertex is nearly always violated.
    /// After them it takes a few tries.
    pub const EARLY_ROUNDS: usize = 8;
    pub const LATE_CLIQUE_TRIES: usize = 3;
    /// Smaller violations are the noise of a rough solution.
    pub const LEAST_VIOLATION: f32 = 0.02;
    /// The share of a new clique's violation that its hub is expected to give way by. Without it,
    /// every neighbour of a hub adds a row to push the same hub down.
    pub const HUB_DAMPING: f32 = 0.5;
    /// The search for cycles takes as long as this many iterations, a fraction of a round.
    pub const CYCLE_ITERATIONS: u64 = 30;
    /// It settles at most this many vertices from each root. Violated cycles are near.
    pub const CYCLE_REACH: usize = 100;
    /// Added to each edge's length, since short cycles make sparse rows.
    pub const EDGE_PENALTY: f32 = 0.02;
    /// The share of a cycle's slack that its edges get as a penalty, so that new cycles spread.
    pub const CYCLE_SPREAD: f32 = 0.5;
    /// The longest cycle that gets a rank inequality, and the steps of the search from each vertex. That
    /// halves the search on sparse graphs, and longer cycles are too seldom violated.
    pub const LONGEST_RING: usize = 10;
    pub const RING_STEPS: usize = 2000;
    /// A vertex that stays less than this is in no violated ring.
    pub const LEAST_RING_STAY: f32 = 0.2;

    /// A phase ends when the last third of its rounds closes less than this share of the gap.
    /// Cliques give way early, as they are still separated beside the cycles.
    pub const CLIQUE_STALL: f64 = 0.05;
    pub const CYCLE_STALL: f64 = 0.02;
    /// After this many rounds, a phase ends even if its solution is still rough.
    pub const MOST_ROUGH_ROUNDS: usize = 60;
}

pub(crate) mod branching {
    /// Iterations between two looks at a node. A child starts from its parent's solution, and most
    /// are decided after one look.
    pub const ITERATIONS: usize = 40;
    /// A node gets up to this many looks while its solution is within `NEAR` mean costs of closing
    /// it, or more than `ROUGH` from its proven floor. A look costs less than two children.
    pub const MOST_LOOKS: usize = 8;
    pub const NEAR: f64 = 0.1;
    pub const ROUGH: f64 = 1.0;
    /// A cube without its parent's solution gets at least this many before it is split.
    /// More shrink the tree by less than they cost.
    pub const FIRST_LOOKS: usize = 5;
    /// The program is revised after this many looks, with cuts for this many lanes. Revising takes
    /// about as long as two looks.
    pub const REVISION_PERIOD: u64 = 8;
    pub const SEPARATED_LANES: usize = 2;
    /// As at the root, but stricter: a row slows down all lanes, and helps one.
    pub const CYCLE_ITERATIONS: u64 = 2;
    pub const LEAST_VIOLATION: f32 = 0.15;
    /// Other rows than cliques go as soon as no lane has used them since the last revision.
    /// Columns wait longer than at the root, as the search comes back to them.
    pub const ROW_PATIENCE: u8 = 0;
    pub const COLUMN_PATIENCE: u8 = 6;
    /// One node in this many is rounded to a cover. Local search nearly always has a better one.
    pub const ROUNDING_PERIOD: u32 = 32;
    /// The most waiting nodes that keep their parent's solution: more than a deep dive has.
    pub const MOST_POINTS: usize = 512;

    /// The effort at which a slice ends while it has so many open nodes. With lanes to spare that
    /// is soon, to fetch more cubes.
    pub fn slice_effort(granted: u64, open: usize) -> u64 {
        if 8 * open < 7 * super::LANES { granted.min(super::SHORT_SLICE) } else { granted }
    }

    /// What a neighbour that stays by `stay` adds to the case for branching on a vertex. Keeping
    /// the vertex forces most on those that stay a little more than half.
    pub fn neighbour_weight(stay: f32) -> f32 {
        0.2 + stay * (3.8 - 3.0 * stay)
    }
}

pub(super) mod local_search {
    /// The first chances of a move that loses one mean cost, of which each run draws one. Most
    /// graphs want the lowest, but on symmetric ones the best covers form only when it is hotter.
    pub const HEATS: [f64; 4] = [0.05, 0.05, 0.15, 0.5];
    /// That chance at the end of a run. With costs, moves lose any small part of a mean cost, and
    /// so a run must end much colder.
    pub const COLD: f64 = 1e-3;
    pub const COLD_WITH_COSTS: f64 = 1e-15;
    /// A cut vertex next to more vertices of other pieces than this seldom gets to stay, and is
    /// left out of a run. Each run draws one of these, too.
    pub const CROWDS: [usize; 4] = [4, 6, 10, 20];
    /// Leaving them out takes a copy of the graph. For a huge one, they must have one edge in this many.
    pub const WORTH_A_COPY: usize = 4;
    /// What the tables may take to merge two covers on one piece: work per unit of size, and bytes.
    /// Nearly all such pieces are narrow, and the others are far too wide.
    pub const TABLE_WORK: u64 = 1000;
    pub const TABLE_MEMORY: usize = 16 << 20;
    /// Decomposing a piece of more vertices would take more bytes than that.
    pub const LARGEST_PIECE: usize = TABLE_MEMORY / 100;
}

pub(super) mod patches {
    /// The edges of a patch in the first pass, which tables solve in milliseconds. Each pass has
    /// patches four times as large.
    pub const FIRST_SIZE: usize = 2000;
    /// With more than one edge in this many between patches, the whole graph's relaxation does
    /// better.
    pub const MOST_CROSSING: usize = 8;
    /// What the tables may take per unit of size: about what relaxing the patch instead would.
    pub const TABLE_WORK: u64 = 3000;
    /// Rounds of the relaxation for a patch that is too wide. Later ones gain less than the edges
    /// between patches lose.
    pub const RELAXATION_ROUNDS: usize = 8;
}
