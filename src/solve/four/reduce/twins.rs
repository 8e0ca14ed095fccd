//! Twins: vertices with the same neighbours and the same demand.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::local;
use super::workspace::{Rule, Workspace};
use crate::graph::{Cost, Vertex};
use crate::solve::four::annotated::Demand;

/// Up to this degree, twins are also looked for in case two of them are protected.
const FEW_NEIGHBOURS: usize = 16;

pub(super) fn merge(work: &mut Workspace<'_>) {
    let fingerprint = |v: Vertex| {
        let mix = |hash: u64, u: Vertex| FxBuildHasher.hash_one((hash, u));
        work.neighbours(v).fold(work.demand(v) as u64, mix)
    };
    // Twins matter once they are as many as their neighbours, each of which then has that many.
    let may_matter = |&v: &Vertex| {
        let may_outnumber = || work.neighbours(v).all(|u| work.degree(u) >= work.degree(v));
        work.has(v) && work.degree(v) > 0 && (work.degree(v) <= FEW_NEIGHBOURS || may_outnumber())
    };
    let mut keyed: Vec<_> =
        work.graph().vertices().filter(may_matter).map(|v| (fingerprint(v), v)).collect();
    keyed.sort_unstable();
    for group in keyed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        let first = group[0].1;
        let is_twin = |&v: &Vertex| {
            work.has(v)
                && work.demand(v) == work.demand(first)
                && work.neighbours(v).eq(work.neighbours(first))
        };
        let twins: Vec<_> = group.iter().map(|&(_, v)| v).filter(is_twin).collect();
        if twins.len() > 1 && work.degree(twins[0]) > 0 {
            merge_group(work, &twins);
        }
    }
    local::run(work);
}

/// If two plain twins stay, at most one neighbour does, as the centre of them all. One twin and
/// the centre demand on each neighbour say the same. Unprotected twins may be taken to stay once
/// they outweigh their neighbours: a cover that cuts them all can cut the neighbours instead, and
/// one that spares a single twin, at best the dearest, can cut all the neighbours but one.
///
/// Of twins with leaves, a neighbour that stays spares at most one, and of twins that must be
/// alone, none. Once that costs as much as cutting all the neighbours, those are cut.
/// Where only pairs stay, plain twins are as those with leaves.
fn merge_group(work: &mut Workspace<'_>, twins: &[Vertex]) {
    let first = twins[0];
    let least = if work.annotated.has_pairs() { Demand::Centre } else { Demand::Nothing };
    let demand = work.demand(first).max(least);
    let own = twins.iter().map(|&v| work.cost(v));
    let around = || work.neighbours(first).map(|u| work.cost(u));
    let (all, all_around) = (own.clone().sum::<Cost>(), around().sum::<Cost>());
    let but_one = all - own.max().unwrap_or(0);
    let outweigh = work.neighbours(first).all(|u| !work.is_protected(u))
        && match demand {
            Demand::Nothing => {
                all >= all_around && but_one >= all_around - around().min().unwrap_or(0)
            }
            Demand::Centre => but_one >= all_around,
            Demand::Alone | Demand::Cut => all >= all_around,
        };
    let two_stay = twins.iter().filter(|&&v| work.is_protected(v)).count() > 1;
    if demand == Demand::Nothing && (outweigh || two_stay) {
        work.count(Rule::Twins);
        twins[1..].iter().for_each(|&v| work.remove(v));
        work.protect(first);
        work.require_around(first, Demand::Centre);
    } else if outweigh {
        work.count(Rule::Twins);
        work.require_around(first, Demand::Cut);
    }
}
