//! The files that name vertices of a graph: covers, lists of labels, and labels with a value each.
//! They are unpacked, decoded and split into cells as graphs are.

use std::io::{self, Read};

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::error::{Fault, ReadError, Result, quoted};
use super::number::{is_numeric, is_whole};
use super::parts::Parts;
use super::table::{Cells, SPACE, declared_delimiter, is_column_name, likely_delimiter};
use super::{Input, ReadOptions, spelling};
use crate::graph::Vertex;

#[derive(Default)]
pub(crate) struct LabelTable {
    text: String,
    delimiter: u8,
    rows: Vec<Row>,
}

#[derive(Default)]
struct Row {
    /// The line as one label.
    whole: String,
    cells: Vec<String>,
}

/// A vertex that the table names, and the cell beside it.
pub(crate) struct Entry<'a> {
    pub vertex: Vertex,
    pub value: Option<&'a str>,
}

impl LabelTable {
    /// Of `options`, only the encoding is used: the rest describe the graph's file.
    pub fn read(
        name: &str,
        source: io::Result<impl Read + Send + 'static>,
        options: &ReadOptions,
    ) -> std::result::Result<Self, ReadError> {
        let options = ReadOptions { encoding: options.encoding.clone(), ..ReadOptions::default() };
        let read = || {
            let (part, others) = Parts::open(name, source?, &options)?;
            if !others.is_empty() {
                return Err(Fault::unsupported("the archive holds several files"));
            }
            Self::parse(part.text?.rest()?.to_owned(), part.options.delimiter)
        };
        read().map_err(|fault| fault.in_file(name))
    }

    fn parse(text: String, delimiter: Option<u8>) -> Result<Self> {
        if let Ok(array) = serde_json::from_str::<Vec<Value>>(&text) {
            let row = |value| Row { whole: json_label(value), ..Row::default() };
            return Ok(Self { rows: array.into_iter().map(row).collect(), text, delimiter: b',' });
        }
        let declared = declared_delimiter(&text);
        let head = &text[..text.match_indices('\n').nth(64).map_or(text.len(), |(at, _)| at)];
        let delimiter = delimiter.or(declared).or_else(|| likely_delimiter(head, b"\t;,"));
        let (mut cells, mut rows) = (Cells::new(delimiter.unwrap_or(SPACE)), Vec::new());
        let lines = (1..).zip(text.lines()).skip(declared.is_some().into());
        for (line, whole) in lines.map(|(at, line)| (at, line.trim())).filter(|l| !l.1.is_empty()) {
            // Where most lines hold one label, a few may still hold several.
            let own = [b',', b';', b'\t'].into_iter().find(|mark| whole.as_bytes().contains(mark));
            let mut split = own.filter(|_| delimiter.is_none()).map(Cells::new);
            let split = split.as_mut().unwrap_or(&mut cells);
            if !split.feed(whole).map_err(|fault| fault.at(line))? {
                *split = Cells::new(delimiter.unwrap_or(SPACE));
                split.feed(&whole.replace('"', ""))?;
            }
            let cells: Vec<_> = split.iter().map(String::from).collect();
            let whole = serde_json::from_str(whole).unwrap_or_else(|_| whole.to_owned());
            rows.extend((!cells.is_empty() || whole.is_empty()).then_some(Row { whole, cells }));
        }
        Ok(Self { text, delimiter: delimiter.unwrap_or(b','), rows })
    }

    /// For the output of `solve`, which has forms of its own.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// The vertices of `input` that the table names. A row is a label and its value if the table
    /// has a header or `has_values`, and else any number of labels. A label that the graph lacks
    /// is an error.
    pub fn entries(
        &self,
        input: &Input,
        has_values: bool,
    ) -> std::result::Result<Vec<Entry<'_>>, String> {
        let labels = self.rows.iter().flat_map(|row| row.cells.iter().chain([&row.whole]));
        let labels: Vec<_> = labels.map(String::as_str).collect();
        let found = labels.iter().copied().zip(find_vertices(input, &labels));
        let found: FxHashMap<_, _> = found.filter_map(|(label, v)| Some((label, v?))).collect();
        let is_comment = |row: &&Row| row.whole == "#" || row.whole.starts_with("# ");
        let rows =
            self.rows.iter().filter(|row| found.contains_key(&*row.whole) || !is_comment(row));
        let mut rows = rows.peekable();
        let is_header = |row: &&Row| {
            let heads_values = has_values && row.cells.last().is_some_and(|cell| !is_numeric(cell));
            !row.cells.iter().chain([&row.whole]).any(|cell| found.contains_key(&**cell))
                && (heads_values || row.cells.iter().any(|cell| is_column_name(cell)))
        };
        let header = rows.next_if(is_header).map(|row| &row.cells[..]).unwrap_or_default();
        // pandas and R put an unnamed index first.
        let column = header.iter().position(|name| !name.is_empty()).unwrap_or(0);
        let mut entries = Vec::new();
        for row in rows {
            let entry = |label: &str, value| match found.get(label) {
                Some(&vertex) => Ok(Entry { vertex, value }),
                None if row.whole.len() > 40 || !header.is_empty() => Err(no_such_vertex(label)),
                None => Err(no_such_vertex(if has_values { label } else { &row.whole })),
            };
            let cell = |at: usize| row.cells.get(at).map(String::as_str);
            if has_values || header.len() > 1 {
                entries.push(entry(cell(column).unwrap_or(""), cell(column + 1))?);
            } else if found.contains_key(&*row.whole) || row.cells.is_empty() {
                entries.push(entry(&row.whole, None)?);
            } else {
                for label in row.cells.iter().filter(|cell| !cell.is_empty()) {
                    entries.push(entry(label, None)?);
                }
            }
        }
        Ok(entries)
    }
}

pub(crate) fn json_label(value: Value) -> String {
    if let Value::String(label) = value { label } else { value.to_string() }
}

pub(crate) fn no_such_vertex(label: &str) -> String {
    format!("the graph has no vertex {}", quoted(label))
}

/// The vertex of each label as it is written, or else the only one that a spreadsheet or an editor
/// may have respelled so: `007` as `7`, `2` as `2.0`, or an accent stored in another way.
pub(crate) fn find_vertices(input: &Input, labels: &[impl AsRef<str>]) -> Vec<Option<Vertex>> {
    let count = input.instance.graph().vertex_count();
    let mut found = input.labels.find(count, labels);
    let respelled = |label: &str| {
        let usual = spelling::usual(label).unwrap_or_else(|| label.to_owned());
        if is_whole(&usual) { format!("0{}", usual.trim_start_matches('0')) } else { usual }
    };
    let unknown = labels.iter().zip(&found).filter(|(_, vertex)| vertex.is_none());
    let mut candidates: FxHashMap<_, _> =
        unknown.map(|(label, _)| (respelled(label.as_ref()), Vec::new())).collect();
    if !candidates.is_empty() {
        for v in 0..count as Vertex {
            let label = input.labels.get(v);
            let is_plain = label.is_ascii() && !label.starts_with(|c: char| c.is_ascii_digit());
            let key = if is_plain { label } else { respelled(&label).into() };
            candidates.get_mut(&*key).into_iter().for_each(|all| all.push(v));
        }
        for (label, vertex) in labels.iter().zip(&mut found).filter(|(_, vertex)| vertex.is_none())
        {
            *vertex =
                <[_; 1]>::try_from(&candidates[&respelled(label.as_ref())][..]).ok().map(|[v]| v);
        }
    }
    found
}
