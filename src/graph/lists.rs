//! Many short lists of numbers in one allocation.

use std::ops::{Index, Range};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// `count` lists, from pairs of a list's index and an item. Items keep their order.
    pub fn grouped(count: usize, pairs: &[(u32, u32)]) -> Self {
        Self::filled(count, pairs.iter().map(|pair| pair.0), pairs.iter().copied())
    }

    /// As `grouped`. `lists` has the first of each pair, in any order.
    fn filled(
        count: usize,
        lists: impl Iterator<Item = u32>,
        pairs: impl DoubleEndedIterator<Item = (u32, u32)>,
    ) -> Self {
        let mut starts = vec![0; count + 1];
        lists.for_each(|list| starts[list as usize] += 1);
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut items = vec![0; starts[count] as usize];
        pairs.rev().for_each(|(list, item)| {
            starts[list as usize] -= 1;
            items[starts[list as usize] as usize] = item;
        });
        Self { starts, items }
    }

    pub fn of<'a>(lists: impl IntoIterator<Item = &'a [u32]>) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list.iter().copied()));
        all
    }

    /// `None` unless the lengths add up to the items.
    pub fn with_lengths(lengths: &[u32], mut items: &[u32]) -> Option<Self> {
        let mut all = Self::default();
        for &length in lengths {
            all.push(items.split_off(..length as usize)?.iter().copied());
        }
        items.is_empty().then_some(all)
    }

    /// The items of all lists, one after another.
    #[inline]
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [u32] {
        &mut self.items
    }

    pub fn get_mut(&mut self, list: usize) -> &mut [u32] {
        let span = self.span(list);
        &mut self.items[span]
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn append(&mut self, other: &Self) {
        other.iter().for_each(|list| self.push(list.iter().copied()));
    }

    /// Drops all lists from the one at `len` on, and keeps their memory.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(self.starts[len] as usize);
        self.starts.truncate(len + 1);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of items in all lists.
    pub fn total(&self) -> usize {
        self.items.len()
    }

    /// Where a list's items stand among all items.
    #[inline]
    pub fn span(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// Where `item` of a sorted list stands among all items.
    pub fn position(&self, list: usize, item: u32) -> usize {
        self.span(list).start + self[list].partition_point(|&other| other < item)
    }

    /// For each number below `count`, the lists that hold it.
    pub fn inverted(&self, count: usize) -> Self {
        let pairs = (0..self.len()).flat_map(|at| self[at].iter().map(move |&i| (i, at as u32)));
        Self::filled(count, self.items.iter().copied(), pairs)
    }

    /// Splits the lists into `count` runs with about as many items each.
    pub fn even_ranges(&self, count: usize) -> Vec<Range<usize>> {
        even_ranges(&self.starts, count).collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }
}

/// Splits lists into `count` runs with about as many items each. `starts` has where each list
/// starts among all items, and where the last one ends.
pub(crate) fn even_ranges(starts: &[u32], count: usize) -> impl Iterator<Item = Range<usize>> {
    let lists = starts.len() - 1;
    let border = move |at: usize| match at == count {
        true => lists,
        false => {
            starts.partition_point(|&start| (start as usize) < starts[lists] as usize * at / count)
        }
    };
    (0..count).map(move |at| border(at)..border(at + 1))
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.span(list)]
    }
}
