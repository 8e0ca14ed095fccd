//! Violated rank inequalities of short cycles: a cover takes a quarter of a cycle's vertices,
//! rounded up. The other rows allow a quarter exactly.

use super::{Effort, Solution};
use crate::graph::{Lists, Vertex};
use crate::solve::four::relaxation::skeleton::Skeleton;
use crate::solve::four::tuning::relaxation::{LEAST_RING_STAY, LONGEST_RING, RING_STEPS};
use crate::solve::model::Meter;

const FAR: usize = LONGEST_RING;

/// A depth-first search for the most violated cycle whose least vertex is the path's first.
struct Finder<'a> {
    neighbours: &'a Lists,
    stays: &'a [f32],
    /// The edges from the first vertex to each of those `near` it; [`FAR`] for all others.
    distances: Vec<usize>,
    near: Vec<Vertex>,
    path: Vec<Vertex>,
    steps: usize,
    best: Vec<Vertex>,
    violation: f32,
}

pub(super) fn separate(
    skeleton: &Skeleton,
    solution: &Solution,
    effort: Effort,
    found: &mut Lists,
    meter: &Meter<'_>,
) -> Option<()> {
    let stays = &solution.stays[..];
    let ends = (0..skeleton.edge_count()).map(|edge| skeleton.ends(edge));
    let usable = ends.filter(|ends| ends.iter().all(|&v| stays[v as usize] > LEAST_RING_STAY));
    let arcs: Vec<_> = usable.flat_map(|[u, v]| [(u, v), (v, u)]).collect();
    let neighbours = &Lists::grouped(stays.len(), &arcs);
    let mut finder = Finder {
        neighbours,
        stays,
        distances: vec![FAR; stays.len()],
        near: Vec::new(),
        path: Vec::new(),
        steps: 0,
        best: Vec::new(),
        violation: 0.0,
    };
    for first in (0..stays.len() as Vertex).filter(|&v| neighbours[v as usize].len() > 1) {
        (finder.steps, finder.violation) = (0, effort.least_violation);
        finder.measure_from(first);
        finder.extend(first, 0.0);
        if finder.violation > effort.least_violation {
            found.push(finder.best.iter().map(|v| 2 * v));
        }
        meter.spend(10 + 3 * finder.steps).ok()?;
    }
    Some(())
}

impl Finder<'_> {
    /// Searches breadth first among the later vertices, as far as a ring reaches.
    fn measure_from(&mut self, first: Vertex) {
        self.near.splice(.., [first]).for_each(|v| self.distances[v as usize] = FAR);
        self.distances[first as usize] = 0;
        let mut next = 0;
        while let Some(&v) = self.near.get(next) {
            let (around, distance) = (&self.neighbours[v as usize], self.distances[v as usize] + 1);
            if 2 * distance > LONGEST_RING || 2 * self.steps > RING_STEPS {
                break;
            }
            self.steps += around.len();
            next += 1;
            for &u in around {
                if u > first && self.distances[u as usize] == FAR {
                    self.distances[u as usize] = distance;
                    self.near.push(u);
                }
            }
        }
    }

    /// Goes on to `v` from a path of which `cut` is cut.
    fn extend(&mut self, v: Vertex, cut: f32) {
        let (cut, length) = (cut + 1.0 - self.stays[v as usize], self.path.len() + 1);
        // The next three vertices may raise the rank for free. Each further four have one cut.
        let best_rank = (length + 3).min(LONGEST_RING).div_ceil(4) as f32;
        if self.steps > RING_STEPS || best_rank - cut <= self.violation {
            return;
        }
        self.path.push(v);
        let (distance, violation) = (self.distances[v as usize], length.div_ceil(4) as f32 - cut);
        if distance == 1 && length > 4 && violation > self.violation {
            self.violation = violation;
            self.best.clone_from(&self.path);
        }
        let around = &self.neighbours[v as usize];
        self.steps += 2 + around.len();
        for &next in around {
            if length + self.distances[next as usize] <= LONGEST_RING && !self.path.contains(&next)
            {
                self.extend(next, cut);
            }
        }
        self.path.pop();
    }
}
