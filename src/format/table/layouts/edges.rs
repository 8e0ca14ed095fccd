//! A table with an edge in each row.

use super::Layout;
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_numeric, is_whole, plain_pair, weighted_pair};
use crate::format::table::collector::Collector;
use crate::format::table::doubt::doubt;
use crate::format::table::ends::{self, Weighing};
use crate::format::table::header::Header;
use crate::format::table::header::first_row::FirstRow;
use crate::format::table::header::names::{self, simplified};
use crate::format::table::header::top::Basis;
use crate::format::table::missing::is_usual;
use crate::format::table::report::Skip;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::cells::{Cells, SPACE, plain_ends};
use crate::format::table::rows::comments::{Start, start_of};
use crate::format::table::rows::sample::{Row, Sample};

pub(super) struct Edges {
    header: Header,
    first_row: FirstRow,
    body_line: u64,
    ends: [usize; 2],
    /// What the whole table must still confirm.
    unconfirmed: Option<Weighing>,
    /// Whether the vertices in the first rows are all numbers.
    numeric: bool,
    /// Whether so many are that a name stands out, as in a row of units or totals.
    mostly_numeric: bool,
    /// Whether the first rows have edges and nothing else, so that they are adjacency lists too.
    is_plain: bool,
    directed: bool,
    /// The other columns that hold anything.
    ignored: Vec<usize>,
    /// Each is noted once, for the first line that shows it.
    remarks: [Option<String>; 3],
}

impl Layout for Edges {
    fn read(mut self: Box<Self>, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        body.skip_to(self.body_line, self.header.line)?;
        let names = self
            .header
            .line
            .map(|_| self.ends.map(|end| self.header.name(end).unwrap_or("").to_owned()));
        (body.report.columns, body.report.names) = (Some(self.ends.map(|end| end + 1)), names);
        let (delimiter, mut is_last_short) = (body.delimiter, false);
        while body.next_row_after(|line| self.add_plain(line, delimiter, table))? {
            self.add(body, table).map_err(|fault| fault.at(body.line))?;
            let lacks_an_end = || self.ends.iter().any(|&end| body.cells.get(end).is_empty());
            is_last_short = body.text.ended_mid_line()
                && (body.cells.len() < self.header.width || lacks_an_end());
        }
        table.notes.extend(self.remarks.iter_mut().filter_map(Option::take));
        table.notes.extend(
            is_last_short.then(|| format!("line {} is incomplete: is it cut short?", body.line)),
        );
        table.graph.flush()?;
        self.note_ignored(table);
        self.refuse_two_modes(table)?;
        if let Some(weighing) = self.unconfirmed {
            let line = self.header.line.unwrap_or(self.body_line);
            weighing.confirm(self.ends, &table.graph).map_err(|fault| fault.at(line))?;
        }
        self.first_row.settle(self.ends, body, table)
    }
}

impl Edges {
    pub fn of(sample: &Sample<'_>, mut header: Header, options: &ReadOptions) -> Result<Self> {
        let first_row = FirstRow::of(sample, &header, options);
        if let FirstRow::Counts { is_like_an_edge, .. } = first_row {
            header.body += 1;
            if !is_like_an_edge {
                header.width = sample.rows[header.body].width.max(2);
            }
        }
        let rows = &sample.rows[header.body..];
        let chosen = match &options.columns {
            Some(asked) => header.asked_for(asked, header.width).map(|ends| (ends, None)),
            None if sample.comments.is_konect => Ok(([0, 1], None)),
            None => refuse_split_tuples(rows).and_then(|()| ends::choose(sample, &header, rows)),
        };
        let top_line = header.line.unwrap_or(sample.rows[0].line);
        let (ends, unconfirmed) = chosen.map_err(|fault| fault.at(top_line))?;
        let cells = |at: usize| rows.iter().map(move |row| row.get(at)).filter(|c| !c.is_empty());
        let others = (0..header.width.min(256)).filter(|at| !ends.contains(at));
        let ignored: Vec<_> = others.filter(|&at| cells(at).next().is_some()).collect();
        let says_directed = |&at: &usize| {
            header.name(at).is_some_and(|name| simplified(name) == "type")
                && cells(at).any(|cell| cell.eq_ignore_ascii_case("directed"))
        };
        let numeric_rows = rows.iter().filter(|row| row.is_numeric_in(ends)).count();
        Ok(Self {
            body_line: sample.line_of(header.body),
            numeric: numeric_rows == rows.len(),
            mostly_numeric: 2 * numeric_rows > rows.len(),
            is_plain: sample.rows.iter().map(|row| row.width).max() == Some(2),
            directed: ignored.iter().any(says_directed),
            remarks: Default::default(),
            header,
            first_row,
            ends,
            unconfirmed,
            ignored,
        })
    }

    /// What picks this reading.
    pub fn flags(&self) -> String {
        format!("--columns {},{}", self.ends[0] + 1, self.ends[1] + 1)
    }

    /// Adds a line that is plainly an edge, without splitting it into cells. Tells whether it was.
    #[inline]
    fn add_plain(&self, line: &str, delimiter: u8, table: &mut Collector<'_>) -> Result<bool> {
        let numbers = match (self.ends, self.header.width) {
            ([0, 1], 2) => plain_pair(line, delimiter),
            ([0, 1], 3) => weighted_pair(line, delimiter),
            _ => None,
        };
        if let Some((u, v)) = numbers {
            return table.graph.add_keys(u, v).map(|()| true);
        }
        if self.mostly_numeric || table.options.comments.is_some() || start_of(line) != Start::Row {
            return Ok(false);
        }
        match plain_ends(line, delimiter, self.ends, self.header.width) {
            Some([u, v])
                if !u.is_empty() && !v.is_empty() && self.header.name(self.ends[0]) != Some(u) =>
            {
                table.graph.queue_edge(u, v).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    #[inline]
    fn add(&mut self, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        let (cells, at) = (&body.cells, body.line);
        let [u, v] = [cells.get(self.ends[0]), cells.get(self.ends[1])];
        if body.report.names.as_ref().is_some_and(|names| *names == [u, v] && !is_whole(u))
            && self.header.basis == Basis::Evidence
        {
            body.take_back(Skip::RepeatedHeader, 1);
            return Ok(());
        }
        if cells.width() != self.header.width {
            table.weighted |= self.check_width(cells, body.delimiter, table.options)?;
        }
        table.weighted |= cells.attributes() == Some(true);
        table.graph.queue_edge(u, v)?;
        let [one_end, odd_name, line_break] = &mut self.remarks;
        if self.mostly_numeric && odd_name.is_none() {
            let is_name = |end: &&str| !is_numeric(end) && !end.is_empty() && !is_usual(end);
            *odd_name = [u, v].into_iter().find(is_name).map(|name| {
                format!("{} on line {at} was read as a vertex, among numbers", quoted(name))
            });
        }
        if body.text.line() > at + 1 && (u.contains('\n') || v.contains('\n')) {
            line_break.get_or_insert_with(|| format!("a quoted label on line {at} spans lines"));
        }
        if u.is_empty() || v.is_empty() {
            one_end
                .get_or_insert_with(|| format!("rows that lack an end, as line {at}, add no edge"));
            body.take_back(Skip::MissingEnd, 1);
        }
        Ok(())
    }

    /// A row of another width may hold a label with the delimiter in it. Returns whether it only
    /// has a weight.
    fn check_width(&self, cells: &Cells, delimiter: u8, options: &ReadOptions) -> Result<bool> {
        let Self { ends, numeric, header: Header { width, .. }, .. } = *self;
        let (needed, found) = (ends[0].max(ends[1]) + 1, cells.width());
        if cells.len() < needed {
            let lone =
                if self.is_plain { " --format adjlist reads it as a lone vertex" } else { "" };
            return Err(Fault::malformed(format!(
                "expected the two ends of an edge, found only {}: is the row cut short?{lone}",
                quoted(&cells.iter().collect::<Vec<_>>().join(" "))
            )));
        }
        if options.columns.is_some() || (found < width && delimiter != SPACE) {
            return Ok(false);
        }
        // What no vertex of this table looks like is a weight or an attribute.
        let mut extras = cells.iter().skip(needed);
        let attribute = |cell: &str| if numeric { !is_whole(cell) } else { is_numeric(cell) };
        let ends_are_sound = numeric || !ends.iter().any(|&end| is_numeric(cells.get(end)));
        let first_is_sound = found > width || self.header.line.is_some() || numeric;
        if ends_are_sound && first_is_sound && extras.all(attribute) && (found > 2 || width == 3) {
            return Ok(found > needed);
        }
        let remedy = match ends {
            [0, 2] if self.header.line.is_none() => {
                "--format sif reads a relation and any number of neighbours".into()
            }
            _ if numeric => format!("{} ignores the others", self.header.offer(ends)),
            _ => "quote labels that hold the delimiter, or name the ends with --columns".into(),
        };
        Err(Fault::ambiguous(format!(
            "this row has {found} cells, and the first has {width}: {remedy}"
        )))
    }

    fn note_ignored(&self, table: &mut Collector<'_>) {
        let is_weight = |&at: &usize| self.header.name(at).is_some_and(names::is_measure);
        table.directed |= self.directed;
        table.weighted |= self.ignored.iter().any(is_weight);
        let mut unexplained =
            self.ignored.iter().copied().filter(|&at| !self.header.names_no_end(at)).peekable();
        let are_named =
            table.options.columns.is_some() || names::names_two_ends(&self.header.names);
        if !are_named && unexplained.peek().is_some() {
            let columns = self.header.describe(unexplained);
            table.notes.push(format!("weights or attributes in {columns} were ignored"));
        }
    }

    /// User 1 is not movie 1.
    fn refuse_two_modes(&self, table: &Collector<'_>) -> Result<()> {
        let [u, v] = self.ends.map(|end| self.header.name(end).unwrap_or(""));
        let is_open = self.numeric && !table.two_mode && table.options.columns.is_none();
        if !is_open || !names::name_two_kinds([u, v]) || table.graph.sides().shared == 0 {
            return Ok(());
        }
        let subject = format!("{} and {} share numbers, and", quoted(u), quoted(v));
        let readings = [("be two kinds of vertex", "--two-mode"), ("one", &self.flags())];
        Err(doubt(&subject, &readings).at(self.header.line.unwrap_or(self.body_line)))
    }
}

fn refuse_split_tuples(rows: &[Row]) -> Result<()> {
    let is_split = |cell: &&str| cell.starts_with('(') && !cell.contains(')');
    rows.iter().map(|row| row.get(0)).find(is_split).map_or(Ok(()), |cell| {
        Err(Fault::ambiguous(format!(
            "{} looks like a tuple that was split at its commas, and needs quotes: if it is a whole \
             label, --columns names the ends",
            quoted(cell)
        )))
    })
}
