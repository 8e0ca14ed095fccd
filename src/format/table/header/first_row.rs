//! The first rows cannot always show whether the very first is an edge. The whole graph may.

use super::Header;
use super::top::{Basis, header_or_edge};
use crate::format::ReadOptions;
use crate::format::error::Result;
use crate::format::labelled::NO_VERTEX;
use crate::format::number::{is_numeric, is_whole, plain};
use crate::format::table::collector::Collector;
use crate::format::table::report::Skip;
use crate::format::table::rows::body::Body;
use crate::format::table::rows::sample::{Row, Sample};

const HEADER_FLAGS: &str = "--header or --no-header settles it";

pub(crate) enum FirstRow {
    Settled,
    /// A header of words that must not be vertices.
    Header(Row),
    /// A header by its looks, or an edge if its words are vertices.
    Looks(Row),
    /// Numbers that may count the vertices and edges. They are held back from the graph.
    Counts {
        row: Row,
        is_like_an_edge: bool,
    },
    /// Words that were read as an edge.
    Words(u64),
    /// `0,1`, which was read as an edge.
    ZeroOne(u64),
}

impl FirstRow {
    pub fn of(sample: &Sample<'_>, header: &Header, options: &ReadOptions) -> Self {
        if options.header.is_some() || sample.comments.is_konect {
            return Self::Settled;
        }
        let above = || sample.rows[header.body - 1].clone();
        let Some((row, below)) = sample.rows[header.body..].split_first() else {
            return Self::Settled;
        };
        match header.basis {
            Basis::Looks => Self::Looks(above()),
            Basis::Evidence if options.columns.is_none() && header.width == 2 => {
                Self::Header(above())
            }
            Basis::Evidence => Self::Settled,
            Basis::Comment if below.is_empty() => Self::Settled,
            Basis::Comment => Self::without_header(sample, row, below),
        }
    }

    fn without_header(sample: &Sample<'_>, row: &Row, below: &[Row]) -> Self {
        let numbers: Option<Vec<_>> = row.cells.iter().map(|cell| plain(cell)).collect();
        let Some(numbers) = numbers else {
            let has_number = row.has_attributes || row.cells.iter().any(|cell| is_numeric(cell));
            return if has_number { Self::Settled } else { Self::Words(row.line) };
        };
        let may_count = |&number: &u32| match sample.is_whole {
            true => counts_rows(number, below.len()),
            false => 2 * number as usize >= below.len(),
        };
        let is_like_an_edge = below.iter().any(|other| other.width == row.width);
        if numbers.len() <= 4
            && numbers[0] > 2
            && !row.has_attributes
            && numbers.iter().any(may_count)
        {
            Self::Counts { row: row.clone(), is_like_an_edge }
        } else if numbers.iter().copied().eq(0..row.width as u32)
            && b",;".contains(&sample.delimiter)
        {
            Self::ZeroOne(row.line)
        } else {
            Self::Settled
        }
    }

    pub fn settle(
        self,
        ends: [usize; 2],
        body: &mut Body<'_>,
        table: &mut Collector<'_>,
    ) -> Result<()> {
        let graph = &table.graph;
        let has_vertex = |row: &Row| {
            let mut names = ends.iter().map(|&end| row.get(end));
            names.any(|name| !is_whole(name) && graph.find(name).is_some())
        };
        let recurs =
            |ends: &dyn Fn(u32, u32) -> bool| graph.edges().iter().skip(1).any(|e| ends(e.0, e.1));
        match (self, graph.edges().first()) {
            (Self::Header(row), _) if has_vertex(&row) => {
                return Err(header_or_edge(&row, ends, "name the columns"));
            }
            (Self::Looks(row), _) if has_vertex(&row) => {
                (body.report.header_line, body.report.names) = (None, None);
                return restore(&row, ends, body, table);
            }
            (Self::Counts { row, is_like_an_edge }, _) => match counts_graph(&row, table) {
                false => {
                    body.report.skipped.entry(Skip::Title).and_modify(|count| *count -= 1);
                    body.report.skipped.retain(|_, count| *count > 0);
                    return restore(&row, ends, body, table);
                }
                true if is_like_an_edge => {
                    return Err(header_or_edge(&row, [0, 1], "count the vertices and edges"));
                }
                true => {}
            },
            (Self::Words(line), Some(&(u, v)))
                if !recurs(&|a, b| a == u || a == v || b == u || b == v) =>
            {
                table.notes.push(format!(
                    "line {line} may be a header or an edge ({HEADER_FLAGS}); it touches no other \
                     edge, so the cover is the same either way"
                ));
            }
            (Self::ZeroOne(line), _) if !recurs(&|a, b| a.min(b) == 0 && a.max(b) == 1) => {
                table.notes.push(format!(
                    "line {line} was read as an edge, though pandas also writes 0,1 as a header \
                     ({HEADER_FLAGS})"
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

/// A file may list both directions of an edge that it counts once.
fn counts_rows(number: u32, rows: usize) -> bool {
    number > 1 && [number as usize, 2 * number as usize].contains(&rows)
}

/// Whether the row is `n m`, `m n`, `n m k` or `n n m` for these edges.
fn counts_graph(row: &Row, table: &Collector<'_>) -> bool {
    let (graph, edges) = (&table.graph, table.graph.edges());
    let numbers: Vec<_> = row.cells.iter().filter_map(|cell| plain(cell)).collect();
    let ends = || edges.iter().flat_map(|&(u, v)| [u, v]).filter(|&end| end != NO_VERTEX);
    let is_exactly = |n: u32| {
        let sides = graph.sides();
        sides.labels[0] + sides.labels[1] - sides.shared == n as usize
    };
    let holds_all = |n: u32| ends().all(|end| end <= n) || is_exactly(n);
    match numbers[..] {
        [n, m, ..] if counts_rows(m, edges.len()) && holds_all(n) => true,
        [rows, columns, m, ..] if m as usize == edges.len() && rows == columns => holds_all(rows),
        [m, n] => m as usize == edges.len() && m > n && is_exactly(n),
        _ => false,
    }
}

/// Adds a row that was held back.
fn restore(
    row: &Row,
    ends: [usize; 2],
    body: &mut Body<'_>,
    table: &mut Collector<'_>,
) -> Result<()> {
    body.report.rows += 1;
    let added = table.graph.queue_edge(row.get(ends[0]), row.get(ends[1]));
    added.and_then(|()| table.graph.flush()).map_err(|fault| fault.at(row.line))
}
