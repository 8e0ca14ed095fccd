//! The numbers of the fields that are read without being decoded, from the proto files.

/// Of `SubmitBatchRequest`.
pub(super) const JOBS: u32 = 2;

/// Of `Job`.
pub(super) const KEY: u32 = 1;
pub(super) const GRAPH: u32 = 2;
pub(super) const OPTIONS: u32 = 3;
pub(super) const PROTECTED: u32 = 4;
pub(super) const START_COVER: u32 = 5;
pub(super) const GRAPH_WITH_COSTS: u32 = 7;

/// Of `GraphWithCosts`.
pub(super) const INNER_GRAPH: u32 = 1;
pub(super) const COSTS: u32 = 2;

/// Of `Graph`.
pub(super) const EDGES: u32 = 2;
pub(super) const LABELS: u32 = 3;

/// Of `Options`.
pub(super) const TIME_LIMIT: u32 = 3;
