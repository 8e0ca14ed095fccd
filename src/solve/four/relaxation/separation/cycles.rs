//! Violated cycle inequalities, from shortest paths.
//!
//! Let d say how much exactly one end of an edge stays. An edge in the odd set F has the length
//! 1 − d, and any other d. A cycle shorter than 1 is violated. So each edge takes its shorter
//! length, and a tree of shortest paths is closed by one edge that makes F odd.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Effort, NEGLIGIBLE, Solution};
use crate::graph::{Lists, Vertex};
use crate::solve::four::relaxation::skeleton::Skeleton;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

#[derive(Debug, Clone, Copy, Default)]
struct Reached {
    /// The number of the search that got here last.
    search: u32,
    is_settled: bool,
    distance: f32,
    /// Whether the path has an odd number of edges in F.
    is_odd: bool,
    depth: u32,
    edge: u32,
}

struct Finder<'a> {
    skeleton: &'a Skeleton,
    edges_at: Lists,
    /// For each edge, d.
    crossing: Vec<f32>,
    /// What the search adds to each edge's length.
    penalties: Vec<f32>,
    reached: Vec<Reached>,
    queue: BinaryHeap<Reverse<(u32, Vertex)>>,
}

pub(super) fn separate(
    skeleton: &Skeleton,
    solution: &Solution,
    effort: Effort,
    found: &mut Lists,
    rng: &mut Rng,
    meter: &Meter<'_>,
) -> Option<()> {
    let (stays, count) = (&solution.stays, solution.stays.len());
    // The other rows imply the cycles through a vertex that is decided.
    let is_split = |v: &Vertex| (NEGLIGIBLE..1.0 - NEGLIGIBLE).contains(&stays[*v as usize]);
    let ends = (0..skeleton.edge_count()).map(|edge| (skeleton.ends(edge), edge));
    let crossing = ends.clone().map(|([u, v], edge)| {
        (stays[u as usize] + stays[v as usize] - 2.0 * solution.together[edge]).clamp(0.0, 1.0)
    });
    let usable = ends.filter(|(ends, _)| ends.iter().all(is_split));
    let usable: Vec<_> = usable.flat_map(|(ends, edge)| ends.map(|v| (v, edge as u32))).collect();
    let mut finder = Finder {
        skeleton,
        edges_at: Lists::grouped(count, &usable),
        crossing: crossing.collect(),
        penalties: vec![tuning::EDGE_PENALTY; skeleton.edge_count()],
        reached: vec![Reached::default(); count],
        queue: BinaryHeap::new(),
    };
    let mut roots: Vec<Vertex> = (0..count as Vertex).filter(is_split).collect();
    rng.shuffle(&mut roots);
    let end = meter.spent() + effort.cycle_steps;
    for (root, search) in roots.into_iter().zip(1..) {
        if meter.spent() > end {
            break;
        }
        let Some(closing) = finder.shortest_closing(root, search, meter) else { continue };
        let cycle = finder.trace(closing);
        let length: f32 = cycle.iter().map(|&(_, edge, is_odd)| finder.length(edge, is_odd)).sum();
        // The row is half of the inequality on d.
        if (1.0 - length) / 2.0 > effort.least_violation {
            found.push(cycle.iter().map(|&(v, _, is_odd)| 2 * v + u32::from(is_odd)));
            let penalty = tuning::CYCLE_SPREAD * (1.0 - length) / cycle.len() as f32;
            cycle.iter().for_each(|&(_, edge, _)| finder.penalties[edge as usize] += penalty);
        }
    }
    meter.spend(0).ok()
}

impl Finder<'_> {
    fn length(&self, edge: u32, is_odd: bool) -> f32 {
        let crossing = self.crossing[edge as usize];
        if is_odd { 1.0 - crossing } else { crossing }
    }

    fn is_odd(&self, edge: u32) -> bool {
        self.crossing[edge as usize] > 0.5
    }

    fn across(&self, edge: u32, from: Vertex) -> Vertex {
        let [u, v] = self.skeleton.ends(edge as usize);
        u ^ v ^ from
    }

    /// The edge that closes the shortest odd cycle near `root`, if that is shorter than 1.
    fn shortest_closing(&mut self, root: Vertex, search: u32, meter: &Meter<'_>) -> Option<u32> {
        self.reached[root as usize] = Reached { search, ..Reached::default() };
        self.queue.clear();
        self.queue.push(Reverse((0, root)));
        let (mut shortest, mut closing, mut settled) = (1.0, None, 0);
        while let Some(Reverse((_, v))) = self.queue.pop() {
            let here = self.reached[v as usize];
            if 2.0 * here.distance >= shortest || settled == tuning::CYCLE_REACH {
                break;
            }
            if std::mem::replace(&mut self.reached[v as usize].is_settled, true) {
                continue;
            }
            settled += 1;
            meter.spend(20 + 6 * self.edges_at[v as usize].len()).ok()?;
            for &edge in
                self.edges_at[v as usize].iter().filter(|&&edge| v == root || edge != here.edge)
            {
                let (u, is_odd) = (self.across(edge, v), self.is_odd(edge));
                let (there, onward) =
                    (self.reached[u as usize], here.distance + self.penalties[edge as usize]);
                let distance = onward + self.length(edge, is_odd);
                if there.search == search && there.is_settled {
                    let whole =
                        onward + self.length(edge, here.is_odd == there.is_odd) + there.distance;
                    if whole < shortest {
                        (shortest, closing) = (whole, Some(edge));
                    }
                } else if (there.search != search || distance < there.distance)
                    && 2.0 * distance < shortest
                {
                    let (is_odd, depth) = (here.is_odd != is_odd, here.depth + 1);
                    self.reached[u as usize] =
                        Reached { search, is_settled: false, distance, is_odd, depth, edge };
                    self.queue.push(Reverse((distance.to_bits(), u)));
                }
            }
        }
        closing
    }

    /// The cycle that `closing` makes with the tree: each vertex, with its edge to the next and
    /// whether that is in F.
    fn trace(&self, closing: u32) -> Vec<(Vertex, u32, bool)> {
        let [mut a, mut b] = self.skeleton.ends(closing as usize);
        let is_odd = self.reached[a as usize].is_odd == self.reached[b as usize].is_odd;
        let (mut up, mut down) = (vec![(b, closing, is_odd)], Vec::new());
        while a != b {
            let (at_a, at_b) = (self.reached[a as usize], self.reached[b as usize]);
            if at_a.depth >= at_b.depth {
                up.push((a, at_a.edge, self.is_odd(at_a.edge)));
                a = self.across(at_a.edge, a);
            } else {
                b = self.across(at_b.edge, b);
                down.push((b, at_b.edge, self.is_odd(at_b.edge)));
            }
        }
        up.extend(down.into_iter().rev());
        up
    }
}
