//! Sparse matrices of +1 and −1, laid out for quick products.
//!
//! Lines are short and uneven, so a loop over each would mispredict its end every few entries.
//! Here lines of like length are put side by side in blocks of eight, and padded to one length
//! (sliced ELLPACK).

use std::array::from_fn;
use std::ops::{Deref, DerefMut, Range};

use crate::graph::Lists;

pub(super) const BLOCK: usize = 8;
/// Lines are sorted within windows of this many, which keeps neighbours near in memory.
const WINDOW: usize = 4096;
/// Lines longer than this are rare, and are sorted together whatever their window.
const LONG: usize = 24;

pub(super) type Block<const LANES: usize> = [[f32; LANES]; BLOCK];

/// The rows or the columns of a matrix. Repeated entries add up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lines {
    entries: Lists,
    /// How many of each line's entries, from the first, are positive.
    positive: Vec<u32>,
}

impl Lines {
    pub fn push(&mut self, plus: &[u32], minus: &[u32]) {
        self.entries.push(plus.iter().chain(minus).copied());
        self.positive.push(plus.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.positive.len()
    }

    pub fn entries(&self, line: usize) -> &[u32] {
        &self.entries[line]
    }

    /// The places with +1, and those with −1.
    pub fn get(&self, line: usize) -> (&[u32], &[u32]) {
        self.entries[line].split_at(self.positive[line] as usize)
    }

    /// The `count` lines that run the other way.
    pub fn transposed(&self, count: usize) -> Self {
        let mut pairs = Vec::with_capacity(self.entries.total());
        let mut positive = vec![0; count];
        for line in 0..self.len() {
            for &place in self.get(line).0 {
                positive[place as usize] += 1;
                pairs.push((place, line as u32));
            }
        }
        for line in 0..self.len() {
            pairs.extend(self.get(line).1.iter().map(|&place| (place, line as u32)));
        }
        Self { entries: Lists::grouped(count, &pairs), positive }
    }

    /// The lines of `range`, with those of like shape next to each other.
    pub fn by_shape(&self, range: Range<usize>) -> Vec<u32> {
        let key = |line: usize| {
            let (plus, minus) = self.get(line);
            let window = if plus.len() + minus.len() > LONG { 0xffff } else { line / WINDOW };
            let length = |side: &[u32]| side.len().min(0xff) as u64;
            // Very long lines go by their whole length, in steps that grow with it.
            let shape = match plus.len() + minus.len() {
                whole @ 0xff.. => 0xff00 + u64::from((whole as u64).pow(2).ilog2()),
                _ => length(plus) << 8 | length(minus),
            };
            (window as u64) << 48 | shape << 32 | line as u64
        };
        let mut keys: Vec<u64> = range.map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| key as u32).collect()
    }
}

#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// For each block, its positive and its negative entries per line.
    shapes: Vec<[u32; 2]>,
    entries: Vec<[u32; BLOCK]>,
}

impl Blocks {
    /// The lines in `order`, for a vector that has each entry at its `places`, and 0 at `zero`.
    pub fn new(lines: &Lines, order: &[u32], places: &[u32], zero: u32) -> Self {
        let mut blocks = Self::default();
        for block in order.chunks(BLOCK) {
            let sides: [_; BLOCK] =
                from_fn(|j| block.get(j).map_or((&[][..], &[][..]), |&at| lines.get(at as usize)));
            let shape = [sides.map(|side| side.0), sides.map(|side| side.1)].map(|side| {
                let longest = side.iter().map(|line| line.len()).max().unwrap_or(0);
                let entry = |k| side.map(|line| line.get(k).map_or(zero, |&e| places[e as usize]));
                blocks.entries.extend((0..longest).map(entry));
                longest as u32
            });
            blocks.shapes.push(shape);
        }
        blocks
    }

    /// The work of a product.
    pub fn size(&self) -> usize {
        BLOCK * (self.entries.len() + 2 * self.shapes.len())
    }

    /// The product with `vector`, a block at a time.
    #[inline(always)]
    pub fn times<'a, const LANES: usize>(
        &'a self,
        vector: &'a [[f32; LANES]],
    ) -> Product<'a, LANES> {
        Product { shapes: self.shapes.iter(), entries: &self.entries, vector }
    }
}

pub(super) struct Product<'a, const LANES: usize> {
    shapes: std::slice::Iter<'a, [u32; 2]>,
    entries: &'a [[u32; BLOCK]],
    vector: &'a [[f32; LANES]],
}

impl<const LANES: usize> Product<'_, LANES> {
    /// This is no `Iterator`, whose adapters would be compiled without the caller's vector units.
    #[inline(always)]
    pub fn next_block(&mut self) -> Option<Block<LANES>> {
        let &[plus, minus] = self.shapes.next()?;
        let (block, rest) = self.entries.split_at((plus + minus) as usize);
        self.entries = rest;
        let (plus, minus) = block.split_at(plus as usize);
        let mut sums = [[0.0; LANES]; BLOCK];
        for places in plus {
            for j in 0..BLOCK {
                let term = self.vector[places[j] as usize];
                for i in 0..LANES {
                    sums[j][i] += term[i];
                }
            }
        }
        for places in minus {
            for j in 0..BLOCK {
                let term = self.vector[places[j] as usize];
                for i in 0..LANES {
                    sums[j][i] -= term[i];
                }
            }
        }
        Some(sums)
    }
}

/// A vector of lanes that starts on a cache line, so that no entry straddles two.
#[derive(Debug, Default)]
pub(super) struct Vector<const LANES: usize> {
    numbers: Vec<f32>,
    span: Range<usize>,
}

impl<const LANES: usize> Vector<LANES> {
    pub fn zeros(count: usize) -> Self {
        const PER_LINE: usize = 16;
        let numbers = vec![0.0; count * LANES + PER_LINE];
        let start = numbers.as_ptr().align_offset(4 * PER_LINE).min(PER_LINE);
        Self { numbers, span: start..start + count * LANES }
    }

    #[inline(always)]
    pub fn blocks(&mut self) -> &mut [Block<LANES>] {
        self.as_chunks_mut().0
    }
}

impl<const LANES: usize> Deref for Vector<LANES> {
    type Target = [[f32; LANES]];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        self.numbers[self.span.clone()].as_chunks().0
    }
}

impl<const LANES: usize> DerefMut for Vector<LANES> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.numbers[self.span.clone()].as_chunks_mut().0
    }
}
