//! Collects a graph whose file lists its nodes as well as its edges, in any order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Attributes;
use super::error::{Fault, Result, bail, quoted};
use super::labelled::{Key, Labelled};
use super::{Input, ReadOptions};

pub(super) struct Declared<'a> {
    pub edges: Labelled<'a>,
    nodes: FxHashSet<Key>,
    /// The ends that are not declared so far, each with the line where it was first met.
    awaited: FxHashMap<Key, u64>,
    pub attributes: Attributes<'a>,
}

impl<'a> Declared<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (edges, attributes) = (Labelled::new(options), Attributes::new(options));
        Self { edges, nodes: FxHashSet::default(), awaited: FxHashMap::default(), attributes }
    }

    pub fn add_node(&mut self, id: &str) -> Result<()> {
        let key = self.edges.key(id)?;
        if !self.nodes.insert(key) {
            bail!("the node {} is declared twice", quoted(id));
        }
        self.awaited.remove(&key);
        self.edges.add_keys(key, key)
    }

    pub fn add_edge(&mut self, u: &str, v: &str, line: u64) -> Result<()> {
        let ends = [self.edges.key(u)?, self.edges.key(v)?];
        for end in ends.into_iter().filter(|end| !self.nodes.contains(end)) {
            self.awaited.entry(end).or_insert(line);
        }
        self.edges.add_keys(ends[0], ends[1])
    }

    /// A file that declares no node at all is taken for a list of edges. `igraph_prefix` is that of
    /// [`Attributes::apply`].
    pub fn finish(self, igraph_prefix: Option<&str>) -> Result<Input> {
        let first = self.awaited.iter().min_by_key(|&(key, line)| (line, key));
        if let Some((&key, &line)) = first.filter(|_| !self.nodes.is_empty()) {
            let name = quoted(&self.edges.label(key));
            let cause = format!("an edge names the vertex {name}, which does not exist");
            return Err(Fault::malformed(cause).at(line));
        }
        drop((self.nodes, self.awaited));
        self.attributes.apply(self.edges.draft()?, igraph_prefix)
    }
}
