//! The marks and odd edges that make one cycle's inequality most violated, by dynamic programming.
//!
//! An edge's *length* is how much it has exactly one marked end, or for an odd edge, does not. The
//! inequality says that the lengths add up to at least 1.

use super::Solution;
use crate::graph::Vertex;
use crate::solve::four::relaxation::cycle_cuts::{Link, Marks};
use crate::solve::four::relaxation::skeleton::Skeleton;

/// What is chosen at a vertex. The marks of its two roles as a leaf in the cycle follow from that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    pub centre: bool,
    pub other: bool,
    pub is_odd_before: bool,
    pub is_odd_after: bool,
}

const CHOICES: usize = 16;

impl Choice {
    fn numbered(number: usize) -> Self {
        let [centre, other, is_odd_after, is_odd_before] =
            [1, 2, 4, 8].map(|bit| number & bit != 0);
        Self { centre, other, is_odd_before, is_odd_after }
    }

    fn number(self) -> usize {
        let flags = [self.is_odd_before, self.is_odd_after, self.other, self.centre];
        flags.into_iter().fold(0, |number, flag| 2 * number + usize::from(flag))
    }
}

/// How much the ends of an edge take each pair of roles. In a pair of numbers, each is for one end.
#[derive(Clone, Copy)]
struct Roles {
    both_cut: f32,
    triangle: f32,
    /// That end is the other's leaf.
    leaf: [f32; 2],
    /// The other end is cut.
    centre: [f32; 2],
    other: [f32; 2],
}

impl Roles {
    /// A leaf of the next vertex is marked to suit the edge before it, and so only counts here.
    #[inline(always)]
    fn length(&self, first: Choice, second: Choice) -> f32 {
        let is_odd = first.is_odd_after;
        let of = |share: f32, differ: bool| if differ == is_odd { 0.0 } else { share };
        of(self.both_cut, false)
            + of(self.triangle, first.other != second.other)
            + of(self.leaf[0], first.is_odd_before != second.centre)
            + of(self.leaf[1], second.is_odd_after != first.centre)
            + of(self.centre[0], first.centre)
            + of(self.centre[1], second.centre)
            + of(self.other[0], first.other)
            + of(self.other[1], second.other)
    }
}

/// The links of the shortest way round `cycle` with this choice at its first vertex, and their
/// length.
pub(super) fn shortest(
    cycle: &[Vertex],
    first: Choice,
    skeleton: &Skeleton,
    solution: &Solution,
) -> Option<(Vec<Link>, f32)> {
    let count = cycle.len();
    let roles = roles(cycle, skeleton, solution)?;
    // By whether the odd edges so far are odd in number, and by the choice at the latest vertex.
    let mut lengths = [[f32::MAX; CHOICES]; 2];
    lengths[0][first.number()] = 0.0;
    let mut sources = vec![[[0; CHOICES]; 2]; count];
    for (roles, sources) in roles.iter().zip(&mut sources) {
        let before = std::mem::replace(&mut lengths, [[f32::MAX; CHOICES]; 2]);
        for (from, own) in (0..CHOICES).map(Choice::numbered).enumerate() {
            let odd = usize::from(own.is_odd_after);
            for to in (0..CHOICES / 2).map(|rest| 8 * odd + rest) {
                let length = roles.length(own, Choice::numbered(to));
                for parity in 0..2 {
                    if before[parity][from] + length < lengths[parity ^ odd][to] {
                        lengths[parity ^ odd][to] = before[parity][from] + length;
                        sources[parity ^ odd][to] = from as u8;
                    }
                }
            }
        }
    }
    let (mut parity, mut number) = (1, first.number());
    let (length, mut links) = (lengths[parity][number], Vec::with_capacity(count));
    for (&vertex, sources) in cycle.iter().zip(&sources).rev() {
        number = sources[parity][number] as usize;
        let Choice { centre, other, is_odd_before, is_odd_after } = Choice::numbered(number);
        let marks =
            Marks { centre, other, leaf_of_next: is_odd_before, leaf_of_previous: is_odd_after };
        links.push(Link { vertex, marks, is_odd: is_odd_after });
        parity ^= usize::from(is_odd_after);
    }
    links.reverse();
    Some((links, length))
}

fn roles(cycle: &[Vertex], skeleton: &Skeleton, solution: &Solution) -> Option<Vec<Roles>> {
    let Solution { stays, centres, together, leaves, .. } = solution;
    let count = cycle.len();
    let ends = |at: usize| [cycle[at], cycle[(at + 1) % count]];
    let edges: Vec<usize> =
        (0..count).map(|at| skeleton.edge(ends(at)[0], ends(at)[1])).collect::<Option<_>>()?;
    let leaf = |at: usize| [1, 0].map(|end| leaves[skeleton.arc(edges[at], ends(at)[end])]);
    let other = |at: usize| {
        let v = cycle[at] as usize;
        stays[v] - centres[v] - leaf(at)[0] - leaf((at + count - 1) % count)[1]
    };
    let of_edge = |at: usize| {
        let ([u, v], leaf) = (ends(at).map(|end| end as usize), leaf(at));
        let triangle = together[edges[at]] - leaf[0] - leaf[1];
        Roles {
            both_cut: 1.0 - stays[u] - stays[v] + together[edges[at]],
            triangle,
            leaf,
            centre: [centres[u] - leaf[1], centres[v] - leaf[0]],
            other: [other(at) - triangle, other((at + 1) % count) - triangle],
        }
    };
    Some((0..count).map(of_edge).collect())
}
