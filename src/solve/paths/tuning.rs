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

pub(super) mod anneal {
    /// The first chances of a move that loses one mean cost, of which each run draws one.
    pub const HEATS: [f64; 4] = [0.02, 0.05, 0.1, 0.2];
    /// No run is hotter than this for each move that it can give a cut vertex.
    pub const HEAT_PER_SWEEP: f64 = 2e-4;
    /// That chance at the end of a run. With costs, moves lose any small part of a mean cost, and
    /// so a run must end much colder.
    pub const COLD: f64 = 1e-3;
    pub const COLD_WITH_COSTS: f64 = 1e-15;
    /// About what a move takes, for each vertex of a path.
    pub const MOVE_EFFORT: usize = 150;
    pub const SEARCH_STEPS: usize = 5000;
    /// After so many failures in a row, a vertex is tried half as often.
    pub const PATIENCE: u32 = 4;
    pub const MOST_FAILURES: u8 = 30;
}

pub(super) mod relaxation {
    pub const LEAST_SHARE: f32 = 0.003;
    pub const POOL_OVER_PROGRAM: usize = 8;
    pub const LEAST_ROUNDS: usize = 9;
    pub const REMEMBERED_ROUNDS: usize = 30;
    pub fn row_scale(norm: f32) -> f32 {
        norm.powf(-1.0)
    }
    pub fn tilt() -> f32 {
        0.4
    }
    pub fn patience() -> u8 {
        1
    }
    pub fn iterations(round: usize) -> usize {
        (20 + 4 * round).min(100)
    }
    pub fn stall() -> [f64; 2] {
        [0.2, 0.01]
    }
}

pub(super) mod separation {
    pub const LEAST_LOCAL_STEPS: u64 = 300_000;
    pub const SHUFFLED_WINDOW: usize = 4096;
    pub const NOISE: f32 = 0.002;
    pub const TRIES_PER_VERTEX: usize = 3;
    pub const LONGEST_LOCAL_PATH: usize = 12;
    pub const LEAST_LOCAL_STAY: f32 = 0.02;
    pub const ROWS_PER_VERTEX: usize = 8;
}

pub(super) mod branching {
    pub const FIRST_LOOKS: usize = 4;
    pub const MOST_PAUSED: usize = 512;
    pub const WHOLE: f32 = 0.05;
    pub const ROUNDING_PERIOD: u32 = 64;
}

pub(super) mod tables {
    pub const MOST_LINKAGES: usize = 2000;
    pub fn growth(length: usize) -> f64 {
        1.2 + 0.2 * length.min(16) as f64
    }
}
