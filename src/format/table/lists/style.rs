//! How a row is taken apart into its vertex and its pieces, and which of those are no neighbours.

use crate::format::error::{Fault, Result};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::sample::{Row, Sample};

const BRACKETS: [char; 6] = ['[', ']', '{', '}', '(', ')'];
const QUOTES: [char; 2] = ['"', '\''];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// `1 2 5`
    Cells,
    /// `1,"[2, 5]"`: the columns of the vertex and its list, and what parts the list.
    OneCell([usize; 2], char),
    /// `1: 2, 5`
    AfterMark(&'static str),
    /// NetworkX's `1 2`, and then the lines `2 {}` and `5 {}`.
    Multiline,
}

impl Style {
    /// The styles that do not go by columns.
    pub fn of_lines(sample: &Sample<'_>) -> Option<Self> {
        let has_neighbour = sample.rows.iter().any(|row| row.width == 1 && row.has_attributes);
        if has_neighbour && is_whole(sample.rows[0].get(1)) {
            return Some(Self::Multiline);
        }
        let delimiter = char::from(sample.delimiter);
        let ends_head =
            |(head, rest): (&str, &str)| rest.starts_with(' ') || !head.trim().contains(delimiter);
        let is_everywhere =
            |mark: &&str| sample.lines().all(|line| line.split_once(mark).is_some_and(ends_head));
        ["->", ":"]
            .into_iter()
            .find(is_everywhere)
            .filter(|_| !sample.rows[0].is_marked)
            .map(Self::AfterMark)
    }
}

pub(super) fn split_at_mark<'a>(line: &'a str, mark: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let (vertex, rest) = line.split_once(mark)?;
    let separator = [';', ',', '\t'].into_iter().find(|&separator| rest.contains(separator));
    let rest = rest.trim().trim_end_matches([',', ';']);
    Some((vertex.trim().trim_matches(QUOTES), pieces(rest, separator.unwrap_or(' '))))
}

pub(super) fn pieces(list: &str, separator: char) -> Vec<&str> {
    let inside = list.strip_prefix(BRACKETS).and_then(|rest| rest.strip_suffix(BRACKETS));
    let pieces = inside.unwrap_or(list).split(separator).map(|p| p.trim().trim_matches(QUOTES));
    pieces.filter(|piece| !piece.is_empty()).collect()
}

/// What the lists in the second column have between their labels, and the first column lacks.
/// `1,5` is a number where commas are decimal.
pub(super) fn separator(rows: &[Row], [u, v]: [usize; 2]) -> Option<char> {
    let has =
        |at, mark| rows.iter().any(|row| row.get(at).contains(mark) && !is_numeric(row.get(at)));
    let is_enclosed = |at| rows.iter().all(|row| row.get(at).starts_with(['[', '{']));
    let found = [';', '|', ',', ' ', '/'].into_iter().find(|&mark| has(v, mark) && !has(u, mark));
    found.or((is_enclosed(v) && !is_enclosed(u)).then_some(','))
}

/// A count before the neighbours, and a weight with each.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Extras {
    pub has_count: bool,
    /// What stands between a neighbour and its weight, as in `2,80` or `2(80)`.
    pub weight_mark: Option<char>,
    /// Whether every other piece is a weight.
    pub alternates: bool,
}

impl Extras {
    pub fn all() -> impl Iterator<Item = Self> {
        let marked = [',', ':', '(', '=', ' '].map(|mark| (Some(mark), false));
        let weights = marked.into_iter().chain([(None, true), (None, false)]);
        weights.flat_map(|(weight_mark, alternates)| {
            [true, false].map(|has_count| Self { has_count, weight_mark, alternates })
        })
    }

    pub fn has_weights(self) -> bool {
        self.weight_mark.is_some() || self.alternates
    }

    /// Fails if the pieces do not have these extras.
    pub fn neighbours<'a>(self, mut pieces: Vec<&'a str>) -> Result<Vec<&'a str>> {
        let count = self.has_count.then(|| if pieces.is_empty() { "" } else { pieces.remove(0) });
        let neighbour = |pieces: &[&'a str]| {
            let (label, weight) = match self.weight_mark {
                Some(mark) => pieces[0].trim_matches(['(', ')']).rsplit_once(mark)?,
                None if self.alternates => (pieces[0], *pieces.get(1)?),
                None => return Some(pieces[0]),
            };
            is_numeric(weight.trim()).then(|| label.trim().trim_matches(QUOTES))
        };
        let all: Option<Vec<_>> =
            pieces.chunks(1 + usize::from(self.alternates)).map(neighbour).collect();
        let counted = all.filter(|all| count.is_none_or(|count| count.parse() == Ok(all.len())));
        counted
            .ok_or_else(|| Fault::malformed("a neighbour or a weight is missing: is it cut short?"))
    }
}
