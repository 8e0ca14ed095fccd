//! Pendant trees, from their leaves up. Without costs or protected vertices, this solves a forest.

use super::{Fate, Workspace};
use crate::graph::Vertex;
use crate::solve::paths::arcs::{IN, OUT};

/// The longest path from a vertex into the protected trees that hang on it, or from those to it.
#[derive(Debug, Clone, Copy, Default)]
struct Arm {
    /// Without the vertex itself.
    length: u32,
    first: Vertex,
}

/// A leaf, with the protected trees that hang on it, holds no path. So every path through it has
/// its parent, and it is protected if that is no dearer. A parent that completes a path with its
/// trees is cut. Any other path has at most one arm in them, so only the longest arms remain.
pub(super) fn peel(work: &mut Workspace<'_>) -> u64 {
    let (instance, graph) = (work.instance, work.instance.graph());
    let mut degrees: Vec<usize> = graph.vertices().map(|v| work.neighbours(v).count()).collect();
    let mut queue: Vec<Vertex> = graph.vertices().filter(|&v| degrees[v as usize] == 1).collect();
    let (mut arms, mut fired) = (vec![[Arm::default(); 2]; graph.vertex_count()], 0);
    while let Some(leaf) = queue.pop().filter(|_| work.meter.spend(30).is_ok()) {
        let is_leaf = work.is_alive(leaf) && degrees[leaf as usize] == 1;
        let Some(parent) = is_leaf.then(|| work.neighbours(leaf).next()).flatten() else {
            continue;
        };
        if work.fate(leaf) == Fate::Free && !work.is_no_dearer(parent, leaf) {
            continue;
        }
        let leads = [instance.has_arc(parent, leaf), instance.has_arc(leaf, parent)];
        let new =
            [OUT, IN].map(|side| u32::from(leads[side]) * (arms[leaf as usize][side].length + 1));
        let old = &mut arms[parent as usize];
        let longest = 1 + (new[OUT] + old[IN].length).max(new[IN] + old[OUT].length) as usize;
        for side in [OUT, IN] {
            if new[side] > old[side].length {
                old[side] = Arm { length: new[side], first: leaf };
            }
        }
        work.fates[leaf as usize] = Fate::Gone;
        fired += 1;
        let mut lose_neighbour = |v: Vertex| {
            degrees[v as usize] -= 1;
            queue.extend((degrees[v as usize] == 1).then_some(v));
        };
        if longest < instance.path_vertices() {
            lose_neighbour(parent);
        } else {
            debug_assert_eq!(work.fate(parent), Fate::Free, "the instance has a cover");
            work.fates[parent as usize] = Fate::Cut;
            work.neighbours(parent).for_each(lose_neighbour);
        }
    }
    let roots: Vec<Vertex> = graph.vertices().filter(|&v| work.is_alive(v)).collect();
    for (mut v, side) in roots.into_iter().flat_map(|v| [(v, OUT), (v, IN)]) {
        while arms[v as usize][side].length > 0 {
            v = arms[v as usize][side].first;
            let was_protected = instance.is_protected(v) && work.fate(v) == Fate::Gone;
            fired -= u64::from(was_protected);
            work.fates[v as usize] = Fate::Protected;
        }
    }
    fired
}
