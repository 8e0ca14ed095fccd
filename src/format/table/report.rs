//! How a table was read, for a line of text and for JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::format::error::quoted;

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Report {
    pub(super) layout: Arrangement,
    /// Counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) columns: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) names: Option<[String; 2]>,
    pub(super) header_line: Option<u64>,
    pub(super) two_mode: bool,
    /// Those that were read, and not skipped.
    pub(super) rows: u64,
    pub(super) skipped: BTreeMap<Skip, u64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Arrangement {
    #[default]
    EdgePerRow,
    EdgePerColumn,
    AdjacencyList,
    AdjacencyMatrix,
}

/// Why a row gave no edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Skip {
    Title,
    Comment,
    Blank,
    RepeatedHeader,
    MissingEnd,
}

impl Report {
    pub(super) fn skip(&mut self, why: Skip, count: u64) {
        if count > 0 {
            *self.skipped.entry(why).or_default() += count;
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = match self.layout {
            Arrangement::EdgePerRow => "an edge per row",
            Arrangement::EdgePerColumn => "an edge per column",
            Arrangement::AdjacencyList => "adjacency lists",
            Arrangement::AdjacencyMatrix => "an adjacency matrix",
        };
        write!(f, "read as {layout}")?;
        if let Some([u, v]) = self.columns {
            write!(f, " from columns {u} and {v}")?;
        }
        if let Some([u, v]) = &self.names {
            write!(f, " ({}, {})", quoted(u), quoted(v))?;
        }
        f.write_str(if self.two_mode { ", in two modes; " } else { "; " })?;
        match self.header_line {
            Some(line) => write!(f, "header on line {line}")?,
            None => f.write_str("no header")?,
        }
        let (rows, skipped) = (self.rows, self.skipped.values().sum::<u64>());
        write!(f, "; {rows} row{} read, {skipped} skipped", if rows == 1 { "" } else { "s" })?;
        for (index, (why, count)) in self.skipped.iter().enumerate() {
            let why = match why {
                Skip::Title => "title",
                Skip::Comment => "comment",
                Skip::Blank => "blank",
                Skip::RepeatedHeader => "repeated header",
                Skip::MissingEnd => "missing end",
            };
            write!(f, "{}{why}: {count}", if index == 0 { " (" } else { ", " })?;
        }
        f.write_str(if skipped > 0 { ")" } else { "" })
    }
}
