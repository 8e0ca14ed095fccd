//! Cliques. Any vertices of one lie on a path, whichever way its arcs point (Rédei), so fewer stay
//! than a path has.

use super::Harvest;
use crate::graph::Vertex;
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::model::Meter;
use crate::solve::paths::relaxation::row::{Origin, Row};

/// Grows a clique from each start, by the vertices that stay most.
pub(super) fn separate(
    harvest: &mut Harvest<'_>,
    adjacency: &Adjacency,
    starts: &[Vertex],
    meter: &Meter<'_>,
) {
    let (instance, end) = (harvest.instance, meter.spent() + harvest.effort.walk_steps);
    let (graph, length) = (instance.graph(), instance.path_vertices());
    let (mut clique, mut candidates) = (Vec::new(), Vec::new());
    for &start in starts.iter().filter(|&&v| graph.degree(v) >= length) {
        if meter.spend(10 + 2 * graph.degree(start)).is_err() || meter.spent() > end {
            return;
        }
        clique.splice(.., [start]);
        let is_dense = |&&u: &&Vertex| graph.degree(u) >= length;
        candidates.splice(.., graph.neighbours(start).iter().filter(is_dense).copied());
        let stays = |v: Vertex| 1.0 - harvest.cuts[v as usize];
        while clique.len() + candidates.len() > length
            && let Some(&next) = candidates.iter().max_by(|&&a, &&b| stays(a).total_cmp(&stays(b)))
            && meter.spend(10 * candidates.len()).is_ok()
        {
            clique.push(next);
            candidates.retain(|&u| adjacency.has_edge(graph, next, u));
        }
        if clique.len() > length {
            let demand = (clique.len() + 1 - length) as u32;
            let row = Row::new(instance, clique.iter().map(|&v| (v, 1)), demand);
            harvest.offer(Row { origin: Origin::Clique, ..row });
        }
    }
}
