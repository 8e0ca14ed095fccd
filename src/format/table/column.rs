//! What a column holds, and what graph two columns would give.

use rustc_hash::FxHashSet;

use super::header::Header;
use super::is_most;
use super::names::MOST_NAMED;
use super::sample::column;
use crate::format::number::{is_figure, is_whole, whole_value};
use crate::format::spelling::is_missing;

/// What most cells of a column are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Whole,
    /// Numbers of which any has a fraction, or dates.
    Measure,
    Text,
}

pub(super) struct Column<'a> {
    pub kind: Kind,
    /// A whole number or else the text, and `None` where a row has no value.
    pub cells: Vec<Option<Result<i64, &'a str>>>,
    /// The whole numbers that later rows may hold, if there are any such rows.
    later: Option<(i64, i64)>,
}

impl<'a> Column<'a> {
    pub fn all(&Header { sample, rows, width, .. }: &Header<'a>) -> Vec<Self> {
        let of = |at: usize| {
            let has_value = |cell: &&str| !cell.is_empty() && !is_missing(cell);
            let all = column(rows, at).map(|cell| Some(cell).filter(has_value));
            let figures: Vec<_> = all.clone().flatten().filter(|cell| is_figure(cell)).collect();
            let kind = match figures.iter().all(|c| is_whole(c) || whole_value(c).is_some()) {
                _ if !is_most(figures.len(), all.clone().flatten().count()) => Kind::Text,
                true => Kind::Whole,
                false => Kind::Measure,
            };
            let numbers = || figures.iter().filter_map(|cell| whole_value(cell));
            let range = numbers().min().zip(numbers().max()).unwrap_or_default();
            let cells = all.map(|cell| cell.map(|cell| whole_value(cell).ok_or(cell))).collect();
            let later = (!sample.is_whole).then_some(range);
            Self { kind, cells, later }
        };
        (0..width.min(MOST_NAMED)).map(of).collect()
    }
}

/// Two columns as the ends of edges.
pub(super) struct Pair {
    pub ends: [usize; 2],
    pub kinds: [Kind; 2],
    /// Whether the columns are of one kind and share labels, or may do so further down.
    pub may_share: bool,
    /// How many labels each column has, and how many both have.
    pub labels: [usize; 2],
    pub shared: usize,
    /// The rows that have both ends.
    pub rows: usize,
    pub loops: usize,
    /// Whether there is no loop, and no row twice.
    pub is_simple: bool,
    /// Whether each row has the lesser end first.
    pub is_rising: bool,
}

impl Pair {
    pub fn new(columns: &[Column<'_>], ends: [usize; 2]) -> Self {
        let [a, b] = ends.map(|end| &columns[end]);
        let all = Vec::from_iter(a.cells.iter().zip(&b.cells).filter_map(|(&u, &v)| u.zip(v)));
        let loops = all.iter().filter(|(u, v)| u == v).count();
        let (firsts, seconds): (FxHashSet<_>, FxHashSet<_>) = all.iter().copied().unzip();
        let shared = firsts.intersection(&seconds).count();
        let may_meet = a.later.zip(b.later).is_some_and(|(a, b)| a.0.max(b.0) <= a.1.min(b.1));
        Self {
            ends,
            kinds: [a.kind, b.kind],
            may_share: a.kind == b.kind && (shared > 0 || may_meet),
            labels: [firsts.len(), seconds.len()],
            shared,
            rows: all.len(),
            loops,
            is_simple: loops == 0 && FxHashSet::from_iter(&all).len() == all.len(),
            is_rising: all.iter().all(|(u, v)| u < v),
        }
    }

    /// Whether most labels of one column come back in the other.
    pub fn is_one_set(&self) -> bool {
        is_most(self.shared, self.labels[0].min(self.labels[1]))
    }

    pub fn is_network(&self) -> bool {
        self.is_simple && self.is_one_set() && self.may_share
    }

    /// Whether the first column has no value twice, and the second has.
    pub fn has_key(&self) -> bool {
        self.labels[0] >= self.rows && self.labels[1] < self.rows
    }

    /// False for mostly loops, and for a column that only numbers the rows: a column of children
    /// would lack the root that the parents have.
    pub fn is_graph(&self) -> bool {
        let [u, v] = self.labels;
        let numbers_rows = u.max(v) >= self.rows && u != v && self.shared == u.min(v);
        !numbers_rows && !is_most(self.loops, self.rows)
    }
}
