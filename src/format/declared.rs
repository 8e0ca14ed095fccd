//! Collects a graph whose file lists its nodes as well as its edges, in any order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::costs::Attribute;
use super::error::{Fault, Result, quoted};
use super::labelled::{Key, Labelled};
use super::{Input, ReadOptions};

pub(super) struct Declared<'a> {
    graph: Labelled<'a>,
    nodes: FxHashSet<Key>,
    /// The ends that are not declared so far, each with where it was first met.
    awaited: FxHashMap<Key, u64>,
    pub costs: Attribute,
}

impl<'a> Declared<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let (nodes, awaited, costs) = Default::default();
        Self { graph: Labelled::new(options), nodes, awaited, costs }
    }

    pub fn add_node(&mut self, id: &str) -> Result<()> {
        let key = self.graph.key(id)?;
        if !self.nodes.insert(key) {
            return Err(Fault::malformed(format!("the node {} is declared twice", quoted(id))));
        }
        self.awaited.remove(&key);
        self.graph.add_keys(key, key)
    }

    pub fn add_edge(&mut self, u: &str, v: &str, place: u64) -> Result<()> {
        let ends = [self.graph.key(u)?, self.graph.key(v)?];
        for end in ends.into_iter().filter(|end| !self.nodes.contains(end)) {
            self.awaited.entry(end).or_insert(place);
        }
        self.graph.add_keys(ends[0], ends[1])
    }

    /// A file that declares no node at all is taken for a list of edges. `line_of` turns the place
    /// of an edge into its line.
    pub fn finish(self, line_of: impl Fn(u64) -> u64) -> Result<Input> {
        let first = self.awaited.iter().min_by_key(|&(key, place)| (place, key));
        match first.filter(|_| !self.nodes.is_empty()) {
            Some((&key, &place)) => {
                let name = quoted(&self.graph.label(key));
                let cause = format!("an edge names the vertex {name}, which does not exist");
                Err(Fault::malformed(cause).at(line_of(place)))
            }
            None => {
                let note = self.nodes.is_empty().then(|| self.graph.look_alikes()).flatten();
                let notes = note.into_iter().collect();
                Ok(Input { notes, cost_attribute: self.costs, ..self.graph.finish()? })
            }
        }
    }
}
