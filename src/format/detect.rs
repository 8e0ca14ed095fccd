//! Tells a file's format. Content that only one format has comes first, then the extension.

use super::error::{Fault, Result};
use super::text::{Text, is_filled};
use super::{Format, dimacs, gml, graph6, matrix_market, metis};

const HEAD_LINES: usize = 32;

/// The format, or `None` for a table whose delimiter is still to be told.
pub(super) fn detect(name: &str, text: &mut Text) -> Result<Option<Format>> {
    let extension = extension(name);
    let by_name = by_extension(&extension);
    let start = text.peek_start()?;
    if ["<?xml", "<graphml", "<!--", "<!DOCTYPE", "<gexf"].iter().any(|tag| start.starts_with(tag))
    {
        return Ok(Some(Format::GraphMl));
    }
    let mut marks = start.bytes().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next(), by_name) {
        (None, ..) => return Err(Fault::malformed("the file is empty")),
        // A brace also begins the graph6 lines of 60 vertices.
        (.., Some(Format::Graph6 | Format::Sparse6 | Format::JsonLines)) => return Ok(by_name),
        (Some(b'{'), Some(b'"') | None, _) => return json_kind(text, by_name).map(Some),
        _ => {}
    }
    let first = text.peek(1, is_filled)?.trim();
    if matrix_market::is_banner(first) {
        return Ok(Some(Format::MatrixMarket));
    }
    if by_name.is_none() && graph6::resembles(first) && is_graph6(text.peek(2, is_filled)?) {
        return Ok(Some(Format::Graph6));
    }
    // A table of "customer1" and so on is not one long comment.
    let is_word =
        |line: &str| line.starts_with(['c', 'C']) && line[1..].starts_with(char::is_alphanumeric);
    let up_to_header = text.peek(1, |line| is_word(line) || !dimacs::is_comment(line))?;
    if up_to_header.lines().next_back().is_some_and(dimacs::is_header) {
        let is_dimacs = up_to_header
            .split_whitespace()
            .rev()
            .take(5)
            .any(|word| ["edge", "edges", "col", "sp"].contains(&word));
        return Ok(Some(if is_dimacs { Format::Dimacs } else { Format::Pace }));
    }
    let head = text.peek(HEAD_LINES, |line| !metis::is_comment(line))?;
    refuse_others(&extension, head)?;
    let is_whole_file = head.lines().filter(|line| !metis::is_comment(line)).count() < HEAD_LINES;
    let is_table = ["csv", "tsv", "tab", "edges", "edgelist", "el"].contains(&&*extension);
    Ok(match by_name {
        _ if gml::resembles(head) => Some(Format::Gml),
        Some(_) => by_name,
        None if is_table => None,
        None if is_json_list(head) => Some(Format::Json),
        None => metis::resembles(head, is_whole_file).then_some(Format::Metis),
    })
}

/// In lower case, and without `.gz`.
fn extension(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name).to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz").unwrap_or(&name);
    unpacked.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "gr" => Format::Pace,
        "dimacs" | "col" | "clq" => Format::Dimacs,
        "metis" | "graph" => Format::Metis,
        "mtx" | "mm" => Format::MatrixMarket,
        "graphml" | "xml" => Format::GraphMl,
        "gml" => Format::Gml,
        "json" => Format::Json,
        "jsonl" | "ndjson" => Format::JsonLines,
        "g6" | "graph6" => Format::Graph6,
        "s6" | "sparse6" => Format::Sparse6,
        _ => return None,
    })
}

/// A word such as `Edge` is a graph in graph6, but then the next line is none.
fn is_graph6(lines: &str) -> bool {
    let in_alphabet = |line: &str| line.trim().bytes().all(|byte| (b':'..=b'~').contains(&byte));
    lines.lines().skip(1).all(in_alphabet)
}

fn is_json_list(head: &str) -> bool {
    let mut marks = head.bytes().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'['), Some(b'[' | b'{' | b']')))
}

fn json_kind(text: &mut Text, by_name: Option<Format>) -> Result<Format> {
    let first = text.peek(1, is_filled)?.trim();
    let (is_closed, goes_on) = (first.ends_with('}'), first.ends_with(['{', '[', ',', ':']));
    let second = text.peek(2, is_filled)?.lines().filter(|line| is_filled(line)).nth(1);
    let is_lines = match second {
        Some(line) => !goes_on && line.starts_with('{'),
        None => is_closed && by_name != Some(Format::Json),
    };
    Ok(if is_lines { Format::JsonLines } else { Format::Json })
}

/// These would pass for edge lists, and give a wrong graph.
fn refuse_others(extension: &str, head: &str) -> Result<()> {
    let first = head.lines().find(|line| !metis::is_comment(line)).unwrap_or("").trim();
    let first_word = first.split_whitespace().next().unwrap_or("").to_ascii_lowercase();
    let opens_block = first.contains('{') && !first.ends_with("'}") && !first.ends_with("{}");
    let what = match (extension, first_word.as_str()) {
        (_, "*vertices" | "*network") => "Pajek",
        (_, "graph" | "digraph" | "strict") if opens_block => "DOT",
        ("dot" | "gv", _) => "DOT",
        ("adjlist", _) => "NetworkX's adjacency list",
        _ => return Ok(()),
    };
    Err(Fault::unsupported(format!("{what} is not read: export an edge list or GraphML")))
}
