//! Sets of the vertices of a small graph, in `WORDS` machine words.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Sub};

use crate::graph::Vertex;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Set<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Set<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    #[inline]
    pub fn contains(&self, v: Vertex) -> bool {
        self.0[v as usize / 64 % WORDS] >> (v % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, v: Vertex) {
        self.0[v as usize / 64 % WORDS] |= 1 << (v % 64);
    }

    #[inline]
    pub fn remove(&mut self, v: Vertex) {
        self.0[v as usize / 64 % WORDS] &= !(1 << (v % 64));
    }

    #[inline]
    pub fn size(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    fn combined(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(from_fn(|at| combine(self.0[at], other.0[at])))
    }
}

impl<const WORDS: usize> BitAnd for Set<WORDS> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.combined(other, |a, b| a & b)
    }
}

impl<const WORDS: usize> BitOr for Set<WORDS> {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.combined(other, |a, b| a | b)
    }
}

impl<const WORDS: usize> Sub for Set<WORDS> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }
}

impl<const WORDS: usize> FromIterator<Vertex> for Set<WORDS> {
    fn from_iter<I: IntoIterator<Item = Vertex>>(vertices: I) -> Self {
        let mut set = Self::EMPTY;
        vertices.into_iter().for_each(|v| set.insert(v));
        set
    }
}

/// Takes the vertices out in rising order.
impl<const WORDS: usize> Iterator for Set<WORDS> {
    type Item = Vertex;

    #[inline]
    fn next(&mut self) -> Option<Vertex> {
        let (at, word) = self.0.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let v = 64 * at as Vertex + word.trailing_zeros();
        *word &= *word - 1;
        Some(v)
    }
}
