//! Russian-doll search over what stays, as in Östergård's search for cliques. It suits dense graphs
//! of which some 20 vertices stay at most.
//!
//! A *doll* is the last so many vertices of a fixed order. The dolls are solved from the smallest
//! on, and a branch ends when its worth and the optimum of the doll that is left cannot beat the
//! best set. A vertex is worth its cost. The protected ones are in every set, and in no doll.

mod ranks;

use multiversion::multiversion;

pub(super) use self::ranks::Ranks;
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::algorithms::bitset::Set;
use crate::solve::model::{Incumbent, Meter, Stats};

pub(super) const MOST_VERTICES: usize = 1024;
/// The nodes between two looks at the meter.
const BURST: usize = 1024;

/// A search that can pause. Nothing in it depends on a cover.
pub(super) trait Dolls: Send {
    /// Goes on until the meter stops, and tells what share of the dolls is solved.
    fn advance(&mut self, incumbent: &Incumbent<'_>, meter: &Meter<'_>) -> f64;
}

/// The instance has a cover, and at most [`MOST_VERTICES`].
pub(super) fn new(instance: &Instance) -> Box<dyn Dolls> {
    match instance.graph().vertex_count() {
        ..=128 => Box::new(Search::<2>::new(instance)),
        129..=256 => Box::new(Search::<4>::new(instance)),
        257..=512 => Box::new(Search::<8>::new(instance)),
        _ => Box::new(Search::<16>::new(instance)),
    }
}

/// Vertices that may stay together.
#[derive(Clone, Copy)]
struct Node<const WORDS: usize> {
    staying: Set<WORDS>,
    worth: Cost,
    /// The vertices that could join them, and have not been tried.
    candidates: Set<WORDS>,
    /// Among the candidates, the neighbours of any piece, of two pieces, and of one with an edge.
    near_any: Set<WORDS>,
    near_two: Set<WORDS>,
    near_edge: Set<WORDS>,
}

impl<const WORDS: usize> Node<WORDS> {
    /// None stays yet, and the first so many vertices could.
    fn empty(candidates: usize) -> Self {
        Self {
            staying: Set::EMPTY,
            worth: 0,
            candidates: (0..candidates as Vertex).collect(),
            near_any: Set::EMPTY,
            near_two: Set::EMPTY,
            near_edge: Set::EMPTY,
        }
    }

    /// With a candidate more. A vertex cannot join next to a triangle, next to a leaf of a star
    /// that has two, or between a piece with an edge and any other. With a shorter `length`, it
    /// cannot join next to a full piece, or between any two.
    #[inline(always)]
    fn with(mut self, v: Vertex, worth: Cost, rows: &[Set<WORDS>], length: usize) -> Self {
        let row = |v: Vertex| rows[v as usize];
        let mut attached = row(v) & self.staying;
        match (attached.next(), attached.next()) {
            (partner, _) if length < 4 => {
                let barred = match partner {
                    Some(partner) => row(v) | row(partner),
                    None if length == 2 => row(v),
                    None => row(v) & self.near_any,
                };
                self.candidates = self.candidates - barred;
            }
            (None, _) => self.near_two = self.near_two | (self.near_any & row(v)),
            (Some(centre), None) => match (row(centre) & self.staying).next() {
                None => {
                    self.near_two = self.near_two | (self.near_any & (row(v) - row(centre)));
                    self.near_edge = self.near_edge | row(v) | row(centre);
                }
                Some(leaf) => self.candidates = self.candidates - row(v) - row(leaf),
            },
            (Some(a), Some(b)) if row(a).contains(b) => {
                self.candidates = self.candidates - row(v) - row(a) - row(b);
            }
            (Some(a), Some(b)) => {
                let near_leaves = attached.fold(row(a) | row(b), |near, leaf| near | row(leaf));
                self.candidates = self.candidates - near_leaves;
                self.near_two = self.near_two | (self.near_any & row(v));
                self.near_edge = self.near_edge | row(v);
            }
        }
        self.near_any = self.near_any | row(v);
        self.candidates = self.candidates - (self.near_two & self.near_edge);
        self.staying.insert(v);
        self.worth += worth;
        self
    }
}

/// Vertices go by their places in the order, with the protected ones after the last doll's.
struct Search<const WORDS: usize> {
    names: Vec<Vertex>,
    rows: Vec<Set<WORDS>>,
    worths: Vec<Cost>,
    /// The vertices on a path.
    length: usize,
    /// The protected vertices alone.
    base: Node<WORDS>,
    /// The best worth among the vertices from each place on. It is known from `solved` on.
    optima: Vec<Cost>,
    solved: usize,
    /// The branch that the search of the next doll is at.
    path: Vec<Node<WORDS>>,
    best: Node<WORDS>,
}

impl<const WORDS: usize> Search<WORDS> {
    const STEPS_PER_NODE: usize = 20 + 2 * WORDS;

    fn new(instance: &Instance) -> Self {
        let (graph, mut names) = (instance.graph(), order(instance));
        let (free, worths) = (names.len(), names.iter().map(|&v| instance.cost(v)).collect());
        names.extend(graph.vertices().filter(|&v| instance.is_protected(v)));
        let mut places = vec![0; names.len()];
        names.iter().zip(0..).for_each(|(&v, place)| places[v as usize] = place);
        let row = |&v: &Vertex| graph.neighbours(v).iter().map(|&u| places[u as usize]).collect();
        let rows: Vec<_> = names.iter().map(row).collect();
        let (empty, length) = (Node::empty(free), instance.path_vertices());
        let base =
            (free..names.len()).fold(empty, |node, v| node.with(v as Vertex, 0, &rows, length));
        let optima = vec![0; free + 1];
        Self {
            names,
            rows,
            worths,
            length,
            base,
            optima,
            solved: free,
            path: Vec::new(),
            best: base,
        }
    }

    /// Starts the next doll with its first vertex. Any set without that lies in the last doll.
    fn open_doll(&mut self) {
        let first = self.solved as Vertex - 1;
        if self.base.candidates.contains(first) {
            let candidates = self.base.candidates.filter(|&v| v > first).collect();
            let base = Node { candidates, ..self.base };
            self.path.push(base.with(first, self.worths[first as usize], &self.rows, self.length));
        }
    }
}

impl<const WORDS: usize> Dolls for Search<WORDS> {
    fn advance(&mut self, incumbent: &Incumbent<'_>, meter: &Meter<'_>) -> f64 {
        let mut nodes = 0;
        while self.solved > 0 && meter.check().is_ok() {
            if self.path.is_empty() {
                self.open_doll();
            }
            let burst = search(self);
            nodes += burst as u64;
            meter.charge(self.names.len() + Self::STEPS_PER_NODE * burst);
            if self.path.is_empty() {
                self.solved -= 1;
                self.optima[self.solved] = self.best.worth;
            }
        }
        incumbent.record(Stats::of_engine("russian dolls", nodes));
        if self.solved == 0 {
            let cut = (0..self.worths.len() as Vertex).filter(|&v| !self.best.staying.contains(v));
            incumbent.offer_cover(&cut.map(|v| self.names[v as usize]).collect::<Vec<_>>());
        }
        let worth: Cost = self.worths[self.solved..].iter().sum();
        incumbent.raise_bound(worth - self.optima[self.solved]);
        1.0 - self.solved as f64 / self.worths.len().max(1) as f64
    }
}

/// Goes on with the present doll for a burst, or until its path is empty. Returns the nodes.
#[multiversion(targets("x86_64+avx2+bmi1+popcnt"))]
fn search<const WORDS: usize>(search: &mut Search<WORDS>) -> usize {
    let Search { rows, worths, length, optima, solved, path, best, .. } = search;
    let ceiling = optima[*solved] + worths[*solved - 1];
    let dearest = worths[*solved..].iter().copied().max().unwrap_or(0);
    let mut nodes = 0;
    while let Some(node) = path.last_mut().filter(|_| nodes < BURST) {
        if node.worth > best.worth {
            *best = *node;
            if best.worth == ceiling {
                path.clear();
                break;
            }
        }
        match node.candidates.next() {
            Some(v) if node.worth + optima[v as usize] > best.worth => {
                nodes += 1;
                let child = node.with(v, worths[v as usize], rows, *length);
                if child.worth + dearest * child.candidates.size() > best.worth {
                    path.push(child);
                }
            }
            _ => drop(path.pop()),
        }
    }
    nodes
}

/// The vertices that can be cut. From the end on, each has the largest share of its neighbours
/// after it, so that the small dolls are dense and their optima low.
fn order(instance: &Instance) -> Vec<Vertex> {
    let graph = instance.graph();
    let mut left: Vec<Vertex> = graph.vertices().filter(|&v| !instance.is_protected(v)).collect();
    let (mut order, mut placed) = (Vec::new(), vec![0.0; graph.vertex_count()]);
    let share = |v: Vertex, placed: &[f64]| {
        // Ties go to the higher degree. Dear vertices come a little later, which is thrice as fast.
        let (degree, cost) = (graph.degree(v) as f64, instance.cost(v).max(1) as f64);
        (placed[v as usize] + 1e-6 * degree) / degree.max(1.0) / cost.sqrt().sqrt()
    };
    while let Some(at) =
        (0..left.len()).max_by(|&a, &b| share(left[a], &placed).total_cmp(&share(left[b], &placed)))
    {
        let v = left.swap_remove(at);
        graph.neighbours(v).iter().for_each(|&u| placed[u as usize] += 1.0);
        order.push(v);
    }
    order.reverse();
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::four::annotated::Annotated;
    use crate::testing::Rng;

    /// Runs the search in tiny slices, each for another job, and returns the last one's cover.
    fn solve_in_slices(mut dolls: Box<dyn Dolls>, instance: &Instance, optimum: Cost) -> Cost {
        loop {
            let incumbent = Incumbent::unaided(instance);
            let solved = dolls.advance(&incumbent, &Meter::up_to(1, &|| false));
            assert!(incumbent.lower() <= optimum);
            if solved == 1.0 {
                assert_eq!(incumbent.lower(), optimum);
                return incumbent.upper();
            }
        }
    }

    #[test]
    fn agrees_with_brute_force_and_every_bound_on_the_way_is_true() {
        for seed in 0..3000 {
            let annotated = Annotated::random(&mut Rng::with_seed(seed), 14);
            let (instance, optimum) = (annotated.spelled_out(), annotated.optimum());
            assert_eq!(solve_in_slices(new(&instance), &instance, optimum), optimum, "seed {seed}");
        }
    }
}
