//! The rules that look for paths through a vertex.

use super::{Fate, Workspace};
use crate::graph::Vertex;
use crate::solve::model::Size;
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::finder::{Finder, Found};
use crate::solve::paths::greedy::Credit;

/// A vertex that completes a path with protected ones is in every cover.
pub(super) fn cut_forced(work: &mut Workspace<'_>) -> u64 {
    if !work.fates.contains(&Fate::Protected) {
        return 0;
    }
    let (graph, arcs, meter) = (work.instance.graph(), Arcs::new(work.instance), work.meter);
    let mut finder = Finder::new(&arcs, |v| work.fate(v) == Fate::Protected);
    let (mut credit, mut fired) = (Credit::new(meter), 0);
    for v in graph.vertices().take_while(|_| meter.check().is_ok()) {
        let limit = credit.earn(graph.degree(v), meter);
        if work.fate(v) == Fate::Free && finder.through(v, limit, meter) == Found::Path {
            work.fates[v as usize] = Fate::Cut;
            fired += 1;
        }
    }
    fired
}

/// A vertex on no path goes. One is protected if all its paths have a neighbour that is no dearer.
pub(super) fn protect_dominated(work: &mut Workspace<'_>) -> u64 {
    let (graph, meter) = (work.instance.graph(), work.meter);
    if Size::of(graph) >= Size::Huge {
        return 0;
    }
    let arcs = Arcs::new(work.instance);
    let mut finder = Finder::new(&arcs, |v| work.is_alive(v));
    let (mut credit, mut fired) = (Credit::new(meter), 0);
    for v in graph.by_degree().into_iter().take_while(|_| meter.check().is_ok()) {
        if !work.is_alive(v) {
            continue;
        }
        let limit = credit.earn(graph.degree(v), meter);
        work.fates[v as usize] = match finder.through(v, limit, meter) {
            Found::Nothing => Fate::Gone,
            Found::Path if is_dominated(work, &mut finder, v, limit) => Fate::Protected,
            _ => continue,
        };
        finder.set(v, work.is_alive(v));
        fired += 1;
    }
    fired
}

/// The finder has just found a path through `v`.
fn is_dominated(work: &Workspace<'_>, finder: &mut Finder<'_>, v: Vertex, limit: usize) -> bool {
    let path = finder.path();
    let at = path.iter().position(|&u| u == v).unwrap_or(0);
    let beside = [at.wrapping_sub(1), at + 1].map(|at| path.get(at).copied());
    work.fate(v) == Fate::Free
        && beside.into_iter().flatten().filter(|&u| work.is_no_dearer(u, v)).any(|u| {
            finder.set(u, false);
            let found = finder.through(v, limit, work.meter);
            finder.set(u, true);
            found == Found::Nothing
        })
}
