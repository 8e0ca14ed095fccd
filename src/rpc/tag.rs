//! The numbers of the fields that are read without being decoded, from the proto files.

/// Of `SubmitBatchRequest`.
pub(crate) const JOBS: u32 = 2;

/// Of `Job`.
pub(crate) const KEY: u32 = 1;
pub(crate) const GRAPH: u32 = 2;
pub(crate) const PROTECTED: u32 = 4;
pub(crate) const START_COVER: u32 = 5;
pub(crate) const GRAPH_WITH_COSTS: u32 = 7;
pub(crate) const LITERALS: u32 = 8;
pub(crate) const PATH_VERTICES: u32 = 40;
pub(crate) const DIRECTED: u32 = 41;
pub(crate) const REQUIRED: u32 = 50;
pub(crate) const PREFERRED: u32 = 51;

/// Of `GraphWithCosts`.
pub(crate) const INNER_GRAPH: u32 = 1;
pub(crate) const COSTS: u32 = 2;

/// Of `Graph`.
pub(crate) const EDGES: u32 = 2;
pub(crate) const LABELS: u32 = 3;
