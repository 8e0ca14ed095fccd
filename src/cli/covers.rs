//! Reads covers back: the output of `solve` as JSON, CSV or PACE, or a plain list of labels.

use std::fs::File;
use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;

use super::Failure;
use super::render::{CSV_HEADER, from_cell, path_text};
use super::sources::is_stdin;
use crate::format::{Input, ReadOptions, quoted, read_to_string};
use crate::graph::{CoverError, Vertex};

/// The covers of one file.
pub(super) struct Covers {
    all: Vec<Cover>,
    /// The places in `all` of each graph's name.
    by_name: FxHashMap<String, Vec<usize>>,
    /// The same for the names without their folders, for results that were made elsewhere.
    by_file: FxHashMap<String, Vec<usize>>,
}

#[derive(Default)]
struct Cover {
    name: Option<String>,
    /// `None` for a result that has no cover.
    labels: Option<Vec<String>>,
    stated_size: Option<usize>,
    /// Whether it is a plain list, whose lines may hold several labels.
    is_list: bool,
}

/// A line and what is wrong with it.
type Parsed<T> = Result<T, (usize, String)>;

impl Covers {
    pub fn read(path: &Path, read: &ReadOptions) -> Result<Self, Failure> {
        let all = read_with(path, read, parse)?;
        let (mut by_name, mut by_file) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
        for (at, name) in all.iter().enumerate().filter_map(|(at, c)| Some((at, c.name.as_ref()?)))
        {
            by_name.entry(name.clone()).or_default().push(at);
            by_file.entry(file_of(name).to_owned()).or_default().push(at);
        }
        Ok(Self { all, by_name, by_file })
    }

    /// The cover of `input`, if it is valid. `repeat` counts the earlier graphs of the same name.
    pub fn checked(&self, input: &Input, repeat: usize) -> Result<Vec<Vertex>, String> {
        let by_file = || self.by_file.get(file_of(&input.name)).filter(|places| places.len() == 1);
        let cover = match self.by_name.get(&input.name).or_else(by_file) {
            Some(places) => &self.all[places[repeat.min(places.len() - 1)]],
            None if self.all.len() == 1 => &self.all[0],
            None => return Err("no result has this graph's name".into()),
        };
        let labels = cover.labels.as_ref().ok_or("its result has no cover")?;
        if let Some(stated) = cover.stated_size.filter(|&stated| stated != labels.len()) {
            return Err(format!("its result says {stated} vertices, but lists {}", labels.len()));
        }
        let cover =
            if cover.is_list { list_vertices(labels, input) } else { vertices(labels, input) }?;
        let label = |v| quoted(&input.labels.get(v));
        input.instance.check_cover(&cover).map_err(|error| match error {
            CoverError::Uncovered(path) => {
                format!("the path {} is not covered", path_text(&path.map(|v| input.labels.get(v))))
            }
            CoverError::Repeated(v) => format!("the vertex {} is listed twice", label(v)),
            CoverError::Protected(v) => format!("the vertex {} is protected", label(v)),
            other => other.to_string(),
        })?;
        Ok(cover)
    }
}

/// A plain list of labels, or a JSON array of them.
pub(super) fn read_list(path: &Path, read: &ReadOptions) -> Result<Vec<String>, Failure> {
    read_with(path, read, |text| Ok(parse_list(text)))
}

/// The vertices of a plain list. A line that is no label may be a comment, or several labels.
pub(super) fn list_vertices(lines: &[String], input: &Input) -> Result<Vec<Vertex>, String> {
    let count = input.instance.graph().vertex_count();
    let whole = input.labels.find(count, lines);
    let others = || {
        let unknown = lines.iter().zip(&whole).filter(|(_, vertex)| vertex.is_none());
        unknown.map(|(line, _)| line).filter(|line| *line != "#" && !line.starts_with("# "))
    };
    let pieces = |line: &'_ String| -> Vec<String> {
        let separator = [',', ';', '\t'].into_iter().find(|&mark| line.contains(mark));
        let pieces =
            line.split(separator.unwrap_or(' ')).map(|piece| piece.trim().trim_matches('"'));
        pieces.filter(|piece| !piece.is_empty()).map(String::from).collect()
    };
    let split: Vec<_> =
        others().flat_map(|line| pieces(line).into_iter().map(move |p| (line, p))).collect();
    let found = input.labels.find(count, &split.iter().map(|(_, piece)| piece).collect::<Vec<_>>());
    let pieces = found.into_iter().zip(&split).map(|(vertex, (line, piece))| {
        vertex.ok_or_else(|| no_such_vertex(if line.len() > 40 { piece } else { line }))
    });
    whole.iter().flatten().copied().map(Ok).chain(pieces).collect()
}

fn vertices(labels: &[String], input: &Input) -> Result<Vec<Vertex>, String> {
    let found = input.labels.find(input.instance.graph().vertex_count(), labels);
    found.into_iter().zip(labels).map(|(v, label)| v.ok_or_else(|| no_such_vertex(label))).collect()
}

fn no_such_vertex(label: &str) -> String {
    format!("the graph has no vertex {}", quoted(label))
}

fn file_of(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

fn read_with<T>(
    path: &Path,
    read: &ReadOptions,
    parse: impl Fn(&str) -> Parsed<T>,
) -> Result<T, Failure> {
    let (name, encoding) = (path.to_string_lossy(), read.encoding.as_deref());
    let text = match is_stdin(path) {
        true => read_to_string(&name, Ok(io::stdin()), encoding),
        false => read_to_string(&name, File::open(path), encoding),
    };
    parse(text?.trim_end_matches('\n'))
        .map_err(|(line, cause)| Failure::NoAnswer(format!("{name}:{line}: {cause}")))
}

fn parse(text: &str) -> Parsed<Vec<Cover>> {
    let start = text.trim_start();
    let is_comment = |line: &&str| line.is_empty() || *line == "c" || line.starts_with("c ");
    let is_pace = match text.lines().find(|line| !is_comment(line)) {
        Some(line) => solution_line(line).is_some(),
        None => start.starts_with("c name "),
    };
    if start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        parse_json(text)
    } else if start.starts_with(&CSV_HEADER[..3].join(",")) {
        parse_csv(text)
    } else if is_pace {
        parse_pace(text)
    } else {
        Ok(vec![Cover { labels: Some(parse_list(text)), is_list: true, ..Cover::default() }])
    }
}

fn parse_list(text: &str) -> Vec<String> {
    match serde_json::from_str(text) {
        Ok(array) => json_labels(array),
        Err(_) => {
            text.lines().map(str::trim).filter(|line| !line.is_empty()).map(unquoted).collect()
        }
    }
}

fn json_labels(values: Vec<Value>) -> Vec<String> {
    let label = |value| if let Value::String(label) = value { label } else { value.to_string() };
    values.into_iter().map(label).collect()
}

fn unquoted(line: &str) -> String {
    serde_json::from_str(line).unwrap_or_else(|_| line.to_owned())
}

fn parse_json(text: &str) -> Parsed<Vec<Cover>> {
    #[derive(Deserialize)]
    struct Line {
        name: Option<String>,
        size: Option<usize>,
        cover: Option<Vec<Value>>,
    }
    let cover = |line: Line| {
        let labels = line.cover.map(json_labels);
        Cover { name: line.name, labels, stated_size: line.size, is_list: false }
    };
    let lines = serde_json::Deserializer::from_str(text).into_iter();
    lines.map(|line| line.map(cover).map_err(|error| (error.line(), error.to_string()))).collect()
}

fn parse_csv(text: &str) -> Parsed<Vec<Cover>> {
    let mut covers: Vec<Cover> = Vec::new();
    for (line, row) in (2..).zip(csv::Reader::from_reader(text.as_bytes()).records()) {
        let row = row.map_err(|error| (line, error.to_string()))?;
        let cell = |name| {
            let column = CSV_HEADER.iter().position(|&other| other == name);
            from_cell(column.and_then(|column| row.get(column)).unwrap_or(""))
        };
        let (name, stated_size) = (Some(cell("name").into_owned()), cell("size").parse().ok());
        let wants_more = |last: &Cover| last.labels.as_ref().map(Vec::len) < last.stated_size;
        if !covers.last().is_some_and(|last| last.name == name && wants_more(last)) {
            let labels = stated_size.map(|_| Vec::new());
            covers.push(Cover { name, labels, stated_size, is_list: false });
        }
        if let Some(Cover { labels: Some(labels), stated_size: Some(1..), .. }) = covers.last_mut()
        {
            labels.push(cell("vertex").into_owned());
        }
    }
    Ok(covers)
}

/// The size that a line `s KIND VERTICES SIZE` states.
fn solution_line(line: &str) -> Option<usize> {
    let mut words = line.split_whitespace();
    let is_one = words.next() == Some("s") && words.next()?.parse::<u64>().is_err();
    words.next_back()?.parse().ok().filter(|_| is_one)
}

fn parse_pace(text: &str) -> Parsed<Vec<Cover>> {
    let mut covers: Vec<Cover> = Vec::new();
    for (at, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        if let Some(name) = line.strip_prefix("c name ") {
            covers.push(Cover { name: Some(unquoted(name)), ..Cover::default() });
        } else if let Some(size) = solution_line(line) {
            let name = covers.pop_if(|last| last.labels.is_none()).and_then(|last| last.name);
            covers.push(Cover {
                name,
                labels: Some(Vec::new()),
                stated_size: Some(size),
                is_list: false,
            });
        } else if !line.starts_with("c ") {
            let labels = covers.last_mut().and_then(|last| last.labels.as_mut());
            let stray = || (at, "a vertex stands before its \"s\" line".to_owned());
            labels.ok_or_else(stray)?.push(unquoted(line.trim()));
        }
    }
    Ok(covers)
}
