//! A table with an edge in each row.

use super::body::Body;
use super::cells::{Row, SPACE, plain_ends};
use super::comments::{Start, start_of};
use super::ends::Ends;
use super::header::Header;
use super::sample::column;
use super::{is_most, names, result};
use crate::format::builder::Builder;
use crate::format::columns::{called, columns_flag};
use crate::format::error::{Result, bail, quoted};
use crate::format::number::{is_numeric, is_whole, plain_edge};

pub(super) struct Edges<'a> {
    pub ends: [usize; 2],
    pub header: &'a Header<'a>,
    /// Whether most of the first edges join numbers.
    pub is_numbered: bool,
    /// The rules that the whole table must still pass.
    pub unsettled: Option<Ends<'a>>,
    /// Whether the rows are as `a,b 7`, with values behind the second end.
    has_spaced_values: bool,
}

impl<'a> Edges<'a> {
    pub fn of(header: &'a Header<'a>, is_konect: bool) -> Result<Self> {
        let Header { rows, sample, .. } = *header;
        let (ends, unsettled) = match header.asked_for()? {
            Some(ends) => (ends, None),
            None if is_konect || (rows.is_empty() && names::names_two_vertices(&header.names)) => {
                ([0, 1], None)
            }
            None => Ends::settle(header)?,
        };
        let is_empty = |&end: &usize| !rows.is_empty() && column(rows, end).all(str::is_empty);
        if let Some(end) = ends.into_iter().find(is_empty).filter(|_| sample.is_whole) {
            bail!("the column {} is empty, so no row has two ends", called(&header.names, end));
        }
        let is_numbered =
            is_most(rows.iter().filter(|row| row.is_numeric_in(ends)).count(), rows.len());
        let has_spaced_values = sample.options.delimiter.is_none() && has_spaced_values(rows);
        Ok(Self { ends, header, is_numbered, unsettled, has_spaced_values })
    }

    pub fn names(&self) -> [&str; 2] {
        self.ends.map(|end| self.header.name(end))
    }

    pub fn read(self, body: &mut Body<'_>) -> Result<()> {
        let Header { rows, sample, line, width, .. } = *self.header;
        body.begin("edge_per_row", sample.above(rows), line);
        body.report.columns = Some(self.ends.map(|end| end + 1));
        body.report.names = line.map(|_| self.names().map(String::from));
        let mut has_short_rows = body.graph.options.ignore_counts;
        // Gephi and Cytoscape say of each edge whether it is directed.
        let is_kind =
            |&at: &usize| matches!(&*self.header.name(at).to_lowercase(), "type" | "directed");
        let kind = (0..width).find(is_kind).filter(|_| body.graph.options.directed);
        let add = |row: &Row, body: &mut Body<'_>| {
            if let Some(cell) = kind.map(|at| row.get(at).to_lowercase()) {
                body.graph.set_two_way(matches!(&*cell, "undirected" | "mutual" | "false"));
            }
            let [u, mut v] = self.ends.map(|end| row.get(end));
            let is_header = line.is_some() && self.names() == [u, v] && !is_whole(u);
            if is_header || (v.is_empty() && names::is_total(u)) {
                body.report.take_back(if is_header { "repeated_header" } else { "total" }, 1);
                return Ok(());
            }
            if row.width != width {
                self.check_width(row)?;
            }
            let is_short = row.padded.len() < width || v.is_empty();
            if is_short && row.lacks_line_end && !has_short_rows {
                bail!("the row is cut short: --ignore-counts reads it as it is");
            }
            has_short_rows |= is_short;
            if self.has_spaced_values {
                v = v.split_once(' ').map_or(v, |(end, _)| end);
            }
            body.graph.weighted |= self.has_spaced_values || row.attributes == Some(true);
            body.report.take_back("missing_end", u64::from(u.is_empty() || v.is_empty()));
            body.graph.queue_edge(u, v)
        };
        let shortcut =
            |line: &str, graph: &mut _| Ok(kind.is_none() && self.add_plain(line, graph)?);
        body.for_each_row(rows, shortcut, add)?;
        let Some(first) = rows.first() else { return Ok(()) };
        for (at, cell) in first.cells().enumerate().filter(|(at, _)| !self.ends.contains(at)) {
            let is_unnamed_number = line.is_none() && is_numeric(cell);
            body.graph.weighted |= is_unnamed_number || names::is_measure(self.header.name(at));
            body.graph.directed |= cell.eq_ignore_ascii_case("directed");
        }
        result::check(self, body).map_err(|fault| fault.at(line.unwrap_or(first.line)))
    }

    /// Adds a line that is plainly an edge, without splitting it into cells. Tells whether it was.
    #[inline]
    fn add_plain(&self, line: &str, graph: &mut Builder) -> Result<bool> {
        let Header { sample, width, .. } = *self.header;
        if self.ends == [0, 1]
            && let Some((u, v)) = plain_edge(line, sample.delimiter, width)
        {
            return graph.add_keys(u, v).map(|()| true);
        }
        let is_odd = self.has_spaced_values || sample.options.comments.is_some();
        if is_odd || sample.delimiter == SPACE || start_of(line) != Start::Row {
            return Ok(false);
        }
        match plain_ends(line, sample.delimiter, self.ends, width) {
            Some([u, v]) if !u.is_empty() && !v.is_empty() && u != self.names()[0] => {
                graph.queue_edge(u, v).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// A row of another width may hold a label with the delimiter in it.
    fn check_width(&self, row: &Row) -> Result<()> {
        let (&Header { sample, rows, width, line, .. }, ends) = (self.header, self.ends);
        let (needed, found) = (ends[0].max(ends[1]) + 1, row.width);
        if row.padded.len() < needed {
            let lone = if width == 2 { " --format adjlist reads it as a lone vertex" } else { "" };
            bail!("the row of {} lacks an end: is it cut short?{lone}", quoted(row.get(0)));
        }
        // What no vertex of this table looks like is a weight or an attribute.
        let is_value = |cell| if self.is_numbered { !is_whole(cell) } else { is_numeric(cell) };
        let has_values = row.all().skip(needed).all(is_value)
            && !ends.iter().any(|&end| is_value(row.get(end)))
            && (found > 2 || width == 3)
            && (found > width
                || rows.first().is_none_or(|r| r.cells().skip(needed).all(is_numeric)));
        let is_short = found < width && sample.delimiter != SPACE;
        let remedy = match ends {
            _ if has_values || is_short || sample.options.columns.is_some() => return Ok(()),
            [0, 2] if line.is_none() => "--format sif reads a relation and neighbours",
            _ if self.is_numbered => &format!("{} ignores the others", columns_flag(ends)),
            _ => "quote labels that hold the delimiter, or drop a title with --skip-lines",
        };
        bail!(Ambiguous, "this row has {found} cells, and the first {width}: {remedy}")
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
