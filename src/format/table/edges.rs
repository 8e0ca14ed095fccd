//! A table with an edge in each row.

use super::body::Body;
use super::cells::{SPACE, plain_ends};
use super::comments::{Start, start_of};
use super::ends::Ends;
use super::header::Header;
use super::sample::{Row, Sample};
use super::{Layout, columns_flag, is_most, names, result};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::Labelled;
use crate::format::number::{is_numeric, is_whole, plain_pair, weighted_pair};

pub(super) struct Edges {
    pub ends: [usize; 2],
    pub header: Header,
    pub first_row: Row,
    /// Whether most of the first edges join numbers.
    pub is_numbered: bool,
    /// The rules that the whole table must still pass.
    pub unsettled: Option<Ends>,
    /// Whether the rows are as `a,b 7`, with values behind the second end.
    has_spaced_values: bool,
    /// Whether a line may be read without its cells, if it is no pair of numbers.
    has_plain_names: bool,
    has_short_rows: bool,
}

impl Edges {
    pub fn of(sample: &Sample<'_>, header: Header, options: &ReadOptions) -> Result<Self> {
        let rows = &sample.rows[header.body..];
        let (ends, unsettled) = match &options.columns {
            Some(asked) => (header.asked_for(asked)?, None),
            None if sample.comments.is_konect || rows.is_empty() => ([0, 1], None),
            None => Ends::settle(sample, &header)?,
        };
        let no_row = || Row { line: sample.line_of(header.body), ..Row::default() };
        let is_numbered =
            is_most(rows.iter().filter(|row| row.is_numeric_in(ends)).count(), rows.len());
        let has_spaced_values = options.delimiter.is_none() && has_spaced_values(rows);
        Ok(Self {
            ends,
            first_row: rows.first().cloned().unwrap_or_else(no_row),
            header,
            is_numbered,
            unsettled,
            has_spaced_values,
            has_plain_names: !is_numbered && !has_spaced_values && options.comments.is_none(),
            has_short_rows: false,
        })
    }

    pub fn names(&self) -> [&str; 2] {
        self.ends.map(|end| self.header.name(end))
    }

    /// Adds a line that is plainly an edge, without splitting it into cells. Tells whether it was.
    #[inline]
    fn add_plain(&self, line: &str, delimiter: u8, graph: &mut Labelled<'_>) -> Result<bool> {
        let numbers = match (self.ends, self.header.width) {
            ([0, 1], 2) => plain_pair(line, delimiter),
            ([0, 1], 3) => weighted_pair(line, delimiter),
            _ => None,
        };
        if let Some((u, v)) = numbers {
            return graph.add_keys(u, v).map(|()| true);
        }
        if !self.has_plain_names || start_of(line) != Start::Row {
            return Ok(false);
        }
        match plain_ends(line, delimiter, self.ends, self.header.width) {
            Some([u, v])
                if !u.is_empty() && !v.is_empty() && u != self.header.name(self.ends[0]) =>
            {
                graph.queue_edge(u, v).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    #[inline]
    fn add(&mut self, body: &mut Body<'_>) -> Result<()> {
        let [u, mut v] = self.ends.map(|end| body.cells.get(end));
        if self.header.line.is_some() && self.names() == [u, v] && !is_whole(u) {
            body.report.take_back("repeated_header", 1);
            return Ok(());
        }
        if body.cells.width() != self.header.width {
            self.check_width(body)?;
        }
        if body.cells.len() < self.header.width || v.is_empty() {
            if body.text.ended_mid_line() && !self.has_short_rows && !body.options.ignore_counts {
                return Err(Fault::malformed(
                    "the row is cut short: --ignore-counts reads it as it is",
                ));
            }
            self.has_short_rows = true;
        }
        if self.has_spaced_values {
            v = v.split_once(' ').map_or(v, |(end, _)| end);
        }
        body.has_weights |= self.has_spaced_values || body.cells.attributes() == Some(true);
        body.report.take_back("missing_end", u64::from(u.is_empty() || v.is_empty()));
        body.graph.queue_edge(u, v)
    }

    /// A row of another width may hold a label with the delimiter in it.
    fn check_width(&self, Body { cells, options, .. }: &Body<'_>) -> Result<()> {
        let Self { ends, is_numbered, header: Header { width, .. }, .. } = *self;
        let (needed, found) = (ends[0].max(ends[1]) + 1, cells.width());
        if cells.len() < needed {
            let lone = if width == 2 { " --format adjlist reads it as a lone vertex" } else { "" };
            let start = quoted(cells.get(0));
            return Err(Fault::malformed(format!(
                "the row of {start} lacks an end: is it cut short?{lone}"
            )));
        }
        // What no vertex of this table looks like is a weight or an attribute.
        let is_value = |cell: &str| if is_numbered { !is_whole(cell) } else { is_numeric(cell) };
        let has_values = cells.iter().skip(needed).all(is_value)
            && !ends.iter().any(|&end| is_value(cells.get(end)))
            && (found > 2 || width == 3)
            && (found > width || self.first_row.cells.iter().skip(needed).all(|c| is_numeric(c)));
        if has_values || options.columns.is_some() || (found < width && cells.delimiter() != SPACE)
        {
            return Ok(());
        }
        let remedy = match ends {
            [0, 2] if self.header.line.is_none() => {
                "--format sif reads a relation and neighbours".into()
            }
            _ if is_numbered => format!("{} ignores the others", columns_flag(ends)),
            _ => "quote labels that hold the delimiter, or drop a title with --skip-lines".into(),
        };
        Err(Fault::ambiguous(format!(
            "this row has {found} cells, and the first {width}: {remedy}"
        )))
    }
}

impl Layout for Edges {
    fn read(mut self: Box<Self>, body: &mut Body<'_>) -> Result<()> {
        body.skip_to(self.first_row.line, self.header.line)?;
        body.report.layout = "edge_per_row";
        body.report.columns = Some(self.ends.map(|end| end + 1));
        body.report.names = self.header.line.map(|_| self.names().map(String::from));
        let delimiter = body.cells.delimiter();
        while body.next_row_after(|line, graph| self.add_plain(line, delimiter, graph))? {
            self.add(body).map_err(|fault| fault.at(body.line))?;
        }
        body.graph.flush()?;
        let cells = self.first_row.cells.iter().enumerate();
        for (at, cell) in cells.filter(|(at, _)| !self.ends.contains(at)) {
            let is_unnamed_number = self.header.line.is_none() && is_numeric(cell);
            body.has_weights |= is_unnamed_number || names::is_measure(self.header.name(at));
            body.comments.directed |= cell.eq_ignore_ascii_case("directed");
        }
        let top_line = self.header.line.unwrap_or(self.first_row.line);
        result::check(*self, body).map_err(|fault| fault.at(top_line))
    }
}

/// Whether each second cell is a label and numbers, and such labels stand in the first column.
fn has_spaced_values(rows: &[Row]) -> bool {
    let ends = rows.iter().map(|row| {
        let (end, values) = row.get(1).split_once(' ')?;
        let is_plain = row.width == 2 && !row.get(0).contains(' ');
        (is_plain && values.split_whitespace().all(is_numeric)).then_some(end)
    });
    let ends: Vec<_> = ends.collect::<Option<_>>().unwrap_or_default();
    rows.iter().any(|row| ends.contains(&row.get(0)))
}
