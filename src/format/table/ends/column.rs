//! What the values of one column are like.

use rustc_hash::FxHashMap;

use crate::format::number::{is_numeric, is_whole};
use crate::format::table::missing::is_usual;
use crate::format::table::rows::sample::{Row, count_up};

/// Equal values have equal ids, in all columns of a table.
pub(crate) type Id = u32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    Whole,
    Fraction,
    Date,
    Text,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value<'a> {
    Number(i64),
    Text(&'a str),
}

/// The distinct values of a table.
#[derive(Default)]
pub(crate) struct Values<'a> {
    ids: FxHashMap<Value<'a>, Id>,
    by_id: Vec<Value<'a>>,
}

impl<'a> Values<'a> {
    fn id(&mut self, cell: &'a str) -> Id {
        let value = whole_number(cell).map_or(Value::Text(cell), Value::Number);
        *self.ids.entry(value).or_insert_with(|| {
            self.by_id.push(value);
            self.by_id.len() as Id - 1
        })
    }

    pub fn number(&self, id: Id) -> Option<i64> {
        if let Value::Number(number) = self.by_id[id as usize] { Some(number) } else { None }
    }

    pub fn id_of(&self, number: i64) -> Option<Id> {
        self.ids.get(&Value::Number(number)).copied()
    }
}

pub(crate) struct Column {
    /// `None` where a row has no value.
    pub cells: Vec<Option<Id>>,
    pub counts: FxHashMap<Id, u32>,
    pub filled: usize,
    /// That of nearly all its values.
    pub kind: Kind,
    /// The least and the greatest whole number.
    pub range: Option<(i64, i64)>,
    pub shape: Shape,
    pub counts_rows: bool,
}

impl Column {
    pub fn new<'a>(rows: &'a [Row], column: usize, values: &mut Values<'a>) -> Self {
        let all = rows.iter().map(|row| row.get(column));
        let has_value = |cell: &&str| !cell.is_empty() && !is_usual(cell);
        let cells: Vec<_> =
            all.clone().map(|c| Some(c).filter(has_value).map(|c| values.id(c))).collect();
        let mut counts = FxHashMap::default();
        cells.iter().flatten().for_each(|&id| *counts.entry(id).or_default() += 1);
        let texts = || all.clone().filter(has_value);
        let filled = texts().count();
        let mostly = |is: fn(&str) -> bool| texts().filter(|c| !is(c)).nth(filled / 10).is_none();
        let kind = match () {
            () if filled == 0 => Kind::Empty,
            () if mostly(|cell| is_whole(cell) || whole_number(cell).is_some()) => Kind::Whole,
            () if mostly(is_numeric) => Kind::Fraction,
            () if mostly(is_date) => Kind::Date,
            () => Kind::Text,
        };
        let numbers = || counts.keys().filter_map(|&id| values.number(id));
        let range = numbers().min().zip(numbers().max()).filter(|_| kind == Kind::Whole);
        let shape = texts().next().map(Shape::of).unwrap_or_default();
        Self { cells, counts, filled, kind, range, shape, counts_rows: count_up(all) }
    }

    /// Whether no value comes twice.
    pub fn is_key(&self) -> bool {
        self.counts.len() == self.filled
    }

    pub fn repeats(&self) -> bool {
        repeat(self.counts.len(), self.filled)
    }

    pub fn is_measure(&self) -> bool {
        matches!(self.kind, Kind::Fraction | Kind::Date)
    }

    /// Whether all are years, or Unix times in seconds or milliseconds, as ids may be too.
    pub fn may_be_times(&self) -> bool {
        let spans = [1900..2100, 600_000_000..2_200_000_000, 600_000_000_000..2_200_000_000_000];
        let within = |(least, most)| spans.iter().any(|s| s.contains(&least) && s.contains(&most));
        self.kind == Kind::Date || self.range.is_some_and(within)
    }

    /// The chance that two rows have the same value.
    pub fn collision_rate(&self) -> f64 {
        let pairs = |count: f64| count * (count - 1.0);
        let same: f64 = self.counts.values().map(|&count| pairs(count.into())).sum();
        same / pairs(self.filled as f64).max(1.0)
    }
}

/// Whether values come several times, as the labels of a mode do, and are more than a handful of
/// categories.
pub(crate) fn repeat(distinct: usize, cells: usize) -> bool {
    distinct > 1 && 10 * distinct <= 9 * cells && distinct.min(10).pow(2) >= cells.min(1000) / 10
}

/// Which of capitals, small letters, digits and other characters a text has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Shape(u8);

impl Shape {
    pub fn of(text: &str) -> Self {
        let class = |c: char| match c {
            _ if c.is_uppercase() => 1,
            _ if c.is_alphabetic() => 2,
            _ if c.is_numeric() => 4,
            _ => 8,
        };
        Self(text.chars().fold(0, |classes, c| classes | class(c)))
    }

    pub fn is_punctuation(self) -> bool {
        self.0 == 8
    }
}

/// Also as `2.0` and `2e+00`.
fn whole_number(cell: &str) -> Option<i64> {
    let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() < 1e15;
    cell.parse().ok().or_else(|| cell.parse().ok().filter(is_whole).map(|value| value as i64))
}

/// Whether the cell is a date or a time of day, in digits.
pub(crate) fn is_date(cell: &str) -> bool {
    let in_date = |byte: u8| byte.is_ascii_digit() || b"-/:.+ TZAPMUC".contains(&byte);
    if !cell.starts_with(|c: char| c.is_ascii_digit()) || !cell.bytes().all(in_date) {
        return false;
    }
    let groups = cell.split(|c: char| !c.is_ascii_digit()).map(str::len);
    match groups.take(3).collect::<Vec<_>>()[..] {
        [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4] => true,
        [4, 2] => cell.contains('-'),
        [1 | 2, 1 | 2, ..] => cell.contains([':', '/']) && cell.matches('.').count() < 2,
        _ => false,
    }
}
