//! A table with a vertex and its neighbours in each row.

mod adjacency;
mod style;

use self::adjacency::Adjacency;
use self::style::{CUT_SHORT, Style};
use super::body::Body;
use super::cells::Row;
use super::header::Header;
use super::names::names_two_vertices;
use super::{Readings, columns_flag};
use crate::format::error::{Result, bail};
use crate::format::number::{is_numeric, is_whole, whole};

/// Tries each style that the rows allow, and returns one in which they can only be lists.
pub(super) fn fit(header: &Header<'_>, readings: &mut Readings) -> Option<Style> {
    // pandas writes an index before the vertices.
    let first = usize::from(header.width > 2 && header.name(0).is_empty() && header.line.is_some());
    let (is_two, names_ends) = (header.width == first + 2, names_two_vertices(&header.names));
    let later = (first + 1..header.width.min(40)).filter(|_| is_two || !names_ends);
    let columns = later.map(|column| [first, column]).chain(is_two.then_some([first + 1, first]));
    let in_one_cell = columns.filter_map(|columns| Style::of_columns(header.rows, columns));
    let has_cells = !names_ends && header.rows.iter().any(|row| row.width != 2);
    let styles = Style::of_lines(header.sample).into_iter().chain(in_one_cell);
    for style in styles.chain(has_cells.then_some(Style::Cells)) {
        let lists = Adjacency::of(header, style);
        let (is_only, is_possible) = lists.fits(style);
        let has_others = matches!(style, Style::OneCell(..)) && !is_two;
        let flags = match style {
            _ if is_only && !has_others => return Some(style),
            _ if !(is_only || is_possible) || names_ends => continue,
            _ if has_others && !lists.names_mostly_heads() => continue,
            Style::OneCell(columns, _) if columns != [0, 1] || !is_two => {
                format!("--format adjlist {}", columns_flag(columns))
            }
            _ if lists.has_relations() => "--format sif".into(),
            _ => "--format adjlist".into(),
        };
        readings.push(("list a vertex and its neighbours", flags));
        break;
    }
    None
}

/// For a table that is said to hold lists.
fn likeliest_style(header: &Header<'_>) -> Result<Style> {
    let of_columns = |columns| Style::of_columns(header.rows, columns);
    if let Some(columns) = header.asked_for()? {
        return Ok(of_columns(columns).unwrap_or(Style::OneCell(columns, ';')));
    }
    let fits = |&style: &Style| Adjacency::of(header, style).fits(style) != (false, false);
    let in_one_cell = of_columns([0, 1]).filter(|_| header.rows.iter().all(|row| row.width <= 2));
    Ok(Style::of_lines(header.sample).filter(fits).or(in_one_cell).unwrap_or(Style::Cells))
}

pub(super) fn read(header: &Header<'_>, style: Option<Style>, body: &mut Body<'_>) -> Result<()> {
    let style = style.map_or_else(|| likeliest_style(header), Ok)?;
    let (extras, all) = (Adjacency::of(header, style).extras, &header.sample.rows);
    // A lone cell at the top is a vertex with no neighbour, unless it is a title or a count.
    let is_number = is_numeric(all[all.len() - 1].get(0));
    let counts_rows = is_whole(all[0].get(0)) && all[0].get(0).parse() == Ok(all.len() - 1);
    let is_title = |(at, row): (usize, &Row)| {
        let is_odd = is_numeric(row.get(0)) != is_number || (at == 0 && counts_rows);
        let is_vertex = row.width == 1 && !is_odd && !extras.has_count;
        matches!(style, Style::Cells | Style::OneCell(..)) && !is_vertex
    };
    let last_title = header.sample.above(header.rows).iter().enumerate().rposition(is_title);
    let (above, rows) = all.split_at(last_title.map_or(0, |at| at + 1));
    let is_above = |&line: &u64| rows.first().is_none_or(|row| line < row.line);
    body.begin("adjacency_list", above, header.line.filter(is_above));
    body.graph.weighted = extras.weight_mark.is_some() || extras.alternates;
    if let Style::OneCell(columns, _) = style {
        body.report.columns = Some(columns.map(|column| column + 1));
    }
    // A vertex of a multiline list, and how many of its neighbours are still to come.
    let (mut open, mut awaited) = (String::new(), 0);
    let add = |row: &Row, Body { graph, .. }: &mut Body<'_>| match style.split(row)? {
        (_, pieces) if awaited > 0 && !pieces.is_empty() => bail!("{CUT_SHORT}"),
        (v, _) if awaited > 0 => graph.queue_edge(&open, v).map(|()| awaited -= 1),
        (u, pieces) if style == Style::Multiline => {
            (open, awaited) = (u.into(), whole(pieces.first().copied(), "a number of neighbours")?);
            graph.queue_edge(u, "")
        }
        (u, pieces) => {
            let neighbours = extras.neighbours(pieces)?;
            let lone = neighbours.is_empty().then_some("");
            neighbours.into_iter().chain(lone).try_for_each(|v| graph.queue_edge(u, v))
        }
    };
    body.for_each_row(rows, |_, _| Ok(false), add)?;
    if awaited > 0 { bail!("{CUT_SHORT}") } else { Ok(()) }
}
