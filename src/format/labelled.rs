//! Collects the edges of a file that calls its vertices what it likes.
//!
//! Vertices end up in the order of their labels, so the order of a file's rows, and its format,
//! do not change the cover that is found.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::error::{Fault, Result, quoted};
use super::interner::Interner;
use super::options::{MOST_LABEL_BYTES, allow_length};
use super::ranks::Ranks;
use super::two_way::TwoWay;
use super::{ReadOptions, name_order, number, spelling};
use crate::graph::{Labels, Names, Vertex};

/// Stands for a label until the file is read: a small number stands for itself, with no look-up,
/// and any other label has its index among the names, plus [`NAMED`].
pub(super) type Key = u32;
const NAMED: Key = 1 << 31;
/// These two are past the small numbers. The first stands for a name that is still queued.
const QUEUED: Key = NAMED - 1;
pub(super) const NO_VERTEX: Key = NAMED - 2;

/// More names than this were not typed by hand, and would be slow to compare.
const MOST_COMPARED: usize = 50_000;

pub(super) struct Labelled<'a> {
    options: &'a ReadOptions,
    /// A vertex without edges is kept as a loop.
    edges: Vec<(Key, Key)>,
    interner: Interner,
    /// The edges before this one have no queued name.
    settled: usize,
    /// Whether an edge has [`NO_VERTEX`] as an end.
    has_gaps: bool,
    pub notes: Vec<String>,
    /// Whether a program wrote the labels of a graph that it held, so none is a slip of the hand.
    pub is_exact: bool,
    two_way: TwoWay,
    /// What the file has, and the graph may not keep.
    pub directed: bool,
    pub weighted: bool,
}

impl<'a> Labelled<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (edges, interner, settled, has_gaps, notes, is_exact, two_way, directed, weighted) =
            Default::default();
        Self {
            options,
            edges,
            interner,
            settled,
            has_gaps,
            notes,
            is_exact,
            two_way,
            directed,
            weighted,
        }
    }

    pub fn key(&mut self, label: &str) -> Result<Key> {
        if let Some(number) = number::plain(label) {
            return Ok(number);
        }
        let index = self.interner.intern(allow_length("a label", label, MOST_LABEL_BYTES)?);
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

    /// Whether the edges from here on are undirected.
    #[inline]
    pub fn set_two_way(&mut self, is_two_way: bool) {
        self.two_way.set(is_two_way && self.options.directed, self.edges.len());
    }

    pub fn make_all_one_way(&mut self) {
        self.two_way = TwoWay::default();
    }

    #[inline]
    pub fn add_keys(&mut self, u: Key, v: Key) -> Result<()> {
        self.allow_more_edges(1)?;
        self.edges.push((u, v));
        Ok(())
    }

    pub fn add_labels(&mut self, u: &str, v: &str) -> Result<()> {
        let (u, v) = (self.key(u)?, self.key(v)?);
        self.add_keys(u, v)
    }

    #[inline]
    pub fn allow_more_edges(&self, count: u64) -> Result<()> {
        self.options.allow_edges(self.edges.len() as u64 + count).map(drop)
    }

    /// Quicker than `key` and `add_keys` on a large graph. An empty label is no vertex. Call
    /// `flush` after the last.
    #[inline]
    pub fn queue_edge(&mut self, u: &str, v: &str) -> Result<()> {
        let (mut keys, mut is_due) = ([QUEUED; 2], false);
        for (key, label) in keys.iter_mut().zip([u, v]) {
            if label.is_empty() {
                (*key, self.has_gaps) = (NO_VERTEX, true);
            } else if self.interner.is_large() && number::plain(label).is_none() {
                is_due |= self.interner.queue(allow_length("a label", label, MOST_LABEL_BYTES)?);
            } else {
                *key = self.key(label)?;
            }
        }
        self.add_keys(keys[0], keys[1])?;
        if is_due { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.interner.is_large() {
            let indices = self.interner.drain();
            self.options.allow_vertices(self.interner.names.len() as u64)?;
            let ends = self.edges[self.settled..].iter_mut().flat_map(|(u, v)| [u, v]);
            ends.filter(|end| **end == QUEUED).zip(indices).for_each(|(end, at)| *end = NAMED + at);
            self.settled = self.edges.len();
        }
        Ok(())
    }

    pub fn edges(&self) -> &[(Key, Key)] {
        &self.edges
    }

    /// The labels that are no small numbers.
    pub fn names(&self) -> &Names {
        &self.interner.names
    }

    /// Makes no vertex of these labels, and returns how many whole edges that broke.
    pub fn forget(&mut self, keys: &[Key]) -> u64 {
        let mut broken = 0;
        for (u, v) in self.edges.iter_mut().filter(|(u, v)| keys.contains(u) || keys.contains(v)) {
            broken += u64::from(*u != NO_VERTEX && *v != NO_VERTEX);
            [u, v].into_iter().filter(|end| keys.contains(end)).for_each(|end| *end = NO_VERTEX);
            self.has_gaps = true;
        }
        broken
    }

    /// How many labels the first ends of the edges have and how many the second, and how many both.
    pub fn sides(&self) -> ([usize; 2], usize) {
        let numbers = self.numbers();
        let ranks = Ranks::new(&numbers);
        let place = |key: Key| match key.checked_sub(NAMED) {
            Some(index) => numbers.len() + index as usize,
            None => ranks.of(key) as usize,
        };
        let mut seen = vec![[false; 2]; numbers.len() + self.interner.names.len()];
        for (at, key) in self.ends().enumerate().filter(|&(_, key)| key != NO_VERTEX) {
            seen[place(key)][at % 2] = true;
        }
        let labels = [0, 1].map(|side| seen.iter().filter(|seen| seen[side]).count());
        (labels, seen.iter().filter(|&&seen| seen == [true; 2]).count())
    }

    /// Keeps two modes apart, by a prefix before the labels of each side.
    pub fn prefix(&mut self, prefixes: [&str; 2]) -> Result<()> {
        let mut new = Self::new(self.options);
        for &(u, v) in &self.edges {
            let [u, v] = [(prefixes[0], u), (prefixes[1], v)].map(|(prefix, key)| match key {
                NO_VERTEX => String::new(),
                _ => [prefix, ":", &self.label(key)].concat(),
            });
            new.queue_edge(&u, &v)?;
        }
        let [u, v] = prefixes.map(|prefix| quoted(&format!("{prefix}:")));
        self.notes.push(format!("labels begin with {u} or {v}, as the two modes share some"));
        (self.edges, self.interner, self.settled) = (new.edges, new.interner, new.settled);
        self.flush()
    }

    /// As `draft`, for labels that people or spreadsheets may have spelled in several ways.
    pub fn draft_as_typed(mut self) -> Result<Draft> {
        self.flush()?;
        self.two_way.add_reverses(&mut self.edges);
        if self.has_gaps {
            self.edges.retain(|&edge| edge != (NO_VERTEX, NO_VERTEX));
            let or = |end, other| if end == NO_VERTEX { other } else { end };
            self.edges.iter_mut().for_each(|(u, v)| (*u, *v) = (or(*u, *v), or(*v, *u)));
        }
        let (count, asked) = (self.interner.names.len(), self.options.merge_look_alikes);
        if let Some(name) = self.names().iter().find(|name| spelling::is_rounded(name))
            && asked.is_none()
        {
            let rounded = ("be ids that a spreadsheet has rounded", "save them as text");
            return Err(Fault::doubt(&quoted(name), &[rounded, ("one", "--look-alikes keep")]));
        }
        self.merge(self.twins(0..count as u32, spelling::usual, true), true)?;
        if asked.unwrap_or(!self.is_exact && count <= MOST_COMPARED) {
            let gist = |name: &str| (!spelling::is_code(name)).then(|| spelling::gist(name));
            self.merge(self.twins(self.names_in_use(), gist, false), asked.is_some())?;
        }
        self.draft()
    }

    /// For each of the `names` that has the `form` of an earlier one or of a number, that label. With
    /// `prefers_form`, the label that is the form itself comes first.
    fn twins(
        &self,
        names: impl IntoIterator<Item = u32>,
        form: impl Fn(&str) -> Option<String>,
        prefers_form: bool,
    ) -> BTreeMap<Key, Key> {
        let (mut firsts, numbers) = (FxHashMap::default(), LazyCell::new(|| self.numbers()));
        let is_kept = |key: &Key| {
            if *key < NAMED { numbers.binary_search(key).is_ok() } else { prefers_form }
        };
        let twin = |index| {
            let (key, form) = (NAMED + index, form(self.interner.names.get(index))?);
            let kept =
                self.find(&form).filter(is_kept).unwrap_or(*firsts.entry(form).or_insert(key));
            (kept != key).then_some((key, kept))
        };
        names.into_iter().filter_map(twin).collect()
    }

    /// Refuses twins unless they are `known` to be one vertex.
    fn merge(&mut self, twins: BTreeMap<Key, Key>, known: bool) -> Result<()> {
        let Some((&odd, &kept)) = twins.first_key_value() else { return Ok(()) };
        let pair = format!("{} and {}", quoted(&self.label(kept)), quoted(&self.label(odd)));
        if !known {
            let (merge, keep) = ("--look-alikes merge", "--look-alikes keep");
            return Err(Fault::doubt(&pair, &[("be one vertex", merge), ("two", keep)]));
        }
        self.notes.push(format!("labels that differ only in spelling, as {pair}, are one vertex"));
        self.renumber(|key| twins.get(&key).copied().unwrap_or(key));
        Ok(())
    }

    pub fn draft(mut self) -> Result<Draft> {
        self.interner.close();
        self.two_way.add_reverses(&mut self.edges);
        let numbers = self.numbers();
        let names = name_order::sorted(&self.interner.names, self.names_in_use().into_iter());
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
            match numbers.is_empty() {
                true => self.renumber(|key| ranks[(key - NAMED) as usize]),
                false => self.renumber(|key| match key.checked_sub(NAMED) {
                    Some(index) => ranks[index as usize],
                    None => number_ranks.of(key),
                }),
            }
            self.labels(&numbers, &names)
        };
        let mut draft = Draft::new(count as usize, self.edges, labels).directed_by(self.options);
        draft.input.notes = self.notes;
        draft.input.note_ignored(self.directed, self.weighted);
        Ok(draft)
    }

    fn labels(&self, numbers: &[Key], names: &[u32]) -> Labels {
        let mut labels = Names::default();
        numbers.iter().for_each(|number| labels.push(&number.to_string()));
        for indices in names.chunks(256) {
            self.interner.names.read_ahead(indices);
            indices.iter().for_each(|&at| labels.push(self.interner.names.get(at)));
        }
        labels.into()
    }

    fn ends(&self) -> impl Iterator<Item = Key> + Clone {
        self.edges.iter().flat_map(|&(u, v)| [u, v])
    }

    fn renumber(&mut self, vertex: impl Fn(Key) -> Vertex) {
        for (u, v) in &mut self.edges {
            (*u, *v) = (vertex(*u), vertex(*v));
        }
    }

    /// The numeric labels, in rising order.
    fn numbers(&self) -> Vec<Key> {
        distinct(self.ends().filter(|&key| key < NO_VERTEX), self.edges.len())
    }

    /// Their indices, in rising order.
    fn names_in_use(&self) -> Vec<u32> {
        if self.interner.names.len() == 0 {
            return Vec::new();
        }
        distinct(self.ends().filter_map(|key| key.checked_sub(NAMED)), self.edges.len())
    }
}

/// In rising order. A bit for each number is quicker than sorting, unless there are far fewer `edges`.
fn distinct(numbers: impl Iterator<Item = u32> + Clone, edges: usize) -> Vec<u32> {
    let Some(most) = numbers.clone().max() else { return Vec::new() };
    let (words, mut distinct) = (most as usize / 64 + 1, Vec::new());
    if words > 4 * edges {
        distinct.extend(numbers);
        distinct.sort_unstable();
        distinct.dedup();
        return distinct;
    }
    let mut seen = vec![0u64; words];
    numbers.for_each(|number| seen[number as usize / 64] |= 1 << (number % 64));
    for (base, mut word) in (0..).step_by(64).zip(seen) {
        while word != 0 {
            distinct.push(base + word.trailing_zeros());
            word &= word - 1;
        }
    }
    distinct
}
