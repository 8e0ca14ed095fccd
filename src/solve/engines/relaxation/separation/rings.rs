//! Violated rank inequalities of short cycles: a cover takes a quarter of a cycle's vertices,
//! rounded up. The other rows allow a quarter exactly.

use super::{Effort, Solution};
use crate::graph::{Lists, Vertex};
use crate::solve::basics::knob;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::relaxation::skeleton::Skeleton;

/// The paths tried from one vertex. In a sparse graph that is all of them.
const MOST_PATHS: usize = 300;

struct Finder<'a> {
    neighbours: Lists,
    stays: &'a [f32],
    path: Vec<Vertex>,
    paths_left: usize,
    longest: usize,
    /// The best cycle through the path's first vertex, and its violation.
    best: (f32, Vec<Vertex>),
}

pub(super) fn separate(skeleton: &Skeleton, solution: &Solution, effort: Effort, found: &mut Lists, poll: &mut Poll<'_>) -> Option<()> {
    let (stays, longest) = (&solution.stays[..], knob("RING", 6.0) as usize);
    if effort.cycle_steps == 0 || longest == 0 {
        return Some(());
    }
    let ends = (0..skeleton.edge_count()).map(|edge| skeleton.ends(edge));
    let usable = ends.filter(|ends| ends.iter().all(|&v| stays[v as usize] > knob("RINGMIN", 0.2) as f32));
    let arcs: Vec<_> = usable.flat_map(|[u, v]| [(u, v), (v, u)]).collect();
    let neighbours = Lists::grouped(stays.len(), &arcs);
    let mut finder = Finder { neighbours, stays, path: Vec::new(), paths_left: 0, longest, best: Default::default() };
    for first in 0..stays.len() as Vertex {
        (finder.paths_left, finder.best.0) = (knob("PATHS", MOST_PATHS as f64) as usize, effort.least_violation);
        let before = finder.paths_left;
        finder.extend(first, 0.0);
        poll.spend(10 + 5 * (before - finder.paths_left))?;
        if finder.best.0 > effort.least_violation {
            found.push(finder.best.1.iter().map(|v| 2 * v));
        }
    }
    Some(())
}

impl Finder<'_> {
    /// Goes on to `v` from a path of which `cut` is cut. Each cycle is found from its least vertex.
    fn extend(&mut self, v: Vertex, cut: f32) {
        let cut = cut + 1.0 - self.stays[v as usize];
        // Each further four vertices have one cut, and add one to the rank.
        let best_rank = self.longest.div_ceil(4) as f32;
        if self.paths_left == 0 || best_rank - cut <= self.best.0 {
            return;
        }
        self.paths_left -= 1;
        self.path.push(v);
        for at in self.neighbours.span(v as usize) {
            let next = self.neighbours.items()[at];
            let violation = self.path.len().div_ceil(4) as f32 - cut;
            if next == self.path[0] && self.path.len() > 4 && violation > self.best.0 {
                self.best = (violation, self.path.clone());
            } else if next > self.path[0] && self.path.len() < self.longest && !self.path.contains(&next) {
                self.extend(next, cut);
            }
        }
        self.path.pop();
    }
}
