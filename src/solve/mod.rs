//! The solver: reduce, split, solve each part, merge and verify. No async and no I/O.
//!
//! The [`pipeline`] and the coordinator both drive a [`plan`], which keeps a [`proof`] for each
//! part and hands it out in slices. A [`workbench`] runs a slice on one of the [`engines`].
//! Imports point down that list, and on to [`reduce`], the [`basics`] and the [`tuning`].

mod basics;
mod engines;
mod gap;
mod options;
mod pipeline;
mod plan;
mod proof;
mod reduce;
mod solution;
mod stop;
pub(crate) mod tuning;
mod workbench;

#[cfg(any(feature = "local", feature = "server"))]
pub(crate) use engines::search::lock;
pub use gap::{Gap, InvalidGap};
pub use options::{Engine, Options, UnknownEngine};
pub use pipeline::{solve, solve_with};
pub use solution::{Progress, Solution, SolveError, Stats, Status};
pub use stop::Stop;
#[cfg(feature = "server")]
pub(crate) use {
    basics::cubes::{CLOSED, Node, Tree},
    engines::search::{Inbox, Update},
    pipeline::solve_parts,
    plan::{PartProof, Plan, SavedPart, Slice, SliceId},
    proof::{Account, Answer, Hints, Method, Narrowing, Order, Part, Prospect, Snapshot},
    workbench::Workbench,
};
