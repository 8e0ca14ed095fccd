//! The solver: reduce, split, solve each part, merge and verify. No async and no I/O.

mod bound;
mod compression;
mod greedy;
mod options;
mod parts;
mod pipeline;
mod plan;
mod remainder;
mod search;
mod solution;
mod stop;

pub use options::{Engine, Options, UnknownEngine};
pub(crate) use parts::{Part, solve_parts};
pub use pipeline::{solve, solve_with};
pub(crate) use plan::Plan;
pub(crate) use search::Update;
pub use solution::{Progress, Solution, SolveError, Stats, Status};
pub use stop::Stop;
