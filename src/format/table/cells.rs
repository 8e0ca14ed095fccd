//! Splits a table's lines into cells.

use csv_core::{ReadRecordResult, ReaderBuilder};

use crate::format::error::{Fault, Result};

/// Stands for any run of white space.
pub(crate) const SPACE: u8 = b' ';
/// A quote that stays open for longer was never meant to open a cell.
const MOST_QUOTED_BYTES: usize = 1 << 20;

/// The cells of one row. The buffers are reused from row to row.
pub(crate) struct Cells {
    delimiter: u8,
    text: String,
    spans: Vec<(usize, usize)>,
    /// Whether the row ended in NetworkX's `{'weight': 2}`, and whether that held anything.
    attributes: Option<bool>,
    quoted: Option<Box<Quoted>>,
}

/// The CSV parser, and what it has read of a row. Building it takes a while, so that waits for a quote.
struct Quoted {
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    is_open: bool,
}

impl Cells {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, text: String::new(), spans: Vec::new(), attributes: None, quoted: None }
    }

    /// Takes a line. Returns false if a quoted cell goes on in the next.
    pub fn feed(&mut self, line: &str) -> Result<bool> {
        self.text.clear();
        self.spans.clear();
        let mut line = line;
        if !self.is_open() {
            (line, self.attributes) = without_attributes(line, self.delimiter);
        }
        if self.delimiter == SPACE {
            self.split_words(line);
        } else if self.is_open() || !split_plain(line, self.delimiter, |cell| self.push(cell)) {
            self.text.clear();
            self.spans.clear();
            return self.split_quoted(line);
        }
        Ok(true)
    }

    /// Whether a quoted cell waits for its closing quote.
    pub fn is_open(&self) -> bool {
        self.quoted.as_ref().is_some_and(|quoted| quoted.is_open)
    }

    /// Forgets a quote that is open.
    pub fn close(&mut self) {
        self.quoted.take_if(|quoted| quoted.is_open);
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// The cell in a column, or nothing if the row ends before it.
    #[inline]
    pub fn get(&self, column: usize) -> &str {
        self.spans.get(column).map_or("", |&(start, end)| &self.text[start..end])
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of cells, without the empty ones at the end.
    pub fn width(&self) -> usize {
        self.spans.iter().rposition(|(start, end)| start < end).map_or(0, |last| last + 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.get(column))
    }

    pub fn attributes(&self) -> Option<bool> {
        self.attributes
    }

    #[inline]
    fn push(&mut self, cell: &str) {
        self.spans.push((self.text.len(), self.text.len() + cell.len()));
        self.text.push_str(cell);
    }

    /// A word in quotes may hold spaces, and so may a tuple, as NetworkX names a grid's vertices.
    fn split_words(&mut self, line: &str) {
        let mut rest = trim(line);
        let mut tuples = true;
        while !rest.is_empty() {
            if self.spans.len() >= 2 && rest.starts_with('#') {
                break;
            }
            let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
            let (word, after) = quoted.unwrap_or_else(|| {
                let tuple = (tuples && rest.starts_with('(')).then(|| tuple_length(rest));
                // One search that fails is enough: more would take quadratic time.
                tuples &= tuple != Some(None);
                let from = tuple.flatten().unwrap_or(0);
                let space = rest.as_bytes()[from..].iter().position(u8::is_ascii_whitespace);
                rest.split_at(space.map_or(rest.len(), |offset| from + offset))
            });
            self.push(word);
            rest = after.trim_start();
        }
    }

    fn split_quoted(&mut self, line: &str) -> Result<bool> {
        let mut quoted = self.quoted.take().unwrap_or_else(|| {
            let parser = ReaderBuilder::new().delimiter(self.delimiter).build();
            Box::new(Quoted { parser, bytes: Vec::new(), ends: Vec::new(), is_open: false })
        });
        let Quoted { parser, bytes, ends, is_open } = &mut *quoted;
        let (line, written, ended) = ([line, "\n"].concat(), bytes.len(), ends.len());
        if written > MOST_QUOTED_BYTES {
            return Err(Fault::limit("a quote is not closed within the limit of 1 MiB"));
        }
        bytes.resize(written + line.len(), 0);
        ends.resize(ended + line.matches(char::from(self.delimiter)).count() + 1, 0);
        let (result, _, more_bytes, more_ends) =
            parser.read_record(line.as_bytes(), &mut bytes[written..], &mut ends[ended..]);
        bytes.truncate(written + more_bytes);
        ends.truncate(ended + more_ends);
        *is_open = result != ReadRecordResult::Record;
        if !*is_open {
            let (row, mut start) = (std::mem::take(bytes), 0);
            for end in ends.drain(..) {
                let cell = String::from_utf8_lossy(&row[std::mem::replace(&mut start, end)..end]);
                // To the parser, a quote after a space is part of the cell.
                let padded = cell.strip_prefix(' ').map(trim);
                let inner = padded.and_then(|cell| cell.strip_prefix('"')?.strip_suffix('"'));
                self.push(trim(inner.unwrap_or(&cell)));
            }
        }
        Ok(!self.quoted.insert(quoted).is_open)
    }
}

/// Gives each cell to `take`, but gives up at a quote that does more than enclose one.
#[inline]
fn split_plain<'a>(line: &'a str, delimiter: u8, mut take: impl FnMut(&'a str)) -> bool {
    let (bytes, mut start) = (line.as_bytes(), 0);
    let mut marks = memchr::memchr2_iter(delimiter, b'"', bytes);
    loop {
        let mut end = marks.next().unwrap_or(line.len());
        let mut cell = start..end;
        if bytes.get(end) == Some(&b'"') {
            let closing = marks.find(|&at| bytes[at] == b'"').filter(|_| end == start);
            let Some(closing) = closing else { return false };
            (cell, end) = (start + 1..closing, marks.next().unwrap_or(line.len()));
            if end != closing + 1 || bytes.get(end) == Some(&b'"') {
                return false;
            }
        }
        take(trim(&line[cell]));
        if end == line.len() {
            return true;
        }
        start = end + 1;
    }
}

/// The fast path, which copies nothing: two cells of a plain line that has `width` of them.
#[inline]
pub(crate) fn plain_ends(
    line: &str,
    delimiter: u8,
    columns: [usize; 2],
    width: usize,
) -> Option<[&str; 2]> {
    let (mut ends, mut column) = ([""; 2], 0);
    let may_be_plain = delimiter != SPACE && !line.trim_ascii_end().ends_with('}');
    let is_plain = may_be_plain
        && split_plain(line, delimiter, |cell| {
            if let Some(side) = columns.iter().position(|&end| end == column) {
                ends[side] = cell;
            }
            column += 1;
        });
    (is_plain && column == width).then_some(ends)
}

/// Also drops the padding of fixed-width exports, and the marks that joined files keep.
#[inline]
fn trim(cell: &str) -> &str {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) {
        return cell;
    }
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}'))
}

pub(crate) fn without_attributes(line: &str, delimiter: u8) -> (&str, Option<bool>) {
    let line_end = line.trim_ascii_end();
    if !line_end.ends_with('}') {
        return (line, None);
    }
    let starts = |&(at, _): &(usize, &str)| {
        let before = line.as_bytes()[..at].last();
        before.is_some_and(|&byte| byte == delimiter || (delimiter, byte) == (SPACE, b'\t'))
            && matches!(line.as_bytes()[at + 1], b'}' | b'\'' | b'"')
    };
    match line_end.match_indices('{').find(starts) {
        Some((at, _)) => (&line[..at - 1], Some(&line_end[at..] != "{}")),
        None => (line, None),
    }
}

fn tuple_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let closes = |byte: u8| {
        depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
        depth == 0
    };
    text.bytes().position(closes).map(|last| last + 1)
}
