//! The files of water, power and road networks. Only their nodes and the ends of their links are
//! read: the crates for these formats are simulators, which need a whole valid model.

pub(super) mod epanet;
pub(super) mod matpower;
pub(super) mod tntp;
