//! Peels off sources, sinks and leaves, again and again. No path passes *through* such a vertex, so
//! what has gone can only lengthen the two ends of a path in the *core* that remains.

use std::iter::successors;

use crate::graph::{Instance, Vertex};

/// The longest path of peeled vertices that leads to a vertex, or on from it.
#[derive(Clone, Copy, Default)]
struct Chain {
    length: u32,
    /// Its vertex next to the owner.
    nearest: Vertex,
}

/// How many neighbours remain.
#[derive(Clone, Copy, Default)]
struct Degrees {
    all: u32,
    incoming: u32,
    outgoing: u32,
}

impl Degrees {
    fn can_peel(self) -> bool {
        self.all < 2 || self.incoming == 0 || self.outgoing == 0
    }
}

pub(super) struct Rim<'a> {
    instance: &'a Instance,
    remains: Vec<bool>,
    before: Vec<Chain>,
    after: Vec<Chain>,
}

impl<'a> Rim<'a> {
    pub fn new(instance: &'a Instance, stays: impl Fn(Vertex) -> bool) -> Self {
        let remains: Vec<bool> = instance.graph().vertices().map(stays).collect();
        let chains = vec![Chain::default(); remains.len()];
        Self { instance, remains, before: chains.clone(), after: chains }
    }

    /// Ends early with a path, if there is one with at most one vertex in the core.
    pub fn peel(&mut self) -> Option<Vec<Vertex>> {
        let vertices = self.instance.graph().vertices();
        let mut degrees: Vec<Degrees> = vertices.clone().map(|v| self.degrees(v)).collect();
        let mut ready: Vec<Vertex> =
            vertices.filter(|&v| self.is_in_core(v) && degrees[v as usize].can_peel()).collect();
        while let Some(v) = ready.pop() {
            self.remains[v as usize] = false;
            for (u, direction) in self.instance.links(v) {
                if !self.is_in_core(u) {
                    continue;
                }
                // The chains of `u` do not hold `v` yet, so these paths are simple.
                let arcs = [(direction.is_out(), [v, u]), (direction.is_in(), [u, v])];
                for (_, [tail, head]) in arcs.into_iter().filter(|arc| arc.0) {
                    if self.before(tail) + 2 + self.after(head) >= self.instance.path_vertices() {
                        return Some(self.extended(&[tail, head]));
                    }
                }
                let left = &mut degrees[u as usize];
                let was_ready = left.can_peel();
                left.all -= 1;
                if direction.is_out() {
                    left.incoming -= 1;
                    lengthen(&mut self.before, u, v);
                }
                if direction.is_in() {
                    left.outgoing -= 1;
                    lengthen(&mut self.after, u, v);
                }
                ready.extend((!was_ready && left.can_peel()).then_some(u));
            }
        }
        None
    }

    fn degrees(&self, v: Vertex) -> Degrees {
        let mut degrees = Degrees::default();
        if self.is_in_core(v) {
            for (_, direction) in self.instance.links(v).filter(|&(u, _)| self.is_in_core(u)) {
                degrees.all += 1;
                degrees.incoming += u32::from(direction.is_in());
                degrees.outgoing += u32::from(direction.is_out());
            }
        }
        degrees
    }

    pub fn is_in_core(&self, v: Vertex) -> bool {
        self.remains[v as usize]
    }

    /// How many peeled vertices a path can have before `v`.
    pub fn before(&self, v: Vertex) -> usize {
        self.before[v as usize].length as usize
    }

    pub fn after(&self, v: Vertex) -> usize {
        self.after[v as usize].length as usize
    }

    /// A bound on the paths that have from two to `most` vertices in this part of the core.
    pub fn longest_through(&self, vertices: &[Vertex], most: usize) -> usize {
        let (mut before, mut after, mut both) = (0, 0, 0);
        for &v in vertices {
            both = both.max(before + self.after(v)).max(self.before(v) + after);
            (before, after) = (before.max(self.before(v)), after.max(self.after(v)));
        }
        most + both
    }

    /// A path of two or more vertices with the chains at its ends, cut to the instance's length.
    pub fn extended(&self, middle: &[Vertex]) -> Vec<Vertex> {
        let follow = |chains: &[Chain], from: Vertex| -> Vec<Vertex> {
            let next = |&v: &Vertex| Some(chains[v as usize]).filter(|chain| chain.length > 0);
            successors(Some(from), |v| next(v).map(|chain| chain.nearest)).skip(1).collect()
        };
        let before = follow(&self.before, middle[0]).into_iter().rev();
        let after = follow(&self.after, middle[middle.len() - 1]);
        let whole = before.chain(middle.iter().copied()).chain(after);
        whole.take(self.instance.path_vertices()).collect()
    }
}

fn lengthen(chains: &mut [Chain], owner: Vertex, nearest: Vertex) {
    let length = chains[nearest as usize].length + 1;
    if length > chains[owner as usize].length {
        chains[owner as usize] = Chain { length, nearest };
    }
}
