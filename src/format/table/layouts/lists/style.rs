//! How a row is taken apart into its vertex and the pieces that follow.

use crate::format::table::rows::sample::Row;

const SEPARATORS: [char; 5] = [';', '|', ',', ' ', '/'];
const BRACKETS: [char; 6] = ['[', ']', '{', '}', '(', ')'];
const QUOTES: [char; 2] = ['"', '\''];

#[derive(Clone, Copy)]
pub(super) enum Style {
    /// `1 2 5`
    Cells,
    /// `1,"[2, 5]"`
    OneCell { columns: [usize; 2], separator: char },
    /// `1: 2, 5`
    AfterMark(&'static str),
}

pub(super) fn split_at_mark<'a>(line: &'a str, mark: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let (vertex, rest) = line.split_once(mark)?;
    let separator = [';', ',', '\t'].into_iter().find(|&separator| rest.contains(separator));
    let rest = rest.trim().trim_end_matches([',', ';']);
    Some((vertex.trim().trim_matches(QUOTES), pieces(rest, separator.unwrap_or(' '))))
}

pub(super) fn pieces(list: &str, separator: char) -> Vec<&str> {
    let is_enclosed = list.starts_with(BRACKETS) && list.ends_with(BRACKETS) && list.len() > 1;
    let inside = if is_enclosed { &list[1..list.len() - 1] } else { list };
    let pieces = inside.split(separator).map(|piece| piece.trim().trim_matches(QUOTES));
    pieces.filter(|piece| !piece.is_empty()).collect()
}

/// What the lists in the second column have between their labels, and the first column lacks.
pub(super) fn separator(rows: &[Row], [u, v]: [usize; 2]) -> Option<char> {
    let count = |column: usize, mark: char| {
        rows.iter().filter(|row| row.get(column).contains(mark)).count()
    };
    let is_enclosed =
        |column: usize| rows.iter().all(|row| row.get(column).starts_with(['[', '{']));
    let found = SEPARATORS.into_iter().find(|&mark| count(v, mark) > 4 * count(u, mark));
    found.or((is_enclosed(v) && !is_enclosed(u)).then_some(','))
}
