//! The solver: reduce, split, solve each part, merge and verify. No async and no I/O.

mod auto;
mod bound;
mod compression;
mod gap;
mod greedy;
mod local_search;
mod marked;
mod maxsat;
mod options;
mod parts;
mod pipeline;
mod plan;
mod reduce;
mod relaxation;
mod remainder;
mod search;
mod solution;
mod stop;
mod treewidth;

pub use gap::{Gap, InvalidGap};
pub use options::{Engine, Options, UnknownEngine};
pub(crate) use parts::{Part, solve_parts};
pub use pipeline::{solve, solve_with};
pub(crate) use plan::Plan;
pub(crate) use search::Update;
#[cfg(any(feature = "cli", feature = "server"))]
pub(crate) use search::lock;
pub use solution::{Progress, Solution, SolveError, Stats, Status};
pub use stop::Stop;
