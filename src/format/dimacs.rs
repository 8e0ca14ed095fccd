//! DIMACS and PACE: comments, a line `p KIND VERTICES EDGES`, and an edge per line. DIMACS begins
//! each edge with `e`, or `a` if it has a direction; PACE does not.

use super::costs::Attribute;
use super::error::{Fault, Result, quoted};
use super::number::{is_whole, plain_pair, whole};
use super::numbered::Numbered;
use super::text::Text;
use super::{Input, ReadOptions};

pub(super) fn is_comment(line: &str) -> bool {
    matches!(line.trim_start().bytes().next(), None | Some(b'c' | b'C' | b'#' | b'%'))
}

pub(super) fn is_header(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(4).collect();
    matches!(words[..], ["p" | "P", kind, n, m] if !is_whole(kind) && is_whole(n) && is_whole(m))
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let (header_line, (mut edges, stated)) = loop {
        match text.next_line()? {
            Some((_, line)) if is_comment(line) => {}
            Some((at, line)) => break (at, header(line, options).map_err(|fault| fault.at(at))?),
            None => return Err(Fault::malformed("there is no line \"p KIND VERTICES EDGES\"")),
        }
    };
    let mut ignored = Ignored::default();
    let mut costs = options.cost_attribute.is_some().then(Attribute::default);
    while let Some((at, line)) = text.next_line()? {
        match plain_pair(line.strip_prefix("e ").unwrap_or(line), b' ') {
            Some((u, v)) => edges.add(u.into(), v.into()),
            None => read_line(line, &mut edges, costs.as_mut(), &mut ignored),
        }
        .map_err(|fault| fault.at(at))?;
    }
    let listed = edges.added();
    let mut input = Input { cost_attribute: costs.unwrap_or_default(), ..edges.finish() };
    // Some files list both directions of an edge, and count it once.
    let distinct = input.instance.graph().edge_count() as u64;
    if stated != listed && stated != distinct && !options.ignore_counts {
        return Err(Fault::counts("edges", stated, listed).at(header_line));
    }
    input.note_ignored(ignored.direction, ignored.weights);
    Ok(input)
}

fn header<'a>(line: &str, options: &'a ReadOptions) -> Result<(Numbered<'a>, u64)> {
    let mut words = line.split_whitespace();
    let (Some("p" | "P"), Some(kind)) = (words.next(), words.next()) else {
        let cause = format!("expected \"p KIND VERTICES EDGES\", found {}", quoted(line));
        return Err(Fault::malformed(cause));
    };
    if ["cnf", "wcnf", "hs"].contains(&kind) {
        return Err(Fault::unsupported(format!("\"p {kind}\" is not a graph")));
    }
    let edges = Numbered::new(whole(words.next(), "the number of vertices")?, options)?;
    let stated = options.allow_edges(whole(words.next(), "the number of edges")?)?;
    Ok((edges, stated.into()))
}

#[derive(Default)]
struct Ignored {
    direction: bool,
    weights: bool,
    geometry: bool,
}

fn read_line(
    line: &str,
    edges: &mut Numbered<'_>,
    costs: Option<&mut Attribute>,
    ignored: &mut Ignored,
) -> Result<()> {
    if is_comment(line) {
        return Ok(());
    }
    let mut words = line.split_whitespace().peekable();
    match words.next_if(|word| matches!(*word, "e" | "E" | "a" | "n" | "v" | "d" | "x" | "p")) {
        Some("p") => return Err(Fault::malformed("a second \"p\" line: a file holds one graph")),
        // These tell how the graph was made: a space, a vertex's place in it, a parameter.
        Some("d" | "x") => {
            ignored.geometry = true;
            return Ok(());
        }
        Some("v") if ignored.geometry => return Ok(()),
        Some("n" | "v") => {
            match costs {
                Some(costs) => {
                    let id = edges.name(whole(words.next(), "a vertex number")?)?;
                    costs.add(&id, words.next().unwrap_or(""));
                }
                None => ignored.weights = true,
            }
            return Ok(());
        }
        tag => ignored.direction |= tag == Some("a"),
    }
    edges.add(whole(words.next(), "a vertex number")?, whole(words.next(), "a second vertex")?)?;
    ignored.weights |= words.next().is_some_and(|word| !is_comment(word));
    Ok(())
}
