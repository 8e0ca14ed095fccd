//! How a table was read, for a line of text and for JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::format::error::quoted;

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Report {
    pub(super) layout: &'static str,
    /// Counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) columns: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) names: Option<[String; 2]>,
    pub(super) header_line: Option<u64>,
    pub(super) two_mode: bool,
    /// Those that were read, and not skipped.
    pub(super) rows: u64,
    /// By why they gave no edge.
    pub(super) skipped: BTreeMap<&'static str, u64>,
}

impl Report {
    pub(super) fn skip(&mut self, why: &'static str, count: u64) {
        if count > 0 {
            *self.skipped.entry(why).or_default() += count;
        }
    }

    /// Counts rows that were read as skipped after all.
    pub(super) fn take_back(&mut self, why: &'static str, count: u64) {
        self.rows -= count;
        self.skip(why, count);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "read as an {}", self.layout.replace('_', " "))?;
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
        let causes = self.skipped.iter().map(|(why, n)| format!("{}: {n}", why.replace('_', " ")));
        if skipped > 0 { write!(f, " ({})", Vec::from_iter(causes).join(", ")) } else { Ok(()) }
    }
}
