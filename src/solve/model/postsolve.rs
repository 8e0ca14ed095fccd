//! The way back from a reduced instance to its input.

use super::slice::Fixings;
use super::stats::Stats;
use crate::graph::{Cost, Instance, Vertex, flags, members};

/// Turns covers of a reduced instance into covers of the input.
#[derive(Debug, Clone, Default)]
pub(crate) struct Postsolve {
    input_size: usize,
    /// What the input calls each vertex that remains.
    origin: Vec<Vertex>,
    cut: Vec<Vertex>,
    chains: Vec<Chain>,
    cost: Cost,
    /// The rules that fired.
    pub stats: Stats,
}

impl Postsolve {
    /// For an instance with `count` vertices that is not reduced yet.
    pub fn identity(count: usize) -> Self {
        Self { input_size: count, origin: (0..count as Vertex).collect(), ..Self::default() }
    }

    /// Adds a round of reductions, which cut some vertices of `instance`, shortened some of its
    /// chains, and left the `survivors`.
    pub fn push(
        &mut self,
        instance: &Instance,
        cut: &[Vertex],
        chains: Vec<Chain>,
        survivors: &[Vertex],
    ) {
        self.cost += instance.cost_of(cut);
        self.cost += chains.iter().map(|chain| chain.cuts() * chain.cost_of_each).sum::<Cost>();
        self.cut.extend(cut.iter().map(|&v| self.origin[v as usize]));
        self.chains.extend(chains.into_iter().map(|chain| chain.renamed(&self.origin)));
        self.origin = survivors.iter().map(|&v| self.origin(v)).collect();
    }

    /// Makes this one, of the subgraph on `vertices`, one of all of `outer`, with `cut` cut too.
    pub fn embed(&mut self, outer: &Instance, vertices: &[Vertex], cut: &[Vertex]) {
        self.input_size = outer.graph().vertex_count();
        self.origin.iter_mut().chain(&mut self.cut).for_each(|v| *v = vertices[*v as usize]);
        self.chains = self.chains.drain(..).map(|chain| chain.renamed(vertices)).collect();
        self.cut.extend(cut);
        self.cost += outer.cost_of(cut);
    }

    /// The reductions as a cube of the input, which holds what any cover of `rest`, the reduced
    /// instance, turns into.
    pub fn fixings(&self, rest: &Instance) -> Fixings {
        let is_cut = flags(self.input_size, &self.cut);
        let mut stays: Vec<bool> = is_cut.iter().map(|is_cut| !is_cut).collect();
        let open = rest.graph().vertices().filter(|&v| !rest.is_protected(v));
        let in_chains = self.chains.iter().flat_map(Chain::removed).copied();
        open.map(|v| self.origin(v)).chain(in_chains).for_each(|v| stays[v as usize] = false);
        Fixings { cut: members(&is_cut), kept: members(&stays), below: Cost::MAX }
    }

    /// How much dearer a cover becomes.
    pub fn cost(&self) -> Cost {
        self.cost
    }

    /// How many more vertices it gets.
    pub fn size(&self) -> usize {
        self.cut.len() + self.chains.iter().map(Chain::cuts).sum::<usize>()
    }

    /// What the input calls a vertex of the reduced instance.
    pub fn origin(&self, v: Vertex) -> Vertex {
        self.origin[v as usize]
    }

    /// The input's cover, in rising order.
    pub fn apply(&self, cover: impl IntoIterator<Item = Vertex>) -> Vec<Vertex> {
        let mut cut = flags(self.input_size, &self.cut);
        for v in cover {
            cut[self.origin(v) as usize] = true;
        }
        for chain in self.chains.iter().rev() {
            chain.restore(&mut cut);
        }
        members(&cut)
    }
}

/// A chain that was shortened to its first `kept` vertices.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub vertices: Vec<Vertex>,
    pub kept: usize,
    /// One in so many of the others is cut.
    pub period: usize,
    pub cost_of_each: Cost,
    /// The vertex after the last.
    pub end: Vertex,
}

impl Chain {
    fn cuts(&self) -> usize {
        (self.vertices.len() - self.kept) / self.period
    }

    pub fn removed(&self) -> &[Vertex] {
        &self.vertices[self.kept..]
    }

    /// The edge that stands for the vertices that went.
    pub fn bridge(&self) -> (Vertex, Vertex) {
        (self.vertices[self.kept - 1], self.end)
    }

    fn renamed(mut self, names: &[Vertex]) -> Self {
        self.vertices.iter_mut().chain([&mut self.end]).for_each(|v| *v = names[*v as usize]);
        self
    }

    /// Extends a cover of the short chain. If that has no cut, both ends are cut.
    fn restore(&self, cut: &mut [bool]) {
        let last_cut = self.vertices[..self.kept].iter().rposition(|&v| cut[v as usize]);
        let start = last_cut.map_or(0, |at| at + 1);
        for &v in self.vertices[start..].iter().skip(self.period - 1).step_by(self.period) {
            cut[v as usize] = true;
        }
    }
}
