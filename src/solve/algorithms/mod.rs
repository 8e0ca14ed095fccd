//! General algorithms. None of them knows what a path is.

pub(super) mod adjacency;
pub(super) mod bitset;
pub(super) mod cliques;
pub(super) mod communities;
pub(super) mod crossover;
pub(super) mod elimination;
pub(super) mod local_cuts;
pub(super) mod oll;
pub(super) mod pdhg;
pub(super) mod symmetry;
