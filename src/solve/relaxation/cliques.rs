//! A family of maximal cliques that covers every edge.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::graph::{Graph, Lists, Vertex};

/// Cliques beyond a cover are added while all of them together hold each arc about this often.
const OVERLAP: usize = 4;
/// Past this, the edges still uncovered become cliques of two.
const MOST_OVERLAP: usize = 10;
/// Small graphs can afford this many more arcs in cliques.
const FREE_ARCS: usize = 8000;

pub(super) struct Cliques {
    pub members: Lists,
    /// For each arc, the cliques that hold it, in rising order.
    pub of_arc: Lists,
}

impl Cliques {
    /// `None` if it is over first.
    pub fn cover(graph: &Graph, is_over: &dyn Fn() -> bool) -> Option<Self> {
        let arcs = 2 * graph.edge_count();
        let mut rng = Rng::with_seed(0);
        let mut members = Lists::default();
        let mut holdings = Vec::new();
        let mut covered = vec![false; arcs];
        // The arcs that lie in no triangle, and so in no other clique.
        let mut is_bare = vec![false; arcs];
        let mut seen = FxHashSet::default();
        let (mut clique, mut candidates) = (Vec::new(), Vec::new());
        let order = graph.by_degree();
        for is_extra in [false, true, true] {
            for &v in &order {
                let larger =
                    |&(_, u): &(usize, Vertex)| (graph.degree(u), u) > (graph.degree(v), v);
                for (arc, u) in graph.arcs(v).filter(larger) {
                    if arc % 64 == 0 && is_over() {
                        return None;
                    }
                    let overlap = if is_extra { OVERLAP } else { MOST_OVERLAP };
                    let is_full = holdings.len() > overlap * arcs + FREE_ARCS;
                    if covered[arc] && (!is_extra || is_full || is_bare[arc]) {
                        continue;
                    }
                    clique.splice(.., [v, u]);
                    candidates.splice(.., graph.arcs(v).filter(|&(_, w)| graph.has_edge(w, u)));
                    while !candidates.is_empty() && !is_full {
                        let fresh = candidates.iter().find(|&&(arc, _)| !covered[arc]);
                        let (_, next) =
                            *fresh.unwrap_or(&candidates[rng.usize(..candidates.len())]);
                        clique.push(next);
                        candidates.retain(|&(_, w)| graph.has_edge(next, w));
                    }
                    clique.sort_unstable();
                    is_bare[arc] = clique.len() == 2;
                    if covered[arc] && seen.contains(&FxBuildHasher.hash_one(&clique)) {
                        continue;
                    }
                    if !is_bare[arc] {
                        seen.insert(FxBuildHasher.hash_one(&clique));
                    }

                    for &a in &clique {
                        for arc in clique.iter().filter(|&&b| b != a).map(|&b| graph.arc(a, b)) {
                            covered[arc] = true;
                            holdings.push((arc as u32, members.len() as u32));
                        }
                    }
                    members.push(clique.iter().copied());
                }
            }
        }
        Some(Self { members, of_arc: Lists::grouped(arcs, &holdings) })
    }

    /// The place of `v` in `clique`, among the members of all cliques.
    pub fn seat(&self, clique: u32, v: Vertex) -> usize {
        self.members.position(clique as usize, v)
    }
}
