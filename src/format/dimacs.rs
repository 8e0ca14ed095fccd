//! DIMACS and PACE: comments, a line `p KIND VERTICES EDGES`, and an edge per line. DIMACS begins
//! each edge with `e`, or `a` if it has a direction; PACE does not.

use super::builder::Builder;
use super::error::{Fault, Result, bail, quoted};
use super::number::{is_whole, plain_edge, whole};
use super::text::Text;
use super::{Format, Input, ReadOptions};

pub(super) fn is_comment(line: &str) -> bool {
    matches!(line.trim_start().bytes().next(), None | Some(b'c' | b'C' | b'#' | b'%'))
}

/// The format whose header the line is.
pub(super) fn format_of(line: &str) -> Option<Format> {
    let words: Vec<_> = line.split_whitespace().take(4).collect();
    let ["p" | "P", kind, n, m] = words[..] else { return None };
    let is_dimacs = ["edge", "edges", "col", "sp"].contains(&kind);
    let format = if is_dimacs { Format::Dimacs } else { Format::Pace };
    (!is_whole(kind) && is_whole(n) && is_whole(m)).then_some(format)
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let parse = |line: &str| (!is_comment(line)).then(|| header(line, options));
    let (header_line, (mut graph, stated)) = text.header("p KIND VERTICES EDGES", parse)?;
    let mut has_geometry = false;
    text.for_each_line(|_, line| {
        if let Some((u, v)) = plain_edge(line.strip_prefix("e ").unwrap_or(line), b' ', 2) {
            graph.set_two_way(true);
            return graph.add_numbers(u.into(), v.into());
        }
        let mut words = line.split_whitespace().peekable();
        let tag =
            words.next_if(|word| matches!(*word, "e" | "E" | "a" | "n" | "v" | "d" | "x" | "p"));
        match tag {
            _ if is_comment(line) => {}
            Some("p") => bail!("a second \"p\" line: a file holds one graph"),
            // These tell how the graph was made: a space, a vertex's place in it, a parameter.
            Some("d" | "x") => has_geometry = true,
            Some("v") if has_geometry => {}
            Some("n" | "v") if options.cost_attribute.is_none() => graph.weighted = true,
            Some("n" | "v") => {
                let id = graph.name(whole(words.next(), "a vertex number")?)?;
                graph.add_cost(&id, words.next().unwrap_or(""));
            }
            _ => {
                let u = whole(words.next(), "a vertex number")?;
                graph.set_direction(tag == Some("a"));
                graph.add_numbers(u, whole(words.next(), "a second vertex")?)?;
                graph.weighted |= words.next().is_some_and(|word| !is_comment(word));
            }
        }
        Ok(())
    })?;
    let listed = graph.edges().len() as u64;
    let input = graph.finish()?;
    // Some files list both directions of an edge, and count it once.
    let distinct = input.instance.graph().edge_count() as u64;
    if stated != listed && stated != distinct && !options.ignore_counts {
        return Err(Fault::counts("edges", stated, listed).at(header_line));
    }
    Ok(input)
}

fn header(line: &str, options: &ReadOptions) -> Result<(Builder, u64)> {
    let mut words = line.split_whitespace();
    let (Some("p" | "P"), Some(kind)) = (words.next(), words.next()) else {
        bail!("expected \"p KIND VERTICES EDGES\", found {}", quoted(line));
    };
    if ["cnf", "wcnf", "hs"].contains(&kind) {
        bail!(Unsupported, "\"p {kind}\" is not a graph");
    }
    let graph = Builder::numbered(whole(words.next(), "the number of vertices")?, None, options)?;
    let stated = options.allow_edges(whole(words.next(), "the number of edges")?)?;
    Ok((graph, stated.into()))
}
