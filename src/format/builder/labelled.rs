//! A file that calls its vertices what it likes.
//!
//! Vertices end up in the order of their labels, so the order of a file's rows, and its format,
//! do not change the cover that is found.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::ranks::{Ranks, distinct};
use super::{Builder, Ids, name_order};
use crate::format::error::{Fault, Result, quoted};
use crate::format::omitted::Omitted;
use crate::format::options::{MOST_LABEL_BYTES, allow_length};
use crate::format::{Input, number, spelling};
use crate::graph::{Labels, Names, Vertex};

/// Stands for a label until the file is read: a small number stands for itself, with no look-up,
/// and any other label has its index among the names, plus [`NAMED`].
pub(crate) type Key = u32;
const NAMED: Key = 1 << 31;
/// These two are past the small numbers. The first stands for a name that is still queued.
const QUEUED: Key = NAMED - 1;
pub(crate) const NO_VERTEX: Key = NAMED - 2;

/// More names than this were not typed by hand, and would be slow to compare.
const MOST_COMPARED: usize = 50_000;

impl Builder {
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

    pub fn add_labels(&mut self, u: &str, v: &str) -> Result<()> {
        let (u, v) = (self.key(u)?, self.key(v)?);
        self.add_keys(u, v)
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

    /// The labels that are no small numbers.
    pub fn names(&self) -> &Names {
        &self.interner.names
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

    /// If the two sides share a label, each gets a prefix: its column's name, if that will do.
    pub fn keep_modes_apart(&mut self, names: Option<&[String; 2]>) -> Result<()> {
        if self.sides().1 == 0 {
            return Ok(());
        }
        let names = names.filter(|[u, v]| u != v && !u.contains(':') && !v.contains(':'));
        let prefixes = names.map_or(["left", "right"], |[u, v]| [u, v]);
        let mut new = Self::new(&self.options);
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

    /// As `finish`, for labels that people or spreadsheets may have spelled in several ways.
    pub fn finish_as_typed(mut self) -> Result<Input> {
        self.flush()?;
        self.add_reverses();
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
        self.finish()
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

    pub(super) fn number_labelled(&mut self) -> Result<Ids> {
        let (numbers, in_use) = (self.numbers(), self.names_in_use());
        let names = std::mem::take(&mut self.interner).names;
        let order = name_order::sorted(&names, in_use.into_iter());
        let count = self.options.allow_vertices((numbers.len() + order.len()) as u64)?;
        let ids = |labels| Ids { labels, count: count as usize, omitted: Omitted::default() };
        let first = numbers.first().copied().unwrap_or(0);
        if order.is_empty() && numbers.last().is_none_or(|last| last - first < count) {
            self.renumber(|key| key - first);
            return Ok(ids(Labels::numbered_from(first)));
        }
        let (mut ranks, number_ranks) = (vec![0; names.len()], Ranks::new(&numbers));
        for (rank, &index) in (numbers.len() as Vertex..).zip(&order) {
            ranks[index as usize] = rank;
        }
        match numbers.is_empty() {
            true => self.renumber(|key| ranks[(key - NAMED) as usize]),
            false => self.renumber(|key| match key.checked_sub(NAMED) {
                Some(index) => ranks[index as usize],
                None => number_ranks.of(key),
            }),
        }
        let mut labels = Names::default();
        numbers.iter().for_each(|number| labels.push(&number.to_string()));
        for indices in order.chunks(256) {
            names.read_ahead(indices);
            indices.iter().for_each(|&at| labels.push(names.get(at)));
        }
        Ok(ids(labels.into()))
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
