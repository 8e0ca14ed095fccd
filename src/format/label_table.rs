//! The files that name vertices of a graph: covers, lists of labels, and costs.
//! They are unpacked, decoded and split into cells as graphs are.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::columns::{called, cell, find_columns, offers};
use super::error::{ReadError, Result, bail};
use super::number::{count_up, is_whole};
use super::options::Role;
use super::parts::Parts;
use super::table::cells::{self, SPACE, Splitter};
use super::table::delimiter::{declared_delimiter, likely_delimiter};
use super::{Input, ReadOptions, spelling};
use crate::graph::Vertex;

/// What a column of labels is called, when others hold numbers that may be labels too.
const LABEL_NAMES: [&str; 5] = ["vertex", "node", "site", "label", "name"];
/// The labels are looked for among so many columns.
const MOST_COLUMNS: usize = 40;
/// A quote that stays open for longer is part of a label.
const MOST_QUOTED_LINES: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct LabelTable {
    pub(super) name: String,
    pub(super) role: Role,
    pub(super) options: ReadOptions,
    /// For the output of `solve`, which has forms of its own.
    pub text: String,
    pub delimiter: u8,
    pub(super) rows: Vec<Row>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Row {
    /// The line as one label.
    pub whole: String,
    pub cells: Vec<String>,
}

impl Row {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().chain([&self.whole]).map(String::as_str)
    }
}

impl LabelTable {
    pub fn open(path: &Path, role: Role, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::read(&path.to_string_lossy(), File::open(path), role, options)
    }

    /// Of `options`, only the encoding and those of the `role` are used.
    pub fn read(
        name: &str,
        source: io::Result<impl Read + Send + 'static>,
        role: Role,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let options = ReadOptions { delimiter: None, skip_lines: 0, ..options.clone() };
        let read = || {
            let ((part, text), others) = Parts::open(name, source?, &options, role)?;
            if !others.is_empty() {
                bail!(Unsupported, "the archive holds several files");
            }
            let text = text?.rest()?.to_owned();
            let (rows, delimiter) = Self::parse(&text, part.options.delimiter)?;
            Ok(Self { name: name.into(), role, options: part.options, text, delimiter, rows })
        };
        read().map_err(|fault| fault.in_file(name))
    }

    fn parse(text: &str, delimiter: Option<u8>) -> Result<(Vec<Row>, u8)> {
        if let Ok(array) = serde_json::from_str::<Vec<Value>>(text) {
            let row = |value| Row { whole: json_label(value), ..Row::default() };
            return Ok((array.into_iter().map(row).collect(), b','));
        }
        let declared = declared_delimiter(text);
        let head = &text[..text.match_indices('\n').nth(64).map_or(text.len(), |(at, _)| at)];
        let delimiter = delimiter.or(declared).or_else(|| likely_delimiter(head, b"\t;,|"));
        // Where most lines hold one label, a few may still hold several.
        let marks = delimiter.map_or(vec![SPACE, b',', b';', b'\t'], |delimiter| vec![delimiter]);
        let mut splitters: Vec<_> = marks.iter().map(|&mark| Splitter::new(mark)).collect();
        let (mut row, mut rows) = (cells::Row::default(), Vec::new());
        let lines = (1..).zip(text.lines()).skip(declared.is_some().into());
        let mut lines = lines.filter(|(_, line)| !line.trim().is_empty());
        while let Some((line, padded)) = lines.next() {
            let whole = padded.trim();
            let own = (1..marks.len()).find(|&at| whole.as_bytes().contains(&marks[at]));
            let (splitter, mut ahead) = (&mut splitters[own.unwrap_or(0)], lines.clone());
            // In a table, a quoted remark may go on over several lines.
            let mut more =
                ahead.by_ref().take(if delimiter.is_some() { MOST_QUOTED_LINES } else { 0 });
            let mut is_closed = splitter.begin(padded, &mut row)?;
            while !is_closed && let Some((_, text)) = more.next() {
                is_closed = splitter.go_on(text, &mut row).map_err(|fault| fault.at(line))?;
            }
            if is_closed {
                lines = ahead;
            } else {
                splitter.begin(&whole.replace('"', ""), &mut row)?;
            }
            let cells: Vec<_> = row.all().map(String::from).collect();
            let whole = serde_json::from_str(whole).unwrap_or_else(|_| whole.to_owned());
            rows.extend((!cells.is_empty() || whole.is_empty()).then_some(Row { whole, cells }));
        }
        Ok((rows, delimiter.unwrap_or(b',')))
    }

    /// Without the empty columns at the left of a sheet. A label of a JSON array is a row of one.
    pub fn into_cells(self) -> Vec<Vec<String>> {
        let filled = |row: &Row| row.cells.iter().position(|cell| !cell.is_empty());
        let margin = self.rows.iter().filter_map(filled).min().unwrap_or(0);
        let cells = |mut row: Row| match row.cells.is_empty() {
            true => vec![row.whole],
            false => row.cells.split_off(margin),
        };
        self.rows.into_iter().map(cells).collect()
    }
}

/// A table's header, which is empty if it has none, and the rows below it.
pub(super) struct Columns<'a> {
    pub names: &'a [String],
    pub rows: Vec<&'a Vec<String>>,
}

impl<'a> Columns<'a> {
    pub fn cells(&self, column: usize) -> Vec<&'a str> {
        self.rows.iter().map(|row| cell(row, column)).collect()
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.len()).fold(self.names.len(), usize::max)
    }

    pub fn asked_for<const N: usize>(&self, flag: &str, asked: &[String; N]) -> Result<[usize; N]> {
        find_columns(flag, asked, self.names, self.width())
    }

    /// The only one of the `choices` of columns that may hold `what`.
    pub fn only<const N: usize>(
        &self,
        flag: &str,
        what: &str,
        choices: impl IntoIterator<Item = [usize; N]>,
    ) -> Result<[usize; N]> {
        let offers = match Vec::from_iter(choices.into_iter().take(8))[..] {
            [only] => return Ok(only),
            [] => bail!("no columns seem to hold {what}: {flag} names them"),
            ref several => offers(flag, several.iter().copied(), self.names),
        };
        bail!(Ambiguous, "it is unclear which columns hold {what}: {offers} settles it")
    }

    /// Those of the `columns` that may hold the labels, as they name vertices. Several leave a doubt.
    pub fn of_labels(
        &self,
        input: &Input,
        columns: impl Iterator<Item = usize>,
    ) -> Result<Vec<usize>> {
        struct Column {
            at: usize,
            vertices: Vec<Option<Vertex>>,
            named: usize,
            is_called_so: bool,
            is_index: bool,
        }
        let column = |at: usize| {
            let (labels, name) = (self.cells(at), cell(self.names, at));
            let vertices = find_vertices(input, &labels);
            let named = vertices.iter().flatten().collect::<FxHashSet<_>>().len();
            let is_called_so =
                spelling::words(name).first().is_some_and(|word| LABEL_NAMES.contains(&&**word));
            let is_index = name.is_empty() && count_up(labels.iter().copied());
            Column { at, vertices, named, is_called_so, is_index }
        };
        let width = self.width();
        let columns = Vec::from_iter(columns.take(MOST_COLUMNS).filter(|&at| at < width));
        let mut all: Vec<_> = columns.iter().copied().map(column).filter(|c| c.named > 0).collect();
        let is_empty = |&at: &usize| !self.rows.is_empty() && self.cells(at).concat().is_empty();
        if all.is_empty()
            && let Some(empty) = columns.into_iter().find(is_empty)
        {
            bail!("the column {} is empty, and no other names vertices", called(self.names, empty));
        }
        if all.iter().any(|column| 2 * column.named > self.rows.len()) {
            all.retain(|column| 2 * column.named > self.rows.len() || column.is_called_so);
        }
        let yields = |one: &Column, other: &Column| {
            let is_plainer = one.is_index || (other.is_called_so && !one.is_called_so);
            if other.vertices == one.vertices {
                other.at < one.at
            } else {
                other.named >= one.named && is_plainer
            }
        };
        let plainest = all.iter().filter(|one| !all.iter().any(|other| yields(one, other)));
        Ok(plainest.map(|column| column.at).collect())
    }
}

pub(crate) fn json_label(value: Value) -> String {
    if let Value::String(label) = value { label } else { value.to_string() }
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
        for (label, vertex) in labels.iter().zip(&mut found).filter(|(_, v)| v.is_none()) {
            let all = &candidates[&respelled(label.as_ref())];
            *vertex = (all.len() == 1).then(|| all[0]);
        }
    }
    found
}
