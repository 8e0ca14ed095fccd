//! What the reductions and the engines have in common.

pub(crate) mod adjacency;
pub(crate) mod bound;
pub(crate) mod crossover;
pub(crate) mod cubes;
pub(crate) mod greedy;
pub(crate) mod marked;
pub(crate) mod poll;
pub(crate) mod remainder;
