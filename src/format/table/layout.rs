//! All that is told from a table's first rows.

use super::cells::SPACE;
use super::columns::Columns;
use super::header;
use super::names::{is_index, is_weight, named_ends, simplified};
use super::sample::{self, Row, SAMPLE_ROWS, Start, start_of};
use crate::format::error::{Fault, Result};
use crate::format::number::{is_numeric, is_whole};
use crate::format::text::Text;
use crate::format::{Format, ReadOptions};

pub(super) struct Layout {
    pub delimiter: u8,
    /// The line on which the edges start.
    pub body_line: u64,
    pub ends: [usize; 2],
    pub width: usize,
    /// Whether the vertices in the first rows are all numbers.
    pub numeric: bool,
    /// Whether so many are that a name stands out, as in a row of units or totals.
    pub mostly_numeric: bool,
    /// The header's line and its cells above the ends.
    pub header: Option<(u64, [String; 2])>,
    /// Whether the header has a column of weights, or other words that no edge would have.
    pub header_is_certain: bool,
    /// The line of the first edge, if it might be a header.
    pub doubtful_line: Option<u64>,
    /// The line and the count of SNAP's comment `# Nodes: 4 Edges: 3`.
    pub stated_edges: Option<(u64, u64)>,
    pub directed: bool,
    pub weighted: bool,
    pub notes: Vec<String>,
}

impl Layout {
    pub fn of(text: &mut Text, format: Option<Format>, options: &ReadOptions) -> Result<Self> {
        let mut first_line = text.line();
        let mut head = text.peek(SAMPLE_ROWS, |line| start_of(line) == Start::Row)?;
        let declared = sample::declared_delimiter(head);
        if declared.is_some() {
            head = head.split_once('\n').map_or("", |(_, rest)| rest);
            first_line += 1;
        }
        let delimiter = options.delimiter.or(declared).unwrap_or_else(|| match format {
            Some(Format::Edges) => SPACE,
            Some(Format::Tsv) => b'\t',
            Some(_) => sample::likely_delimiter(head, b";,|\t").unwrap_or(b','),
            None => sample::likely_delimiter(head, b"\t;,|").unwrap_or(SPACE),
        });
        if !delimiter.is_ascii() || b"\"\r\n".contains(&delimiter) {
            return Err(Fault::unsupported(
                "the delimiter must be ASCII, and no quote or line end",
            ));
        }
        let mut rows = sample::rows(head, first_line, delimiter)?;
        let is_marked = |row: &Row| row.get(0).len() > 1 && row.get(0).starts_with(['#', '%']);
        let mut plain = rows.iter().filter(|row| !is_marked(row)).peekable();
        if plain.peek().is_some() && plain.all(|row| row.is_numeric_in([0, 1])) {
            rows.retain(|row| !is_marked(row) || named_ends(&row.cells).is_some());
        }
        if rows.is_empty() {
            let cause = if head.contains('"') { "a quote is not closed" } else { "no edges found" };
            return Err(Fault::malformed(cause));
        }
        let mut layout = Self::of_rows(&rows, delimiter, options)?;
        layout.read_comments(head, first_line);
        Ok(layout)
    }

    fn of_rows(rows: &[Row], delimiter: u8, options: &ReadOptions) -> Result<Self> {
        let top = header::find(rows, options)?;
        let header = top.has_header.then(|| &rows[top.body - 1]);
        let columns = Columns::new(header, &rows[top.body..], delimiter);
        let ends = match &options.columns {
            Some(asked) => columns.asked_for(asked),
            None => columns.guess(),
        };
        let ends = ends.map_err(|fault| fault.at(header.unwrap_or(&rows[0]).line))?;
        let name = |column: usize| columns.names.as_ref()?.get(column).map(String::as_str);
        let others = || (0..columns.width).filter(|column| !ends.contains(column));
        let is_type = |column| name(column).is_some_and(|name| simplified(name) == "type");
        let says_directed =
            |column| columns.cells(column).any(|cell| simplified(cell) == "directed");
        let numeric_rows = columns.body.iter().filter(|row| row.is_numeric_in(ends)).count();
        let heads_numbers =
            |at| name(at).is_some_and(|name| !is_numeric(name)) && columns.is_numeric(at);
        let mut layout = Self {
            delimiter,
            body_line: rows.get(top.body).map_or(rows[rows.len() - 1].line + 1, |row| row.line),
            ends,
            width: columns.width,
            numeric: ends.iter().all(|&end| columns.is_numeric(end)),
            mostly_numeric: 2 * numeric_rows > columns.body.len(),
            header: header.map(|row| (row.line, ends.map(|end| name(end).unwrap_or("").into()))),
            header_is_certain: others().any(heads_numbers)
                || ends.iter().any(|&end| name(end).is_some_and(is_whole)),
            doubtful_line: top.in_doubt.then(|| rows[top.body].line),
            stated_edges: None,
            directed: others().any(|column| is_type(column) && says_directed(column)),
            weighted: others().any(|column| name(column).is_some_and(is_weight)),
            notes: Vec::new(),
        };
        if let Some(title) = rows[..top.body - usize::from(top.has_header)].last() {
            layout.notes.push(format!("the text up to line {} was skipped as a title", title.line));
        }
        if columns.names.as_deref().is_some_and(|names| named_ends(names).is_some()) {
            return Ok(layout);
        }
        if let (Some(header), None, None) = (header, options.header, &options.columns) {
            let line = header.line;
            layout.notes.push(format!("line {line} was read as a header (--no-header overrules)"));
        }
        let unexplained = |&column: &usize| {
            columns.cells(column).next().is_some()
                && !name(column).is_some_and(|name| is_index(name) || is_weight(name))
        };
        if options.columns.is_none() && others().any(|column| unexplained(&column)) {
            layout.notes.push(format!(
                "weights or attributes in {} were ignored (--columns picks the two ends)",
                columns.describe(others().filter(unexplained))
            ));
        }
        Ok(layout)
    }

    /// SNAP and KONECT describe the graph in comments.
    fn read_comments(&mut self, head: &str, first_line: u64) {
        for (at, line) in (first_line..self.body_line).zip(head.lines()) {
            let words: Vec<_> = line.split_whitespace().take(6).collect();
            match words[..] {
                ["#", "Directed", ..] | ["%", "asym", ..] => self.directed = true,
                ["#", "Nodes:", _, "Edges:", count] => {
                    self.stated_edges = count.parse().ok().map(|count| (at, count));
                }
                _ => {}
            }
        }
    }
}
