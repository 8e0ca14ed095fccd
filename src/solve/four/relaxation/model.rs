//! The rows and columns that the program has at present. docs/algorithms.md writes it out.
//!
//! Its columns, in order: how much each vertex *stays*; how much it is a *centre*; *leaves*; and
//! *triangles*. Its rows: a vertex's roles sum to its stay; at most one piece touches a *clique*;
//! [*cuts*](super::cuts); and *leaf limits*: a centre has at most one leaf in any of its cliques.
//!
//! Where only pairs stay, a leaf's column is its whole pair, and the centre's own is a lone vertex.

use super::cuts::{Cut, Variable};
use super::skeleton::Skeleton;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::pdhg::Lines;

pub(super) const ABSENT: u32 = u32::MAX;
/// The work of a round grows with the cube of this, and what a larger clique gains with its
/// inverse.
pub(super) const LARGEST_CLIQUE: usize = 128;

#[derive(Debug, Clone, Default)]
pub(super) struct Model {
    pub vertex_count: usize,
    pub has_pairs: bool,
    /// Each in rising order.
    pub cliques: Lists,
    /// Each as the words of a [`Cut`].
    pub cuts: Lists,
    /// Each as the place of its centre among the members of all cliques, in rising order.
    pub leaf_limits: Vec<u32>,
    /// Each as the leaf and its centre.
    pub leaves: Vec<[Vertex; 2]>,
    pub triangles: Vec<[Vertex; 3]>,
}

/// What a variable of a cut is in the program.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Stay(usize),
    Centre(usize),
    /// Of an edge of the skeleton.
    Together(usize),
    /// Of an arc of the skeleton.
    Leaf(usize),
}

impl Place {
    fn of(Variable { ends: [u, v], has_centre }: Variable, skeleton: &Skeleton) -> Option<Self> {
        Some(match (u == v, has_centre) {
            (true, false) => Self::Stay(v as usize),
            (true, true) => Self::Centre(v as usize),
            (false, false) => Self::Together(skeleton.edge(u, v)?),
            (false, true) => Self::Leaf(skeleton.arc(skeleton.edge(u, v)?, v)),
        })
    }

    /// One number for each, in a graph of `count` vertices.
    #[inline]
    pub fn number(self, count: usize) -> usize {
        match self {
            Self::Stay(v) => v,
            Self::Centre(v) => count + v,
            Self::Together(edge) => 2 * count + 3 * edge,
            Self::Leaf(arc) => 2 * count + 3 * (arc / 2) + 1 + arc % 2,
        }
    }

    #[inline]
    pub fn numbered(number: usize, count: usize) -> Self {
        match number.checked_sub(2 * count).map(|rest| (rest / 3, rest % 3)) {
            None => number.checked_sub(count).map_or(Self::Stay(number), Self::Centre),
            Some((edge, 0)) => Self::Together(edge),
            Some((edge, side)) => Self::Leaf(2 * edge + side - 1),
        }
    }
}

pub(super) fn sides([a, b, c]: [Vertex; 3]) -> [[Vertex; 2]; 3] {
    [[a, b], [b, c], [a, c]]
}

impl Model {
    pub fn first_cut_row(&self) -> usize {
        self.vertex_count + self.cliques.len()
    }

    pub fn first_limit_row(&self) -> usize {
        self.first_cut_row() + self.cuts.len()
    }

    pub fn row_count(&self) -> usize {
        self.first_limit_row() + self.leaf_limits.len()
    }

    pub fn first_leaf_column(&self) -> usize {
        2 * self.vertex_count
    }

    pub fn first_triangle_column(&self) -> usize {
        self.first_leaf_column() + self.leaves.len()
    }

    pub fn column_count(&self) -> usize {
        self.first_triangle_column() + self.triangles.len()
    }

    /// The clique of each leaf limit.
    pub fn cliques_of_limits(&self) -> impl Iterator<Item = usize> {
        let mut clique = 0;
        self.leaf_limits.iter().map(move |&member| {
            while self.cliques.span(clique).end <= member as usize {
                clique += 1;
            }
            clique
        })
    }

    /// The cuts' left sides, over the numbers of places. `None` if the skeleton lacks an edge.
    pub fn cut_rows(&self, skeleton: &Skeleton) -> Option<Lines> {
        let (mut rows, mut row) = (Lines::default(), Vec::new());
        for cut in self.cuts.iter().map(Cut) {
            for (variable, coefficient) in cut.terms() {
                let place = Place::of(variable, skeleton)?;
                row.push((place.number(self.vertex_count) as u32, coefficient));
            }
            rows.push(row.drain(..));
        }
        Some(rows)
    }
}
