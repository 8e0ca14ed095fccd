//! Tells a file's format. Content that only one format has comes first, then the extension.

use super::error::Result;
use super::foreign::{self, begins};
use super::infrastructure::{epanet, matpower, tntp};
use super::options::FORMATS;
use super::text::{Text, is_filled};
use super::{
    Format, ReadOptions, dimacs, dl, dot, gml, graph6, json, matrix_market, metis, pajek, sif,
};

const HEAD_LINES: usize = 32;
/// It begins each feature of a GeoJSON text sequence.
const RECORD_MARK: u8 = 0x1e;
/// Long comments may stand above an XML root, a DOT graph or a section of EPANET.
const LONG_HEAD_BYTES: usize = 16 << 10;

/// The format, or `None` for a table whose delimiter is still to be told.
pub(super) fn detect(name: &str, text: &mut Text, options: &ReadOptions) -> Result<Option<Format>> {
    let file = file_name(name);
    let extension = file.rsplit_once('.').map_or("", |(_, extension)| extension);
    let by_name = FORMATS.iter().find(|(.., all)| all.contains(&extension)).map(|known| known.0);
    let start = text.peek_start()?;
    foreign::refuse_stand_in(start)?;
    let tags = ["<?xml", "<graphml", "<!--", "<!DOCTYPE", "<gexf", "<osm ", "<net "];
    if tags.iter().any(|tag| begins(start, tag)) {
        return xml_kind(text.peek_bytes(LONG_HEAD_BYTES)?, by_name).map(Some);
    }
    let mut marks = start.bytes().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next(), by_name) {
        // A brace also begins the graph6 lines of 60 vertices.
        (.., Some(Format::Graph6 | Format::Sparse6)) => return Ok(by_name),
        (.., Some(Format::JsonLines)) => return json_lines_kind(text).map(Some),
        (Some(RECORD_MARK), Some(b'{'), _) => return Ok(Some(Format::GeoJson)),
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
    if let Some(format) = up_to_header.lines().next_back().and_then(dimacs::format_of) {
        return Ok(Some(format));
    }
    // Naming its columns says that the file is a table.
    if options.columns.is_none() {
        foreign::refuse_gtfs(&file, text.peek(1, is_filled)?)?;
    }
    foreign::refuse_text(extension, text)?;
    let long_head = text.peek_bytes(LONG_HEAD_BYTES)?;
    // DOT comes before GML, as its statement `graph [...]` is how GML begins.
    if dot::resembles(long_head) {
        return Ok(Some(Format::Dot));
    }
    if epanet::resembles(long_head) {
        return Ok(Some(Format::Epanet));
    }
    let head = text.peek(HEAD_LINES, |line| !metis::is_comment(line))?;
    let is_whole_file = head.lines().filter(|line| !metis::is_comment(line)).count() < HEAD_LINES;
    let is_table = ["csv", "tsv", "tab", "edges", "edgelist", "el"].contains(&extension);
    Ok(match by_name {
        _ if gml::resembles(head) => Some(Format::Gml),
        _ if pajek::resembles(head) => Some(Format::Pajek),
        _ if tntp::resembles(head) => Some(Format::Tntp),
        _ if matpower::resembles(head) => Some(Format::Matpower),
        _ if dl::resembles(head) => Some(Format::Dl),
        Some(Format::Sif) if !sif::resembles(head) => None,
        Some(_) => by_name,
        None if is_table => None,
        None if is_json_list(head) => Some(Format::Json),
        None => metis::resembles(head, is_whole_file).then_some(Format::Metis),
    })
}

/// In lower case, and without a packer's extension.
fn file_name(name: &str) -> String {
    let name = foreign::file_of(name).to_ascii_lowercase();
    let mut packers = [".gz", ".bz2", ".xz", ".zst"].into_iter();
    packers.find_map(|packer| name.strip_suffix(packer)).unwrap_or(&name).to_owned()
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
    if is_lines { json_lines_kind(text) } else { Ok(Format::Json) }
}

/// The lines are jobs, or the features of one map.
fn json_lines_kind(text: &mut Text) -> Result<Format> {
    let is_map = json::is_feature(text.peek(1, is_filled)?);
    Ok(if is_map { Format::GeoJson } else { Format::JsonLines })
}

fn xml_kind(head: &str, by_name: Option<Format>) -> Result<Format> {
    let is_element = |&(at, _): &(usize, _)| head[at + 1..].starts_with(char::is_alphabetic);
    let root = head.match_indices('<').find(is_element).map_or("", |(at, _)| &head[at..]);
    foreign::refuse_stand_in(root)?;
    let is_gexf = head.contains("<gexf") || by_name == Some(Format::Gexf);
    Ok(if is_gexf && !root.starts_with("<graphml") { Format::Gexf } else { Format::GraphMl })
}
