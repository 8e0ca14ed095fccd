//! Twins: vertices with the same arcs to the same neighbours.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::{Fate, Workspace};
use crate::graph::{Cost, Vertex};

pub(super) fn merge(work: &mut Workspace<'_>) -> u64 {
    let instance = work.instance;
    let digest = |v: Vertex| {
        let mut hasher = FxHasher::default();
        instance.links(v).for_each(|link| link.hash(&mut hasher));
        (hasher.finish(), v)
    };
    let inner = instance.graph().vertices().filter(|&v| instance.graph().degree(v) > 1);
    let mut digests: Vec<(u64, Vertex)> = inner.map(digest).collect();
    digests.sort_unstable();
    let mut fired = 0;
    for alike in digests.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 2) {
        let is_twin = |&v: &Vertex| instance.links(v).eq(instance.links(alike[0].1));
        let twins = alike.iter().map(|&(_, v)| v).filter(|&v| work.is_alive(v)).filter(is_twin);
        let twins = twins.collect();
        fired += merge_class(work, twins);
    }
    fired
}

/// A path has at most `enough` of the twins, and any may stand in for any other. So once that many
/// stay, all may. They are protected if cutting their neighbours is no dearer than leaving fewer.
fn merge_class(work: &mut Workspace<'_>, mut twins: Vec<Vertex>) -> u64 {
    let Some(&first) = twins.first() else { return 0 };
    let instance = work.instance;
    let enough = (work.neighbours(first).count() + 1).min(instance.path_vertices().div_ceil(2));
    let price = |v: Vertex| if work.fate(v) == Fate::Free { instance.cost(v) } else { Cost::MAX };
    twins.sort_by_key(|&v| price(v));
    let Some(surplus) = twins.len().checked_sub(enough) else { return 0 };
    let leaving_fewer = twins[..=surplus].iter().map(|&v| price(v)).fold(0, Cost::saturating_add);
    if work.neighbours(first).map(price).fold(0, Cost::saturating_add) > leaving_fewer {
        return 0;
    }
    let fate = |at: usize| if at < surplus { Fate::Gone } else { Fate::Protected };
    let changes = twins
        .iter()
        .enumerate()
        .filter(|&(at, &v)| std::mem::replace(&mut work.fates[v as usize], fate(at)) != fate(at));
    changes.count() as u64
}
