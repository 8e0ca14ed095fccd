//! The triangles that can stay, and their columns.

use super::cliques::Cliques;
use crate::graph::{Lists, Vertex};
use crate::solve::marked::{Demand, Marked};

#[derive(Debug, Clone, Copy)]
pub(super) struct Triangle {
    pub corners: [Vertex; 3],
    pub arcs: [usize; 3],
}

impl Triangle {
    /// The cliques that hold all of it.
    pub fn holders<'a>(&self, cliques: &'a Cliques) -> impl Iterator<Item = u32> + 'a {
        let [first, second] = [0, 1].map(|side| &cliques.of_arc[self.arcs[side]]);
        first.iter().copied().filter(move |clique| second.binary_search(clique).is_ok())
    }

    /// A clique once for each corner in it beyond the first.
    pub fn excused(&self, cliques: &Cliques) -> Vec<u32> {
        let [first, second, third] = self.arcs.map(|arc| &cliques.of_arc[arc]);
        let third = third.iter().filter(|clique| first.binary_search(clique).is_err());
        first.iter().chain(second).chain(third).copied().collect()
    }
}

/// Visits each triangle of vertices without a demand, and tells whether it got through.
pub(super) fn for_each_triangle(
    marked: &Marked,
    is_over: &dyn Fn() -> bool,
    mut visit: impl FnMut(Triangle),
) -> bool {
    let graph = marked.graph();
    let is_plain = |v: Vertex| marked.demand(v) == Demand::Nothing;
    // Edges point to the end of higher degree, which keeps every list short.
    let mut upward = Lists::default();
    for v in graph.vertices() {
        let is_above =
            |u| is_plain(u) && is_plain(v) && (graph.degree(u), u) > (graph.degree(v), v);
        upward.push(graph.arcs(v).filter(|&(_, u)| is_above(u)).flat_map(|(a, u)| [a as u32, u]));
    }
    let above = |v: Vertex| upward[v as usize].chunks_exact(2).map(|to| (to[0] as usize, to[1]));
    let mut arc_from_a = vec![None; graph.vertex_count()];
    for a in graph.vertices() {
        above(a).for_each(|(arc, c)| arc_from_a[c as usize] = Some(arc));
        for (ab, b) in above(a) {
            if ab % 64 == 0 && is_over() {
                return false;
            }
            for (bc, c) in above(b) {
                if let Some(ac) = arc_from_a[c as usize] {
                    visit(Triangle { corners: [a, b, c], arcs: [ab, ac, bc] });
                }
            }
        }
        above(a).for_each(|(_, c)| arc_from_a[c as usize] = None);
    }
    true
}
