//! Improves an elimination forest by simulated annealing. A move swaps a vertex with its parent,
//! which changes one separator; the objective is the estimated work of filling the tables.

use fastrand::Rng;

use super::forest::Forest;
use crate::graph::{Graph, Vertex};
use crate::solve::model::Meter;

/// What a pair of rows costs in a join, as a share of a row.
const PAIR: f64 = 0.3;
/// By what share a move may typically raise the cost around it, at first.
const HOT: f64 = 0.15;

/// What a move takes, in units of effort, besides one for each vertex that it looks at.
const MOVE_STEPS: usize = 60;
/// A move looks at all children of two vertices. Those with more are hubs, and best left on top.
const MOST_CHILDREN: usize = 256;

pub(crate) struct Rotator<'a> {
    graph: &'a Graph,
    pub forest: Forest,
    /// The estimated rows of a table, by the size of its separator.
    rows: Vec<f64>,
    costs: Vec<f64>,
    total: f64,
    /// Where each vertex stands among the children of its parent.
    places: Vec<u32>,
    stamps: Vec<u64>,
    stamp: u64,
    separator: Vec<Vertex>,
    upper_children: Vec<Vertex>,
    lower_children: Vec<Vertex>,
}

impl<'a> Rotator<'a> {
    /// A table is taken to have `growth` times more rows for each further vertex in its separator.
    pub fn new(graph: &'a Graph, forest: Forest, growth: f64) -> Self {
        let count = graph.vertex_count();
        let mut places = vec![0; count];
        number_children(&mut places, &forest.children);
        let mut rotator = Self {
            places,
            graph,
            forest,
            rows: std::iter::successors(Some(1.0), |rows| Some(rows * growth)).take(256).collect(),
            costs: vec![0.0; count],
            total: 0.0,
            stamps: vec![0; count],
            stamp: 0,
            separator: Vec::new(),
            upper_children: Vec::new(),
            lower_children: Vec::new(),
        };
        for index in 0..rotator.forest.order.len() {
            let v = rotator.forest.order[index] as usize;
            let Forest { separators, children, .. } = &rotator.forest;
            let sizes = children[v].iter().map(|&child| separators[child as usize].len());
            rotator.costs[v] = rotator.cost(separators[v].len(), sizes);
        }
        rotator.total = rotator.costs.iter().sum();
        rotator
    }

    /// The estimated number of rows that filling the tables will look at.
    pub fn estimate(&self) -> f64 {
        self.total
    }

    /// Cools over about `effort`.
    pub fn anneal(&mut self, effort: u64, rng: &mut Rng, meter: &Meter<'_>) {
        for index in (0..self.forest.order.len()).cycle() {
            let temperature = HOT * (1.0 - meter.spent() as f64 / effort as f64);
            let steps =
                self.try_rotate(self.forest.order[index], 1.0 + temperature * -rng.f64().ln());
            if meter.spend(MOVE_STEPS + steps).is_err() || meter.spent() >= effort {
                break;
            }
        }
        self.total = self.costs.iter().sum();
    }

    /// Makes moves whatever they cost.
    #[cfg(test)]
    pub fn shuffle(&mut self, sweeps: usize, rng: &mut Rng) {
        for _ in 0..sweeps * self.forest.order.len() {
            self.try_rotate(rng.u32(self.graph.vertices()), f64::INFINITY);
        }
    }

    /// The work at one vertex: its own table, and the joins of its children's.
    fn cost(&self, separator: usize, children: impl Iterator<Item = usize>) -> f64 {
        let rows = |size: usize| self.rows[size.min(255)];
        let (mut largest, mut sum) = (0.0, 0.0);
        for child in children.map(rows) {
            largest = child.max(largest);
            sum += child;
        }
        rows(separator) + PAIR * largest * (sum - largest)
    }

    /// Lifts `child` above its parent, unless that raises their cost `tolerance` times. Returns
    /// how many vertices it looked at.
    fn try_rotate(&mut self, child: Vertex, tolerance: f64) -> usize {
        let Some(parent) = self.forest.parents[child as usize] else { return 0 };
        let (c, p) = (child as usize, parent as usize);
        let Forest { separators, children, .. } = &self.forest;
        if children[c].len() + children[p].len() > MOST_CHILDREN {
            return 0;
        }
        self.upper_children.clear();
        self.lower_children.clear();
        self.lower_children.extend(children[p].iter().filter(|&&other| other != child));
        for &below in &children[c] {
            if separators[below as usize].contains(&parent) {
                self.lower_children.push(below);
            } else {
                self.upper_children.push(below);
            }
        }
        self.stamp += 1;
        let below = self.lower_children.iter().flat_map(|&below| &separators[below as usize]);
        let mut steps = children[c].len() + separators[p].len();
        for &u in below {
            self.stamps[u as usize] = self.stamp;
            steps += 1;
        }
        let is_next =
            |&&u: &&Vertex| self.stamps[u as usize] == self.stamp || self.graph.has_edge(parent, u);
        self.separator.clear();
        self.separator.extend(separators[p].iter().filter(is_next));
        self.separator.push(child);

        let size = |&v: &Vertex| separators[v as usize].len();
        let lower = self.cost(self.separator.len(), self.lower_children.iter().map(size));
        let sizes = self.upper_children.iter().map(size).chain([self.separator.len()]);
        let upper = self.cost(separators[p].len(), sizes);
        if lower + upper <= (self.costs[c] + self.costs[p]) * tolerance {
            (self.costs[c], self.costs[p]) = (upper, lower);
            self.relink(child, parent);
        }
        steps
    }

    fn relink(&mut self, child: Vertex, parent: Vertex) {
        let (c, p) = (child as usize, parent as usize);
        let Forest { separators, children, parents, .. } = &mut self.forest;
        separators.swap(c, p);
        std::mem::swap(&mut separators[p], &mut self.separator);
        self.upper_children.push(parent);
        std::mem::swap(&mut children[c], &mut self.upper_children);
        std::mem::swap(&mut children[p], &mut self.lower_children);
        if let Some(above) = parents[p] {
            self.places[c] = self.places[p];
            children[above as usize][self.places[c] as usize] = child;
        }
        children[p].iter().for_each(|&below| parents[below as usize] = Some(parent));
        number_children(&mut self.places, [&children[c], &children[p]]);
        (parents[c], parents[p]) = (parents[p], Some(child));
    }
}

fn number_children<'a>(places: &mut [u32], families: impl IntoIterator<Item = &'a Vec<Vertex>>) {
    for (&child, place) in families.into_iter().flat_map(|children| children.iter().zip(0..)) {
        places[child as usize] = place;
    }
}
