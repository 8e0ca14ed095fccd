//! Splits a table's lines into rows of cells.

use csv_core::{ReadFieldResult, ReaderBuilder};

use crate::format::error::{Result, bail};
use crate::format::number::is_numeric;
use crate::format::words::{closing, without_brackets};
use crate::graph::Names;

/// Stands for any run of white space.
pub(crate) const SPACE: u8 = b' ';
/// A quote that stays open for longer was never meant to open a cell.
const MOST_QUOTED_BYTES: usize = 1 << 20;
/// The rules look at so many cells of a row.
pub(super) const MOST_CELLS: usize = 1024;

/// Its buffers are reused from line to line.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// The line on which it begins, and that line's text.
    pub line: u64,
    pub written: String,
    /// With the empty cells at the end, which `width` does not count.
    pub padded: Names,
    pub width: usize,
    /// Whether the row ended in NetworkX's `{'weight': 2}`, and whether that held anything.
    pub attributes: Option<bool>,
    /// Whether the line begins with a comment's mark and no space.
    pub is_marked: bool,
    pub lacks_line_end: bool,
}

impl Row {
    /// The cell in a column, or nothing if the row ends before it.
    #[inline]
    pub fn get(&self, column: usize) -> &str {
        if column < self.width { self.padded.get(column as u32) } else { "" }
    }

    pub fn all(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.width).map(|column| self.get(column))
    }

    /// Only the first of very many.
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.all().take(MOST_CELLS)
    }

    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub fn is_numeric_in(&self, columns: [usize; 2]) -> bool {
        columns.iter().all(|&column| self.get(column).is_empty() || is_numeric(self.get(column)))
    }

    #[inline]
    fn push(&mut self, cell: &str) {
        self.padded.push(cell);
        self.width = if cell.is_empty() { self.width } else { self.padded.len() };
    }

    /// A word in quotes may hold spaces, and so may a tuple, as NetworkX names a grid's vertices.
    fn push_words(&mut self, line: &str) {
        let (mut rest, mut tuples) = (trim(line), true);
        while !rest.is_empty() && (self.padded.len() < 2 || !rest.starts_with('#')) {
            let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
            let (word, after) = quoted.unwrap_or_else(|| {
                let tuple = (tuples && rest.starts_with('(')).then(|| closing(rest, *b"()"));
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
}

pub(crate) struct Splitter {
    delimiter: u8,
    parser: csv_core::Reader,
    /// The first `open` bytes are those of a cell that has not ended yet.
    cell: Vec<u8>,
    open: usize,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Self {
        let parser = ReaderBuilder::new().delimiter(delimiter).build();
        Self { delimiter, parser, cell: Vec::new(), open: 0 }
    }

    /// Makes `row` that of the line. Returns false if a quoted cell goes on in the next.
    pub fn begin(&mut self, mut line: &str, row: &mut Row) -> Result<bool> {
        self.parser.reset();
        row.padded.clear();
        line.clone_into(&mut row.written);
        (self.open, row.width) = (0, 0);
        (line, row.attributes) = without_attributes(line, self.delimiter);
        if self.delimiter != SPACE {
            return self
                .go_on(if self.delimiter == b',' { without_brackets(line) } else { line }, row);
        }
        row.push_words(line);
        Ok(true)
    }

    /// As `begin`, for the next line of a quoted cell.
    pub fn go_on(&mut self, line: &str, row: &mut Row) -> Result<bool> {
        if self.open > MOST_QUOTED_BYTES {
            bail!(Limit, "a quote is not closed within the limit of 1 MiB");
        }
        self.cell.resize(self.open + line.len() + 1, 0);
        for mut rest in [line.as_bytes(), b"\n"] {
            while !rest.is_empty() {
                let room = &mut self.cell[self.open..];
                let (end, read, written) = self.parser.read_field(rest, room);
                (rest, self.open) = (&rest[read..], self.open + written);
                if let ReadFieldResult::Field { .. } = end {
                    let cell = String::from_utf8_lossy(&self.cell[..self.open]);
                    self.open = 0;
                    // To the parser, a quote after a space is part of the cell.
                    let padded = cell.strip_prefix(' ').map(trim);
                    let inner = padded.and_then(|cell| cell.strip_prefix('"')?.strip_suffix('"'));
                    row.push(trim(inner.unwrap_or(&cell)));
                }
            }
        }
        Ok(self.open == 0)
    }
}

/// The fast path, which copies nothing: two cells of a line that has `width` of them. It gives up
/// at a quote that does more than enclose one.
#[inline]
pub(super) fn plain_ends(
    line: &str,
    mark: u8,
    ends: [usize; 2],
    width: usize,
) -> Option<[&str; 2]> {
    let (bytes, mut start, mut found) = (line.as_bytes(), 0, [""; 2]);
    let mut marks = memchr::memchr2_iter(mark, b'"', bytes);
    for column in 0..width {
        let mut end = marks.next().unwrap_or(line.len());
        let mut cell = line.get(start..end)?;
        if bytes.get(end) == Some(&b'"') {
            let closing = marks.find(|&at| bytes[at] == b'"').filter(|_| end == start)?;
            end = marks.next().unwrap_or(line.len());
            let is_enclosed = end == closing + 1 && bytes.get(end) != Some(&b'"');
            cell = is_enclosed.then(|| &line[start + 1..closing])?;
        }
        if let Some(side) = ends.iter().position(|&end| end == column) {
            found[side] = trim(cell);
        }
        start = end + 1;
    }
    (start > line.len() && !line.trim_ascii_end().ends_with('}') && !line.starts_with(['(', '[']))
        .then_some(found)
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

pub(super) fn without_attributes(line: &str, delimiter: u8) -> (&str, Option<bool>) {
    let starts = |&(at, _): &(usize, &str)| {
        let before = line.as_bytes()[..at].last();
        before.is_some_and(|&byte| byte == delimiter || (delimiter, byte) == (SPACE, b'\t'))
            && matches!(line.as_bytes()[at + 1], b'}' | b'\'' | b'"')
    };
    let inside = line.trim_ascii_end().strip_suffix('}');
    match inside.and_then(|inside| inside.match_indices('{').find(starts)) {
        Some((at, _)) => (&line[..at - 1], Some(inside != Some(&line[..=at]))),
        None => (line, None),
    }
}
