//! Pajek: `*Vertices N` and their labels, then sections of edges, lists of neighbours or matrices.
//! A two-mode network numbers both sides in one row, so its sides stay apart.

use super::costs::Attribute;
use super::error::{Fault, Result, quoted};
use super::foreign::begins;
use super::number::{is_whole, plain_pair, value, whole};
use super::numbered::Numbered;
use super::renaming::Renaming;
use super::text::Text;
use super::{Input, ReadOptions};

pub(super) fn is_banner(line: &str) -> bool {
    ["*vertices", "*network"].iter().any(|banner| begins(line, banner))
}

fn is_comment(line: &str) -> bool {
    line.is_empty() || line.starts_with(['%', '#']) || line.starts_with("/*")
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Vertices,
    Edges,
    Lists,
    /// With the number of entries so far.
    Matrix(u64),
    /// The vector that holds the costs, with the number of entries so far.
    Costs(u64),
    /// Any other partition or vector of a project file, which has a `*Vertices` line of its own.
    Other,
}

struct Network<'a> {
    options: &'a ReadOptions,
    edges: Numbered<'a>,
    costs: Attribute,
    /// A matrix has so many rows and columns. They differ in a two-mode network.
    sides: (u64, u64),
    first_column: u64,
    section: Section,
    renaming: Renaming,
    has_edge_section: bool,
    directed: bool,
    weighted: bool,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut network = loop {
        match text.next_line()?.map(|(at, line)| (at, line.trim())) {
            Some((_, line)) if is_comment(line) || begins(line, "*network") => {}
            Some((at, line)) => break Network::new(line, options).map_err(|fault| fault.at(at))?,
            None => return Err(Fault::malformed("there is no line \"*Vertices N\"")),
        }
    };
    while let Some((at, line)) = text.next_line()? {
        network.take(line.trim()).map_err(|fault| fault.at(at))?;
    }
    network.end_section()?;
    if !network.has_edge_section {
        return Err(Fault::malformed("there is no *Edges, *Arcs or *Matrix: is it cut short?"));
    }
    let input = Input { cost_attribute: network.costs, ..network.edges.finish() };
    let mut input = network.renaming.apply(input, options)?;
    input.note_ignored(network.directed, network.weighted);
    Ok(input)
}

impl<'a> Network<'a> {
    fn new(line: &str, options: &'a ReadOptions) -> Result<Self> {
        if !begins(line, "*vertices") {
            return Err(Fault::malformed(format!("expected *Vertices, found {}", quoted(line))));
        }
        let mut words = line.split_whitespace().skip(1);
        let count = whole(words.next(), "the number of vertices")?;
        let first_mode = words.next().and_then(|word| word.parse().ok()).filter(|&n| n < count);
        Ok(Self {
            options,
            edges: Numbered::new(count, options)?,
            costs: Attribute::default(),
            sides: first_mode.map_or((count, count), |rows| (rows, count - rows)),
            first_column: first_mode.unwrap_or(0) + 1,
            section: Section::Vertices,
            renaming: Renaming::default(),
            has_edge_section: false,
            directed: false,
            weighted: false,
        })
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let mut words = line.split_ascii_whitespace().peekable();
        match self.section {
            _ if is_comment(line) => {}
            _ if line.starts_with('*') => self.begin_section(line)?,
            Section::Vertices => {
                let (id, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
                let id = self.edges.vertex(whole(Some(id), "a vertex number")?)?;
                let (id, mut fields) = (id.to_string(), fields(rest));
                self.renaming
                    .add(&id, fields.next().map(html_escape::decode_html_entities).as_deref());
                if fields.any(|key| self.options.is_cost(key)) {
                    self.costs.add(&id, fields.next().unwrap_or(""));
                }
            }
            Section::Edges => match plain_pair(line, b' ') {
                Some((u, v)) => self.edges.add(u.into(), v.into())?,
                None => {
                    // In a network of several relations, a line may begin with `2:`.
                    words.next_if(|word| word.strip_suffix(':').is_some_and(is_whole));
                    let u = whole(words.next(), "a vertex number")?;
                    self.edges.add(u, whole(words.next(), "a second vertex")?)?;
                    self.weighted |= words.next().is_some_and(|w| value(w).is_ok_and(|w| w != 1.0));
                }
            },
            Section::Lists => {
                let mut numbers = words.map(|w| whole(Some(w.trim_start_matches('-')), "a vertex"));
                let u = numbers.next().unwrap_or(Ok(0))?;
                numbers.try_for_each(|v| self.edges.add(u, v?))?;
            }
            Section::Matrix(mut entries) => {
                for entry in words.map(value) {
                    let (entry, columns) = (entry?, self.sides.1.max(1));
                    if entry != 0.0 {
                        self.edges
                            .add(1 + entries / columns, self.first_column + entries % columns)?;
                        self.weighted |= entry != 1.0;
                    }
                    entries += 1;
                }
                self.section = Section::Matrix(entries);
            }
            Section::Costs(mut entries) => {
                for cost in words {
                    entries += 1;
                    self.costs.add(&self.edges.vertex(entries)?.to_string(), cost);
                }
                self.section = Section::Costs(entries);
            }
            Section::Other => {}
        }
        Ok(())
    }

    fn begin_section(&mut self, line: &str) -> Result<()> {
        self.end_section()?;
        let (keyword, name) =
            line.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((line, ""));
        let name = name.trim().trim_matches('"');
        let keyword = keyword.split(':').next().unwrap_or(keyword).to_ascii_lowercase();
        self.section = match &*keyword {
            "*edges" | "*arcs" | "*links" => Section::Edges,
            "*edgeslist" | "*arcslist" => Section::Lists,
            "*matrix" => Section::Matrix(0),
            "*vector"
                if self.options.is_cost(name.strip_suffix(".vec").unwrap_or(name))
                    || self.options.is_cost(name) =>
            {
                Section::Costs(0)
            }
            "*partition" | "*vector" | "*permutation" | "*cluster" => Section::Other,
            "*vertices" if matches!(self.section, Section::Other | Section::Costs(0)) => {
                self.section
            }
            "*network" | "*vertices" => {
                return Err(Fault::unsupported("a second network: give each a file"));
            }
            _ => return Err(Fault::malformed(format!("unknown section {}", quoted(&keyword)))),
        };
        self.has_edge_section |= !matches!(self.section, Section::Other | Section::Costs(_));
        self.directed |= keyword.starts_with("*arcs");
        Ok(())
    }

    fn end_section(&self) -> Result<()> {
        match (self.section, self.sides) {
            (Section::Matrix(entries), (rows, columns)) if entries != rows * columns => {
                Err(Fault::malformed(format!(
                    "a matrix of {rows} by {columns} has {entries} entries: is it cut short?"
                )))
            }
            _ => Ok(()),
        }
    }
}

/// Each word, or what stands in quotes: a vertex's label, its place, and keys with their values.
fn fields(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let text = Some(rest.trim_start()).filter(|text| !text.is_empty())?;
        let field;
        (field, rest) = match text.strip_prefix('"') {
            Some(inside) => inside.split_once('"').unwrap_or((inside, "")),
            None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
        };
        Some(field)
    })
}
