//! Cuts: inequalities that hold for all that may stay. They come from cycles, small subgraphs and
//! the ranks of dense sets.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::graph::Vertex;
use crate::solve::algorithms::local_cuts::LARGEST_COEFFICIENT;

/// How much both `ends` stay, which may be one vertex twice. If `has_centre`, the second stays as a
/// centre, and so any other as its leaf.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variable {
    pub ends: [Vertex; 2],
    pub has_centre: bool,
}

impl Variable {
    pub fn together(u: Vertex, v: Vertex) -> Self {
        Self { ends: [u.min(v), u.max(v)], has_centre: false }
    }

    pub fn stay(v: Vertex) -> Self {
        Self::together(v, v)
    }

    pub fn leaf(leaf: Vertex, centre: Vertex) -> Self {
        Self { ends: [leaf, centre], has_centre: true }
    }

    pub fn centre(v: Vertex) -> Self {
        Self::leaf(v, v)
    }
}

/// A variable and its coefficient.
pub(super) type Term = (Variable, i32);

/// A cut as words: its right side, the length of its origin, that origin, and three for each term.
/// The origin of a cycle's cut is what it can be made from again. Other cuts have none.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut<'a>(pub &'a [u32]);

/// The words of a cut, without its terms of 0.
pub(super) fn words(
    limit: i32,
    origin: &[u32],
    terms: impl Iterator<Item = Term>,
) -> impl Iterator<Item = u32> {
    let of_term = |(Variable { ends: [u, v], has_centre }, coefficient): Term| {
        [u, v, (2 * coefficient + i32::from(has_centre)) as u32]
    };
    let terms = terms.filter(|&(_, coefficient)| coefficient != 0).flat_map(of_term);
    [limit as u32, origin.len() as u32].into_iter().chain(origin.iter().copied()).chain(terms)
}

impl<'a> Cut<'a> {
    pub fn limit(self) -> i32 {
        self.0[0] as i32
    }

    pub fn origin(self) -> &'a [u32] {
        &self.0[2..][..self.0[1] as usize]
    }

    /// Its words up to the terms.
    pub fn head(self) -> &'a [u32] {
        &self.0[..2 + self.origin().len()]
    }

    /// The origin that words from elsewhere end with, if they are a head that has one.
    pub fn origin_of_head(self) -> Option<&'a [u32]> {
        self.0.split_first_chunk().filter(|([_, length], _)| *length > 0).map(|(_, origin)| origin)
    }

    pub fn terms(self) -> impl ExactSizeIterator<Item = Term> + Clone + 'a {
        let term = |&[u, v, word]: &[u32; 3]| {
            (Variable { ends: [u, v], has_centre: word % 2 == 1 }, word as i32 >> 1)
        };
        self.0[self.head().len()..].as_chunks().0.iter().map(term)
    }

    pub fn vertices(self) -> impl Iterator<Item = Vertex> + 'a {
        self.terms().flat_map(|(variable, _)| variable.ends)
    }

    /// The edges that the skeleton must have for it to hold.
    pub fn edges(self) -> impl Iterator<Item = [Vertex; 2]> + 'a {
        let of_terms = self.terms().map(|(variable, _)| variable.ends).filter(|[u, v]| u != v);
        let cycle = self.origin().iter().step_by(2);
        let of_cycle = cycle.clone().zip(cycle.cycle().skip(1)).map(|(&u, &v)| [u, v]);
        of_terms.filter(move |_| self.origin().is_empty()).chain(of_cycle)
    }

    /// Whether its left side just counts vertices that stay.
    pub fn is_plain_sum(self) -> bool {
        self.terms().all(|term| term == (Variable::stay(term.0.ends[0]), 1))
    }

    /// The length of the vector of its coefficients.
    pub fn norm(self) -> f32 {
        self.terms().map(|(_, coefficient)| (coefficient as f32).powi(2)).sum::<f32>().sqrt()
    }

    /// The same for any order of its terms.
    pub fn fingerprint(self) -> u64 {
        let terms = self.terms().map(|term| {
            let mixed = FxBuildHasher.hash_one(term);
            FxBuildHasher.hash_one(mixed ^ mixed >> 29)
        });
        terms.fold(self.0[0].into(), u64::wrapping_add)
    }

    /// Whether words from elsewhere can be read as a cut, in numbers that overflow no sum.
    pub fn is_well_formed(self, vertex_count: usize) -> bool {
        let is_vertex = |v: Vertex| (v as usize) < vertex_count;
        let is_small = |term: Term| term.1.abs() <= LARGEST_COEFFICIENT;
        self.0.get(1).is_some_and(|&origin| origin as usize + 2 <= self.0.len())
            && self.vertices().chain(self.edges().flatten()).all(is_vertex)
            && self.terms().all(is_small)
            && self.0[0] as usize <= LARGEST_COEFFICIENT as usize * self.0.len()
    }
}
