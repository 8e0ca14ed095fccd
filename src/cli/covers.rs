//! Reads covers back: the output of `solve` as JSON, CSV, PACE or sites, or a list of labels.

use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::Failure;
use super::csv_output::from_cell;
use super::site_lists::chosen_sites;
use super::sources::is_stdin;
use crate::format::{
    Decimal, Input, LabelList, LabelTable, MOST_TITLE_ROWS, ReadError, ReadOptions, Role,
    find_vertices, json_label,
};
use crate::graph::{CoverError, PathKind, Vertex};

/// The covers of one file.
pub(super) struct Covers {
    /// A file that has no results is one plain list.
    list: Option<LabelTable>,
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
    /// Not from CSV, where a spreadsheet may have rounded it.
    stated_cost: Option<Decimal>,
    /// Not from CSV either.
    stated_paths: Option<PathKind>,
}

/// Why a cover is not taken.
#[derive(Debug, thiserror::Error)]
pub(super) enum Rejection {
    #[error("{0}")]
    Invalid(String),
    #[error("{}", CoverError::Undecided)]
    Undecided,
}

impl From<String> for Rejection {
    fn from(cause: String) -> Self {
        Self::Invalid(cause)
    }
}

/// A line and what is wrong with it.
type Parsed<T> = Result<T, (usize, String)>;

impl Covers {
    pub fn read(path: &Path, read: &ReadOptions) -> Result<Self, Failure> {
        Self::read_as(path, Role::Cover, read)
    }

    /// The `role` picks the flags for a sheet and a column.
    pub fn read_as(path: &Path, role: Role, read: &ReadOptions) -> Result<Self, Failure> {
        let table = read_table(path, role, read)?;
        let results = parse(&table).transpose().map_err(|(line, cause)| {
            Failure::NoAnswer(format!("{}:{line}: {cause}", path.to_string_lossy()))
        })?;
        let (list, all) = (results.is_none().then_some(table), results.unwrap_or_default());
        let (mut by_name, mut by_file) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
        for (at, name) in all.iter().enumerate().filter_map(|(at, c)| Some((at, c.name.as_ref()?)))
        {
            by_name.entry(name.clone()).or_default().push(at);
            by_file.entry(file_of(name).to_owned()).or_default().push(at);
        }
        Ok(Self { list, all, by_name, by_file })
    }

    /// What the file lists for `input`. `repeat` counts the earlier graphs of the same name.
    pub fn listed(&self, input: &mut Input, repeat: usize) -> Result<LabelList, String> {
        let Some(table) = &self.list else { return self.result_for(input, repeat)?.listed(input) };
        table.list(input).map_err(|fault| fault.to_string())
    }

    /// The same, if the graph has all of them.
    pub fn vertices(&self, input: &mut Input, repeat: usize) -> Result<Vec<Vertex>, String> {
        self.listed(input, repeat)?.all_known().map_err(|fault| fault.to_string())
    }

    /// The `cover` that the file has for `input`, if it is valid.
    pub fn checked(
        &self,
        input: &Input,
        repeat: usize,
        cover: Vec<Vertex>,
    ) -> Result<Vec<Vertex>, Rejection> {
        let Err(fault) = input.instance.check_cover(&cover) else { return Ok(cover) };
        let stated = self.result_for(input, repeat).ok().and_then(|result| result.stated_paths);
        let cause = fault.with_labels(&input.labels);
        Err(match (fault, stated) {
            (CoverError::Undecided, _) => Rejection::Undecided,
            (CoverError::Uncovered(_), Some(kind)) if kind != input.instance.path_kind() => {
                let directed = if kind.is_directed { " --directed" } else { "" };
                format!("{cause}: its result is for --path-vertices {}{directed}", kind.vertices)
                    .into()
            }
            _ => cause.into(),
        })
    }

    /// The cost that the result for `input` claims.
    pub fn stated_cost(&self, input: &Input, repeat: usize) -> Option<Decimal> {
        self.result_for(input, repeat).ok()?.stated_cost
    }

    fn result_for(&self, input: &Input, repeat: usize) -> Result<&Cover, String> {
        let by_file = || self.by_file.get(file_of(&input.name)).filter(|places| places.len() == 1);
        match self.by_name.get(&input.name).or_else(by_file) {
            Some(places) => Ok(&self.all[places[repeat.min(places.len() - 1)]]),
            None if self.all.len() == 1 => Ok(&self.all[0]),
            None => Err("no result has this graph's name".into()),
        }
    }
}

impl Cover {
    /// One of those above the `s` line of a PACE solution.
    fn take_comment(&mut self, comment: &str) {
        match (comment.split_once(' '), &mut self.stated_paths) {
            (Some(("cost", cost)), _) => self.stated_cost = cost.parse().ok(),
            (Some(("path_vertices", count)), kind) => {
                *kind =
                    count.parse().ok().map(|vertices| PathKind { vertices, is_directed: false });
            }
            (Some(("directed", word)), Some(kind)) => kind.is_directed = word == "true",
            _ => {}
        }
    }

    fn listed(&self, input: &mut Input) -> Result<LabelList, String> {
        let labels = self.labels.as_ref().ok_or("its result has no cover")?;
        if let Some(stated) = self.stated_size.filter(|&stated| stated != labels.len()) {
            return Err(format!("its result says {stated} vertices, but lists {}", labels.len()));
        }
        input.include(labels).map_err(|cause| cause.to_string())?;
        let found = find_vertices(input, labels);
        let strangers =
            labels.iter().zip(&found).filter(|(_, v)| v.is_none()).map(|(label, _)| label);
        let (strangers, vertices) =
            (strangers.cloned().collect(), found.into_iter().flatten().collect());
        Ok(LabelList { vertices, strangers, has_other_columns: false })
    }
}

pub(super) fn read_table(
    path: &Path,
    role: Role,
    read: &ReadOptions,
) -> Result<LabelTable, ReadError> {
    match is_stdin(path) {
        true => LabelTable::read("-", Ok(io::stdin()), role, read),
        false => LabelTable::open(path, role, read),
    }
}

fn file_of(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// `None` if the file is no output of `solve`.
fn parse(table: &LabelTable) -> Option<Parsed<Vec<Cover>>> {
    let text = table.text.trim_end_matches('\n');
    let start = text.trim_start();
    let is_comment = |line: &&str| line.is_empty() || *line == "c" || line.starts_with("c ");
    let is_pace = match text.lines().find(|line| !is_comment(line)) {
        Some(line) => solution_line(line).is_some(),
        None => start.starts_with("c name "),
    };
    if let Some(labels) = chosen_sites(text, table.delimiter) {
        Some(Ok(vec![Cover { labels: Some(labels), ..Cover::default() }]))
    } else if start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        Some(parse_json(text))
    } else if is_pace {
        Some(parse_pace(text))
    } else {
        parse_csv(text, table.delimiter).map(Ok)
    }
}

fn unquoted(line: &str) -> String {
    serde_json::from_str(line).unwrap_or_else(|_| line.to_owned())
}

fn parse_json(text: &str) -> Parsed<Vec<Cover>> {
    #[derive(Deserialize)]
    struct Line {
        name: Option<String>,
        size: Option<usize>,
        cost: Option<Box<RawValue>>,
        cover: Option<Vec<Value>>,
        path_vertices: Option<usize>,
        directed: Option<bool>,
    }
    let cover = |line: Line| {
        let labels = line.cover.map(|values| values.into_iter().map(json_label).collect());
        let stated_cost = line.cost.and_then(|cost| cost.get().parse().ok());
        let is_directed = line.directed == Some(true);
        let stated_paths = line.path_vertices.map(|vertices| PathKind { vertices, is_directed });
        Cover { name: line.name, labels, stated_size: line.size, stated_cost, stated_paths }
    };
    let lines = serde_json::Deserializer::from_str(text).into_iter();
    lines.map(|line| line.map(cover).map_err(|error| (error.line(), error.to_string()))).collect()
}

/// A spreadsheet may have changed the delimiter and the quotes, and its user the rest.
fn parse_csv(text: &str, delimiter: u8) -> Option<Vec<Cover>> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(delimiter).has_headers(false).flexible(true);
    let mut rows = reader.from_reader(text.as_bytes()).into_records();
    let place = |row: &csv::StringRecord, name| {
        row.iter().position(|cell| cell.trim().eq_ignore_ascii_case(name))
    };
    let columns = rows.by_ref().take(MOST_TITLE_ROWS).flatten().find_map(|header| {
        Some([place(&header, "name")?, place(&header, "size")?, place(&header, "vertex")?])
    })?;
    let mut covers: Vec<Cover> = Vec::new();
    for row in rows.flatten().filter(|row| row.iter().any(|cell| !cell.trim().is_empty())) {
        let [name, size, vertex] = columns.map(|column| from_cell(row.get(column).unwrap_or("")));
        let size = size.trim().trim_end_matches(".0");
        let (name, stated_size) = (Some(name.into_owned()), size.parse().ok());
        let wants_more = |last: &Cover| last.labels.as_ref().map(Vec::len) < last.stated_size;
        if !covers.last().is_some_and(|last| last.name == name && wants_more(last)) {
            let labels = stated_size.map(|_| Vec::new());
            covers.push(Cover { name, labels, stated_size, ..Cover::default() });
        }
        if let Some(Cover { labels: Some(labels), stated_size: Some(1..), .. }) = covers.last_mut()
        {
            labels.push(vertex.into_owned());
        }
    }
    Some(covers)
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
        } else if let Some(comment) = line.strip_prefix("c ") {
            if let Some(open) = covers.last_mut().filter(|last| last.labels.is_none()) {
                open.take_comment(comment);
            }
        } else if let Some(size) = solution_line(line) {
            let head = covers.pop_if(|last| last.labels.is_none()).unwrap_or_default();
            covers.push(Cover { labels: Some(Vec::new()), stated_size: Some(size), ..head });
        } else {
            let labels = covers.last_mut().and_then(|last| last.labels.as_mut());
            let stray = || (at, "a vertex stands before its \"s\" line".to_owned());
            labels.ok_or_else(stray)?.push(unquoted(line.trim()));
        }
    }
    Ok(covers)
}
