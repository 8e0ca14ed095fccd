//! The *rank* of a set of vertices is the most of them that may stay. A set that grows one vertex at
//! a time is a nest of dolls, so each rank helps to find the next.

use super::{Node, Search, search};
use crate::graph::Vertex;
use crate::solve::algorithms::bitset::Set;
use crate::solve::model::Meter;

const WORDS: usize = 2;
const ROOM: usize = 64 * WORDS;

/// It knows nothing of costs, demands and protected vertices, which only make fewer stay.
pub(crate) struct Ranks {
    /// The first vertex has the last place.
    search: Search<WORDS>,
}

impl Ranks {
    /// For paths on `length` vertices.
    pub fn new(length: usize) -> Self {
        let base = Node::empty(ROOM);
        let search = Search {
            names: Vec::new(),
            rows: vec![Set::EMPTY; ROOM],
            worths: vec![1; ROOM],
            length,
            base,
            optima: vec![0; ROOM + 1],
            solved: ROOM,
            path: Vec::new(),
            best: base,
        };
        Self { search }
    }

    pub fn vertices(&self) -> &[Vertex] {
        &self.search.names
    }

    pub fn rank(&self) -> usize {
        self.search.optima[self.search.solved]
    }

    /// Adds a vertex that the set lacks, and returns the new rank. `None`, with nothing changed, if
    /// there is no room or the meter stops.
    pub fn push(
        &mut self,
        v: Vertex,
        is_neighbour: impl Fn(Vertex) -> bool,
        meter: &Meter<'_>,
    ) -> Option<usize> {
        let (rank, dolls) = (self.rank(), &mut self.search);
        let place = dolls.solved.checked_sub(1)?;
        dolls.rows[place] = Set::EMPTY;
        for (other, &u) in (0..ROOM).rev().zip(&dolls.names) {
            dolls.rows[other].remove(place as Vertex);
            if is_neighbour(u) {
                dolls.rows[other].insert(place as Vertex);
                dolls.rows[place].insert(other as Vertex);
            }
        }
        dolls.best.worth = rank;
        dolls.path.clear();
        dolls.open_doll();
        while !dolls.path.is_empty() {
            meter.check().ok()?;
            let nodes = search(dolls);
            meter.charge(3 * ROOM + Search::<WORDS>::STEPS_PER_NODE * nodes);
        }
        dolls.names.push(v);
        (dolls.solved, dolls.optima[place]) = (place, dolls.best.worth);
        Some(dolls.best.worth)
    }

    /// Keeps the first `count` vertices.
    pub fn truncate(&mut self, count: usize) {
        self.search.names.truncate(count);
        self.search.solved = ROOM - self.search.names.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Graph;
    use crate::testing::{Rng, all_covers, random_graph};

    fn rank_by_brute_force(graph: &Graph, set: &[Vertex]) -> usize {
        let staying = |cover: u32| set.iter().filter(|&&v| cover >> v & 1 == 0).count();
        all_covers(&graph.clone().into()).iter().map(|cover| staying(cover.0)).max().unwrap()
    }

    #[test]
    fn ranks_agree_with_brute_force_as_a_set_grows_and_shrinks() {
        for seed in 0..200 {
            let rng = &mut Rng::with_seed(seed);
            let (graph, mut ranks) = (random_graph(rng, 11), Ranks::new(4));
            for _ in 0..20 {
                let outside = graph.vertices().filter(|v| !ranks.vertices().contains(v));
                match rng.choice(outside.collect::<Vec<_>>()).filter(|_| rng.u8(..10) > 0) {
                    Some(v) => {
                        let meter =
                            Meter::up_to([0, u64::MAX, u64::MAX][rng.usize(..3)], &|| false);
                        meter.charge(0);
                        ranks.push(v, |u| graph.has_edge(u, v), &meter);
                    }
                    None => ranks.truncate(rng.usize(..=ranks.vertices().len())),
                }
                let rank = rank_by_brute_force(&graph, ranks.vertices());
                assert_eq!(ranks.rank(), rank, "seed {seed}");
            }
        }
    }
}
