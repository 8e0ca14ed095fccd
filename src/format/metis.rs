//! METIS: a line `VERTICES EDGES [FORMAT [WEIGHTS]]`, then each vertex's neighbours on a line of
//! its own, numbered from 1.

use super::builder::Builder;
use super::error::{Fault, Result, bail, fault, quoted};
use super::number::{is_numeric, is_whole, whole};
use super::text::{Text, is_filled};
use super::{Input, ReadOptions};

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['%', '#'])
}

/// Whether these lines are adjacency lists: counts, then rows of numbers of several lengths.
pub(super) fn resembles(head: &str, is_whole_file: bool) -> bool {
    let lines = || head.lines().filter(|line| !is_comment(line));
    let Some(Ok(header)) = lines().next().map(Header::parse) else { return false };
    let lengths = || lines().map(|line| line.split_ascii_whitespace().count());
    let first = lengths().next();
    let has_weights = header.edge_weights || header.leading > 0;
    let fits = |word| is_whole(word) || (has_weights && is_numeric(word));
    let filled = lengths().skip(1).filter(|&length| length > 0).count() as u64;
    lengths().any(|length| length > 0 && Some(length) != first)
        && filled <= header.vertices
        && (!is_whole_file || lines().count() as u64 > header.vertices)
        && lines().all(|line| line.split_ascii_whitespace().all(fits))
        && (has_weights || !are_weighted_edges(lines().skip(1)))
}

/// Whether each line has three numbers, and some line names one that does not name it back.
fn are_weighted_edges<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let numbers = |line: &str| line.split_ascii_whitespace().flat_map(str::parse).collect();
    let lists: Vec<Vec<usize>> = lines.map(numbers).collect();
    let is_one_way =
        |u, v: usize| lists.get(v.wrapping_sub(1)).is_some_and(|list| !list.contains(&u));
    lists.iter().all(|list| list.len() == 3)
        && (1..).zip(&lists).any(|(u, list)| list.iter().any(|&v| is_one_way(u, v)))
}

struct Header {
    vertices: u64,
    edges: u64,
    /// How many sizes and weights begin a vertex's line.
    leading: u64,
    has_sizes: bool,
    edge_weights: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_whitespace();
        let vertices = whole(words.next(), "the number of vertices")?;
        let edges = whole(words.next(), "the number of edges")?;
        let code = words.next().unwrap_or("0");
        if code.len() > 3 || !code.bytes().all(|digit| b"01".contains(&digit)) {
            bail!("expected a format such as 011, found {}", quoted(code));
        }
        let has = |place: usize| code.bytes().nth_back(place) == Some(b'1');
        let weights = whole(words.next().or(Some("1")), "the number of vertex weights")?;
        let leading = if has(1) { weights.max(1) } else { 0 }.saturating_add(has(2).into());
        Ok(Self { vertices, edges, leading, has_sizes: has(2), edge_weights: has(0) })
    }

    /// The place on a vertex's line of `size`, of `weight2` and so on, or of its only weight.
    fn place_of(&self, name: &str) -> Result<Option<usize>> {
        let sizes = u64::from(self.has_sizes);
        let weights = self.leading - sizes;
        let place = match name.strip_prefix("weight").and_then(|nth| nth.parse::<u64>().ok()) {
            _ if name == "size" => self.has_sizes.then_some(0),
            Some(nth) => (1..=weights).contains(&nth).then(|| sizes + (nth - 1)),
            None if weights > 1 => {
                bail!(
                    Ambiguous,
                    "each vertex has {weights} weights: --cost-attribute weight1 picks the first"
                );
            }
            None => (weights == 1).then_some(sizes),
        };
        Ok(place.map(|place| place as usize))
    }
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let parse = |line: &str| (is_filled(line) && !is_comment(line)).then(|| Header::parse(line));
    let (header_line, header) = text.header("VERTICES EDGES", parse)?;
    let graph =
        options.allow_edges(header.edges).and(Builder::numbered(header.vertices, Some(1), options));
    let mut graph = graph.map_err(|fault| fault.at(header_line))?;
    let cost_place = options.cost_attribute.as_deref().map(|name| header.place_of(name));
    let cost_place = cost_place.transpose().map_err(|fault| fault.at(header_line))?.flatten();
    graph.weighted = header.edge_weights || header.leading > cost_place.is_some().into();
    let mut vertex = 0;
    text.for_each_line(|_, line| {
        if is_comment(line) || (vertex == header.vertices && !is_filled(line)) {
            return Ok(());
        }
        vertex += 1;
        read_list(vertex, line, &header, &mut graph)?;
        let cost = cost_place.and_then(|place| line.split_ascii_whitespace().nth(place));
        cost.map_or(Ok(()), |cost| graph.name(vertex).map(|id| graph.add_cost(&id, cost)))
    })?;
    let listed = graph.edges().len() as u64;
    // Editors drop the blank lines of the last vertices, if those have no neighbours.
    let lacks_lines =
        vertex < header.vertices && graph.edges().iter().any(|&(_, v)| u64::from(v) > vertex);
    let input = graph.finish()?;
    let distinct = input.instance.graph().edge_count() as u64;
    let fault = match header.edges {
        _ if options.ignore_counts => return Ok(input),
        _ if lacks_lines => Fault::counts("vertices", header.vertices, vertex),
        stated if distinct != stated && listed != 2 * stated => {
            Fault::counts("edges", stated, distinct)
        }
        stated if listed < 2 * distinct => {
            Fault::counts("edges, each listed at both its ends,", stated, listed / 2)
        }
        _ => return Ok(input),
    };
    Err(fault.at(header_line))
}

fn read_list(vertex: u64, line: &str, header: &Header, graph: &mut Builder) -> Result<()> {
    if vertex > header.vertices {
        bail!("one line too many: the header says {} vertices", header.vertices);
    }
    let mut words = line.split_ascii_whitespace();
    for _ in 0..header.leading {
        words.next().ok_or_else(|| fault!("expected a vertex weight"))?;
    }
    while let Some(neighbour) = words.next() {
        graph.add_numbers(vertex, whole(Some(neighbour), "a vertex number")?)?;
        if header.edge_weights && words.next().is_none() {
            bail!("expected an edge weight, but the line ends");
        }
    }
    Ok(())
}
