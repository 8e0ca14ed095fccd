//! Cells such as `NA`, which stand for no vertex and would make a hub of every gap.

use super::collector::Collector;
use super::doubt::doubt;
use super::ends::column::Shape;
use crate::format::error::{Result, quoted};
use crate::format::labelled::{Key, Labelled};
use crate::format::number::is_numeric;

const USUAL: [&str; 23] = [
    "NA", "N/A", "n/a", "na", "<NA>", "#N/A", "NULL", "Null", "null", "\\N", "NaN", "nan", "None",
    "none", "NONE", "n.a.", "N.A.", "nil", "NIL", "-", "--", "?", ".",
];
/// A root's parent, where no other label is negative.
const NO_PARENT: &str = "-1";

pub(super) fn is_usual(cell: &str) -> bool {
    cell.len() <= 4 && !cell.starts_with(|c: char| c.is_ascii_digit()) && USUAL.contains(&cell)
}

/// Takes such labels out of the graph, and returns how many edges that broke.
pub(super) fn settle(table: &mut Collector<'_>) -> Result<u64> {
    let graph = &table.graph;
    let keys: Vec<_> = match &table.options.missing {
        Some(asked) => asked.iter().filter_map(|label| graph.find(label)).collect(),
        None => told_by_content(graph, &mut table.notes)?,
    };
    Ok(if keys.is_empty() { 0 } else { table.graph.forget(&keys) })
}

fn told_by_content(graph: &Labelled<'_>, notes: &mut Vec<String>) -> Result<Vec<Key>> {
    let found = USUAL.into_iter().chain([NO_PARENT]).filter_map(|c| Some((c, graph.find(c)?)));
    let mut found: Vec<_> = found.collect();
    if found.is_empty() {
        return Ok(Vec::new());
    }
    let others = || graph.names().iter().filter(|name| !is_usual(name) && *name != NO_PARENT);
    if others().any(|name| name.starts_with('-')) {
        found.retain(|&(label, _)| label != NO_PARENT);
    }
    let among_numbers = others().all(is_numeric);
    let (mut none, mut doubtful) = (Vec::new(), Vec::new());
    for (label, key) in found {
        if among_numbers && label != NO_PARENT {
            notes.push(format!("{} was read as no vertex (--missing overrules)", quoted(label)));
            none.push(key);
        } else if passes_for_a_vertex(graph, label, key, others()) {
            notes.push(format!("{} was read as a vertex (--missing overrules)", quoted(label)));
        } else {
            doubtful.push(label);
        }
    }
    if doubtful.is_empty() {
        return Ok(none);
    }
    let all =
        doubtful.iter().map(|&label| label.into()).chain(none.iter().map(|&k| graph.label(k)));
    let list = all.collect::<Vec<_>>().join(",");
    let is_word = list.chars().all(|c| c.is_alphanumeric() || "-,/.".contains(c));
    let flags = if is_word { format!("--missing {list}") } else { format!("--missing '{list}'") };
    let readings = [("stand for no vertex", &*flags), ("be a label", "--missing ''")];
    Err(doubt(&quoted(doubtful[0]), &readings))
}

/// Whether it is spelled as the other labels are, as Namibia among countries, and is used as they
/// are: in both columns, and less than some other.
fn passes_for_a_vertex<'a>(
    graph: &Labelled<'_>,
    label: &str,
    key: Key,
    others: impl Iterator<Item = &'a str>,
) -> bool {
    let is_code = label == "NA";
    let is_like = |name: &str| Shape::of(name) == Shape::of(label) && (!is_code || name.len() == 2);
    let (like, unlike): (Vec<_>, Vec<_>) = others.take(1000).partition(|name| is_like(name));
    let uses = |key: Key| {
        let count = |side: usize| graph.edges().iter().filter(|e| [e.0, e.1][side] == key).count();
        [count(0), count(1)]
    };
    let [first, second] = uses(key);
    // The labels that come first tend to be the hubs.
    let mut rivals = like.iter().take(32).filter_map(|name| graph.find(name));
    let is_modest = rivals.any(|rival| uses(rival).iter().sum::<usize>() >= first + second);
    let is_spelled_alike = like.len() > unlike.len() || (label == NO_PARENT && unlike.is_empty());
    is_spelled_alike && first > 0 && second > 0 && (is_modest || label == NO_PARENT)
        || (is_spelled_alike && is_code && is_modest)
}
