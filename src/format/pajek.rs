//! Pajek: `*Vertices N` and their labels, then sections of edges, lists of neighbours or matrices.
//! A two-mode network numbers both sides in one row, so its sides stay apart.

use super::builder::Builder;
use super::error::{Result, bail, quoted};
use super::foreign::begins;
use super::number::{is_whole, plain_edge, value, whole};
use super::text::Text;
use super::words::words;
use super::{Input, ReadOptions};

/// A title may stand above the first section.
pub(super) fn resembles(head: &str) -> bool {
    let counts_vertices = |line: &str| {
        begins(line, "*vertices") && line.split_whitespace().nth(1).is_some_and(is_whole)
    };
    let mut lines = head.lines().map(str::trim).filter(|line| !is_comment(line));
    lines.clone().any(counts_vertices)
        || lines.next().is_some_and(|line| begins(line, "*vertices") || begins(line, "*network"))
}

fn is_comment(line: &str) -> bool {
    line.is_empty() || line.starts_with(['%', '#']) || line.starts_with("/*")
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Edges,
    Lists,
    Matrix,
    /// The vector that holds the costs.
    Costs,
    /// Any other partition or vector of a project file, which has a `*Vertices` line of its own.
    Other,
}

struct Network {
    graph: Builder,
    /// A matrix has so many rows and columns. They differ in a two-mode network.
    sides: (u64, u64),
    first_column: u64,
    section: Section,
    /// Those of the open matrix or vector so far.
    entries: u64,
    has_edge_section: bool,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let parse = |line: &str| begins(line.trim(), "*vertices").then(|| Network::new(line, options));
    let (_, mut network) = text.header("*Vertices N", parse)?;
    text.for_each_line(|_, line| network.take(line.trim()))?;
    network.end_section()?;
    if !network.has_edge_section {
        bail!("there is no *Edges, *Arcs or *Matrix: is it cut short?");
    }
    network.graph.finish()
}

impl Network {
    fn new(line: &str, options: &ReadOptions) -> Result<Self> {
        let mut words = line.split_whitespace().skip(1);
        let count = whole(words.next(), "the number of vertices")?;
        let first_mode = words.next().and_then(|word| word.parse().ok()).filter(|&n| n < count);
        Ok(Self {
            graph: Builder::numbered(count, None, options)?,
            sides: first_mode.map_or((count, count), |rows| (rows, count - rows)),
            first_column: first_mode.unwrap_or(0) + 1,
            section: Section::Vertices,
            entries: 0,
            has_edge_section: false,
        })
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let mut words = line.split_ascii_whitespace().peekable();
        match self.section {
            _ if is_comment(line) => {}
            _ if line.starts_with('*') => self.begin_section(line)?,
            Section::Vertices => self.take_vertex(line)?,
            Section::Edges => match plain_edge(line, b' ', 2) {
                Some((u, v)) => self.graph.add_numbers(u.into(), v.into())?,
                None => {
                    // In a network of several relations, a line may begin with `2:`.
                    words.next_if(|word| word.strip_suffix(':').is_some_and(is_whole));
                    let u = whole(words.next(), "a vertex number")?;
                    self.graph.add_numbers(u, whole(words.next(), "a second vertex")?)?;
                    let weight = words.next().and_then(|word| value(word).ok());
                    self.graph.weighted |= weight.is_some_and(|weight| weight != 1.0);
                }
            },
            Section::Lists => {
                let mut numbers = words.map(|w| whole(Some(w.trim_start_matches('-')), "a vertex"));
                let u = numbers.next().unwrap_or(Ok(0))?;
                numbers.try_for_each(|v| self.graph.add_numbers(u, v?))?;
            }
            Section::Matrix => {
                for entry in words.map(value) {
                    let columns = self.sides.1.max(1);
                    let (row, column) = (self.entries / columns, self.entries % columns);
                    self.graph.add_entry(1 + row, self.first_column + column, entry?)?;
                    self.entries += 1;
                }
            }
            Section::Costs => {
                for cost in words {
                    self.entries += 1;
                    self.graph.name(self.entries).map(|id| self.graph.add_cost(&id, cost))?;
                }
            }
            Section::Other => {}
        }
        Ok(())
    }

    /// A vertex's number, its label, its place, and keys with their values.
    fn take_vertex(&mut self, line: &str) -> Result<()> {
        let mut fields = words(line, char::is_whitespace);
        let id = self.graph.name(whole(fields.next(), "a vertex number")?)?;
        if let Some(label) = fields.next() {
            self.graph.add_own_label(&id, &html_escape::decode_html_entities(label));
        }
        self.graph.add_position(&id, words(line, char::is_whitespace).skip(2));
        while let Some(key) = fields.find(|key| self.graph.wants(key)) {
            self.graph.add_attribute(&id, key, fields.next().unwrap_or(""));
        }
        Ok(())
    }

    fn begin_section(&mut self, line: &str) -> Result<()> {
        self.end_section()?;
        let (keyword, name) =
            line.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((line, ""));
        let name = name.trim().trim_matches('"');
        let names = [name, name.trim_end_matches(".vec")];
        let is_vector =
            matches!((self.section, self.entries), (Section::Other, _) | (Section::Costs, 0));
        let keyword = keyword.split(':').next().unwrap_or(keyword).to_ascii_lowercase();
        self.section = match &*keyword {
            "*edges" | "*arcs" | "*links" => Section::Edges,
            "*edgeslist" | "*arcslist" => Section::Lists,
            "*matrix" => Section::Matrix,
            "*vector" if names.iter().any(|name| self.graph.options.is_cost(name)) => {
                Section::Costs
            }
            "*partition" | "*vector" | "*permutation" | "*cluster" => Section::Other,
            "*vertices" if is_vector => self.section,
            "*network" | "*vertices" => bail!(Unsupported, "a second network: give each a file"),
            _ => bail!("unknown section {}", quoted(&keyword)),
        };
        self.has_edge_section |= !matches!(self.section, Section::Other | Section::Costs);
        self.entries = 0;
        self.graph.directed |= keyword.starts_with("*arcs");
        self.graph.set_two_way(keyword.starts_with("*edges"));
        Ok(())
    }

    fn end_section(&self) -> Result<()> {
        let Self { entries, sides: (rows, columns), .. } = *self;
        if self.section == Section::Matrix && entries != rows * columns {
            bail!("a matrix of {rows} by {columns} has {entries} entries: is it cut short?");
        }
        Ok(())
    }
}
