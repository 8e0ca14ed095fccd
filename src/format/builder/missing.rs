//! Cells such as `NA` and `#REF!`, which stand for no vertex and would make a hub of every gap.

use super::{Builder, Key, NO_VERTEX};
use crate::format::error::{Fault, Result, bail, quoted};
use crate::format::number::is_numeric;
use crate::format::spelling::{ERRORS, NOT_CALCULATED, NOTHING, is_missing, is_nothing};

/// A root's parent, where no other label is negative.
const NO_PARENT: &str = "-1";

impl Builder {
    /// Makes no vertex of such labels, and returns how many whole edges that broke.
    pub fn drop_missing(&mut self) -> Result<u64> {
        self.flush()?;
        if self.find(NOT_CALCULATED).is_some() {
            bail!(
                "a label is a formula that was never calculated: recalculate and save the workbook"
            );
        }
        let keys: Vec<_> = match &self.options.missing {
            Some(asked) => asked.iter().filter_map(|label| self.find(label)).collect(),
            None => told_by_content(self)?,
        };
        let (mut broken, edges) = (0, self.edges.iter_mut().take_while(|_| !keys.is_empty()));
        for (u, v) in edges.filter(|(u, v)| keys.contains(u) || keys.contains(v)) {
            broken += u64::from(*u != NO_VERTEX && *v != NO_VERTEX);
            [u, v].into_iter().filter(|end| keys.contains(end)).for_each(|end| *end = NO_VERTEX);
            self.has_gaps = true;
        }
        Ok(broken)
    }
}

fn told_by_content(graph: &mut Builder) -> Result<Vec<Key>> {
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
    let all = NOTHING.iter().chain(&ERRORS).chain([&NO_PARENT]);
    let found = all.filter_map(|&label| Some((label, graph.find(label)?)));
    let (labels, keys): (Vec<_>, Vec<_>) = found.filter(|&(l, key)| !is_vertex(l, key)).unzip();
    let Some(first) = labels.first().map(|label| quoted(label)) else { return Ok(keys) };
    if labels.iter().all(|label| is_nothing(label)) && others().all(is_numeric) {
        graph.notes.push(format!("{first} was read as no vertex (--missing overrules)"));
        return Ok(keys);
    }
    let list = labels.join(",");
    let is_word = list.chars().all(|c| c.is_alphanumeric() || "-,/.".contains(c));
    let flags = if is_word { format!("--missing {list}") } else { format!("--missing '{list}'") };
    Err(Fault::doubt(&first, &[("stand for no vertex", &*flags), ("be a label", "--missing ''")]))
}
