//! Sparse matrices of small whole numbers, laid out for quick products.
//!
//! Lines are short and uneven, so a loop over each would mispredict its end every few entries.
//! Here lines of like length are put side by side in blocks of eight, and padded to one length
//! (sliced ELLPACK).

use std::ops::{Deref, DerefMut, Range};

use crate::graph::even_ranges;
use crate::solve::model::Meter;

pub(super) const BLOCK: usize = 8;
/// Lines are sorted within windows of this many, which keeps neighbours near in memory.
const WINDOW: usize = 4096;
/// Lines longer than this are rare, and are sorted together whatever their window.
const LONG: usize = 24;

pub(super) type Block<const LANES: usize> = [[f32; LANES]; BLOCK];

/// A place in a line, and the coefficient there.
pub(crate) type Entry = (u32, i32);

/// The rows or the columns of a matrix. Repeated entries add up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lines {
    ends: Vec<u32>,
    entries: Vec<Entry>,
}

impl Lines {
    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        entries.into_iter().for_each(|entry| self.entries.push(entry));
        self.ends.push(self.entries.len() as u32);
    }

    pub fn joined(pieces: Vec<Self>) -> Self {
        let append = |mut all: Self, more: Self| {
            all.ends.extend(more.ends.iter().map(|end| end + all.entries.len() as u32));
            all.entries.extend(more.entries);
            all
        };
        pieces.into_iter().reduce(append).unwrap_or_default()
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The entries of all lines.
    pub fn all(&self) -> &[Entry] {
        &self.entries
    }

    #[inline]
    pub fn get(&self, line: usize) -> &[Entry] {
        let start = line.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[line] as usize]
    }

    /// The `count` lines that run the other way.
    pub fn transposed(&self, count: usize, meter: &Meter<'_>) -> Self {
        let (mut ends, mut total) = (vec![0; count], 0);
        self.entries.iter().for_each(|&(place, _)| ends[place as usize] += 1);
        for end in &mut ends {
            (*end, total) = (total, total + *end);
        }
        let mut entries = vec![(0, 0); self.entries.len()];
        // Writing takes far longer than reading, so a helper reads all too, and writes half.
        let half = if meter.threads() == 1 { u32::MAX } else { total / 2 };
        let lines = ends.partition_point(|&start| start < half);
        let middle = ends.get(lines).map_or(total, |&start| start);
        let (starts, halves) = (ends.split_at_mut(lines), entries.split_at_mut(middle as usize));
        meter.join(
            |_| self.scatter(0, 0, starts.0, halves.0),
            |_| self.scatter(lines as u32, middle, starts.1, halves.1),
        );
        Self { ends, entries }
    }

    /// Writes the transposed lines from `first` on, whose entries start at `offset`, and moves
    /// their `starts` to their ends.
    fn scatter(&self, first: u32, offset: u32, starts: &mut [u32], entries: &mut [Entry]) {
        for line in 0..if entries.is_empty() { 0 } else { self.len() } {
            for &(place, coefficient) in self.get(line) {
                if let Some(next) = starts.get_mut(place.wrapping_sub(first) as usize) {
                    entries[(*next - offset) as usize] = (line as u32, coefficient);
                    *next += 1;
                }
            }
        }
    }

    /// The lines of `range`, with those of like length next to each other.
    pub fn by_length(&self, range: Range<usize>) -> Vec<u32> {
        let lines = range.start as u32..range.end as u32;
        let length = |line: u32| self.get(line as usize).len();
        let mut order = Vec::with_capacity(range.len());
        let (mut buckets, mut long) = ([const { Vec::new() }; LONG + 1], Vec::new());
        for first in lines.clone().step_by(WINDOW) {
            for line in (first..lines.end).take(WINDOW) {
                buckets.get_mut(length(line)).unwrap_or(&mut long).push(line);
            }
            buckets.iter_mut().for_each(|bucket| order.append(bucket));
        }
        long.sort_by_cached_key(|&line| length(line));
        order.extend(long);
        order
    }
}

/// One entry of each line of a block.
#[derive(Debug, Clone, Copy)]
struct Slot {
    places: [u32; BLOCK],
    coefficients: [f32; BLOCK],
}

#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// Where the slots of each block start, and where the last one's end.
    starts: Vec<u32>,
    slots: Vec<Slot>,
}

impl Blocks {
    /// The lines in `order`, for a vector that has each entry at its `places`, and 0 at `zero`.
    pub fn new(lines: &Lines, order: &[u32], places: &[u32], zero: u32) -> Self {
        let mut blocks = Self { starts: vec![0], slots: Vec::new() };
        for block in order.chunks(BLOCK) {
            let block = block.iter().map(|&line| lines.get(line as usize));
            let (first, longest) = (blocks.slots.len(), block.clone().map(<[_]>::len).max());
            let padding = Slot { places: [zero; BLOCK], coefficients: [0.0; BLOCK] };
            blocks.slots.resize(first + longest.unwrap_or(0), padding);
            for (j, line) in block.enumerate() {
                for (slot, &(place, coefficient)) in blocks.slots[first..].iter_mut().zip(line) {
                    slot.places[j] = places[place as usize];
                    slot.coefficients[j] = coefficient as f32;
                }
            }
            blocks.starts.push(blocks.slots.len() as u32);
        }
        blocks
    }

    /// The work of a product.
    pub fn size(&self) -> usize {
        BLOCK * (self.slots.len() + 2 * self.starts.len())
    }

    /// The product with `vector` in `count` stripes of about equal work.
    pub fn stripes<'a, const LANES: usize>(
        &'a self,
        vector: &'a [[f32; LANES]],
        count: usize,
    ) -> impl Iterator<Item = Stripe<'a, LANES>> {
        even_ranges(&self.starts, count).map(move |blocks| Stripe { matrix: self, blocks, vector })
    }
}

/// Some blocks of a product.
pub(super) struct Stripe<'a, const LANES: usize> {
    matrix: &'a Blocks,
    pub blocks: Range<usize>,
    vector: &'a [[f32; LANES]],
}

impl<const LANES: usize> Stripe<'_, LANES> {
    /// Takes its blocks off the front of a vector.
    pub fn take<'a, T>(&self, rest: &mut &'a mut [T]) -> &'a mut [T] {
        rest.split_off_mut(..self.blocks.len())
            .expect("a vector has a block for each of its matrix")
    }

    #[inline(always)]
    pub fn product(&self, block: usize) -> Block<LANES> {
        let Blocks { starts, slots } = self.matrix;
        let block = &slots[starts[block] as usize..starts[block + 1] as usize];
        let mut sums = [[0.0; LANES]; BLOCK];
        for Slot { places, coefficients } in block {
            for j in 0..BLOCK {
                let term = self.vector[places[j] as usize];
                for i in 0..LANES {
                    sums[j][i] += coefficients[j] * term[i];
                }
            }
        }
        sums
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
