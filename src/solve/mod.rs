//! The solver: reduce, split, solve each part, merge and verify. No async, and no files.
//!
//! Imports point down this list only:
//!
//! | module | its job |
//! | --- | --- |
//! | [`explain`](mod@explain) | why each vertex of a cover is in it |
//! | [`certify`](mod@certify) | proves a bound again, as a certificate |
//! | [`local`] | [`solve`] and its threads |
//! | [`executor`] | runs one slice, and keeps the caches |
//! | [`components`] | the tree of parts, leases and checkpoints; the coordinator drives it too |
//! | [`problem`] | picks the presolve, the first bounds and the methods |
//! | [`four`] | all that assumes undirected paths of up to four vertices |
//! | [`paths`] | paths of any length, and directed ones; it and [`four`] do not import each other |
//! | [`search`] | one part's open cubes, and the portfolio of methods |
//! | [`algorithms`] | general algorithms, which know no paths |
//! | [`model`] | the plain data that all of these share |

#![cfg_attr(not(feature = "server"), allow(dead_code, reason = "the servers use the rest"))]

mod algorithms;
mod certify;
mod components;
mod executor;
mod explain;
mod four;
mod local;
mod model;
mod paths;
mod problem;
mod search;

pub use certify::certify;
pub use explain::{ExplainProgress, Explanation, Extra, Site, explain, explain_with};
pub use local::{solve, solve_with};

pub use model::{
    Changes, Engine, Gap, InvalidGap, MethodStats, Options, Progress, Solution, SolveError, Stats,
    Status, Stop, StopReason, UnknownEngine,
};

#[allow(unused_imports, reason = "for the servers, and the benchmark that replays a search")]
pub(crate) use {
    components::{Plan, SavedPart, SavedSearch, SearchMemory, Slice, SliceId},
    executor::Executor,
    local::solve_parts,
    model::{
        CLOSED, Fixings, Forecast, Inbox, MethodSpec, Node, Part, SliceRequest, SliceResult, Tree,
        Update, WarmStart, Work, lock,
    },
    problem::methods,
    search::{MethodUsage, Snapshot, tuning::slice_effort},
};
