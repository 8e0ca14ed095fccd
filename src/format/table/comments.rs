//! Tells a table's comments from its rows, and reads what SNAP and KONECT say in them.

use rustc_hash::FxHashSet;

use super::cells::SPACE;
use super::doubt;
use super::missing::is_missing;
use super::sample::Row;
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::is_whole;

pub(crate) const MARKS: [char; 2] = ['#', '%'];

/// What a line's first characters make it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Row,
    Blank,
    Comment,
    /// As `#rust,#go`: a comment, or a row whose first label begins with the mark.
    Marked,
}

impl Start {
    /// Why such a line gives no edge, above the first that does.
    pub fn as_skipped(self) -> &'static str {
        match self {
            Self::Row => "title",
            Self::Blank => "blank",
            Self::Comment | Self::Marked => "comment",
        }
    }
}

#[inline]
pub(crate) fn start_of(line: &str) -> Start {
    match line.trim_ascii_start().as_bytes() {
        [] => Start::Blank,
        [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%' | b'!', ..] => Start::Comment,
        [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..] => Start::Comment,
        [b'#', ..] if line.split([',', ';', '|', '\t', ' ']).take(1).any(is_missing) => Start::Row,
        [b'#' | b'%', ..] => Start::Marked,
        rule @ [b'-' | b'+' | b'|' | b'=', ..] if is_rule(rule) => Start::Comment,
        [b'(', ..] if is_row_count(line) => Start::Comment,
        _ => Start::Row,
    }
}

/// As SQL shells print one below a table.
fn is_row_count(line: &str) -> bool {
    line.trim_ascii_start()[1..].strip_suffix(" rows)").is_some_and(is_whole)
}

/// As Markdown and SQL shells draw one below a header.
fn is_rule(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-+|=: ".contains(byte))
        && line.windows(3).any(|run| run == b"---" || run == b"===")
}

#[derive(Default)]
pub(crate) struct Comments {
    /// The marks that `--comments` gives.
    pub asked: Option<String>,
    /// Whether marked lines are rows, if they have several cells.
    pub marks_are_labels: bool,
    /// The first that was taken for a comment, and its first cell.
    pub first_marked: Option<(u64, String)>,
    pub is_konect: bool,
    pub two_mode: bool,
    pub directed: bool,
    /// A line that counts the edges, and its count.
    pub stated_edges: Option<(u64, u64)>,
}

impl Comments {
    pub fn of(
        head: &str,
        first_line: u64,
        rows: &[Row],
        delimiter: u8,
        options: &ReadOptions,
    ) -> Result<Self> {
        let asked = options.comments.clone();
        let marks_are_labels = asked.is_some() || marks_are_labels(rows, delimiter)?;
        let mut comments = Self { asked, marks_are_labels, ..Self::default() };
        let above_rows = head.lines().take_while(|line| start_of(line) != Start::Row);
        (first_line..).zip(above_rows).for_each(|(at, line)| comments.read(at, line));
        Ok(comments)
    }

    /// Whether a row that begins with `start` is a comment after all.
    #[inline]
    pub fn covers(&self, start: &str, is_marked: bool, width: usize) -> bool {
        match &self.asked {
            Some(marks) => start.starts_with(|first| marks.contains(first)),
            None => is_marked && (width < 2 || !self.marks_are_labels),
        }
    }

    fn read(&mut self, at: u64, line: &str) {
        let Some(rest) = line.trim_start().strip_prefix(MARKS) else { return };
        let words: Vec<_> = rest.split_whitespace().take(5).collect();
        let stated = |count: &str| count.parse().ok().map(|count| (at, count));
        match words[..] {
            ["Directed", ..] => self.directed = true,
            ["Nodes:", _, "Edges:", count] => self.stated_edges = stated(count),
            [kind @ ("sym" | "asym" | "bip"), ..] if line.starts_with('%') => {
                (self.is_konect, self.directed, self.two_mode) =
                    (true, kind == "asym", kind == "bip");
            }
            [count] | [count, _] | [count, _, _] if self.is_konect => {
                self.stated_edges = self.stated_edges.or(stated(count));
            }
            _ => {}
        }
    }
}

fn marks_are_labels(rows: &[Row], delimiter: u8) -> Result<bool> {
    let plain = || rows.iter().filter(|row| !row.is_marked && row.filled() > 1);
    let width = plain().next_back().map(|row| row.width);
    let fits = |row: &&Row| row.is_marked && width.is_none_or(|width| row.width == width);
    let marked = || rows.iter().filter(fits);
    if plain().chain(marked()).any(|row| is_marked_label(row.get(1))) {
        return Ok(true);
    }
    if width.is_some() && plain().all(|row| row.is_numeric_in([0, 1])) {
        return Ok(false);
    }
    if marked().next().is_none() {
        return Ok(delimiter != SPACE && !rows.iter().any(|row| row.is_marked));
    }
    let labels: FxHashSet<_> = plain().flat_map(|row| [row.get(0), row.get(1)]).collect();
    let is_struck_out = |row: &Row| row.get(0).get(1..).is_some_and(|rest| labels.contains(rest));
    if marked().all(is_struck_out) {
        return Ok(false);
    }
    match marked().find(|row| labels.contains(row.get(1))) {
        Some(row) if delimiter == SPACE => Err(marked_line(row.get(0)).at(row.line)),
        _ => Ok(delimiter != SPACE),
    }
}

pub(super) fn is_marked_label(cell: &str) -> bool {
    cell.len() > 1 && cell.starts_with(MARKS) && !is_missing(cell)
}

/// The doubt about a line that begins with `start`.
pub(crate) fn marked_line(start: &str) -> Fault {
    doubt(
        &quoted(start),
        &[("be a label", "--comments ''"), ("begin a comment", "--comments '#%'")],
    )
}
