//! What the entries of an adjacency matrix say, in a table or in JSON.

use rustc_hash::FxHashMap;

use super::ReadOptions;
use super::error::{Fault, Result};
use super::number::value;
use super::spelling::is_nothing;

/// What an entry says: 0 for no edge. `None` if the cell is no entry.
pub(super) fn entry(cell: &str) -> Option<f64> {
    // Programs print each row as a list.
    match cell.trim_matches(['[', ']']) {
        "0" | "" | "false" | "False" | "FALSE" => Some(0.0),
        "1" | "x" | "X" | "true" | "True" | "TRUE" => Some(1.0),
        cell if is_nothing(cell) => Some(0.0),
        cell => value(cell).ok().map(|value| if value.is_finite() { value } else { 0.0 }),
    }
}

/// The entries that are no edge.
pub(super) fn no_edge(options: &ReadOptions) -> Vec<f64> {
    options.missing.iter().flatten().filter_map(|none| entry(none)).chain([0.0]).collect()
}

/// Rows of entries. A short one goes on with zeros.
pub(super) struct Grid {
    pub rows: Vec<Vec<f64>>,
    pub is_binary: bool,
    pub is_symmetric: bool,
    /// Whether its diagonal is 0.
    pub is_hollow: bool,
    /// How many entries are not 0.
    pub filled: usize,
}

impl Grid {
    pub fn new(rows: Vec<Vec<f64>>) -> Self {
        let get = |row: usize, column: usize| rows[row].get(column).copied().unwrap_or(0.0);
        Self {
            is_binary: rows.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0),
            is_symmetric: (0..rows.len()).all(|u| (0..u).all(|v| get(u, v) == get(v, u))),
            is_hollow: (0..rows.len()).all(|v| get(v, v) == 0.0),
            filled: rows.iter().flatten().filter(|&&entry| entry != 0.0).count(),
            rows,
        }
    }

    /// Where no 0 says "no edge", the commonest entry may, if it is negative or over twice any other.
    pub fn refuse_stand_in(&self, options: &ReadOptions) -> Result<()> {
        let mut counts = FxHashMap::<u64, usize>::default();
        self.rows.iter().flatten().for_each(|one| *counts.entry(one.to_bits()).or_default() += 1);
        let is_open =
            counts.remove(&0).unwrap_or(0) <= self.rows.len() && options.missing.is_none();
        let (&bits, &most) = counts.iter().max_by_key(|&(_, count)| count).unwrap_or((&0, &0));
        let none = f64::from_bits(bits);
        let is_small = |&other: &u64| other == bits || 2.0 * f64::from_bits(other) < none;
        if is_open && counts.len() > 1 && most > 2 && (none < 0.0 || counts.keys().all(is_small)) {
            let readings =
                [("be no edge", &*format!("--missing {none}")), ("a weight", "--missing ''")];
            return Err(Fault::doubt(&none.to_string(), &readings));
        }
        Ok(())
    }
}
