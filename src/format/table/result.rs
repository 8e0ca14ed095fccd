//! Looks at the graph that a table of edges gave, and refuses one that it hardly means.

use super::body::Body;
use super::cells::SPACE;
use super::edges::Edges;
use super::header::{counts_rows, header_or_edge};
use super::missing::is_missing;
use super::{columns_flag, is_most, names};
use crate::format::error::{Fault, Result, quoted};
use crate::format::labelled::{Labelled, NO_VERTEX};
use crate::format::number::{is_figure, is_whole, plain};

/// What a flag has settled is not looked at again.
pub(super) fn check(mut layout: Edges<'_>, body: &mut Body<'_>) -> Result<()> {
    if body.options.header.is_none() && !body.comments.is_konect {
        check_first_row(&layout, &mut body.graph)?;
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
    if is_one_mode && names::name_two_kinds(layout.names()) && graph.sides().1 > 0 {
        let [u, v] = layout.names().map(quoted);
        let readings = [("be two kinds of vertex", "--two-mode"), ("one", &flag)];
        return Err(Fault::doubt(&format!("{u} and {v} share numbers, and"), &readings));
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
            Err(Fault::doubt(&subject, &[("be a remark", skip), ("an edge", flag)]))
        }
        _ => Ok(()),
    }
}

/// Refuses a header whose names came back as vertices, and a first edge that may be none.
fn check_first_row(layout: &Edges<'_>, graph: &mut Labelled<'_>) -> Result<()> {
    if layout.header.line.is_some() {
        let is_vertex = |name: &&str| !is_whole(name) && graph.find(name).is_some();
        let is_edge = layout.header.may_be_edge && layout.names().iter().any(is_vertex);
        return if is_edge { Err(header_or_edge(layout.names(), "be a header")) } else { Ok(()) };
    }
    let Some((&(u, v), others)) = graph.edges().split_first() else { return Ok(()) };
    let (row, mut ends) = (&layout.header.rows[0], others.iter().flat_map(|&(u, v)| [u, v]));
    let refuse = |reading| Err(header_or_edge([row.get(0), row.get(1)], reading));
    let counts = |m: u32| counts_rows(m, others.len()) && row.attributes.is_none();
    let most = || ends.clone().max().unwrap_or(0);
    let has_counts = match row.cells().map_while(plain).collect::<Vec<_>>()[..] {
        [n, columns, m, ..] if n == columns && counts(m) => most() <= n,
        [n, m, ..] if counts(m) => n > 2 && most() <= n,
        [m, n] if counts(m) && m > n => most().abs_diff(n) <= 1,
        _ => false,
    };
    if has_counts {
        return refuse("count the vertices and edges");
    }
    if layout.header.sample.delimiter == SPACE {
        return Ok(());
    }
    let comes_back = ends.any(|end| end == u || end == v);
    let has_words = !row.cells().any(|cell| cell.contains(char::is_numeric)) && others.len() > 1;
    let has_paths =
        |([u, v], shared): ([usize; 2], usize)| u + v - shared < 2 * graph.edges().len();
    if has_words && !comes_back && has_paths(graph.sides()) {
        return refuse("be a header");
    }
    let is_numbered = row.cells().zip(0..).all(|(cell, at)| plain(cell) == Some(at));
    if is_numbered && !others.iter().any(|&edge| edge == (0, 1) || edge == (1, 0)) {
        // A list that begins with this edge goes on from it, or is sorted.
        let goes_on = others.first().is_some_and(|&(u, v)| u.min(v) <= 2);
        if comes_back && !goes_on && !others.is_sorted_by_key(|&(u, _)| u) {
            return refuse("be pandas' header");
        }
        graph.notes.push("0,1 was read as an edge: if it is pandas' header, pass --header".into());
    }
    Ok(())
}
