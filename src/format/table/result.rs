//! Looks at the graph that a table of edges gave, and refuses one that it hardly means.

use super::body::Body;
use super::cells::SPACE;
use super::edges::Edges;
use super::header::{counts_rows, header_or_edge};
use super::missing::is_missing;
use super::{columns_flag, doubt, is_most, names};
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::{NO_VERTEX, Sides};
use crate::format::number::{is_figure, is_whole, plain};

/// What a flag has settled is not looked at again.
pub(super) fn check(mut layout: Edges, body: &mut Body<'_>) -> Result<()> {
    if body.options.header.is_none() && !body.comments.is_konect {
        check_first_row(&layout, body)?;
        let is_zero_one = |&(u, v): &(u32, u32)| u | v == 1 && u != v;
        if layout.header.line.is_none()
            && body.cells.delimiter() != SPACE
            && body.graph.edges().first() == Some(&(0, 1))
            && !body.graph.edges()[1..].iter().any(is_zero_one)
        {
            body.notes
                .push("0,1 was read as an edge: if it is pandas' header, pass --header".into());
        }
    }
    layout.unsettled.take().map_or(Ok(()), |rules| rules.confirm(&body.graph))?;
    let (graph, flag) = (&body.graph, columns_flag(layout.ends));
    let (edges, is_one_mode) = (graph.edges(), !body.report.two_mode);
    if body.options.columns.is_some() || edges.is_empty() {
        return Ok(());
    }
    let refuse = |what| Err(Fault::ambiguous(format!("{what}: {flag} reads it all the same")));
    if is_one_mode && edges.iter().all(|(u, v)| u == v) {
        return refuse("every row is a loop");
    }
    let lacking = body.report.skipped.get("missing_end").copied().unwrap_or(0);
    if is_most(lacking as usize, edges.len()) {
        return refuse("most rows lack an end");
    }
    if !layout.is_numbered {
        return Ok(());
    }
    // User 1 is not movie 1.
    if is_one_mode && names::name_two_kinds(layout.names()) && graph.sides().shared > 0 {
        let [u, v] = layout.names().map(quoted);
        let readings = [("be two kinds of vertex", "--two-mode"), ("one", &flag)];
        return Err(doubt(&format!("{u} and {v} share numbers, and"), &readings));
    }
    // As a row of units, or of totals.
    let names = graph.names().iter().filter(|name| !is_figure(name) && !is_missing(name));
    let keys: Vec<_> = names.take(3).filter_map(|name| graph.find(name)).collect();
    let named = edges.iter().take_while(|_| !keys.is_empty());
    let named = named.filter(|(u, v)| keys.contains(u) || keys.contains(v));
    match named.take(2).collect::<Vec<_>>()[..] {
        [&(u, v)] if keys.contains(&u) && v != NO_VERTEX && body.options.header.is_none() => {
            let name = graph.label(u);
            let skip = format!("--comments '#%{}'", name.chars().next().unwrap_or('#'));
            let subject = format!("the row of {} is the only one with a name, and", quoted(&name));
            Err(doubt(&subject, &[("be a remark", skip), ("an edge", flag)]))
        }
        _ => Ok(()),
    }
}

/// Refuses a header whose names came back as vertices, and a first edge that may be none.
fn check_first_row(layout: &Edges, Body { graph, cells, .. }: &Body<'_>) -> Result<()> {
    if layout.header.line.is_some() {
        let is_vertex = |name: &&str| !is_whole(name) && graph.find(name).is_some();
        let is_edge = layout.header.may_be_edge && layout.names().iter().any(is_vertex);
        return if is_edge { Err(header_or_edge(layout.names(), "be a header")) } else { Ok(()) };
    }
    let Some((&(u, v), others)) = graph.edges().split_first() else { return Ok(()) };
    let (row, mut ends) = (&layout.first_row, others.iter().flat_map(|&(u, v)| [u, v]));
    let refuse = |reading| Err(header_or_edge([row.get(0), row.get(1)], reading));
    let counts = |m: u32| counts_rows(m, others.len()) && !row.has_attributes;
    let has_counts = match row.cells.iter().map_while(|cell| plain(cell)).collect::<Vec<_>>()[..] {
        [n, columns, m, ..] if n == columns && counts(m) => ends.clone().all(|end| end <= n),
        [n, m, ..] if counts(m) => n > 2 && ends.clone().all(|end| end <= n),
        [m, n] => {
            counts(m) && m > n && ends.clone().max().is_some_and(|most| most.abs_diff(n) <= 1)
        }
        _ => false,
    };
    if has_counts {
        return refuse("count the vertices and edges");
    }
    let has_digits = row.cells.iter().any(|cell| cell.contains(char::is_numeric));
    let may_be_header = cells.delimiter() != SPACE && !has_digits && others.len() > 1;
    let has_no_paths =
        |Sides { labels, shared }| labels[0] + labels[1] - shared >= 2 * others.len() + 2;
    if may_be_header && ends.all(|end| end != u && end != v) && !has_no_paths(graph.sides()) {
        refuse("be a header")
    } else {
        Ok(())
    }
}
