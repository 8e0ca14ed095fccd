//! Violated cycle inequalities, from shortest paths.
//!
//! The search knows two rules for a vertex: to mark it whenever it stays, or only when it is no
//! centre. So it has two nodes for each. Every edge between nodes takes the shorter of its two
//! lengths, and a tree of shortest paths is closed by an edge that makes the odd ones odd in number.
//! A cycle shorter than 1 is violated. One that is a little longer may be, with the best [`marking`].

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::marking::Choice;
use super::{NEGLIGIBLE, Search, Share, Solution, marking};
use crate::graph::{Lists, Vertex};
use crate::solve::four::relaxation::cycle_cuts;
use crate::solve::four::relaxation::skeleton::Skeleton;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

/// Twice a vertex, plus 1 if it is not marked as a centre.
type Node = u32;

#[derive(Debug, Clone, Copy, Default)]
struct Reached {
    /// The number of the search that got here last.
    search: u32,
    is_settled: bool,
    distance: f32,
    /// Whether the path has an odd number of odd edges.
    is_odd: bool,
    depth: u32,
    edge: u32,
}

struct Edge {
    ends: [Node; 2],
    /// How much exactly one end is marked.
    crossing: f32,
    /// What the search adds to its length.
    penalty: f32,
}

impl Edge {
    fn length(&self, is_odd: bool) -> f32 {
        self.penalty + if is_odd { 1.0 - self.crossing } else { self.crossing }
    }

    fn is_odd(&self) -> bool {
        self.crossing > 0.5
    }

    fn across(&self, from: Node) -> Node {
        self.ends[0] ^ self.ends[1] ^ from
    }
}

struct Finder {
    edges: Vec<Edge>,
    edges_at: Lists,
    reached: Vec<Reached>,
    queue: BinaryHeap<Reverse<(u32, Node)>>,
}

pub(super) fn separate<const LANES: usize>(
    Search { relaxation, solution, effort }: &Search<'_, LANES>,
    found: &mut Lists,
    share: &mut Share,
    meter: &Meter<'_>,
) -> Option<()> {
    let skeleton = &relaxation.skeleton;
    let mut finder = Finder::new(skeleton, solution, meter)?;
    let nodes = 0..finder.reached.len() as Node;
    let roots = share.of(nodes.filter(|&node| finder.edges_at[node as usize].len() > 1));
    let end = meter.spent() + share.steps;
    for (&root, search) in roots.iter().zip(1..) {
        if meter.spent() > end {
            break;
        }
        let Some(closing) = finder.shortest_closing(root, search, meter) else { continue };
        let steps = finder.trace(closing);
        let cycle: Vec<Vertex> = steps.iter().map(|step| step.0 / 2).collect();
        let ((node, _, is_odd_after), (.., is_odd_before)) = (steps[0], steps[steps.len() - 1]);
        let first = Choice { centre: node % 2 == 0, other: true, is_odd_before, is_odd_after };
        meter.spend(300 * cycle.len()).ok()?;
        let (links, length) = marking::shortest(&cycle, first, skeleton, solution)?;
        // The row is half of the inequality on the lengths.
        if (1.0 - length) / 2.0 > effort.least_violation
            && let Some(words) = cycle_cuts::words(&links)
        {
            found.push(words);
        }
        let penalty =
            tuning::CYCLE_SPREAD * (1.0 - length).max(tuning::LEAST_SLACK) / cycle.len() as f32;
        steps.iter().for_each(|&(_, edge, _)| finder.edges[edge as usize].penalty += penalty);
    }
    meter.spend(0).ok()
}

impl Finder {
    fn new(skeleton: &Skeleton, solution: &Solution, meter: &Meter<'_>) -> Option<Self> {
        let Solution { stays, centres, together, leaves, .. } = solution;
        let as_centre = |node: Node| if node % 2 == 1 { centres[node as usize / 2] } else { 0.0 };
        let marked = |node: Node| stays[node as usize / 2] - as_centre(node);
        // The other rows imply the cycles through a node that is decided.
        let is_useful = |&node: &Node| {
            (NEGLIGIBLE..1.0 - NEGLIGIBLE).contains(&marked(node))
                && (node % 2 == 0 || as_centre(node) > tuning::LEAST_CENTRE)
        };
        let mut edges = Vec::new();
        for edge in 0..skeleton.edge_count() {
            meter.spend(10).ok()?;
            let [us, vs] = skeleton.ends(edge).map(|v| (2 * v..2 * v + 2).filter(is_useful));
            for ends in us.flat_map(|u| vs.clone().map(move |v| [u, v])) {
                let unmarked = ends.iter().filter(|&&node| node % 2 == 1);
                let lost: f32 = unmarked.map(|node| leaves[skeleton.arc(edge, node / 2)]).sum();
                let crossing = marked(ends[0]) + marked(ends[1]) - 2.0 * (together[edge] - lost);
                let (crossing, penalty) = (crossing.clamp(0.0, 1.0), tuning::EDGE_PENALTY);
                if crossing.min(1.0 - crossing) < tuning::LONGEST_EDGE {
                    edges.push(Edge { ends, crossing, penalty });
                }
            }
        }
        let ends = edges.iter().zip(0..).flat_map(|(edge, at)| edge.ends.map(|node| (node, at)));
        Some(Self {
            edges_at: Lists::grouped(2 * stays.len(), &ends.collect::<Vec<_>>()),
            edges,
            reached: vec![Reached::default(); 2 * stays.len()],
            queue: BinaryHeap::new(),
        })
    }

    /// The edge that closes the shortest odd cycle near `root`, if that is short enough.
    fn shortest_closing(&mut self, root: Node, search: u32, meter: &Meter<'_>) -> Option<u32> {
        self.reached[root as usize] = Reached { search, ..Reached::default() };
        self.queue.clear();
        self.queue.push(Reverse((0, root)));
        let (mut shortest, mut closing, mut settled) = (tuning::LONGEST_CYCLE, None, 0);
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
            let previous = if v == root { root } else { self.edges[here.edge as usize].across(v) };
            for &at in &self.edges_at[v as usize] {
                let edge = &self.edges[at as usize];
                let (u, is_odd) = (edge.across(v), edge.is_odd());
                let (there, distance) =
                    (self.reached[u as usize], here.distance + edge.length(is_odd));
                if u / 2 == previous / 2 {
                    continue;
                }
                if there.search == search && there.is_settled {
                    let closed = edge.length(here.is_odd == there.is_odd);
                    let turns_back =
                        u != root && self.edges[there.edge as usize].across(u) / 2 == v / 2;
                    if here.distance + closed + there.distance < shortest && !turns_back {
                        (shortest, closing) = (here.distance + closed + there.distance, Some(at));
                    }
                } else if (there.search != search || distance < there.distance)
                    && 2.0 * distance < shortest
                {
                    let (is_odd, depth) = (here.is_odd != is_odd, here.depth + 1);
                    self.reached[u as usize] =
                        Reached { search, is_settled: false, distance, is_odd, depth, edge: at };
                    self.queue.push(Reverse((distance.to_bits(), u)));
                }
            }
        }
        closing
    }

    /// The cycle that `closing` makes with the tree: each node, with its edge to the next and
    /// whether that is odd. Its two paths meet at their first common vertex.
    fn trace(&self, closing: u32) -> Vec<(Node, u32, bool)> {
        let [mut a, mut b] = self.edges[closing as usize].ends;
        let is_odd = self.reached[a as usize].is_odd == self.reached[b as usize].is_odd;
        let (mut up, mut down) = (vec![(b, closing, is_odd)], Vec::new());
        while a / 2 != b / 2 {
            let (at_a, at_b) = (self.reached[a as usize], self.reached[b as usize]);
            if at_a.depth >= at_b.depth {
                let edge = &self.edges[at_a.edge as usize];
                up.push((a, at_a.edge, edge.is_odd()));
                a = edge.across(a);
            } else {
                let edge = &self.edges[at_b.edge as usize];
                b = edge.across(b);
                down.push((b, at_b.edge, edge.is_odd()));
            }
        }
        up.extend(down.into_iter().rev());
        up
    }
}
