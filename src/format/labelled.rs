//! Collects the edges of a file that calls its vertices what it likes.
//!
//! Vertices end up in the order of their labels, so the order of a file's rows, and its format,
//! do not change the cover that is found.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::error::{Fault, Result, quoted};
use super::interner::Interner;
use super::options::MOST_LABEL_BYTES;
use super::ranks::Ranks;
use super::{Input, ReadOptions, number, spelling};
use crate::graph::{Graph, Labels, Names, Vertex};

/// Stands for a label until the file is read: a small number stands for itself, with no look-up,
/// and any other label has its index among the names, plus [`NAMED`].
pub(super) type Key = u32;
const NAMED: Key = 1 << 31;

const BATCH: usize = 512;
/// More names than this were not typed by hand, and would be slow to compare.
const MOST_COMPARED: usize = 50_000;

pub(super) struct Labelled<'a> {
    options: &'a ReadOptions,
    /// A vertex without edges is kept as a loop.
    edges: Vec<(Key, Key)>,
    interner: Interner,
    /// The names of recent edges, which are looked up together, and the edge and end of each.
    queued: (Names, Vec<(usize, usize)>),
}

impl<'a> Labelled<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (edges, interner, queued) = Default::default();
        Self { options, edges, interner, queued }
    }

    pub fn key(&mut self, label: &str) -> Result<Key> {
        if let Some(number) = number::plain(label) {
            return Ok(number);
        }
        let index = self.interner.intern(allow_label(label)?);
        self.options.allow_vertices(u64::from(index) + 1).map(|_| NAMED + index)
    }

    /// The key of a number, or of a name that has been seen.
    pub fn find(&self, label: &str) -> Option<Key> {
        number::plain(label).or_else(|| Some(NAMED + self.interner.find(label)?))
    }

    pub fn label(&self, key: Key) -> Cow<'_, str> {
        key.checked_sub(NAMED)
            .map_or_else(|| key.to_string().into(), |at| self.interner.names.get(at).into())
    }

    #[inline]
    pub fn add_keys(&mut self, u: Key, v: Key) -> Result<()> {
        self.options.allow_edges(self.edges.len() as u64 + 1)?;
        self.edges.push((u, v));
        Ok(())
    }

    /// Quicker than `key` and `add_keys` on a large graph. Call `flush` after the last.
    pub fn queue_edge(&mut self, u: &str, v: &str) -> Result<()> {
        let mut keys = [0; 2];
        for (end, label) in [u, v].into_iter().enumerate() {
            if let Some(number) = number::plain(label) {
                keys[end] = number;
            } else {
                self.queued.0.push(allow_label(label)?);
                self.queued.1.push((self.edges.len(), end));
            }
        }
        self.add_keys(keys[0], keys[1])?;
        if self.queued.1.len() < BATCH { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        let (names, places) = std::mem::take(&mut self.queued);
        let indices = self.interner.intern_all(&names);
        self.options.allow_vertices(self.interner.names.len() as u64)?;
        for ((edge, end), index) in places.into_iter().zip(indices) {
            let (u, v) = &mut self.edges[edge];
            *(if end == 0 { u } else { v }) = NAMED + index;
        }
        Ok(())
    }

    pub fn edges(&self) -> &[(Key, Key)] {
        &self.edges
    }

    /// Makes one vertex of the spellings of a label, and returns a note if there were any.
    pub fn merge_spellings(&mut self) -> Option<String> {
        let mut first_spelling: FxHashMap<String, Key> = FxHashMap::default();
        let mut merged: FxHashMap<Key, Key> = FxHashMap::default();
        let mut numbers = None;
        for index in 0..self.interner.names.len() as u32 {
            let Some(usual) = spelling::usual(self.interner.names.get(index)) else { continue };
            let written = self.find(&usual).filter(|&key| {
                key >= NAMED
                    || numbers.get_or_insert_with(|| self.numbers()).binary_search(&key).is_ok()
            });
            let kept =
                written.unwrap_or_else(|| *first_spelling.entry(usual).or_insert(NAMED + index));
            if kept != NAMED + index {
                merged.insert(NAMED + index, kept);
            }
        }
        let (&odd, &kept) = merged.iter().min()?;
        for end in self.edges.iter_mut().flat_map(|(u, v)| [u, v]) {
            *end = merged.get(end).copied().unwrap_or(*end);
        }
        let (odd, kept) = (quoted(&self.label(odd)), quoted(&self.label(kept)));
        Some(format!("labels that differ only in spelling, as {odd} and {kept}, are one vertex"))
    }

    /// A note on the first two labels that may be a slip of the hand, such as `Rome` and `rome`.
    pub fn look_alikes(&self) -> Option<String> {
        if !(1..=MOST_COMPARED).contains(&self.interner.names.len()) {
            return None;
        }
        let (numbers, mut gists) = (self.numbers(), FxHashMap::default());
        let (one, other) = self.names_in_order().into_iter().find_map(|index| {
            let gist = spelling::gist(self.interner.names.get(index));
            let number = number::plain(&gist).filter(|key| numbers.binary_search(key).is_ok());
            Some((number.or_else(|| gists.insert(gist, NAMED + index))?, NAMED + index))
        })?;
        let (one, other) = (quoted(&self.label(one)), quoted(&self.label(other)));
        Some(format!("{one} and {other} look alike, but were read as two vertices"))
    }

    pub fn finish(mut self) -> Result<Input> {
        self.interner.close();
        let numbers = self.numbers();
        let names = self.names_in_order();
        let count = self.options.allow_vertices((numbers.len() + names.len()) as u64)?;
        let first = numbers.first().copied().unwrap_or(0);
        let labels = if names.is_empty() && numbers.last().is_none_or(|last| last - first < count) {
            self.renumber(|key| key - first);
            Labels::numbered_from(first)
        } else {
            let mut ranks = vec![0; self.interner.names.len()];
            for (rank, &index) in (numbers.len() as Vertex..).zip(&names) {
                ranks[index as usize] = rank;
            }
            let number_ranks = Ranks::new(&numbers);
            self.renumber(|key| match key.checked_sub(NAMED) {
                Some(index) => ranks[index as usize],
                None => number_ranks.of(key),
            });
            let keys = numbers.iter().copied().chain(names.iter().map(|index| NAMED + index));
            Labels::named(keys.map(|key| self.label(key)))
        };
        Ok(Input::new(Graph::from_valid_edges(count as usize, &self.edges), labels))
    }

    fn ends(&self) -> impl Iterator<Item = Key> + '_ {
        self.edges.iter().flat_map(|&(u, v)| [u, v])
    }

    fn renumber(&mut self, vertex: impl Fn(Key) -> Vertex) {
        for (u, v) in &mut self.edges {
            (*u, *v) = (vertex(*u), vertex(*v));
        }
    }

    /// The numeric labels, in rising order.
    fn numbers(&self) -> Vec<Key> {
        let used = || self.ends().filter(|&key| key < NAMED);
        let words = used().max().map_or(0, |most| most as usize / 64 + 1);
        if words > 4 * self.edges.len() {
            let mut numbers: Vec<Key> = used().collect();
            numbers.sort_unstable();
            numbers.dedup();
            return numbers;
        }
        let mut seen = vec![0u64; words];
        used().for_each(|key| seen[key as usize / 64] |= 1 << (key % 64));
        let mut numbers = Vec::new();
        for (base, mut word) in (0..).step_by(64).zip(seen) {
            while word != 0 {
                numbers.push(base + word.trailing_zeros());
                word &= word - 1;
            }
        }
        numbers
    }

    /// The indices of the names in use: long numbers by value, then text.
    fn names_in_order(&self) -> Vec<u32> {
        let mut used = vec![false; self.interner.names.len()];
        self.ends()
            .filter_map(|key| key.checked_sub(NAMED))
            .for_each(|at| used[at as usize] = true);
        let indices = (0..used.len() as u32).filter(|&index| used[index as usize]);
        let mut order: Vec<_> =
            indices.map(|at| (sort_prefix(self.interner.names.get(at)), at)).collect();
        order.sort_unstable_by(|a, b| {
            a.0.cmp(&b.0)
                .then_with(|| self.interner.names.get(a.1).cmp(self.interner.names.get(b.1)))
        });
        order.into_iter().map(|(_, index)| index).collect()
    }
}

fn allow_label(label: &str) -> Result<&str> {
    if label.len() > MOST_LABEL_BYTES {
        return Err(Fault::limit(format!("a label is past the limit of {MOST_LABEL_BYTES} bytes")));
    }
    Ok(label)
}

/// Decides most comparisons of two names without a look at either.
fn sort_prefix(name: &str) -> [u8; 20] {
    let mut prefix = [0; 20];
    prefix[0] = if number::is_whole(name) { name.len().min(254) as u8 } else { u8::MAX };
    prefix[1..].iter_mut().zip(name.bytes()).for_each(|(slot, byte)| *slot = byte);
    prefix
}
