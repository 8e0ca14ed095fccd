//! Collects a graph whose file lists its nodes as well as its edges, in any order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Attributes;
use super::error::{Fault, Result, quoted};
use super::labelled::{Key, Labelled};
use super::{Input, ReadOptions};

pub(super) struct Declared<'a> {
    graph: Labelled<'a>,
    nodes: FxHashSet<Key>,
    /// The ends that are not declared so far, each with the line where it was first met.
    awaited: FxHashMap<Key, u64>,
    pub attributes: Attributes<'a>,
}

impl<'a> Declared<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (graph, attributes) = (Labelled::new(options), Attributes::new(options));
        Self { graph, nodes: FxHashSet::default(), awaited: FxHashMap::default(), attributes }
    }

    pub fn add_node(&mut self, id: &str) -> Result<()> {
        let key = self.graph.key(id)?;
        if !self.nodes.insert(key) {
            return Err(Fault::malformed(format!("the node {} is declared twice", quoted(id))));
        }
        self.awaited.remove(&key);
        self.graph.add_keys(key, key)
    }

    pub fn add_edge(&mut self, u: &str, v: &str, line: u64) -> Result<()> {
        let ends = [self.graph.key(u)?, self.graph.key(v)?];
        for end in ends.into_iter().filter(|end| !self.nodes.contains(end)) {
            self.awaited.entry(end).or_insert(line);
        }
        self.graph.add_keys(ends[0], ends[1])
    }

    /// A file that declares no node at all is taken for a list of edges. `igraph_prefix` is that of
    /// [`Attributes::apply`].
    pub fn finish(self, igraph_prefix: Option<&str>) -> Result<Input> {
        let first = self.awaited.iter().min_by_key(|&(key, line)| (line, key));
        if let Some((&key, &line)) = first.filter(|_| !self.nodes.is_empty()) {
            let name = quoted(&self.graph.label(key));
            let cause = format!("an edge names the vertex {name}, which does not exist");
            return Err(Fault::malformed(cause).at(line));
        }
        let note = self.nodes.is_empty().then(|| self.graph.look_alikes()).flatten();
        let mut input = self.graph.finish()?;
        input.notes.extend(note);
        self.attributes.apply(&mut input, igraph_prefix).map(|()| input)
    }
}
