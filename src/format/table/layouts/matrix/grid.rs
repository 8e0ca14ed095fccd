//! A matrix's entries, and the evidence in them that it is a graph's.

use crate::format::number::value;
use crate::format::table::missing::is_usual;
use crate::format::table::rows::sample::Row;

/// A smaller square of numbers is often an edge list with weights.
pub(super) const FEWEST_BY_SHAPE: usize = 5;

/// What an entry says: 0 for no edge. `None` if the cell is no entry.
pub(super) fn entry(cell: &str) -> Option<f64> {
    // Programs print each row as a list.
    let cell = cell.trim_matches(['[', ']']);
    match cell {
        "0" | "" | "false" | "False" | "FALSE" => Some(0.0),
        "1" | "x" | "X" | "true" | "True" | "TRUE" => Some(1.0),
        _ if is_usual(cell) => Some(0.0),
        _ => value(cell).ok().map(|value| if value.is_finite() { value } else { 0.0 }),
    }
}

/// The entries of the first rows.
pub(super) struct Grid(Vec<Vec<f64>>);

impl Grid {
    /// Of the cells from the column `from` on. `None` if one is no entry.
    pub fn of(rows: &[Row], from: usize) -> Option<Self> {
        let entries = |row: &Row| row.cells.iter().skip(from).map(|cell| entry(cell)).collect();
        rows.iter().map(entries).collect::<Option<_>>().map(Self)
    }

    fn get(&self, row: usize, column: usize) -> f64 {
        self.0[row].get(column).copied().unwrap_or(0.0)
    }

    pub fn is_symmetric(&self) -> bool {
        (0..self.0.len()).all(|u| (0..u).all(|v| self.get(u, v) == self.get(v, u)))
    }

    /// A negative or huge entry that fills a third of the places, as -1 or 9999 does for no edge.
    pub fn stand_in(&self) -> Option<f64> {
        let entries = || self.0.iter().flatten().copied();
        let count = |value: f64| entries().filter(|&entry| entry == value).count();
        let least = entries().reduce(f64::min).filter(|&least| least < 0.0);
        let most = entries().reduce(f64::max).filter(|&most| most >= 99.0);
        // Where zeros stand off the diagonal, they say "no edge" already.
        let mut extremes = least.into_iter().chain(most).filter(|_| count(0.0) <= self.0.len());
        extremes.find(|&value| 3 * count(value) >= entries().count())
    }

    pub fn has_zero_diagonal(&self) -> bool {
        (0..self.0.len()).all(|v| self.get(v, v) == 0.0)
    }

    /// Whether all entries are 0 or 1, or most are 0, even in the two columns that would be ends.
    pub fn is_sparse(&self, size: usize) -> bool {
        let rows = self.0.len();
        let zeros = |column: usize| (0..rows).filter(|&row| self.get(row, column) == 0.0).count();
        let seen = size.min(self.0.iter().map(Vec::len).max().unwrap_or(0));
        let is_mostly_zero = size >= FEWEST_BY_SHAPE
            && 3 * zeros(0).min(zeros(1)) >= rows
            && 2 * (0..seen).map(zeros).sum::<usize>() >= rows * seen;
        is_mostly_zero || self.0.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0)
    }
}
