//! The cut of a set of vertices with its rank. Its terms are in the order of the set's dolls.

use super::cuts;
use super::cuts::{Cut, Variable};
use crate::graph::Instance;
use crate::solve::four::dolls::Ranks;
use crate::solve::model::Meter;

/// No cut of ours takes this many steps to prove, and any set at all could take years.
const MOST_STEPS: u64 = 200_000_000;

pub(super) fn words(set: &Ranks) -> impl Iterator<Item = u32> {
    cuts::words(set.rank() as i32, &[], set.vertices().iter().map(|&v| (Variable::stay(v), 1)))
}

/// Whether a well-formed cut is a rank cut, and holds.
pub(super) fn proves(cut: Cut<'_>, instance: &Instance, meter: &Meter<'_>) -> bool {
    let graph = instance.graph();
    let (mut set, own) = (Ranks::new(instance.path_vertices()), meter.within(MOST_STEPS));
    let joins = |(Variable { ends: [v, _], .. }, _)| {
        !set.vertices().contains(&v) && set.push(v, |u| graph.has_edge(u, v), &own).is_some()
    };
    let is_ranked = cut.is_plain_sum() && cut.terms().all(joins);
    meter.spend(own.spent() as usize).is_ok() && is_ranked && set.rank() as i32 <= cut.limit()
}
