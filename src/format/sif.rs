//! SIF, Cytoscape's simple format: a vertex, a relation and any number of neighbours on each line.
//! Tabs stand between them in a file that has any, so that labels may hold spaces.

use super::builder::Builder;
use super::error::{Result, bail, quoted};
use super::table::names::names_two_ends;
use super::text::{Text, is_filled};
use super::{Input, ReadOptions};

const HEAD_LINES: usize = 1000;

/// Whether a file that is called SIF is one. Edge lists and tables with a header go by that name too.
pub(super) fn resembles(head: &str) -> bool {
    let first = head.lines().find(|line| !is_comment(line)).unwrap_or("");
    let cells: Vec<_> = cells(first, head.contains('\t')).take(64).collect();
    let is_header = names_two_ends(&cells) && head.matches(cells[0]).count() == 1;
    cells.len() != 2 && !is_header && !(cells.len() == 1 && first.contains([',', ';']))
}

fn is_comment(line: &str) -> bool {
    !is_filled(line) || line.starts_with("# ")
}

fn cells(line: &str, has_tabs: bool) -> impl Iterator<Item = &str> {
    let cells = line.split(move |c| c == '\t' || (c == ' ' && !has_tabs));
    cells.map(|cell| cell.trim().trim_matches('"')).filter(|cell| !cell.is_empty())
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut has_tabs = text.peek(HEAD_LINES, is_filled)?.contains('\t');
    let mut graph = Builder::new(options);
    text.for_each_line(|_, line| {
        has_tabs |= !is_comment(line) && line.contains('\t');
        let mut cells = cells(line, has_tabs);
        match (cells.next().filter(|_| !is_comment(line)), cells.next(), cells.next()) {
            (Some(u), Some(_), Some(v)) => {
                std::iter::once(v).chain(cells).try_for_each(|v| graph.queue_edge(u, v))
            }
            (Some(_), Some(relation), None) => {
                bail!("no vertex follows the relation {}: is the line cut short?", quoted(relation))
            }
            (Some(lone), ..) => graph.queue_edge(lone, lone),
            (None, ..) => Ok(()),
        }
    })?;
    graph.drop_missing()?;
    graph.finish_as_typed()
}
