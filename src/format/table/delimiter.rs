//! Tells what stands between a table's cells.

use rustc_hash::FxHashSet;

use super::cells::{SPACE, without_attributes};
use super::comments::{Start, start_of};
use super::names::names_two_ends;
use crate::format::error::{Result, bail};
use crate::format::number::is_whole;
use crate::format::options::MOST_TITLE_ROWS;
use crate::format::{Format, ReadOptions};

pub(crate) fn choose(head: &str, format: Option<Format>, options: &ReadOptions) -> Result<u8> {
    let delimiter =
        options.delimiter.or(declared_delimiter(head)).unwrap_or_else(|| match format {
            Some(Format::Edges) => SPACE,
            Some(Format::Tsv) => b'\t',
            Some(Format::Csv) => likely_delimiter(head, b";,|\t").unwrap_or(b','),
            _ => likely_delimiter(head, b"\t;,|").unwrap_or(SPACE),
        });
    if !delimiter.is_ascii() || b"\"\r\n".contains(&delimiter) {
        bail!(Unsupported, "the delimiter must be ASCII, and no quote or line end");
    }
    Ok(delimiter)
}

/// The delimiter that Excel's first line `sep=;` names.
pub(crate) fn declared_delimiter(head: &str) -> Option<u8> {
    let named = head.lines().next()?.trim_matches('"').strip_prefix("sep=")?;
    named.bytes().next().filter(|_| named.len() == 1)
}

/// The delimiter that gives a well-known header, or else the one that most lines have.
pub(crate) fn likely_delimiter(head: &str, candidates: &[u8]) -> Option<u8> {
    let lines: Vec<_> = head.lines().filter(|line| start_of(line) != Start::Comment).collect();
    let gives_header = |delimiter: u8| {
        let mut top = lines.iter().take(MOST_TITLE_ROWS).filter(|line| has_bare(line, delimiter));
        top.any(|line| names_two_ends(line.split(char::from(delimiter))))
    };
    let count = |delimiter| lines.iter().filter(|line| has_bare(line, delimiter)).count();
    let present: Vec<u8> = candidates.iter().copied().filter(|&byte| count(byte) > 0).collect();
    if let Some(&delimiter) = present.iter().find(|&&delimiter| gives_header(delimiter)) {
        return Some(delimiter);
    }
    let best = present.iter().copied().rev().max_by_key(|&delimiter| count(delimiter))?;
    let best = present.into_iter().find(|&other| opens_lists(&lines, other, best)).unwrap_or(best);
    // In "1 2 0,5" the comma is a decimal one, and "1 2" may be mixed with "2<tab>3".
    let two_numbers = |line: &&str| line.split_ascii_whitespace().take(2).all(is_whole);
    let spaced = lines.iter().all(two_numbers) && (best != b'\t' || count(best) < lines.len());
    let lone_words =
        lines.iter().filter(|line| !has_bare(line, best) && !line.trim().contains(' '));
    (!spaced && 2 * count(best) + lone_words.count() >= lines.len()).then_some(best)
}

/// Whether each line is as `1,2;5;7`: one `delimiter`, and then a list whose length varies.
fn opens_lists(lines: &[&str], delimiter: u8, separator: u8) -> bool {
    let [delimiter, separator] = [delimiter, separator].map(char::from);
    let length = |line: &&str| {
        let (vertex, list) = line.split_once(delimiter)?;
        let is_plain = !vertex.contains([separator, '"']) && !list.contains(delimiter);
        is_plain.then(|| list.matches(separator).count())
    };
    lines.iter().map(length).collect::<Option<FxHashSet<_>>>().is_some_and(|all| all.len() > 2)
}

/// Whether the line has the delimiter outside quotes, tuples and attributes.
fn has_bare(line: &str, delimiter: u8) -> bool {
    let line = if delimiter == b'\t' { line.trim_ascii_end() } else { line };
    let (mut in_quotes, mut depth) = (false, 0u32);
    let is_bare = |byte| {
        match byte {
            b'"' => in_quotes = !in_quotes,
            b'(' if !in_quotes => depth += 1,
            b')' if !in_quotes => depth = depth.saturating_sub(1),
            _ => {}
        }
        byte == delimiter && !in_quotes && depth == 0
    };
    line.as_bytes().contains(&delimiter) && without_attributes(line, SPACE).0.bytes().any(is_bare)
}
