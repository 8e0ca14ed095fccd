//! Writes a result as text, JSON, CSV or a PACE solution. In each, a label stays text: it cannot
//! control a terminal.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Serialize, Serializer, ser};
use serde_json::value::RawValue;

use super::csv_output;
use super::job_table;
use super::record::Record;
use super::stats;
use crate::format::{Decimal, Report};
use crate::graph::PathKind;
use crate::solve::{Changes, Status, StopReason};

/// A longer cover would scroll its summary off the screen, so the summary follows it.
const MOST_LABELS_BELOW_SUMMARY: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Text,
    Json,
    Csv,
    Table,
    Pace,
}

pub(super) fn render(
    record: &Record,
    style: Style,
    has_stats: bool,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    match style {
        Style::Text if has_stats && record.cover.is_some() => {
            text(record, out)?;
            stats::lines(&record.stats)
                .iter()
                .try_for_each(|line| writeln!(out, "  {}", escape_controls(line)))
        }
        Style::Text => text(record, out),
        Style::Json => json(record, has_stats, out),
        Style::Csv => csv_output::write_rows(record, out),
        Style::Table => job_table::write_row(record, out),
        Style::Pace => pace(record, out),
    }
}

fn text(record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
    if record.status == Status::Failed && record.cover.is_none() {
        return Ok(());
    }
    let summary = format!("{}: {}\n", escape_controls(&record.name), summary(record));
    let labels: Vec<_> = record.cover.iter().flatten().map(|label| listed(label)).collect();
    let cover =
        if labels.is_empty() { String::new() } else { format!("  {}\n", labels.join(", ")) };
    match labels.len() > MOST_LABELS_BELOW_SUMMARY {
        true => write!(out, "{cover}{summary}"),
        false => write!(out, "{summary}{cover}"),
    }
}

/// The result in a few words, without the cover.
pub(super) fn summary(record: &Record) -> String {
    let status = record.status;
    if let Some(path) = &record.protected_path {
        return format!("{status}, the path {} is protected", path_text(path));
    }
    let Some(size) = record.cover.as_ref().map(Vec::len) else { return status.to_string() };
    let cut = match record.vertex_count {
        Some(vertices) => format!("cut {size} of {}", counted(vertices, "vertex", "vertices")),
        None => format!("cut {}", counted(size, "vertex", "vertices")),
    };
    let bound = match status {
        Status::Optimal => String::new(),
        _ => {
            let gap = gap(record.cost.unwrap_or(size as u64), record.lower_bound as u64);
            format!(", lower bound {}, gap {gap}", record.bound_as_read())
        }
    };
    let cost = record.cost_as_read().map(|cost| format!(", cost {cost}")).unwrap_or_default();
    // As the answer to a budget, "feasible" would read as yes.
    let verdict = match record.undecided_budget() {
        Some(budget) => format!("undecided whether {budget} is enough"),
        None => status.to_string(),
    };
    let cause = record.stop_reason.and_then(unasked_stop).map(|cause| format!(", {cause}"));
    let (cause, seconds) = (cause.unwrap_or_default(), record.elapsed.as_secs_f64());
    let certified = match record.certified_as_read() {
        Some(bound) if bound == record.bound_as_read() => ", certified".into(),
        Some(bound) => format!(", certified bound {bound}"),
        None => String::new(),
    };
    let paths = for_paths(record.path_kind);
    let changes = record.changes.map(|Changes { kept, added, dropped }| {
        format!(", {kept} kept, {added} added, {dropped} dropped")
    });
    let changes = changes.unwrap_or_default();
    format!("{verdict}, {cut}{paths}{cost}{bound}{certified}{changes}{cause} ({seconds:.3} s)")
}

/// What stopped a job, unless its own options did.
pub(super) fn unasked_stop(reason: StopReason) -> Option<&'static str> {
    match reason {
        StopReason::TimeCap => Some("stopped by the server's cap on time"),
        StopReason::BatchBudget => Some("stopped by the batch's budget"),
        _ => None,
    }
}

/// Nothing for the default paths.
pub(super) fn for_paths(kind: Option<PathKind>) -> String {
    kind.map(|kind| format!(" for {kind}")).unwrap_or_default()
}

/// The share of a cover that a better one might save.
pub(super) fn gap(cover: u64, lower_bound: u64) -> String {
    let permille = cover.saturating_sub(lower_bound).saturating_mul(1000).div_ceil(cover.max(1));
    format!("{}.{}%", permille / 10, permille % 10)
}

pub(super) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub(super) fn path_text(path: &[String]) -> String {
    path.iter().map(|label| listed(label)).collect::<Vec<_>>().join(" - ")
}

/// A JSON number with every digit, which a float would not keep.
pub(super) struct Exact(pub Decimal);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).map_err(ser::Error::custom)?.serialize(out)
    }
}

/// How the lines of `solve` and `explain` begin.
#[derive(Serialize)]
pub(super) struct JsonHead<'a> {
    name: &'a str,
    status: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    stop_reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure_reason: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    continuable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_vertices: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    directed: Option<bool>,
    size: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Exact>,
}

impl<'a> JsonHead<'a> {
    pub fn of(record: &'a Record) -> Self {
        Self {
            name: &record.name,
            status: record.status.to_string(),
            stop_reason: record.stop_reason.map(|reason| reason.to_string()),
            failure_reason: record.failure_reason.as_deref(),
            continuable: record.continuable,
            path_vertices: record.path_kind.map(|kind| kind.vertices),
            directed: record.path_kind.map(|kind| kind.is_directed),
            size: record.cover.as_ref().map(Vec::len),
            cost: record.cost_as_read().map(Exact),
        }
    }
}

fn json(record: &Record, has_stats: bool, out: &mut Vec<u8>) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a> {
        #[serde(flatten)]
        head: JsonHead<'a>,
        lower_bound: Exact,
        #[serde(skip_serializing_if = "Option::is_none")]
        certified_bound: Option<Exact>,
        cover: Option<&'a [String]>,
        #[serde(skip_serializing_if = "Option::is_none")]
        kept: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        added: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        dropped: Option<usize>,
        seconds: f64,
        slot_seconds: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        protected_path: Option<&'a [String]>,
        #[serde(skip_serializing_if = "Option::is_none")]
        error: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        vertices: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        edges: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        table: Option<&'a Report>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        notes: &'a [String],
        stats: stats::Json<'a>,
    }
    let line = Line {
        head: JsonHead::of(record),
        lower_bound: Exact(record.bound_as_read()),
        certified_bound: record.certified_as_read().map(Exact),
        cover: record.cover.as_deref(),
        kept: record.changes.map(|changes| changes.kept),
        added: record.changes.map(|changes| changes.added),
        dropped: record.changes.map(|changes| changes.dropped),
        seconds: record.elapsed.as_micros() as f64 / 1e6,
        slot_seconds: record.slot_time.as_micros() as f64 / 1e6,
        protected_path: record.protected_path.as_deref(),
        error: record.error.as_deref(),
        vertices: record.vertex_count,
        edges: record.edge_count,
        table: record.read_info.as_ref().and_then(|info| info.table.as_ref()),
        notes: record.notes(),
        stats: stats::Json::new(&record.stats, has_stats),
    };
    writeln!(out, "{}", escape_controls_in_json(serde_json::to_string(&line)?))
}

fn pace(record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
    writeln!(out, "c name {}", word(&record.name))?;
    writeln!(out, "c status {}", record.status)?;
    if let Some(kind) = record.path_kind {
        writeln!(out, "c path_vertices {}\nc directed {}", kind.vertices, kind.is_directed)?;
    }
    if let Some(cost) = record.cost_as_read() {
        writeln!(out, "c cost {cost}")?;
    }
    writeln!(out, "c lower_bound {}", record.bound_as_read())?;
    if let Some(error) = &record.error {
        writeln!(out, "c error {}", escape_controls(error))?;
    }
    if let Some(path) = &record.protected_path {
        let words: Vec<_> = path.iter().map(|label| word(label)).collect();
        writeln!(out, "c protected_path {}", words.join(" "))?;
    }
    let Some(cover) = &record.cover else { return Ok(()) };
    let vertices = record.vertex_count.unwrap_or(0);
    let length = record.path_kind.unwrap_or(PathKind::DEFAULT).vertices;
    writeln!(out, "s {length}pvc {vertices} {}", cover.len())?;
    cover.iter().try_for_each(|label| writeln!(out, "{}", word(label)))
}

/// A label as one word: as it is, or else as a JSON string.
fn word(label: &str) -> Cow<'_, str> {
    quoted_if(label, |c| c.is_whitespace())
}

/// A label in a list with commas.
pub(super) fn listed(label: &str) -> Cow<'_, str> {
    quoted_if(label, |c| c == ',')
}

fn quoted_if(label: &str, breaks: impl Fn(char) -> bool) -> Cow<'_, str> {
    let is_plain = !label.is_empty() && !label.contains(|c| c == '"' || is_control(c) || breaks(c));
    if is_plain { label.into() } else { json_string(label).into() }
}

pub(super) fn json_string(text: &str) -> String {
    escape_controls_in_json(serde_json::Value::from(text).to_string())
}

/// Whether a character would control a terminal, or reverse the text after it.
pub(super) fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with such characters spelled out, as JSON spells them.
pub(super) fn escape_controls(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let spelled = |c| if is_control(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    text.chars().map(spelled).collect()
}

pub(super) fn escape_controls_in_json(json: String) -> String {
    let is_plain = json.is_ascii() && !json.contains('\x7f');
    if is_plain { json } else { escape_controls(&json).into_owned() }
}
