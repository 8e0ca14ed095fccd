//! The methods that every problem has. They share their numbers and names, so that checkpoints,
//! statistics and `--without` need not know the problem.

use crate::solve::model::{MethodSpec, Work};

pub const REDUCTIONS: MethodSpec = MethodSpec::new(2, "reductions", Work::Opening);
pub const RELAXATION: MethodSpec = MethodSpec {
    takes_warm_start: true,
    has_affinity: true,
    ..MethodSpec::new(3, "relaxation", Work::Root)
};
pub const LOCAL_SEARCH: MethodSpec = MethodSpec::new(4, "local-search", Work::Runs);
pub const TREEWIDTH: MethodSpec = MethodSpec {
    takes_warm_start: true,
    has_affinity: true,
    ..MethodSpec::new(5, "treewidth", Work::Doubling)
};
pub const PATCHES: MethodSpec = MethodSpec::new(8, "patches", Work::Tiles);
pub const BRANCH_AND_BOUND: MethodSpec =
    MethodSpec { takes_warm_start: true, ..MethodSpec::new(9, "branch-and-bound", Work::Cubes) };
pub const MAXSAT: MethodSpec =
    MethodSpec { has_affinity: true, ..MethodSpec::new(10, "maxsat", Work::Resumable) };
