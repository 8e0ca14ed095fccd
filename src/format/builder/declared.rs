//! A file that lists its nodes as well as its edges, in any order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Key};
use crate::format::error::{Result, bail, fault, quoted};

#[derive(Default)]
pub(super) struct Declared {
    nodes: FxHashSet<Key>,
    /// The ends that are not declared so far, each with the line where it was first met.
    awaited: FxHashMap<Key, u64>,
}

impl Builder {
    pub fn add_node(&mut self, id: &str) -> Result<()> {
        let key = self.key(id)?;
        if !self.declared.nodes.insert(key) {
            bail!("the node {} is declared twice", quoted(id));
        }
        self.declared.awaited.remove(&key);
        self.add_keys(key, key)
    }

    pub fn add_edge(&mut self, u: &str, v: &str, line: u64) -> Result<()> {
        let ends = [self.key(u)?, self.key(v)?];
        for end in ends.into_iter().filter(|end| !self.declared.nodes.contains(end)) {
            self.declared.awaited.entry(end).or_insert(line);
        }
        self.add_keys(ends[0], ends[1])
    }

    /// A file that declares no node at all is taken for a list of edges.
    pub(super) fn refuse_undeclared(&mut self) -> Result<()> {
        let Declared { nodes, awaited } = std::mem::take(&mut self.declared);
        let first = awaited.into_iter().min_by_key(|&(key, line)| (line, key));
        let Some((key, line)) = first.filter(|_| !nodes.is_empty()) else { return Ok(()) };
        let name = quoted(&self.label(key));
        Err(fault!("an edge names the vertex {name}, which does not exist").at(line))
    }
}
