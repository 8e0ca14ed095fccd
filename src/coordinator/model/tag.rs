//! The numbers of the fields that are read without being decoded, from the proto files.

/// Of `SubmitBatchRequest`.
pub const JOBS: u32 = 2;

/// Of `Job`.
pub const KEY: u32 = 1;
pub const GRAPH: u32 = 2;
pub const OPTIONS: u32 = 3;
pub const PROTECTED: u32 = 4;
pub const START_COVER: u32 = 5;
pub const GRAPH_WITH_COSTS: u32 = 7;

/// Of `GraphWithCosts`.
pub const INNER_GRAPH: u32 = 1;
pub const COSTS: u32 = 2;

/// Of `Graph`.
pub const EDGES: u32 = 2;
pub const LABELS: u32 = 3;

/// Of `Options`.
pub const TIME_LIMIT: u32 = 3;
