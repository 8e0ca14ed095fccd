//! The inequalities of the relaxation.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::graph::{Instance, Vertex};

/// With this, and fewer than 2^32 terms, no sum of a row overflows.
const LARGEST_COEFFICIENT: u32 = 1 << 16;

/// In every cover, the coefficients of the cut vertices add up to at least `demand`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(in crate::solve::paths) struct Row {
    pub demand: u32,
    /// In rising order, and without protected vertices.
    pub terms: Box<[(Vertex, u32)]>,
    /// A hash of both.
    pub id: u64,
    /// Only known in a relaxation for a certificate.
    pub origin: Origin,
}

/// What a row follows from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(in crate::solve::paths) enum Origin {
    /// Each vertex with the place of its parent.
    Tree(Box<[[u32; 2]]>),
    Clique,
    Other,
}

impl Row {
    pub fn new(
        instance: &Instance,
        terms: impl IntoIterator<Item = (Vertex, u32)>,
        demand: u32,
    ) -> Self {
        let counts =
            |&(v, coefficient): &(Vertex, u32)| coefficient > 0 && !instance.is_protected(v);
        let capped = |(v, coefficient): (Vertex, u32)| (v, coefficient.min(demand));
        let mut terms: Box<[_]> = terms.into_iter().map(capped).filter(counts).collect();
        terms.sort_unstable();
        Self { id: FxBuildHasher.hash_one((demand, &terms)), demand, terms, origin: Origin::Other }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone {
        self.terms.iter().map(|&(v, _)| v)
    }

    /// The length of the vector of its coefficients.
    pub fn norm(&self) -> f32 {
        self.terms.iter().map(|&(_, a)| (a as f32).powi(2)).sum::<f32>().sqrt().max(1.0)
    }

    /// By how much it fails if each vertex is cut by so much.
    pub fn shortfall(&self, cuts: &[f32]) -> f32 {
        self.demand as f32
            - self.terms.iter().map(|&(v, a)| a as f32 * cuts[v as usize]).sum::<f32>()
    }

    pub fn write(&self, words: &mut Vec<u32>) {
        words.extend([self.demand, self.terms.len() as u32]);
        words.extend(self.terms.iter().flat_map(|&(v, coefficient)| [v, coefficient]));
    }

    /// Takes a row off the front of `words`. `None` unless it fits the instance.
    pub fn read(instance: &Instance, words: &mut &[u32]) -> Option<Self> {
        let (&demand, &count) = (words.split_off_first()?, words.split_off_first()?);
        let terms = words.split_off(..(count as usize).checked_mul(2)?)?.as_chunks::<2>().0;
        let fits = |&[v, coefficient]: &[u32; 2]| {
            (v as usize) < instance.graph().vertex_count() && coefficient <= LARGEST_COEFFICIENT
        };
        terms
            .iter()
            .all(fits)
            .then(|| Self::new(instance, terms.iter().map(|&[v, a]| (v, a)), demand))
    }
}
