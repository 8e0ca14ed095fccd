//! The inequalities of a cycle, after Barahona and Mahjoub, and Sontag and Jaakkola.
//!
//! *Mark* each vertex of the cycle or not, by any rule on the role in which it stays. Round the
//! cycle, an even number of edges have exactly one marked end. So if an odd number of edges are
//! called *odd*, some odd edge does not have that, or some other edge does. The plainest rule marks
//! all that stay. Rules that tell leaves from centres give far stronger cuts on sparse graphs.

use super::cuts;
use super::cuts::{Term, Variable};
use crate::graph::Vertex;

/// The roles in which a vertex is marked. One that is cut never is.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Marks {
    pub centre: bool,
    pub leaf_of_next: bool,
    pub leaf_of_previous: bool,
    /// A leaf of any other vertex, or a corner of a triangle.
    pub other: bool,
}

/// One vertex of a cycle, and its edge to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    pub vertex: Vertex,
    pub marks: Marks,
    pub is_odd: bool,
}

impl Link {
    fn to_words(self) -> [u32; 2] {
        let Marks { centre, leaf_of_next, leaf_of_previous, other } = self.marks;
        let flags = [centre, leaf_of_next, leaf_of_previous, other, self.is_odd];
        [self.vertex, flags.into_iter().fold(0, |word, flag| 2 * word + u32::from(flag))]
    }

    fn from_words(&[vertex, word]: &[u32; 2]) -> Self {
        let [centre, leaf_of_next, leaf_of_previous, other, is_odd] =
            [4, 3, 2, 1, 0].map(|bit| word >> bit & 1 == 1);
        Self { vertex, marks: Marks { centre, leaf_of_next, leaf_of_previous, other }, is_odd }
    }
}

/// The words of a cycle's cut. `None` unless its vertices differ and an odd number of edges is odd.
pub(super) fn words(links: &[Link]) -> Option<Vec<u32>> {
    let (count, odd) = (links.len(), links.iter().filter(|link| link.is_odd).count());
    let is_new = |at: usize| links[..at].iter().all(|link| link.vertex != links[at].vertex);
    if count < 3 || odd % 2 == 0 || !(0..count).all(is_new) {
        return None;
    }
    // A mark counts 1 between two odd edges, and −1 between two others.
    let sign = |at: usize| {
        i32::from(links[(at + count - 1) % count].is_odd) + i32::from(links[at % count].is_odd) - 1
    };
    let terms = (0..count).flat_map(|at| -> [Term; 5] {
        let (Link { vertex: u, marks: own, is_odd }, Link { vertex: v, marks: next, .. }) =
            (links[at], links[(at + 1) % count]);
        // Both ends marked count −1 on an odd edge, and 1 on another.
        let both = |a: bool, b: bool| i32::from(a && b) * if is_odd { -1 } else { 1 };
        let beyond_other = |role: bool, marks: Marks| i32::from(role) - i32::from(marks.other);
        let in_triangle = both(own.other, next.other);
        let forward = sign(at) * beyond_other(own.leaf_of_next, own);
        let backward = sign(at + 1) * beyond_other(next.leaf_of_previous, next);
        [
            (Variable::stay(u), sign(at) * i32::from(own.other)),
            (Variable::centre(u), sign(at) * beyond_other(own.centre, own)),
            (Variable::together(u, v), in_triangle),
            (Variable::leaf(u, v), forward + both(own.leaf_of_next, next.centre) - in_triangle),
            (
                Variable::leaf(v, u),
                backward + both(own.centre, next.leaf_of_previous) - in_triangle,
            ),
        ]
    });
    let origin: Vec<u32> = links.iter().flat_map(|link| link.to_words()).collect();
    Some(cuts::words(odd as i32 / 2, &origin, terms).collect())
}

/// The [`words`] of the cut that has this origin.
pub(super) fn of_origin(origin: &[u32]) -> Option<Vec<u32>> {
    words(&origin.as_chunks().0.iter().map(Link::from_words).collect::<Vec<_>>())
}
