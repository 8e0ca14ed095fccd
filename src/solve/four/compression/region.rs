//! The subgraph that one compression step works on, with vertex numbers of its own.

use std::ops::Range;

use crate::graph::{Instance, Lists, Vertex};
use crate::solve::model::{Meter, Stopped};

const OUTSIDE: Vertex = Vertex::MAX;

/// Larger regions stay in the order they were found in: a sort cannot be stopped halfway.
const MOST_SORTED: usize = 4096;

/// An induced subgraph. It is refilled for each step, in time that depends on it alone.
pub(super) struct Region<'a> {
    instance: &'a Instance,
    /// The instance's name for each vertex.
    names: Vec<Vertex>,
    /// The reverse of `names`.
    numbers: Vec<Vertex>,
    neighbours: Lists,
}

impl<'a> Region<'a> {
    pub fn empty(instance: &'a Instance) -> Self {
        let numbers = vec![OUTSIDE; instance.graph().vertex_count()];
        Self { instance, names: Vec::new(), numbers, neighbours: Lists::default() }
    }

    pub fn whole(instance: &'a Instance, meter: &Meter<'_>) -> Result<Self, Stopped> {
        let mut region = Self::empty(instance);
        region.names.extend(instance.graph().vertices());
        region.link(meter).map(|()| region)
    }

    /// Becomes all that `root` reaches through vertices that `admit` lets in.
    ///
    /// Outside the cover, each vertex brings at most `most_leaves` neighbours of degree one.
    pub fn gather(
        &mut self,
        root: Vertex,
        in_cover: &[bool],
        most_leaves: usize,
        meter: &Meter<'_>,
        admit: impl Fn(Vertex) -> bool,
    ) -> Result<(), Stopped> {
        for name in self.names.drain(..) {
            self.numbers[name as usize] = OUTSIDE;
        }
        self.names.push(root);
        self.numbers[root as usize] = 0;
        let graph = self.instance.graph();
        let mut next = 0;
        while let Some(&v) = self.names.get(next) {
            next += 1;
            meter.spend(1 + graph.degree(v) / 2)?;
            let mut ends = 0;
            for &u in graph.neighbours(v) {
                if self.numbers[u as usize] != OUTSIDE {
                    continue;
                }
                let is_end = graph.degree(u) == 1 && !in_cover[u as usize];
                ends += usize::from(is_end);
                if (!is_end || ends <= most_leaves) && admit(u) {
                    self.numbers[u as usize] = self.names.len() as Vertex;
                    self.names.push(u);
                }
            }
        }
        self.link(meter)
    }

    /// Numbers the vertices and lists their neighbours. Low degrees come first, because paths
    /// through such vertices pack best.
    fn link(&mut self, meter: &Meter<'_>) -> Result<(), Stopped> {
        let graph = self.instance.graph();
        if self.len() <= MOST_SORTED {
            meter.spend(2 * self.len())?;
            self.names.sort_by_key(|&name| graph.degree(name));
        }
        for (number, &name) in self.names.iter().enumerate() {
            self.numbers[name as usize] = number as Vertex;
        }
        self.neighbours.clear();
        for &name in &self.names {
            meter.spend(1 + graph.degree(name) / 2)?;
            let around = graph.neighbours(name).iter().map(|&u| self.numbers[u as usize]);
            self.neighbours.push(around.filter(|&u| u != OUTSIDE));
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Twice the number of edges.
    pub fn arc_count(&self) -> usize {
        self.neighbours.total()
    }

    pub fn vertices(&self) -> Range<Vertex> {
        0..self.len() as Vertex
    }

    pub fn neighbours(&self, v: Vertex) -> &[Vertex] {
        &self.neighbours[v as usize]
    }

    pub fn has_edge(&self, u: Vertex, v: Vertex) -> bool {
        self.instance.graph().has_edge(self.names[u as usize], self.names[v as usize])
    }

    pub fn is_protected(&self, v: Vertex) -> bool {
        self.instance.is_protected(self.names[v as usize])
    }

    /// The instance's name for each vertex.
    pub fn names(&self) -> &[Vertex] {
        &self.names
    }

    pub fn contains(&self, name: Vertex) -> bool {
        self.numbers[name as usize] != OUTSIDE
    }

    /// The vertex that the instance calls `name`.
    pub fn number(&self, name: Vertex) -> Vertex {
        self.numbers[name as usize]
    }
}
