//! How a row is taken apart into its vertex and its pieces, and which of those are no neighbours.

use crate::format::error::{Result, bail};
use crate::format::number::{is_numeric, is_whole};
use crate::format::table::cells::Row;
use crate::format::table::sample::{Sample, column};

pub(super) const CUT_SHORT: &str = "a neighbour or a weight is missing: is it cut short?";
const BRACKETS: [char; 6] = ['[', ']', '{', '}', '(', ')'];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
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
    pub(super) fn of_lines(sample: &Sample<'_>) -> Option<Self> {
        let has_neighbour =
            sample.rows.iter().any(|row| row.width == 1 && row.attributes.is_some());
        if has_neighbour && is_whole(sample.rows[0].get(1)) {
            return Some(Self::Multiline);
        }
        let delimiter = char::from(sample.delimiter);
        let ends_head =
            |(head, rest): (&str, &str)| rest.starts_with(' ') || !head.trim().contains(delimiter);
        let lines = sample.rows.iter().filter(|row| !row.is_marked).map(|row| &row.written);
        let is_everywhere =
            |mark: &&str| lines.clone().all(|line| line.split_once(mark).is_some_and(ends_head));
        let mark = ["->", ":"].into_iter().find(is_everywhere);
        mark.filter(|_| !sample.rows[0].is_marked).map(Self::AfterMark)
    }

    /// By what the lists in the second column have between their labels, and the first column
    /// lacks. `1,5` is a number where commas are decimal.
    pub fn of_columns(rows: &[Row], [u, v]: [usize; 2]) -> Option<Self> {
        let has = |at, mark| column(rows, at).any(|cell| cell.contains(mark) && !is_numeric(cell));
        let is_enclosed = |at| column(rows, at).all(|cell| cell.starts_with(['[', '{']));
        let mark =
            [';', '|', ',', ' ', '/'].into_iter().find(|&mark| has(v, mark) && !has(u, mark));
        Some(Self::OneCell([u, v], mark.or((is_enclosed(v) && !is_enclosed(u)).then_some(','))?))
    }

    /// The row's vertex and its pieces.
    pub fn split(self, row: &Row) -> Result<(&str, Vec<&str>)> {
        let (vertex, list, separator) = match self {
            Self::Cells | Self::Multiline => return Ok((row.get(0), row.all().skip(1).collect())),
            Self::OneCell([u, v], separator) => (row.get(u), row.get(v), separator),
            // The mark is looked for in the whole line, as the cells may have been split at anything.
            Self::AfterMark(mark) => {
                let Some((vertex, rest)) = row.written.split_once(mark) else {
                    bail!("the row lacks its \"{mark}\"");
                };
                let separator = [';', ',', '\t'].into_iter().find(|&mark| rest.contains(mark));
                (bare(vertex), rest.trim().trim_end_matches([',', ';']), separator.unwrap_or(' '))
            }
        };
        let inside = list.strip_prefix(BRACKETS).and_then(|rest| rest.strip_suffix(BRACKETS));
        let pieces = inside.unwrap_or(list).split(separator).map(bare);
        Ok((vertex, pieces.filter(|piece| !piece.is_empty()).collect()))
    }
}

fn bare(label: &str) -> &str {
    label.trim().trim_matches(['"', '\''])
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

    /// Fails if the pieces do not have these extras.
    pub fn neighbours<'a>(self, mut pieces: Vec<&'a str>) -> Result<Vec<&'a str>> {
        let count = self.has_count.then(|| if pieces.is_empty() { "" } else { pieces.remove(0) });
        let neighbour = |pieces: &[&'a str]| {
            let (label, weight) = match self.weight_mark {
                Some(mark) => pieces[0].trim_matches(['(', ')']).rsplit_once(mark)?,
                None if self.alternates => (pieces[0], *pieces.get(1)?),
                None => return Some(pieces[0]),
            };
            is_numeric(weight.trim()).then(|| bare(label))
        };
        let all = pieces.chunks(1 + usize::from(self.alternates)).map(neighbour);
        match all.collect::<Option<Vec<_>>>() {
            Some(all) if count.is_none_or(|count| count.parse() == Ok(all.len())) => Ok(all),
            _ => bail!("{CUT_SHORT}"),
        }
    }
}
