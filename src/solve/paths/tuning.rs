//! The tuning values of the methods, each with its reason. They decide how soon an answer comes,
//! and never whether it is right. A method's weight stands with the method.
//!
//! Effort is counted, and its unit is about a nanosecond. A part's size is its vertices and edges.

/// The most arcs that a search for a path looks at, where giving up loses little, and where it
/// would leave a path out of a proof.
pub const SEARCH_STEPS: usize = 20_000;
pub const THOROUGH_STEPS: usize = 10_000_000;
/// The effort of a pass of searches, for each vertex and arc, and beyond that.
pub const CREDIT_PER_ITEM: u64 = 200;
pub const FREE_CREDIT: u64 = 5_000_000;
/// Reductions go on while a round removes one part in this many, which keeps their sum linear.
pub const REDUCTION_PATIENCE: usize = 8;
/// A larger warm start is not shared: it would be most of every checkpoint. In numbers of 4 bytes.
pub const LARGEST_WARM_START: usize = 1 << 19;

/// What the tables of a fringe may take per unit of size and in all, and its widest separator.
pub const FRINGE_EFFORT: u64 = 3000;
pub const MOST_FRINGE_EFFORT: u64 = 100_000_000;
pub const FRINGE_WIDTH: usize = 6;
/// The vertices of a patch in the first pass. Each pass has patches four times as large.
pub const FIRST_PATCH: usize = 1000;
/// Rounds of the relaxation for a patch. Later ones gain less than its rim loses.
pub const PATCH_ROUNDS: usize = 10;
/// A relaxation that does well grows to about this many times its least memory.
pub const ROOT_GROWTH: usize = 3;

/// A part is narrowed if tables, or reduced costs, fix this share of it. That costs the relaxation's
/// state. Tables find theirs early, when there is little to lose.
pub const WORTH_FIXING: [f64; 2] = [0.15, 0.3];
/// Branching has a poor forecast beyond this gap, in mean costs: each takes several times longer.
pub const WIDEST_GAP: f64 = 8.0;
/// Within this gap, a certificate's tree takes less time than trying to divide its part.
pub const NARROW_GAP: f64 = 1.0;
/// The SAT solver joins `auto` after this much, on a part with no more edges than this.
pub const MAXSAT_DELAY: u64 = 300_000_000;
pub const MAXSAT_EDGES: usize = 20_000;
/// With more vertices than this, annealing goes on gaining for many seconds.
pub const MANY_VERTICES: usize = 5000;

pub(super) mod anneal {
    /// The first chances of a move that loses one mean cost, of which each run draws one.
    pub const HEATS: [f64; 4] = [0.02, 0.05, 0.1, 0.2];
    /// No run is hotter than this for each move that it can give a cut vertex.
    pub const HEAT_PER_SWEEP: f64 = 6e-4;
    /// That chance at the end of a run. With costs, moves lose any small part of a mean cost, and
    /// so a run must end much colder.
    pub const COLD: f64 = 1e-3;
    pub const COLD_WITH_COSTS: f64 = 1e-15;
    /// About what a move takes, for each vertex of a path.
    pub const MOVE_EFFORT: usize = 150;
    /// A move that needs a longer search fails.
    pub const SEARCH_STEPS: usize = 5000;
    /// From this length on, a move lists the arms of its vertex: up to so many, and so many pairs.
    pub const LISTED_LENGTH: usize = 7;
    pub const MOST_ARMS: usize = 4000;
    pub const MOST_PAIRS: usize = 50_000;
    /// After so many failures in a row, a vertex is tried half as often. They count up to the second.
    pub const PATIENCE: u32 = 2;
    pub const MOST_FAILURES: u8 = 30;
}

pub(super) mod relaxation {
    /// A row is in use while it adds this many mean costs to the bound. Less is noise.
    pub const LEAST_SHARE: f32 = 0.003;
    /// An idle row goes after this many revisions. Sooner, trees grow several times as large.
    pub const PATIENCE: u8 = 2;
    /// The pool holds this many times the program's terms, so that looking through it takes as long
    /// as a few iterations.
    pub const POOL_OVER_PROGRAM: usize = 8;
    /// Values and duals are nearer in size than in the relaxation for four vertices.
    pub const TILT: f32 = 0.6;
    /// Iterations in the first round, how many each adds, and the most. Early rounds lack so many
    /// rows that solving them well is wasted, and so are local cuts.
    pub const FIRST_ITERATIONS: usize = 20;
    pub const MORE_ITERATIONS: usize = 4;
    pub const MOST_ITERATIONS: usize = 100;
    pub const FIRST_LOCAL_ROUND: usize = 3;
    /// The root ends when the last third of its rounds closes less than so many mean costs, plus a
    /// share of the gap. It takes some rounds to tell.
    pub const STALL: [f64; 2] = [0.2, 0.01];
    pub const LEAST_ROUNDS: usize = 9;
    /// A root that starts warm counts as having had at most this many.
    pub const REMEMBERED_ROUNDS: usize = 30;
}

pub(super) mod separation {
    /// Smaller violations, at the root and at a node, are the noise of a rough solution.
    pub const LEAST_DISTANCES: [f32; 2] = [0.01, 0.02];
    /// The share of a new row's violation that the solution is expected to give way by.
    pub const EXPECTED_MOVE: f32 = 0.8;
    /// At a node, each search takes one part in this many of the iterations' effort.
    pub const NODE_PARTS: u64 = 4;
    /// Searches start in a random order, within runs of this many vertices.
    pub const SHUFFLED_WINDOW: usize = 4096;

    /// What breaks ties between walks, per vertex.
    pub const NOISE: f32 = 0.002;
    /// The steps of a search for a light path, per vertex. It seldom has to turn back.
    pub const TRIES_PER_VERTEX: usize = 3;
    /// A tree may start from a path that is not quite violated. More legs make the rows dense, and
    /// the bound no better.
    pub const HEAVIEST_TRUNK: f32 = 1.2;
    pub const MOST_LEGS: u32 = 5;
    pub const LEAST_LEG_GAIN: f32 = 0.05;

    /// A round at the root has time for a few local cuts, however small the program.
    pub const LEAST_LOCAL_STEPS: u64 = 300_000;
    /// A subgraph has so many more vertices than a path, up to the second number. Each further one
    /// doubles its table. With longer paths than the third, it gives nothing that trees do not.
    pub const BEYOND_A_PATH: usize = 11;
    pub const LARGEST_SUBGRAPH: usize = 18;
    pub const LONGEST_LOCAL_PATH: usize = 12;
    /// The most that a certificate's checker takes. With two fewer, trees grow twice as large.
    pub const LARGEST_CERTIFIED_SUBGRAPH: usize = 16;
    /// A dense one shrinks until its paths go through no more sets of vertices than this.
    pub const MOST_PARTIAL_PATHS: usize = 15_000;
    /// A vertex counts as decided if it is cut, or stays, by less than this.
    pub const LEAST_SHARE: f32 = 0.02;
    /// A vertex draws in its neighbours up to this many times as hard as all of its rows do, of
    /// which it looks at a few. Claims vary by a share, so that later rounds try other subgraphs.
    pub const ARC_CLAIM: f32 = 6.0;
    pub const ROWS_PER_VERTEX: usize = 8;
    pub const GROWTH_NOISE: f32 = 0.3;
}

pub(super) mod branching {
    /// Iterations between two looks at a node.
    pub const ITERATIONS: usize = 60;
    /// Looks between two revisions, in a search and in a certificate, whose rows gain less.
    pub const REVISION_PERIODS: [u64; 2] = [4, 8];
    /// A node gets up to this many looks while its solution is within `NEAR` mean costs of closing
    /// it, or more than `ROUGH` from its proven bound. New rows often close it meanwhile.
    pub const MOST_LOOKS: isize = 6;
    pub const NEAR: f64 = 0.4;
    pub const ROUGH: f64 = 1.0;
    /// A cube without its parent's solution gets so many more.
    pub const CATCHING_UP: isize = 3;
    /// The most waiting nodes that keep their solution: more than a deep dive has.
    pub const MOST_PAUSED: usize = 512;
    /// A node is rounded to a cover if its solution is whole but for this, and else one in so many.
    pub const WHOLE: f32 = 0.05;
    pub const ROUNDING_PERIOD: u32 = 16;
    /// For pseudocosts, in mean costs: what a fix is expected to gain before any is seen, the least
    /// that one counts for if it closes its node, and the most, lest one outweigh all others.
    pub const FIRST_GAIN: f64 = 0.01;
    pub const CLOSING_GAIN: f64 = 0.3;
    pub const MOST_GAIN: f64 = 2.0;
}

pub(super) mod tables {
    /// Annealing seldom narrows a wider decomposition to what tables can fill.
    pub const WIDEST: usize = 30;
    /// It gets one part in this many of a try's effort.
    pub const DECOMPOSING_PARTS: u64 = 4;
    /// Once a try has had this much, more seldom narrows it further.
    pub const LAST_NARROWING: u64 = 1_000_000_000;
    /// A further separator vertex multiplies the rows by about the first number, plus the second
    /// for each vertex of a path.
    pub const GROWTH: [f64; 2] = [1.2, 0.2];
    /// Tables have a good forecast while all of them look to take less than this.
    pub const WITHIN_REACH: f64 = 1e9;
    /// A piece with more lies in a dense region, where the relaxation does far better.
    pub const MOST_LINKAGES: usize = 8000;
}
