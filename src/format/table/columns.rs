//! Tells which two columns of a table hold the ends of its edges.

use super::cells::SPACE;
use super::names::{is_index, is_weight, named_ends, simplified};
use super::sample::Row;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, is_whole};

pub(super) struct Columns<'a> {
    /// One per column, if there is a header.
    pub names: Option<Vec<String>>,
    pub body: &'a [Row],
    pub width: usize,
    delimiter: u8,
}

impl<'a> Columns<'a> {
    pub fn new(header: Option<&Row>, body: &'a [Row], delimiter: u8) -> Self {
        let first_width = body.iter().find(|row| row.filled() > 1).map_or(2, |row| row.cells.len());
        let mut columns = Self { names: None, body, width: first_width, delimiter };
        if let Some(header) = header {
            let mut names = header.cells.clone();
            // R leaves the column of row numbers out of its header.
            if first_width == names.len() + 1 && columns.counts_rows(0) && !columns.is_a_path(0) {
                names.insert(0, String::new());
            }
            columns.width = names.len().max(first_width);
            columns.names = Some(names);
        }
        columns
    }

    /// The columns that `--columns` means. Numbers are places, unless only the header has them
    /// both, as pandas' `0,1`.
    pub fn asked_for(&self, asked: &[String; 2]) -> Result<[usize; 2]> {
        let names = self.names.as_deref().unwrap_or_default();
        let exact = |asked: &String| names.iter().position(|name| name == asked);
        let place = |asked: &String| {
            asked.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.width)
        };
        let by_name = asked.iter().all(|asked| exact(asked).is_some())
            && asked.iter().any(|asked| place(asked).is_none());
        let find = |asked: &String| {
            let loose = || names.iter().position(|name| simplified(name) == simplified(asked));
            let found = place(asked).filter(|_| !by_name).or_else(|| exact(asked)).or_else(loose);
            found.ok_or_else(|| {
                let all = self.describe(0..self.width);
                Fault::malformed(format!("--columns: there is no {} among {all}", quoted(asked)))
            })
        };
        match [find(&asked[0])?, find(&asked[1])?] {
            [u, v] if u == v => Err(Fault::malformed("--columns names one column twice")),
            ends => Ok(ends),
        }
    }

    pub fn guess(&self) -> Result<[usize; 2]> {
        if let Some((ends, _)) = self.names.as_deref().and_then(named_ends) {
            return Ok(ends);
        }
        self.refuse_other_tables()?;
        let name = |column: usize| self.names.as_ref()?.get(column);
        let mut candidates: Vec<usize> = (0..self.width)
            .filter(|&column| self.body.is_empty() || self.cells(column).next().is_some())
            .filter(|&column| !name(column).is_some_and(|name| is_weight(name)))
            .collect();
        if let [first, second, third, ..] = candidates[..] {
            let whole = |column| self.cells(column).all(is_whole);
            let counts = self.counts_rows(first);
            // An "id" may number the edges, or be a vertex as in "id,parent".
            let is_id = name(first).is_some_and(|name| simplified(name) == "id");
            // Bare numbers apart by spaces are two ends and a weight, by long custom.
            let is_customary = self.delimiter == SPACE && self.names.is_none();
            let may_be_index = is_id || (counts && !is_customary && !self.is_a_path(first));
            if name(first).is_some_and(|name| is_index(name))
                || ((counts || is_id) && !self.is_numeric(second) && !self.is_numeric(third))
            {
                candidates.remove(0);
            } else if may_be_index && whole(second) && whole(third) {
                return Err(self.undecided([first, second], [second, third]));
            }
        }
        let [u, v, ref others @ ..] = candidates[..] else {
            let cause = "an edge needs two columns: --delimiter or --format may settle it";
            return Err(Fault::malformed(cause));
        };
        if !(self.is_numeric(u) && self.is_numeric(v)) {
            // The ends draw on one set of labels, which other columns do not share.
            for &other in others.iter().take(16) {
                let rival = [u, v].into_iter().find(|&end| self.overlap(end, other));
                let doubtful = !self.is_numeric(other) || !self.overlap(u, v);
                if let Some(end) = rival.filter(|_| doubtful) {
                    return Err(self.undecided([u, v], [end, other]));
                }
            }
        }
        Ok([u, v])
    }

    /// Lists columns by name, or else by number.
    pub fn describe(&self, columns: impl Iterator<Item = usize>) -> String {
        let one = |column: usize| match self.names.as_ref().and_then(|names| names.get(column)) {
            Some(name) if !name.is_empty() => quoted(name),
            _ => (column + 1).to_string(),
        };
        let all: Vec<_> = columns.take(12).map(one).collect();
        format!("column{} {}", if all.len() == 1 { "" } else { "s" }, all.join(", "))
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        self.body.iter().map(move |row| row.get(column)).filter(|cell| !cell.is_empty())
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.cells(column).all(is_numeric)
    }

    /// Whether the column numbers the rows, from 0 or 1.
    pub fn counts_rows(&self, column: usize) -> bool {
        let from = |first: usize| {
            (first..).zip(self.body).all(|(number, row)| row.get(column).parse() == Ok(number))
        };
        self.body.len() >= 3 && (from(0) || from(1))
    }

    /// A path or a ring counts its rows too, in two columns.
    fn is_a_path(&self, column: usize) -> bool {
        let number = |row: &Row, column| row.get(column).parse::<u32>().ok().map(u64::from);
        let steps = |row: &&Row| number(row, column).map(|u| u + 1) == number(row, column + 1);
        self.body.iter().filter(steps).count() + 1 >= self.body.len()
    }

    fn overlap(&self, a: usize, b: usize) -> bool {
        self.cells(a).any(|cell| self.cells(b).any(|other| cell == other))
    }

    fn undecided(&self, one: [usize; 2], other: [usize; 2]) -> Fault {
        let [one, other] = [one, other].map(|[u, v]| format!("--columns {},{}", u + 1, v + 1));
        let spaces = if self.delimiter == SPACE { "; labels with spaces need quotes" } else { "" };
        Fault::ambiguous(format!(
            "it is unclear which columns hold the two ends: {one} or {other} settles it{spaces}"
        ))
    }

    fn refuse_other_tables(&self) -> Result<()> {
        let names = self.names.as_deref().unwrap_or_default();
        let is_bit = |cell: &String| matches!(cell.parse::<f64>(), Ok(0.0 | 1.0));
        let bits = self.body.len() > 2 && self.body.iter().all(|row| row.cells.iter().all(is_bit));
        let mirrored = names.len() > 3
            && self.body.len() > 2
            && names[1..].iter().zip(self.body).all(|(name, row)| name == row.get(0));
        let what = if self.width > 2 && (bits || mirrored) {
            "an adjacency matrix"
        } else if names.iter().take(2).map(|name| simplified(name)).eq(["id", "label"]) {
            "a table of vertices"
        } else if self.cells(0).any(|cell| cell.starts_with('(') && !cell.contains(')')) {
            "tuples that were split at their commas"
        } else {
            return Ok(());
        };
        Err(Fault::ambiguous(format!(
            "this looks like {what}, not an edge per row: if it is one, --columns names the ends"
        )))
    }
}
