//! An instance while one round of reductions works on it.

use crate::graph::{Cost, Graph, Instance, Splitter, Vertex, members};
use crate::solve::four::annotated::{Annotated, Demand};
use crate::solve::four::treewidth::Settled;
use crate::solve::model::{Chain, Interrupt};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    Pendant,
    Protected,
    Forced,
    Twins,
    Exchange,
    Chain,
    Fringe,
    Free,
}

/// In the order of [`Rule`].
pub(super) const RULE_NAMES: [&str; 8] =
    ["pendant", "protected", "forced", "twins", "exchange", "chain", "fringe", "free"];

#[derive(Debug, Clone, Copy)]
struct State {
    degree: u32,
    demand: Demand,
    protected: bool,
    present: bool,
    queued: bool,
}

pub(super) struct Workspace<'a> {
    pub annotated: &'a Annotated,
    /// For the rules that take more than linear time.
    pub stop: &'a dyn Interrupt,
    states: Vec<State>,
    /// The vertices whose surroundings changed since the local rules saw them.
    queue: Vec<Vertex>,
    pub cut: Vec<Vertex>,
    pub chains: Vec<Chain>,
    pub fired: [u64; RULE_NAMES.len()],
    /// Whether what is left is numbered breadth first. Then no chain may be shortened.
    pub renumbers: bool,
}

impl<'a> Workspace<'a> {
    pub fn new(annotated: &'a Annotated) -> Self {
        let graph = annotated.graph();
        let state = |v| State {
            degree: graph.degree(v) as u32,
            demand: annotated.demand(v),
            protected: annotated.instance.is_protected(v),
            present: true,
            queued: true,
        };
        Self {
            annotated,
            stop: &|| false,
            states: graph.vertices().map(state).collect(),
            queue: graph.vertices().rev().collect(),
            cut: Vec::new(),
            chains: Vec::new(),
            fired: Default::default(),
            renumbers: false,
        }
    }

    pub fn graph(&self) -> &'a Graph {
        self.annotated.graph()
    }

    pub fn has(&self, v: Vertex) -> bool {
        self.states[v as usize].present
    }

    pub fn degree(&self, v: Vertex) -> usize {
        self.states[v as usize].degree as usize
    }

    pub fn demand(&self, v: Vertex) -> Demand {
        self.states[v as usize].demand
    }

    /// What `v`, if it stays, demands of its only neighbour.
    pub fn passed_on(&self, v: Vertex) -> Demand {
        self.demand(v).passed_on(&self.annotated.instance)
    }

    pub fn cost(&self, v: Vertex) -> Cost {
        self.annotated.instance.cost(v)
    }

    pub fn is_protected(&self, v: Vertex) -> bool {
        self.states[v as usize].protected
    }

    pub fn neighbours(&self, v: Vertex) -> impl Iterator<Item = Vertex> + Clone + '_ {
        self.graph().neighbours(v).iter().copied().filter(|&u| self.has(u))
    }

    pub fn count(&mut self, rule: Rule) {
        self.fired[rule as usize] += 1;
    }

    pub fn next_changed(&mut self) -> Option<Vertex> {
        let v = self.queue.pop()?;
        self.states[v as usize].queued = false;
        Some(v)
    }

    /// Takes out a vertex that stays. The caller passes on what that demands.
    pub fn remove(&mut self, v: Vertex) {
        self.states[v as usize].present = false;
        for &u in self.graph().neighbours(v) {
            if self.has(u) {
                self.states[u as usize].degree -= 1;
                self.touch(u);
            }
        }
    }

    pub fn protect(&mut self, v: Vertex) {
        self.states[v as usize].protected = true;
        self.touch(v);
    }

    /// Adds a demand on `v`, if that is still there.
    pub fn require(&mut self, v: Vertex, demand: Demand) {
        if !self.has(v) {
            return;
        }
        match self.demand(v).and(demand) {
            Demand::Cut => {
                debug_assert!(!self.is_protected(v));
                self.cut.push(v);
                self.remove(v);
            }
            both => {
                self.states[v as usize].demand = both;
                self.touch(v);
            }
        }
    }

    pub fn require_around(&mut self, v: Vertex, demand: Demand) {
        for &u in self.graph().neighbours(v) {
            self.require(u, demand);
        }
    }

    /// Follows the decisions of the fringe's tables.
    pub fn follow(&mut self, settled: &Settled) {
        self.fired[Rule::Fringe as usize] += (settled.gone.len() + settled.demands.len()) as u64;
        self.cut.extend(&settled.cut);
        for &v in &settled.gone {
            self.remove(v);
        }
        for &(v, demand) in &settled.demands {
            self.require(v, demand);
        }
    }

    /// What is left, and what this instance calls its vertices.
    pub fn rest(&self) -> (Annotated, Vec<Vertex>) {
        let present: Vec<bool> = self.states.iter().map(|state| state.present).collect();
        let (mut graph, survivors) = if self.renumbers {
            self.graph().breadth_first(&present)
        } else {
            let survivors = members(&present);
            (Splitter::new(&self.annotated.instance).induced(&survivors).into_graph(), survivors)
        };
        if !self.chains.is_empty() {
            let renamed = |v| survivors.partition_point(|&u| u < v) as Vertex;
            let bridges = self.chains.iter().map(Chain::bridge);
            let bridges: Vec<_> = bridges.map(|(u, v)| (renamed(u), renamed(v))).collect();
            graph = graph.extended(survivors.len(), &bridges);
        }
        let protected = survivors.iter().map(|&v| self.is_protected(v)).collect();
        let demands = survivors.iter().map(|&v| self.demand(v)).collect();
        let instance = Instance::with_flags(graph, protected)
            .with_length_of(&self.annotated.instance)
            .costed_as(&self.annotated.instance, survivors.iter().copied());
        (Annotated { instance, demands }, survivors)
    }

    fn touch(&mut self, v: Vertex) {
        if !std::mem::replace(&mut self.states[v as usize].queued, true) {
            self.queue.push(v);
        }
    }
}
