//! A few vertices of the graph, with every subset of them that may stay.

use super::cuts;
use super::cuts::{Cut, Variable};
use crate::graph::Vertex;
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::local_cuts::{Inequality, MOST_VERTICES, Members, Subsets, ones};
use crate::solve::four::annotated::{Annotated, Demand};
use crate::solve::model::Meter;

/// No cut of ours has this many subsets, and listing them all could take seconds.
const MOST_PROVEN: usize = 4096;

pub(super) struct Subgraph<'a> {
    annotated: &'a Annotated,
    adjacency: &'a Adjacency,
    pub vertices: Vec<Vertex>,
    pub subsets: Subsets,
    shape: Shape,
}

/// The edges and demands, by the vertices' places.
#[derive(Default)]
struct Shape {
    neighbours: [Members; MOST_VERTICES],
    /// The vertices without a demand, and those that may have no neighbour.
    plain: Members,
    alone: Members,
    has_pairs: bool,
}

impl Shape {
    /// Whether `v` may stay beside `others`, which may stay.
    #[inline]
    fn may_join(&self, v: usize, others: Members) -> bool {
        let (attached, all) = (self.neighbours[v] & others, others | 1 << v);
        if attached == 0 {
            return true;
        }
        let first = attached.trailing_zeros() as usize;
        let around = |set: Members| ones(set).fold(0, |near, u| near | self.neighbours[u]) & all;
        if self.has_pairs {
            let pair = 1 << first | 1 << v;
            return pair & !self.plain == 0 && around(pair) == pair;
        }
        let is_star_at = |centre: usize| {
            let leaves = self.neighbours[centre] & all;
            leaves & !self.plain == 0
                && self.alone >> centre & 1 == 0
                && around(leaves) == 1 << centre
        };
        let piece = attached | 1 << v;
        let is_triangle =
            || piece.count_ones() == 3 && piece & !self.plain == 0 && around(piece) == piece;
        is_star_at(v)
            || is_star_at(first)
            || self.neighbours[first] & attached != 0 && is_triangle()
    }
}

impl<'a> Subgraph<'a> {
    pub fn new(annotated: &'a Annotated, adjacency: &'a Adjacency) -> Self {
        let (vertices, subsets, shape) = (Vec::new(), Subsets::default(), Shape::default());
        Self { annotated, adjacency, vertices, subsets, shape }
    }

    pub fn clear(&mut self) {
        self.vertices.clear();
        self.subsets.clear();
        self.shape = Shape::default();
    }

    /// Returns false if there is no room, and must then be cleared.
    pub fn add(&mut self, v: Vertex, meter: &Meter<'_>) -> bool {
        let (place, shape) = (self.vertices.len(), &mut self.shape);
        if place == MOST_VERTICES {
            return false;
        }
        for (other, &u) in self.vertices.iter().enumerate() {
            if self.adjacency.has_edge(self.annotated.graph(), u, v) {
                shape.neighbours[place] |= 1 << other;
                shape.neighbours[other] |= 1 << place;
            }
        }
        shape.has_pairs = self.annotated.has_pairs();
        shape.plain |= Members::from(self.annotated.demand(v) == Demand::Nothing) << place;
        shape.alone |= Members::from(self.annotated.demand(v) == Demand::Alone) << place;
        meter.charge(20 * place + 10 * self.subsets.len());
        let is_added = self
            .subsets
            .add_vertex(shape.neighbours[place], |others| shape.may_join(place, others));
        self.vertices.extend(is_added.then_some(v));
        is_added
    }

    pub fn coordinates(&self) -> impl Iterator<Item = Variable> {
        let vertex = |at: u8| self.vertices[at as usize];
        self.subsets
            .coordinates()
            .iter()
            .map(move |&[u, v]| Variable::together(vertex(u), vertex(v)))
    }

    pub fn words(&self, cut: Inequality) -> impl Iterator<Item = u32> {
        cuts::words(cut.limit, &[], self.coordinates().zip(cut.coefficients))
    }

    /// Whether a well-formed cut is on few enough vertices to try all their subsets, and holds.
    pub fn proves(&mut self, cut: Cut<'_>, meter: &Meter<'_>) -> bool {
        self.clear();
        for v in cut.vertices() {
            if !self.vertices.contains(&v)
                && (self.subsets.len() > MOST_PROVEN || !self.add(v, meter))
            {
                return false;
            }
        }
        let mut coefficients = vec![0; self.subsets.coordinates().len()];
        for (variable, coefficient) in cut.terms() {
            match self.coordinates().position(|own| own == variable) {
                Some(at) => coefficients[at] += coefficient,
                None => return false,
            }
        }
        meter.check().is_ok() && self.subsets.maximum(&coefficients).0 <= cut.limit()
    }
}
