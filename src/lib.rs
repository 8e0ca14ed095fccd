//! Exact minimum 4-path vertex cover: the fewest vertices that meet every path on four vertices.
//! [`Instance::set_path_vertices`] and [`Instance::from_arcs`] ask for other lengths, and for direction.
//!
//! ```
//! use pathcut::{Graph, Options, Status};
//!
//! let ring = Graph::from_edges(8, (0..8).map(|v| (v, (v + 1) % 8)))?;
//! let solution = pathcut::solve(&ring.into(), &Options::default())?;
//! assert_eq!((solution.status, solution.cover.len()), (Status::Optimal, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "local")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "client")]
pub mod client;
#[cfg(feature = "server")]
mod coordinator;
#[cfg(feature = "server")]
mod daemon;
#[cfg(feature = "formats")]
pub mod format;
mod graph;
#[cfg(feature = "client")]
mod rpc;
mod solve;
#[cfg(test)]
mod testing;
#[cfg(feature = "server")]
mod worker;

#[cfg(feature = "server")]
#[doc(hidden)]
pub use {coordinator::main as coordinator_main, worker::main as worker_main};

pub use graph::{
    CertificateError, CostError, CoverError, ExportError, Graph, GraphError, Instance, Labels,
    MAX_TOTAL_COST, ModelFormat, PATH_VERTICES, PathCount, PathVerticesError, Vertex,
};
pub use solve::{
    Changes, Engine, ExplainProgress, Explanation, Extra, Gap, InvalidGap, MethodStats, Options,
    Progress, Site, Solution, SolveError, Stats, Status, Stop, StopReason, UnknownEngine, certify,
    explain, explain_with, solve, solve_with,
};
