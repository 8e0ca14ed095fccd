//! What a caller can ask of the solver.

use std::fmt;
use std::num::NonZero;
use std::str::FromStr;
use std::time::Duration;

use super::gap::Gap;
use crate::graph::Vertex;

/// The method that solves each component.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Picks and combines the others for each component.
    #[default]
    Auto,
    /// Tsur's iterative compression with our reductions and bounds: for small covers, in graphs of
    /// any size.
    Compression,
    /// Dynamic programming over a tree decomposition: for roads, grids and circuits.
    Treewidth,
    /// Core-guided search on a SAT solver.
    Maxsat,
    /// Tsur's algorithm alone, with no other reduction, bound or heuristic: for studying it.
    Paper,
}

impl Engine {
    pub(crate) const ALL: [Self; 5] =
        [Self::Auto, Self::Compression, Self::Treewidth, Self::Maxsat, Self::Paper];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Compression => "compression",
            Self::Treewidth => "treewidth",
            Self::Maxsat => "maxsat",
            Self::Paper => "paper",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that belongs to no [`Engine`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown engine {0:?}: choose auto, compression, treewidth, maxsat or paper")]
pub struct UnknownEngine(String);

impl FromStr for Engine {
    type Err = UnknownEngine;

    fn from_str(name: &str) -> Result<Self, UnknownEngine> {
        let known = Self::ALL.into_iter().find(|engine| engine.name() == name);
        known.ok_or_else(|| UnknownEngine(name.to_owned()))
    }
}

/// How to solve one instance. Start from [`Options::default`] and set what differs.
///
/// ```
/// let mut options = pathcut::Options::default();
/// options.budget = Some(10);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Default: [`Engine::Auto`].
    pub engine: Engine,
    /// Asks whether a cover of at most this size, or cost, exists, not for a best one.
    /// Default: none.
    pub budget: Option<usize>,
    /// When to settle for the best cover and bound so far. Default: 60 seconds.
    pub time_limit: Option<Duration>,
    /// Ends the solve as [`Status::Feasible`](crate::Status::Feasible) once the bound is this near
    /// to the cover. Default: none.
    pub gap: Option<Gap>,
    /// The most slots of a service, or threads, that work on the instance at once. Default: any.
    pub max_slots: Option<NonZero<usize>>,
    /// The most threads to use; 0 counts as 1. Default: 1.
    pub threads: usize,
    /// Seeds the random choices. Default: 0.
    pub seed: u64,
    /// A cover to start from; the answer is never larger. It may lack the required vertices.
    /// Default: none.
    pub start_cover: Option<Vec<Vertex>>,
    /// An earlier cover, or any vertices. Of the best covers, the answer is one that adds the fewest
    /// to them, and is [`Status::Optimal`](crate::Status::Optimal) only once that is proven too.
    /// With a budget, they are only where the search starts. Default: none.
    pub preferred: Option<Vec<Vertex>>,
    /// Roughly the most bytes that the engines' tables and clauses may take, over all threads.
    /// An engine that would pass it hands over to another. Default: 768 MiB.
    pub memory_limit: usize,
    /// Methods to switch off, by their names in [`Stats::methods`](crate::Stats::methods), to
    /// measure what they add. Default: none.
    pub without: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            budget: None,
            time_limit: Some(Duration::from_secs(60)),
            gap: None,
            max_slots: None,
            threads: 1,
            seed: 0,
            start_cover: None,
            preferred: None,
            memory_limit: 768 << 20,
            without: Vec::new(),
        }
    }
}
