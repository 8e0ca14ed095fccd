//! The methods that find covers and prove bounds. Each works on a [`search::Search`].

pub(crate) mod branching;
pub(crate) mod compression;
pub(crate) mod local_search;
pub(crate) mod maxsat;
pub(crate) mod patches;
pub(crate) mod relaxation;
pub(crate) mod search;
pub(crate) mod treewidth;
