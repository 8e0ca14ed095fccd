//! What stays of a graph without its cover: stars and triangles, changed one vertex at a time.

use crate::graph::{Graph, Vertex};

#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    /// How many neighbours stay.
    degree: u32,
    /// Their exclusive or, which names the neighbour when there is one.
    neighbour_sum: Vertex,
    stays: bool,
    in_triangle: bool,
}

/// A set of vertices that holds no 4-path.
#[derive(Debug, Clone)]
pub(crate) struct Remainder<'a> {
    graph: &'a Graph,
    cells: Vec<Cell>,
}

impl<'a> Remainder<'a> {
    pub fn empty(graph: &'a Graph) -> Self {
        Self { graph, cells: vec![Cell::default(); graph.vertex_count()] }
    }

    pub fn contains(&self, v: Vertex) -> bool {
        self.cell(v).stays
    }

    /// Adds `v` unless that would make a 4-path.
    pub fn try_add(&mut self, v: Vertex) -> bool {
        let Cell { degree, neighbour_sum, .. } = *self.cell(v);
        let mut staying = self.graph.neighbours(v).iter().copied().filter(|&u| self.contains(u));
        match degree {
            0 => {}
            1 if self.takes_a_leaf(neighbour_sum) => {}
            1 => return false,
            _ => match staying.find(|&u| self.cell(u).degree > 0) {
                None => {}
                Some(u) if degree == 2 && self.is_lone_edge(u, neighbour_sum ^ u) => {
                    for corner in [v, u, neighbour_sum ^ u] {
                        self.cells[corner as usize].in_triangle = true;
                    }
                }
                Some(_) => return false,
            },
        }
        self.cells[v as usize].stays = true;
        for &u in self.graph.neighbours(v) {
            self.cells[u as usize].degree += 1;
            self.cells[u as usize].neighbour_sum ^= v;
        }
        true
    }

    /// The vertices that do not stay.
    pub fn cover(&self) -> Vec<Vertex> {
        self.graph.vertices().filter(|&v| !self.contains(v)).collect()
    }

    fn takes_a_leaf(&self, v: Vertex) -> bool {
        let cell = self.cell(v);
        !cell.in_triangle && (cell.degree != 1 || self.cell(cell.neighbour_sum).degree == 1)
    }

    fn is_lone_edge(&self, u: Vertex, v: Vertex) -> bool {
        self.cell(u).degree == 1 && self.cell(v).degree == 1 && self.cell(u).neighbour_sum == v
    }

    fn cell(&self, v: Vertex) -> &Cell {
        &self.cells[v as usize]
    }
}
