//! The names of a table's columns. `top` finds their row in the sample, `first_row` holds that
//! against the whole graph, and `names` knows what columns are usually called.

pub(super) mod first_row;
pub(super) mod names;
pub(super) mod top;

use self::names::{Certainty, named_pairs, simplified};
use self::top::{Basis, MOST_TITLE_ROWS, is_asked_for, is_figure};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::rows::cells::{Cells, SPACE};
use crate::format::table::rows::comments::MARKS;
use crate::format::table::rows::sample::{FEW_ROWS, Row, Sample, all_differ, count_up};

/// What the top of a table says of its columns.
#[derive(Clone)]
pub(crate) struct Header {
    /// `None` if the columns have no names.
    pub line: Option<u64>,
    pub names: Vec<String>,
    pub basis: Basis,
    /// The index of the first row below the header and the titles.
    pub body: usize,
    pub width: usize,
}

impl Header {
    pub fn find(sample: &Sample<'_>, options: &ReadOptions) -> Result<Self> {
        let (body, basis) = top::find(&sample.rows[..sample.rows.len().min(FEW_ROWS)], options)?;
        let below = &sample.rows[body..];
        let width = below.iter().find(|row| row.filled() > 1).map_or(2, |row| row.width);
        let row = match basis {
            Some(_) => Some(sample.rows[body - 1].clone()),
            None if options.header == Some(false) => None,
            None => in_comment(sample, sample.line_of(body), width, options),
        };
        let (line, mut names) = row.map_or((None, Vec::new()), |row| (Some(row.line), row.cells));
        if width == names.len() + 1 && has_row_names(below) && !names.iter().all(|n| is_whole(n)) {
            names.insert(0, String::new());
        }
        let (basis, width) = (basis.unwrap_or(Basis::Comment), width.max(names.len()));
        Ok(Self { line, names, basis, body, width })
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.names.get(column).map(String::as_str)
    }

    pub fn names_no_end(&self, column: usize) -> bool {
        self.name(column).is_some_and(|name| names::is_index(name) || names::is_measure(name))
    }

    pub fn named_pairs(&self) -> Vec<([usize; 2], Certainty)> {
        let unindexed = self.names.strip_prefix(&[String::new()]).unwrap_or(&self.names);
        if names::is_series(unindexed) { Vec::new() } else { named_pairs(&self.names) }
    }

    /// The columns that `--columns` means. Numbers are places, unless only the header has them
    /// both, as pandas' `0,1`.
    pub fn asked_for(&self, asked: &[String; 2], width: usize) -> Result<[usize; 2]> {
        let exact = |asked: &String| self.names.iter().position(|name| name == asked);
        let place = |asked: &String| {
            asked.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < width)
        };
        let by_name = asked.iter().all(|asked| exact(asked).is_some())
            && asked.iter().any(|asked| place(asked).is_none());
        let find = |asked: &String| {
            let loose = || self.names.iter().position(|name| simplified(name) == simplified(asked));
            let found = place(asked).filter(|_| !by_name).or_else(|| exact(asked)).or_else(loose);
            found.ok_or_else(|| {
                let all = self.describe(0..width);
                Fault::malformed(format!("--columns: there is no {} among {all}", quoted(asked)))
            })
        };
        match [find(&asked[0])?, find(&asked[1])?] {
            [u, v] if u == v => Err(Fault::malformed("--columns names one column twice")),
            ends => Ok(ends),
        }
    }

    /// Lists columns by name, or else by number.
    pub fn describe(&self, columns: impl Iterator<Item = usize>) -> String {
        let one = |column: usize| match self.name(column) {
            Some(name) if !name.is_empty() => quoted(name),
            _ => (column + 1).to_string(),
        };
        let all: Vec<_> = columns.take(12).map(one).collect();
        format!("column{} {}", if all.len() == 1 { "" } else { "s" }, all.join(", "))
    }

    /// The flag that picks these columns, and their names.
    pub fn offer(&self, [u, v]: [usize; 2]) -> String {
        let names = self.name(u).zip(self.name(v));
        let names = names.map(|(u, v)| format!(" ({} and {})", quoted(u), quoted(v)));
        format!("--columns {},{}{}", u + 1, v + 1, names.unwrap_or_default())
    }
}

/// The last comment above `body_line` that names each column.
fn in_comment(
    sample: &Sample<'_>,
    body_line: u64,
    width: usize,
    options: &ReadOptions,
) -> Option<Row> {
    let lines: Vec<_> = (sample.first_line..body_line).zip(sample.head.lines()).collect();
    lines.into_iter().rev().take(MOST_TITLE_ROWS).find_map(|(at, line)| {
        let names = line.trim_start().strip_prefix(MARKS)?.trim_start_matches(['#', '%', ' ']);
        let mut cells = Cells::new(sample.delimiter);
        let row = cells.feed(names).ok().map(|_| Row::new(at, &cells))?;
        // Any sentence of the right length would pass for names apart by spaces.
        let is_no_sentence = (sample.delimiter != SPACE && width > 2)
            || is_asked_for(&row, options)
            || named_pairs(&row.cells).iter().any(|([u, v], _)| u + 1 == *v);
        let has_words = !row.cells.iter().any(|cell| is_figure(cell));
        (row.width == width && has_words && is_no_sentence).then_some(row)
    })
}

/// R leaves the column of row names out of its header.
fn has_row_names(rows: &[Row]) -> bool {
    let first = rows.iter().map(|row| row.get(0));
    let number = |row: &Row, column| row.get(column).parse::<u32>().ok().map(u64::from);
    // A path or a ring counts its rows too, in two columns.
    let steps = rows.iter().filter(|row| number(row, 0).map(|u| u + 1) == number(row, 1)).count();
    let lead_names = rows.iter().all(|row| is_whole(row.get(0)) && !is_numeric(row.get(2)));
    (count_up(first.clone()) && steps + 1 < rows.len())
        || (lead_names && all_differ(first) && rows.iter().all(|row| !is_numeric(row.get(1))))
}
