//! An instance's arcs, as lists in both directions.

use crate::graph::{Instance, Lists, Vertex};

/// The way along the arcs, or against them.
pub(super) type Side = usize;
pub(super) const OUT: Side = 0;
pub(super) const IN: Side = 1;

#[derive(Debug)]
pub(super) struct Arcs {
    /// The vertices on a path.
    pub length: usize,
    /// One if every arc has its reverse, and else one for each side.
    lists: Vec<Lists>,
}

impl Arcs {
    pub fn new(instance: &Instance) -> Self {
        let (mut out, mut into) = (Lists::default(), Lists::default());
        for v in instance.graph().vertices() {
            out.push(instance.successors(v));
            if instance.is_directed() {
                into.push(instance.predecessors(v));
            }
        }
        let is_symmetric = !instance.is_directed() || out == into;
        let lists = if is_symmetric { vec![out] } else { vec![out, into] };
        Self { length: instance.path_vertices(), lists }
    }

    /// Only the arcs that have their reverse.
    pub fn two_way(instance: &Instance) -> Self {
        let mut both = Lists::default();
        for v in instance.graph().vertices() {
            let links = instance.links(v).filter(|(_, way)| way.is_out() && way.is_in());
            both.push(links.map(|(u, _)| u));
        }
        Self { length: instance.path_vertices(), lists: vec![both] }
    }

    pub fn vertex_count(&self) -> usize {
        self.lists[OUT].len()
    }

    pub fn count(&self) -> usize {
        self.lists[OUT].total()
    }

    #[inline]
    pub fn is_symmetric(&self) -> bool {
        self.lists.len() == 1
    }

    /// The pairs of an arc into a vertex and one out of it: a guess at how many paths it meets.
    #[inline]
    pub fn crossings(&self, v: Vertex) -> f32 {
        (1 + self.next(OUT, v).len()) as f32 * (1 + self.next(IN, v).len()) as f32
    }

    /// The sides that differ.
    #[inline]
    pub fn sides(&self) -> std::ops::Range<Side> {
        0..self.lists.len()
    }

    #[inline]
    pub fn side(&self, side: Side) -> &Lists {
        &self.lists[side.min(self.lists.len() - 1)]
    }

    #[inline]
    pub fn next(&self, side: Side, v: Vertex) -> &[Vertex] {
        &self.side(side)[v as usize]
    }
}
