//! Which vertex to branch on.

use crate::graph::{Graph, Vertex};
use crate::solve::four::relaxation::State;
use crate::solve::four::tuning::branching::neighbour_weight;

/// The open vertex that is most undecided, has the most neighbours that stay or are undecided,
/// and lies nearest to what is fixed: fixes only contradict each other where they meet.
pub(super) fn choose(
    graph: &Graph,
    states: &[State],
    stays: &[f32],
    among: Option<&[bool]>,
) -> Option<Vertex> {
    let score = |v: Vertex| {
        let (around, stay) = (graph.neighbours(v), stays[v as usize]);
        let doubt = stay * (1.0 - stay);
        if doubt < 1e-3 {
            // Decided vertices come last, those of most degree first.
            return 1e-9 * around.len() as f32;
        }
        let weight: f32 = around.iter().map(|&u| neighbour_weight(stays[u as usize])).sum();
        let fixed = around.iter().filter(|&&u| states[u as usize] != State::Open).count();
        doubt * weight * weight * (1.0 + fixed as f32 / around.len().max(1) as f32)
    };
    let open = graph.vertices().filter(|&v| {
        states[v as usize] == State::Open && among.is_none_or(|among| among[v as usize])
    });
    open.map(|v| (score(v), v)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
}
