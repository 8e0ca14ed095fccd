//! Classes of graphs by their size, which is their vertices and edges together.

use crate::graph::Graph;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Size {
    /// Reducing it again would fill most of its tables.
    Tiny,
    /// Finding out whether its tables are cheap takes less than preparing anything else.
    Small,
    Medium,
    /// Reducing it takes longer than a short local search.
    Large,
    /// Reducing it takes long enough to notice, and it does not fit the processor's caches.
    Huge,
    /// Each copy of it counts against the memory limit.
    Vast,
}

impl Size {
    pub fn of(graph: &Graph) -> Self {
        match graph.size() {
            ..=200 => Self::Tiny,
            201..=2000 => Self::Small,
            2001..=50_000 => Self::Medium,
            50_001..=300_000 => Self::Large,
            300_001..=4_000_000 => Self::Huge,
            _ => Self::Vast,
        }
    }
}
