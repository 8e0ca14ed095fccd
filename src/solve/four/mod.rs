//! Paths of four vertices. What stays without a cover is stars and triangles, and everything here
//! rests on that. [`methods`] lists the methods, and the other modules are their engines.
//!
//! Shorter paths leave only some of those pieces: three vertices leave lone vertices and *pairs*,
//! and two leave lone vertices. So all the engines but compression serve them too.

pub(super) mod annotated;
pub(super) mod bounds;
mod branching;
pub(super) mod cache;
pub(super) mod certify;
mod compression;
mod dolls;
pub(super) mod greedy;
mod local_search;
mod maxsat;
pub(super) mod methods;
mod narrow;
mod patches;
pub(super) mod reduce;
mod relaxation;
mod residual;
#[cfg(test)]
mod shorter_tests;
mod treewidth;
mod tuning;
