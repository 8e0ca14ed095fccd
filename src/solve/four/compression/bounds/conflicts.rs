//! Raises a packing's bound by propagation, as branch-and-bound MaxSAT solvers do.
//!
//! Suppose that each packed path gets exactly one cut and every other vertex stays. Then a vertex
//! that is forced spares the rest of its path, which may force more. If that ends in a 4-path that
//! stays, the paths and vertices that led to this *conflict* need one cut more than supposed.
//! They are set aside, so that further conflicts add up.

use super::packing::remove_free;
use crate::graph::Vertex;
use crate::solve::four::compression::form::Side::Free;
use crate::solve::four::compression::node::{Path, Trace};
use crate::solve::four::compression::rules::shape::forcers;
use crate::solve::four::compression::{Form, Node};

/// Whether the node's packing has `wanted` conflicts that share no free vertex. Spoils the packing.
pub(super) fn has_conflicts(node: &mut Node<impl Form>, wanted: usize) -> bool {
    let Node { graph: g, scratch: unpacked, packing: open, trace, .. } = node;
    let start = g.mark();
    open.iter().for_each(|path| remove_free(g, path));
    unpacked.clear();
    unpacked.extend(g.vertices(Free));
    g.undo(start);
    let has_enough = (0..wanted).all(|_| {
        let before = g.mark();
        let conflict = keep_all(g, unpacked).and_then(|()| propagate(g, open, &mut trace.settled));
        g.undo(before);
        conflict.map_err(|conflict| set_aside(g, conflict, open, trace)).is_err()
    });
    g.undo(start);
    trace.settled.clear();
    has_enough
}

/// Moves paths from `open` to `settled` until none has a forced vertex, or there is a conflict.
fn propagate(
    g: &mut impl Form,
    open: &mut Vec<Path>,
    settled: &mut Vec<(Path, [Vertex; 3])>,
) -> Result<(), Path> {
    let (mut at, mut unchanged) = (0, 0);
    while unchanged < open.len() && g.meter().spend(3).is_ok() {
        at = if at < open.len() { at } else { 0 };
        let mut free = open[at].into_iter().filter(|&v| g.is_in(v, Free));
        if let Some((v, reason)) = free.find_map(|v| Some((v, forcers(g, v)?))) {
            let path = open.swap_remove(at);
            settled.push((path, reason));
            g.remove(v);
            keep_all(g, &path)?;
            unchanged = 0;
        } else {
            (at, unchanged) = (at + 1, unchanged + 1);
        }
    }
    Ok(())
}

/// Keeps the free ones of `vertices`, or fails with a 4-path that this would leave.
fn keep_all(g: &mut impl Form, vertices: &[Vertex]) -> Result<(), Path> {
    for &v in vertices {
        if g.meter().check().is_ok() && g.is_in(v, Free) {
            if let Some([x, y, z]) = forcers(g, v) {
                return Err([v, x, y, z]);
            }
            g.keep(v);
        }
    }
    Ok(())
}

/// Removes the free vertices that led to `conflict`, and reopens the paths that had no part in it.
fn set_aside(g: &mut impl Form, conflict: Path, open: &mut Vec<Path>, trace: &mut Trace) {
    let Trace { settled, blamed } = trace;
    blamed.clear();
    blamed.extend(conflict);
    for (path, reason) in settled.drain(..).rev() {
        if g.meter().spend(1 + blamed.len() / 4).is_err() {
            return;
        }
        if path.iter().any(|&v| g.is_in(v, Free) && blamed.contains(&v)) {
            remove_free(g, &path);
            blamed.extend(reason);
        } else {
            open.push(path);
        }
    }
    remove_free(g, blamed);
}
