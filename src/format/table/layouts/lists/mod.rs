//! A table with a vertex and its neighbours in each row. The `style` says how a row is taken apart,
//! and the `extras` which of its pieces are no neighbours. The `claim` rests on the lists that are
//! `seen` in the first rows.

mod claim;
mod extras;
mod seen;
mod style;

pub(super) use self::claim::claim;
use self::extras::Extras;
use self::seen::Seen;
use self::style::{Style, pieces, separator, split_at_mark};
use super::Layout;
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result};
use crate::format::number::is_numeric;
use crate::format::table::collector::Collector;
use crate::format::table::header::Header;
use crate::format::table::report::Arrangement;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::comments::{Start, start_of};
use crate::format::table::rows::sample::{Row, Sample};

pub(super) struct Lists {
    style: Style,
    extras: Extras,
    header_line: Option<u64>,
    first_line: u64,
}

impl Lists {
    /// For a table that is known to hold lists.
    pub fn of(sample: &Sample<'_>, header: Result<Header>, options: &ReadOptions) -> Result<Self> {
        if let Some(lists) = claim::after_mark(sample).filter(|_| options.columns.is_none()) {
            return Ok(lists);
        }
        let header = header?;
        let rows = &sample.rows[header.body..];
        let (columns, separator) = match &options.columns {
            Some(asked) => {
                let columns = header.asked_for(asked, header.width)?;
                (columns, separator(rows, columns).or(Some(';')))
            }
            None => ([0, 1], separator(rows, [0, 1]).filter(|_| rows.iter().all(|r| r.width <= 2))),
        };
        let (style, seen) = match separator {
            Some(separator) => {
                (Style::OneCell { columns, separator }, Seen::in_one_cell(rows, columns, separator))
            }
            None => (Style::Cells, Seen::in_cells(rows)),
        };
        Ok(Self::below(&header, sample, style, seen.extras))
    }

    fn below(header: &Header, sample: &Sample<'_>, style: Style, extras: Extras) -> Self {
        // A lone cell at the top is a vertex with no neighbour, unless it is a title or a count.
        let rows = sample.rows.len();
        let is_number = is_numeric(sample.rows[rows - 1].get(0));
        let is_vertex = |&(at, row): &(usize, &Row)| {
            let counts_rows = at == 0 && row.get(0).parse() == Ok(rows - 1);
            let is_title = is_numeric(row.get(0)) != is_number || counts_rows || extras.has_count;
            row.width == 1 && !is_title
        };
        let above = sample.rows[..header.body].iter().enumerate().rev();
        let first_line = sample.line_of(header.body - above.take_while(is_vertex).count());
        let header_line = header.line.filter(|&line| line < first_line);
        Self { style, extras, header_line, first_line }
    }

    fn add(&self, vertex: &str, pieces: Vec<&str>, table: &mut Collector<'_>) -> Result<()> {
        let neighbours = self.extras.neighbours(pieces)?;
        let lone = neighbours.is_empty().then_some("");
        neighbours.into_iter().chain(lone).try_for_each(|v| table.graph.queue_edge(vertex, v))
    }
}

impl Layout for Lists {
    fn read(self: Box<Self>, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        body.report.layout = Arrangement::AdjacencyList;
        table.weighted |= self.extras.has_weights();
        body.skip_to(self.first_line, self.header_line)?;
        // A mark is looked for in the whole line, as the cells may have been split at anything.
        let add_line = |line: &str, table: &mut Collector<'_>| match self.style {
            Style::AfterMark(mark) if start_of(line) == Start::Row => split_at_mark(line, mark)
                .map_or(Ok(false), |(vertex, pieces)| {
                    self.add(vertex, pieces, table).map(|()| true)
                }),
            _ => Ok(false),
        };
        while body.next_row_after(|line| add_line(line, table))? {
            let cells = &body.cells;
            let added = match self.style {
                Style::Cells => self.add(cells.get(0), cells.iter().skip(1).collect(), table),
                Style::OneCell { columns: [u, v], separator } => {
                    body.report.columns = Some([u + 1, v + 1]);
                    self.add(cells.get(u), pieces(cells.get(v), separator), table)
                }
                Style::AfterMark(mark) => {
                    Err(Fault::malformed(format!("expected a vertex and \"{mark}\"")))
                }
            };
            added.map_err(|fault| fault.at(body.line))?;
        }
        Ok(())
    }
}
