//! Cells such as `NA` and `#REF!`, which stand for no vertex and would make a hub of every gap.

use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, bail, quoted};
use crate::format::labelled::{Key, Labelled};
use crate::format::number::is_numeric;

const USUAL: [&str; 23] = [
    "NA", "N/A", "n/a", "na", "<NA>", "#N/A", "NULL", "Null", "null", "\\N", "NaN", "nan", "None",
    "none", "NONE", "n.a.", "N.A.", "nil", "NIL", "-", "--", "?", ".",
];
/// Stands in a sheet's text for a formula that has no result.
pub(crate) const NOT_CALCULATED: &str = "#NOT_CALCULATED!";
/// What a spreadsheet shows where a formula failed.
const ERRORS: [&str; 9] =
    ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"];
/// A root's parent, where no other label is negative.
const NO_PARENT: &str = "-1";

pub(super) fn is_usual(cell: &str) -> bool {
    cell.len() <= 4 && !cell.starts_with(|c: char| c.is_ascii_digit()) && USUAL.contains(&cell)
}

pub(super) fn is_missing(cell: &str) -> bool {
    is_usual(cell) || ERRORS.contains(&cell) || cell == NOT_CALCULATED
}

/// Takes such labels out of the graph, and returns how many edges that broke.
pub(super) fn settle(graph: &mut Labelled<'_>, options: &ReadOptions) -> Result<u64> {
    if graph.find(NOT_CALCULATED).is_some() {
        bail!("a label is a formula that was never calculated: recalculate and save the workbook");
    }
    let keys: Vec<_> = match &options.missing {
        Some(asked) => asked.iter().filter_map(|label| graph.find(label)).collect(),
        None => told_by_content(graph)?,
    };
    Ok(if keys.is_empty() { 0 } else { graph.forget(&keys) })
}

fn told_by_content(graph: &mut Labelled<'_>) -> Result<Vec<Key>> {
    let others = || graph.names().iter().filter(|name| !is_missing(name) && *name != NO_PARENT);
    let is_code = |name: &str| name.len() == 2 && name.bytes().all(|b| b.is_ascii_uppercase());
    let is_vertex = |label: &str, key: Key| match label {
        // Namibia, among the codes of countries.
        "NA" => others().next().is_some() && others().all(is_code),
        NO_PARENT => {
            let is_in = |side: usize| graph.edges().iter().any(|&(u, v)| [u, v][side] == key);
            others().any(|name| name.starts_with('-')) || (is_in(0) && is_in(1))
        }
        _ => false,
    };
    let all = USUAL.iter().chain(&ERRORS).chain([&NO_PARENT]);
    let found = all.filter_map(|&label| Some((label, graph.find(label)?)));
    let (labels, keys): (Vec<_>, Vec<_>) = found.filter(|&(l, key)| !is_vertex(l, key)).unzip();
    let Some(first) = labels.first().map(|label| quoted(label)) else { return Ok(keys) };
    if labels.iter().all(|label| is_usual(label)) && others().all(is_numeric) {
        graph.notes.push(format!("{first} was read as no vertex (--missing overrules)"));
        return Ok(keys);
    }
    let list = labels.join(",");
    let is_word = list.chars().all(|c| c.is_alphanumeric() || "-,/.".contains(c));
    let flags = if is_word { format!("--missing {list}") } else { format!("--missing '{list}'") };
    Err(Fault::doubt(&first, &[("stand for no vertex", &*flags), ("be a label", "--missing ''")]))
}
