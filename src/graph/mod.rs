//! Graphs, instances, vertex labels, components, the search for a path, and the cover checker.

mod adjacency;
mod certificate;
mod check;
mod compact;
mod components;
mod costs;
mod direction;
mod export;
mod finder;
mod instance;
mod labels;
mod listing;
mod lists;
mod question;

pub use certificate::CertificateError;
pub use check::CoverError;
pub use compact::{Graph, GraphError};
pub(crate) use components::Splitter;
pub use costs::{CostError, MAX_TOTAL_COST};
pub(crate) use direction::Direction;
pub use export::{ExportError, ModelFormat};
pub(crate) use finder::{Effort, Undecided};
pub use instance::Instance;
pub use labels::Labels;
#[cfg(feature = "formats")]
pub(crate) use labels::Names;
pub use listing::PathCount;
pub(crate) use lists::{Lists, even_ranges};
#[cfg(any(feature = "local", feature = "client"))]
pub(crate) use question::PathKind;
pub use question::{PATH_VERTICES, PathVerticesError};

/// A vertex: its index, counted from 0.
pub type Vertex = u32;

/// What cutting vertices costs. Without costs, their number.
pub(crate) type Cost = usize;

/// The vertices whose flag is set.
pub(crate) fn members(flags: &[bool]) -> Vec<Vertex> {
    (0..flags.len() as Vertex).filter(|&v| flags[v as usize]).collect()
}

/// One flag for each of `count` vertices, set for those in `vertices`.
pub(crate) fn flags(count: usize, vertices: &[Vertex]) -> Vec<bool> {
    let mut flags = vec![false; count];
    for &v in vertices {
        flags[v as usize] = true;
    }
    flags
}
