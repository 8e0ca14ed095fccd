//! The first rows of a table, from which its delimiter and layout are told.

use super::cells::{Cells, SPACE, without_attributes};
use super::names::{Certainty, named_ends};
use crate::format::error::Result;
use crate::format::number::{is_numeric, is_whole};

pub(super) const SAMPLE_ROWS: usize = 64;
/// A header is looked for this far down.
pub(super) const MOST_TITLE_ROWS: usize = 20;

pub(super) struct Row {
    pub line: u64,
    /// Without the empty ones at the end.
    pub cells: Vec<String>,
    pub has_attributes: bool,
}

impl Row {
    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn is_numeric_in(&self, columns: [usize; 2]) -> bool {
        columns.iter().all(|&column| self.get(column).is_empty() || is_numeric(self.get(column)))
    }
}

/// What a line's first characters make it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Row,
    Skipped,
    /// As `#rust,#go`: a comment, or a row whose first label begins with the mark.
    Marked,
}

pub(super) fn start_of(line: &str) -> Start {
    match line.trim_ascii_start().as_bytes() {
        [] | [b'#' | b'%'] | [b'#' | b'%', b' ' | b'\t' | b'#' | b'%' | b'!', ..] => Start::Skipped,
        [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..] => Start::Skipped,
        [b'#' | b'%', ..] => Start::Marked,
        _ => Start::Row,
    }
}

/// The rows of `head`, whose first line has the number `first_line`.
pub(super) fn rows(head: &str, first_line: u64, delimiter: u8) -> Result<Vec<Row>> {
    let (mut cells, mut rows, mut line) = (Cells::new(delimiter), Vec::new(), first_line);
    for (at, text) in (first_line..).zip(head.lines()) {
        if !cells.is_open() {
            line = at;
            match start_of(text) {
                Start::Row => {}
                Start::Marked if delimiter != SPACE => {}
                _ => continue,
            }
        }
        if cells.feed(text).map_err(|fault| fault.at(line))? && cells.width() > 0 {
            let has_attributes = cells.attributes().is_some();
            let cells = cells.iter().take(1024).map(String::from).collect();
            rows.push(Row { line, cells, has_attributes });
        }
    }
    Ok(rows)
}

/// The delimiter that Excel's first line `sep=;` names.
pub(super) fn declared_delimiter(head: &str) -> Option<u8> {
    match head.lines().next()?.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        &[delimiter] => Some(delimiter),
        _ => None,
    }
}

/// The delimiter that gives a well-known header, or else the one that most lines have.
pub(super) fn likely_delimiter(head: &str, candidates: &[u8]) -> Option<u8> {
    let lines: Vec<_> = head.lines().filter(|line| start_of(line) != Start::Skipped).collect();
    let gives_header = |delimiter: u8| {
        let wordy = lines.iter().take(MOST_TITLE_ROWS).filter(|line| has_bare(line, delimiter));
        wordy.filter(|line| line.contains(char::is_alphabetic)).any(|line| {
            let cells: Vec<_> =
                line.split(char::from(delimiter)).take(256).map(Into::into).collect();
            matches!(named_ends(&cells), Some((_, Certainty::Sure)))
        })
    };
    let count = |delimiter| lines.iter().filter(|line| has_bare(line, delimiter)).count();
    let present: Vec<u8> = candidates.iter().copied().filter(|&byte| count(byte) > 0).collect();
    if let Some(&delimiter) = present.iter().find(|&&delimiter| gives_header(delimiter)) {
        return Some(delimiter);
    }
    let best = present.into_iter().rev().max_by_key(|&delimiter| count(delimiter))?;
    // In "1 2 0,5" the comma is a decimal one, and "1 2" may be mixed with "2<tab>3".
    let two_numbers = |line: &&str| line.split_ascii_whitespace().take(2).all(is_whole);
    let spaced = lines.iter().all(two_numbers) && (best != b'\t' || count(best) < lines.len());
    let lone_words =
        lines.iter().filter(|line| !has_bare(line, best) && !line.trim().contains(' '));
    (!spaced && 2 * count(best) + lone_words.count() >= lines.len()).then_some(best)
}

/// Whether the line has the delimiter outside quotes, tuples and attributes.
fn has_bare(line: &str, delimiter: u8) -> bool {
    let line = if delimiter == b'\t' { line.trim_ascii_end() } else { line };
    if memchr::memchr(delimiter, line.as_bytes()).is_none() {
        return false;
    }
    let (mut in_quotes, mut depth) = (false, 0u32);
    without_attributes(line, SPACE).0.bytes().any(|byte| {
        match byte {
            b'"' => in_quotes = !in_quotes,
            b'(' if !in_quotes => depth += 1,
            b')' if !in_quotes => depth = depth.saturating_sub(1),
            _ => {}
        }
        byte == delimiter && !in_quotes && depth == 0
    })
}
