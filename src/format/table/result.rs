//! Looks at the graph that a table of edges gave, and refuses one that it hardly means.

use super::body::Body;
use super::cells::SPACE;
use super::edges::Edges;
use super::header::{counts_rows, header_or_edge};
use super::{columns_flag, is_most, names};
use crate::format::builder::{Builder, NO_VERTEX};
use crate::format::error::{Fault, Result, fault, quoted};
use crate::format::number::{is_figure, is_whole, plain};
use crate::format::spelling::is_missing;

/// What a flag has settled is not looked at again.
pub(super) fn check(mut layout: Edges<'_>, body: &mut Body<'_>) -> Result<()> {
    if body.graph.options.header.is_none() && !body.comments.is_konect {
        check_first_row(&layout, &mut body.graph)?;
    }
    layout.unsettled.take().map_or(Ok(()), |rules| rules.confirm(&body.graph))?;
    let (graph, flag) = (&body.graph, columns_flag(layout.ends));
    let (edges, is_one_mode) = (graph.edges(), !body.report.two_mode);
    if body.graph.options.columns.is_some() || edges.is_empty() {
        return Ok(());
    }
    let refuse = |what| Err(fault!(Ambiguous, "{what}: {flag} reads it all the same"));
    let loops = edges.iter().filter(|(u, v)| u == v && is_one_mode).count();
    let lacking = body.report.skipped.get("missing_end").copied().unwrap_or(0);
    match edges.len() {
        rows if rows == loops => return refuse("every row is a loop"),
        rows if is_most(lacking as usize, rows) => return refuse("most rows lack an end"),
        rows if rows == loops * loops && loops > 3 && graph.sides() == ([loops; 2], loops) => {
            return refuse("every pair has a row, as in a stacked matrix, so some may be no edge");
        }
        _ if !layout.is_numbered => return Ok(()),
        _ => {}
    }
    // User 1 is not movie 1.
    if is_one_mode && names::name_two_kinds(layout.names()) && graph.sides().1 > 0 {
        let [u, v] = layout.names().map(quoted);
        let readings = [("be two kinds of vertex", "--two-mode"), ("one", &flag)];
        return Err(Fault::doubt(&format!("{u} and {v} share numbers, and"), &readings));
    }
    // As a row of totals.
    let names = graph.names().iter().filter(|name| !is_figure(name) && !is_missing(name));
    let keys: Vec<_> = names.take(3).filter_map(|name| graph.find(name)).collect();
    let named = edges.iter().take_while(|_| !keys.is_empty());
    let named = named.filter(|(u, v)| keys.contains(u) || keys.contains(v));
    match named.take(2).collect::<Vec<_>>()[..] {
        [&(u, v)] if keys.contains(&u) && v != NO_VERTEX && body.graph.options.header.is_none() => {
            let name = graph.label(u);
            let skip = format!("--comments '#%{}'", name.chars().next().unwrap_or('#'));
            let subject = format!("the row of {} is the only one with a name, and", quoted(&name));
            Err(Fault::doubt(&subject, &[("be a remark", skip), ("an edge", flag)]))
        }
        _ => Ok(()),
    }
}

/// Refuses a header whose names came back as vertices, and a first edge that may be none.
fn check_first_row(layout: &Edges<'_>, graph: &mut Builder) -> Result<()> {
    let (header, row) = (layout.header, &layout.header.rows[0]);
    if header.line.is_some() {
        let is_vertex = |name: &&str| !is_whole(name) && graph.find(name).is_some();
        if header.may_be_edge && layout.names().iter().any(is_vertex) {
            return Err(header_or_edge(layout.names(), "be a header"));
        }
        let skip = format!("--skip-lines {} {}", row.line, columns_flag(layout.ends));
        let readings = [("hold units or more names", &*skip), ("be an edge", "--header")];
        let doubt = Fault::doubt("the row below the header", &readings).at(row.line);
        return if header.has_second_row(layout.ends) { Err(doubt) } else { Ok(()) };
    }
    let Some((&(u, v), others)) = graph.edges().split_first() else { return Ok(()) };
    let mut ends = others.iter().flat_map(|&(u, v)| [u, v]);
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
    if header.sample.delimiter == SPACE {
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
