//! Paths of any length, with or without direction. Nothing here lists a graph's paths, or assumes
//! what stays. [`methods`] lists the methods, and the other modules are their engines.

mod anneal;
mod arcs;
mod branching;
pub(super) mod cache;
pub(super) mod certify;
mod cores;
mod finder;
pub(super) mod greedy;
pub(super) mod methods;
mod patches;
pub(super) mod reduce;
mod relaxation;
mod tables;
mod tuning;
