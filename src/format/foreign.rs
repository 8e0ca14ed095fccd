//! Names the files that are not read. As text, most would pass for a table, and give a wrong graph.

use rustc_hash::FxHashSet;

use super::error::{Fault, Result, quoted};
use super::number::is_whole;
use super::text::{Text, is_filled};

const MAGIC_NUMBERS: [(&[u8], &str); 12] = [
    (b"\xd0\xcf\x11\xe0", "an .xls or encrypted workbook: save it as .xlsx or CSV"),
    (b"7z\xbc\xaf", "a 7z archive: unpack it first"),
    (b"Rar!\x1a", "a RAR archive: unpack it first"),
    (b"\x04\x22\x4d\x18", "packed with LZ4: unpack it first"),
    (b"\x1f\x9d", "packed with compress: unpack it first"),
    (b"PAR1\x15", "a Parquet table: save it as CSV"),
    (b"ARROW1\0", "an Arrow table: save it as CSV"),
    (b"\x93NUMPY", "a NumPy array: save it as CSV"),
    (b"SQLite format 3\0", "an SQLite database: save its table as CSV"),
    (b"\x89HDF", "an HDF5 file: export an edge list"),
    (b"MATLAB 5", "a MATLAB file: export an edge list"),
    (b"%PDF-", "a PDF document"),
];

/// How the first line of a file begins, in lower case.
const BANNERS: [(&str, &str); 9] = [
    ("leda.graph", "LEDA"),
    ("nodedef>", "GDF"),
    ("edgedef>", "GDF"),
    ("(tlp ", "Tulip's TLP"),
    ("*node data", "VNA"),
    ("*tie data", "VNA"),
    ("33d32945", "SteinLib's STP"),
    ("@prefix ", "RDF Turtle"),
    ("@nodes", "LEMON's LGF"),
];
const EXTENSIONS: [(&str, &str); 5] = [
    ("tgf", "TGF"),
    ("lgl", "LGL"),
    ("tsp", "TSPLIB"),
    ("hcp", "TSPLIB"),
    ("rb", "Rutherford-Boeing"),
];
/// What stands in for a file that was not fetched.
const STAND_INS: [(&str, &str); 7] = [
    ("version https://git-lfs", "a Git LFS pointer, not the file: \"git lfs pull\" fetches it"),
    ("/annex/objects/", "a git-annex pointer, not the file: \"git annex get\" fetches it"),
    ("<!doctype html", HTML),
    ("<html", HTML),
    ("<head>", HTML),
    ("<body", HTML),
    ("<error>", "a server's error page, not a graph: did the download fail?"),
];
const HTML: &str = "an HTML page, not a graph: did the download give an error page?";
const HTTP_ERRORS: [&str; 10] = [
    "not found",
    "forbidden",
    "unauthorized",
    "access denied",
    "bad request",
    "too many requests",
    "internal server error",
    "bad gateway",
    "service unavailable",
    "gateway timeout",
];
const MOST_TGF_VERTICES: usize = 100_000;

pub(super) fn refuse_binary(start: &[u8]) -> Result<()> {
    match MAGIC_NUMBERS.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, what)) => Err(Fault::unsupported(format!("this is {what}"))),
        None => Ok(()),
    }
}

/// `start` is how the file begins, or its root element.
pub(super) fn refuse_stand_in(start: &str) -> Result<()> {
    match STAND_INS.iter().find(|(banner, _)| begins(start, banner)) {
        Some((_, what)) => Err(Fault::unsupported(format!("this is {what}"))),
        None => Ok(()),
    }
}

pub(super) fn refuse_text(extension: &str, text: &mut Text) -> Result<()> {
    let head = text.peek(4, is_content)?;
    let lines: Vec<_> = head.lines().filter(|line| is_content(line)).map(str::trim).collect();
    let first = lines.first().copied().unwrap_or("");
    refuse_stand_in(first)?;
    if is_http_error(first, lines.len() == 1) {
        let cause = format!("this is a server's error page, not a graph: {}", quoted(first));
        return Err(Fault::unsupported(cause));
    }
    let by_banner = BANNERS.iter().find(|(banner, _)| begins(first, banner));
    let named = by_banner.or_else(|| EXTENSIONS.iter().find(|(known, _)| *known == extension));
    let is_keyed =
        |key| lines.iter().any(|line| line.split(':').next().map(str::trim) == Some(key));
    let what = match named {
        Some((_, what)) => what,
        None if is_keyed("NAME") && is_keyed("TYPE") => "TSPLIB",
        None if is_tgf(text)? => "TGF",
        None => return Ok(()),
    };
    Err(Fault::unsupported(format!("{what} is not read: export an edge list or GraphML")))
}

fn is_content(line: &str) -> bool {
    is_filled(line) && !line.starts_with('#')
}

pub(super) fn begins(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start))
}

/// As `404: Not Found`.
fn is_http_error(line: &str, is_alone: bool) -> bool {
    let words = line.trim_start_matches(|c: char| c.is_ascii_digit() || ": -".contains(c));
    let has_status = line.starts_with(['4', '5']) && line.get(..3).is_some_and(is_whole);
    let is_error = HTTP_ERRORS.iter().any(|error| begins(words, error));
    (is_error && (has_status || is_alone)) || line.starts_with("HTTP/")
}

/// TGF's banner is in its middle: a `#` between the vertices and the edges, which name only those.
fn is_tgf(text: &mut Text) -> Result<bool> {
    let (mut ids, mut labels) = (FxHashSet::default(), Vec::new());
    let mut at_mark = false;
    let vertex_lines = text.peek(1, |line| {
        at_mark = line.trim() == "#";
        let mut words = line.split_ascii_whitespace();
        let (Some(id), label) = (words.next(), words.next()) else { return false };
        let label = label.filter(|label| *label != id);
        let ends = id.starts_with(['#', '%'])
            || line.contains(',') && label.is_none()
            || label.is_some_and(is_whole)
            || ids.len() == MOST_TGF_VERTICES
            || !ids.insert(id.to_owned());
        labels.extend(label.filter(|_| !ends).map(String::from));
        ends
    })?;
    let (length, count) = (vertex_lines.len(), vertex_lines.lines().count());
    if !at_mark || ids.len() < 2 || labels.iter().any(|label| ids.contains(label)) {
        return Ok(false);
    }
    let edge_lines = &text.peek(count + 8, |_| true)?[length..];
    let mut ends = edge_lines.lines().flat_map(|line| line.split_ascii_whitespace().take(2));
    Ok(is_filled(edge_lines) && ends.all(|end| ids.contains(end)))
}
