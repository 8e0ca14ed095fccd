//! Results as CSV, in which no cell can run as a spreadsheet's formula.

use std::borrow::Cow;
use std::io;

use super::record::Record;
use super::render::{is_control, json_string, summary};
use crate::format::Decimal;

const HEADER: &[u8] = b"name,status,size,lower_bound,seconds,vertex,error\n";
/// East Asian spreadsheets also take the full-width forms.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Puts the header on the rows, with a last column `cost` exactly if any result has a cost.
pub(super) struct CsvTable {
    /// Unknown while no cost has come, and one may.
    has_costs: Option<bool>,
    has_header: bool,
    /// The rows that wait for the header.
    held: Vec<u8>,
}

impl CsvTable {
    pub fn new(may_have_costs: bool) -> Self {
        Self { has_costs: (!may_have_costs).then_some(false), has_header: false, held: Vec::new() }
    }

    /// Takes one result's rows, and returns what can be printed now.
    pub fn push(&mut self, rows: &[u8], cost: Option<Decimal>) -> Vec<u8> {
        if cost.is_some() {
            self.has_costs.get_or_insert(true);
        }
        let Some(has_costs) = self.has_costs else {
            self.held.extend(rows);
            return Vec::new();
        };
        let with_cost = |rows: &[u8], cell: &str| match has_costs {
            true => with_last_cell(rows, cell),
            false => rows.to_vec(),
        };
        let mut output = Vec::new();
        if !std::mem::replace(&mut self.has_header, true) {
            output.extend(with_cost(HEADER, "cost"));
            output.extend(with_cost(&std::mem::take(&mut self.held), ""));
        }
        output.extend(with_cost(rows, &cost.map(|cost| cost.to_string()).unwrap_or_default()));
        output
    }

    /// What is left to print when no more results come.
    pub fn finish(&mut self) -> Vec<u8> {
        if self.held.is_empty() {
            return Vec::new();
        }
        self.has_costs = Some(false);
        self.push(&[], None)
    }
}

/// A row per vertex of the cover, or one row if it has none.
pub(super) fn write_rows(record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(1024).from_writer(out);
    let size = record.cover.as_ref().map(|cover| cover.len().to_string()).unwrap_or_default();
    let (status, bound) = (record.status.to_string(), record.bound_as_read().to_string());
    let seconds = format!("{:.6}", record.elapsed.as_secs_f64());
    let why = record.protected_path.is_some().then(|| summary(record));
    let name = to_cell(&record.name);
    let error = to_cell(record.error.as_deref().or(why.as_deref()).unwrap_or(""));
    let blank = [String::new()];
    for label in record.cover.as_deref().filter(|cover| !cover.is_empty()).unwrap_or(&blank) {
        // A number is harmless here. At a row's start it may be the start of one long cell.
        let is_negative = label.starts_with('-') && label.parse::<i64>().is_ok();
        let vertex = if is_negative { label.into() } else { to_cell(label) };
        writer.write_record([&*name, &status, &size, &bound, &seconds, &vertex, &error])?;
    }
    writer.flush()
}

/// Adds a last cell to each row. No cell holds a line end, as `to_cell` spells them out.
fn with_last_cell(rows: &[u8], cell: &str) -> Vec<u8> {
    let rows = rows.split_inclusive(|&byte| byte == b'\n');
    rows.flat_map(|row| [&row[..row.len() - 1], b",", cell.as_bytes(), b"\n"])
        .flatten()
        .copied()
        .collect()
}

/// An apostrophe keeps a spreadsheet from running a cell.
///
/// Where the decimal mark is a comma, a spreadsheet splits at semicolons, even within our quotes.
/// A text with a formula after a semicolon, or with a control character, therefore becomes a JSON
/// string that spells these out.
pub(super) fn to_cell(text: &str) -> Cow<'_, str> {
    if text.contains(is_control) || text.split(';').skip(1).any(is_formula) {
        format!("'{}", json_string(text).replace(';', "\\u003b")).into()
    } else if text.trim_start().starts_with(|c| c == '\'' || FORMULA_STARTS.contains(&c)) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Whether what follows a semicolon could run. A spreadsheet takes its quotes for the cell's own.
fn is_formula(cell: &str) -> bool {
    cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"').starts_with(FORMULA_STARTS)
}

pub(super) fn from_cell(cell: &str) -> Cow<'_, str> {
    match cell.strip_prefix('\'') {
        Some(guarded) => serde_json::from_str(guarded).map_or(guarded.into(), Cow::Owned),
        None => cell.into(),
    }
}
