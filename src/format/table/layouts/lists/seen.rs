//! The lists of the first rows, and the evidence in them that they are a graph's.

use rustc_hash::FxHashSet;

use super::extras::{Extras, WEIGHT_MARKS, Weights};
use super::style::{pieces, split_at_mark};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::missing::is_usual;
use crate::format::table::rows::comments::{Start, start_of};
use crate::format::table::rows::sample::{Row, Sample, all_differ};

/// Fewer lists may seem to have counts or weights by chance.
const FEWEST_WITH_EXTRAS: usize = 4;

type List<'a> = (&'a str, Vec<&'a str>);

pub(super) struct Seen<'a> {
    /// Each vertex with its neighbours, and without the extras.
    lists: Vec<List<'a>>,
    pub extras: Extras,
}

impl<'a> Seen<'a> {
    pub fn in_cells(rows: &'a [Row]) -> Self {
        let list = |row: &'a Row| {
            // R fills short rows up with `NA`.
            let padding = row.cells[1..].iter().rev().take_while(|cell| is_usual(cell)).count();
            let cells = &row.cells[1..row.cells.len() - padding];
            (row.get(0), cells.iter().map(String::as_str).collect())
        };
        Self::of(rows.iter().filter(|row| row.cells.len() == row.width).map(list).collect())
    }

    pub fn in_one_cell(rows: &'a [Row], [u, v]: [usize; 2], separator: char) -> Self {
        Self::of(rows.iter().map(|row| (row.get(u), pieces(row.get(v), separator))).collect())
    }

    /// `None` if a line lacks the mark.
    pub fn after_mark(sample: &Sample<'a>, mark: &str) -> Option<Self> {
        let lines = sample.head.lines().filter(|line| start_of(line) == Start::Row);
        lines.map(|line| split_at_mark(line, mark)).collect::<Option<_>>().map(Self::of)
    }

    /// Takes out the first extras that every list has, and that are no accident.
    fn of(lists: Vec<List<'a>>) -> Self {
        let plain = Self { lists, extras: Extras::default() };
        let is_free = |mark: &char| !plain.heads().any(|head| head.contains(*mark));
        let attached = WEIGHT_MARKS.into_iter().filter(is_free).map(Weights::Attached);
        let all = attached.chain([Weights::Between, Weights::None]);
        let all =
            all.flat_map(|weights| [true, false].map(|has_count| Extras { has_count, weights }));
        let mut fitting =
            all.filter(|&e| e != plain.extras).filter_map(|extras| plain.without(extras));
        let found = fitting.find(|seen| seen.is_better_than(&plain));
        found.unwrap_or(plain)
    }

    fn without(&self, extras: Extras) -> Option<Self> {
        let list =
            |(head, pieces): &List<'a>| Some((*head, extras.neighbours(pieces.clone()).ok()?));
        Some(Self { lists: self.lists.iter().map(list).collect::<Option<_>>()?, extras })
    }

    fn is_better_than(&self, plain: &Self) -> bool {
        let is_ragged = self.lengths().len() > 1;
        let has_more_heads = self.share_of_heads(0) > plain.share_of_heads(0) + 0.2;
        let is_telling = match self.extras {
            Extras { has_count: true, .. } => is_ragged,
            // Else `GO:0005` would be the vertex `GO`.
            Extras { weights: Weights::Attached(_), .. } => {
                has_more_heads || (is_ragged && self.is_numbered())
            }
            _ => is_ragged && (has_more_heads || (self.is_simple() && !plain.is_simple())),
        };
        self.neighbours().filter(|list| !list.is_empty()).count() >= FEWEST_WITH_EXTRAS
            && (is_telling || (self.is_mutual() && !plain.is_mutual()))
    }

    pub fn heads(&self) -> impl Iterator<Item = &'a str> {
        self.lists.iter().map(|&(head, _)| head)
    }

    pub fn neighbours(&self) -> impl Iterator<Item = &[&'a str]> {
        self.lists.iter().map(|(_, list)| &list[..])
    }

    fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.heads().chain(self.neighbours().flatten().copied())
    }

    pub fn lengths(&self) -> FxHashSet<usize> {
        self.neighbours().map(<[_]>::len).collect()
    }

    pub fn is_numbered(&self) -> bool {
        self.labels().all(is_whole)
    }

    /// Whether all labels are whole numbers, or all are names.
    pub fn is_of_one_kind(&self) -> bool {
        self.is_numbered() || !self.labels().any(|label| label.is_empty() || is_numeric(label))
    }

    pub fn heads_differ(&self) -> bool {
        all_differ(self.heads())
    }

    /// Whether no list has a loop, or a neighbour twice.
    pub fn is_simple(&self) -> bool {
        self.lists.iter().all(|(head, list)| all_differ(list.iter().copied().chain([*head])))
    }

    /// The share of the neighbours, but for the first `skipped` of each, that have a row.
    pub fn share_of_heads(&self, skipped: usize) -> f64 {
        let heads: FxHashSet<_> = self.heads().collect();
        let neighbours = || self.neighbours().flat_map(|list| list.iter().skip(skipped));
        neighbours().filter(|v| heads.contains(*v)).count() as f64
            / neighbours().count().max(1) as f64
    }

    /// Whether so many of those neighbours have a row that it is no accident.
    pub fn are_vertices(&self, skipped: usize) -> bool {
        self.share_of_heads(skipped) >= 0.3
    }

    /// Whether each edge between two rows is listed in both, and there are a few.
    pub fn is_mutual(&self) -> bool {
        let heads: FxHashSet<_> = self.heads().collect();
        let arcs = (self.lists.iter())
            .flat_map(|(u, list)| list.iter().enumerate().map(move |(at, v)| (*u, *v, at)));
        let arcs: Vec<_> = arcs.filter(|(_, v, _)| heads.contains(v)).collect();
        let pairs: FxHashSet<_> = arcs.iter().map(|&(u, v, _)| (u, v)).collect();
        pairs.len() >= 6
            && arcs.iter().any(|&(.., at)| at > 0)
            && pairs.iter().all(|&(u, v)| pairs.contains(&(v, u)))
    }
}
