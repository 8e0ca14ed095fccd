//! A table with a vertex and its neighbours in each row.

mod adjacency;
mod style;

use self::adjacency::{Adjacency, Verdict};
use self::style::{Extras, Style, pieces, separator, split_at_mark};
use super::body::Body;
use super::comments::{Start, start_of};
use super::header::Header;
use super::names::names_two_vertices;
use super::sample::{Row, Sample};
use super::{Fit, Layout, columns_flag};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result};
use crate::format::labelled::Labelled;
use crate::format::number::{is_numeric, is_whole, whole};

pub(super) struct Lists {
    style: Style,
    extras: Extras,
    header_line: Option<u64>,
    first_line: u64,
}

/// Tries each style that the rows allow.
pub(super) fn fit(sample: &Sample<'_>, header: &Header) -> Fit {
    let rows = &sample.rows[header.body..];
    // pandas writes an index before the vertices.
    let first = usize::from(header.width > 2 && header.name(0).is_empty() && header.line.is_some());
    let (is_two, names_ends) = (header.width == first + 2, names_two_vertices(&header.names));
    let later = (first + 1..header.width.min(40)).filter(|_| is_two || !names_ends);
    let columns = later.map(|column| [first, column]).chain(is_two.then_some([first + 1, first]));
    let in_one_cell =
        columns.filter_map(|columns| Some(Style::OneCell(columns, separator(rows, columns)?)));
    let in_cells = (!names_ends && rows.iter().any(|row| row.width != 2)).then_some(Style::Cells);
    for style in Style::of_lines(sample).into_iter().chain(in_one_cell).chain(in_cells) {
        let lists = Adjacency::of(sample, rows, style);
        let flags = match style {
            Style::OneCell(columns, _) if columns != [0, 1] || !is_two => {
                format!("--format adjlist {}", columns_flag(columns))
            }
            _ if lists.has_relations() => "--format sif".into(),
            _ => "--format adjlist".into(),
        };
        let has_others = matches!(style, Style::OneCell(..)) && !is_two;
        match lists.verdict(style) {
            Verdict::Only if !has_others => {
                return Fit::Only(Box::new(Lists::new(sample, header, style, lists.extras)));
            }
            Verdict::No => {}
            _ if names_ends || (has_others && !lists.names_mostly_heads()) => {}
            _ => return Fit::Also("list a vertex and its neighbours", flags),
        }
    }
    Fit::No
}

impl Lists {
    /// For a table that is known to hold lists.
    pub fn of(sample: &Sample<'_>, header: &Header, options: &ReadOptions) -> Result<Self> {
        let rows = &sample.rows[header.body..];
        let in_one_cell =
            |columns| separator(rows, columns).map(|mark| Style::OneCell(columns, mark));
        let fits =
            |&style: &Style| Adjacency::of(sample, rows, style).verdict(style) != Verdict::No;
        let style =
            match options.columns.as_ref().map(|asked| header.asked_for(asked)).transpose()? {
                Some(columns) => in_one_cell(columns).unwrap_or(Style::OneCell(columns, ';')),
                None => (Style::of_lines(sample).filter(fits))
                    .or(in_one_cell([0, 1]).filter(|_| rows.iter().all(|row| row.width <= 2)))
                    .unwrap_or(Style::Cells),
            };
        Ok(Self::new(sample, header, style, Adjacency::of(sample, rows, style).extras))
    }

    fn new(sample: &Sample<'_>, header: &Header, style: Style, extras: Extras) -> Self {
        // A lone cell at the top is a vertex with no neighbour, unless it is a title or a count.
        let rows = sample.rows.len();
        let is_number = is_numeric(sample.rows[rows - 1].get(0));
        let is_vertex = |&(at, row): &(usize, &Row)| {
            let counts_rows = at == 0 && is_whole(row.get(0)) && row.get(0).parse() == Ok(rows - 1);
            let is_title = is_numeric(row.get(0)) != is_number || counts_rows || extras.has_count;
            matches!(style, Style::AfterMark(_) | Style::Multiline) || (row.width == 1 && !is_title)
        };
        let above = sample.rows[..header.body].iter().enumerate().rev();
        let first_line = sample.line_of(header.body - above.take_while(is_vertex).count());
        Self {
            style,
            extras,
            header_line: header.line.filter(|&line| line < first_line),
            first_line,
        }
    }

    fn add(&self, vertex: &str, pieces: Vec<&str>, graph: &mut Labelled<'_>) -> Result<()> {
        let neighbours = self.extras.neighbours(pieces)?;
        let lone = neighbours.is_empty().then_some("");
        neighbours.into_iter().chain(lone).try_for_each(|v| graph.queue_edge(vertex, v))
    }

    fn add_row(&self, body: &mut Body<'_>) -> Result<()> {
        let Body { cells, graph, .. } = body;
        match self.style {
            Style::Cells => self.add(cells.get(0), cells.iter().skip(1).collect(), graph),
            Style::OneCell([u, v], separator) => {
                body.report.columns = Some([u + 1, v + 1]);
                self.add(cells.get(u), pieces(cells.get(v), separator), graph)
            }
            Style::AfterMark(mark) => {
                Err(Fault::malformed(format!("the row lacks its \"{mark}\"")))
            }
            Style::Multiline => {
                let vertex = cells.get(0).to_owned();
                let count = whole(cells.iter().nth(1), "a number of neighbours")?;
                for _ in 0..count {
                    if !body.next_row()? || body.cells.width() > 1 {
                        return Err(Fault::malformed("a neighbour is missing: is it cut short?"));
                    }
                    body.graph.queue_edge(&vertex, body.cells.get(0))?;
                }
                body.graph.queue_edge(&vertex, "")
            }
        }
    }
}

impl Layout for Lists {
    fn read(self: Box<Self>, body: &mut Body<'_>) -> Result<()> {
        (body.report.layout, body.has_weights) = ("adjacency_list", self.extras.has_weights());
        body.skip_to(self.first_line, self.header_line)?;
        // A mark is looked for in the whole line, as the cells may have been split at anything.
        let add_line = |line: &str, graph: &mut Labelled<'_>| match self.style {
            Style::AfterMark(mark) if start_of(line) == Start::Row => split_at_mark(line, mark)
                .map_or(Ok(false), |(vertex, pieces)| {
                    self.add(vertex, pieces, graph).map(|()| true)
                }),
            _ => Ok(false),
        };
        while body.next_row_after(add_line)? {
            self.add_row(body).map_err(|fault| fault.at(body.line))?;
        }
        Ok(())
    }
}
