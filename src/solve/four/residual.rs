//! What stays of a graph without its cover: stars and triangles, changed one vertex at a time.

use crate::graph::{Graph, Instance, Vertex, flags};

#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    /// How many neighbours stay.
    degree: u32,
    /// Their exclusive or, which names the neighbour when there is one.
    neighbour_sum: Vertex,
    stays: bool,
    in_triangle: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fit {
    No,
    InStar,
    InTriangle([Vertex; 2]),
}

/// A set of vertices that holds no path of the instance's length.
#[derive(Debug, Clone)]
pub(crate) struct Residual<'a> {
    graph: &'a Graph,
    path_vertices: usize,
    cells: Vec<Cell>,
    /// The neighbours looked at.
    steps: std::cell::Cell<usize>,
}

impl<'a> Residual<'a> {
    pub fn empty(instance: &'a Instance) -> Self {
        let (graph, path_vertices) = (instance.graph(), instance.path_vertices());
        let cells = vec![Cell::default(); graph.vertex_count()];
        Self { graph, path_vertices, cells, steps: 0.into() }
    }

    /// What stays of a graph without a valid cover.
    pub fn without(instance: &'a Instance, cover: &[Vertex]) -> Self {
        let graph = instance.graph();
        let cut = flags(graph.vertex_count(), cover);
        let mut residual = Self::empty(instance);
        for v in graph.vertices().filter(|&v| !cut[v as usize]) {
            residual.try_add(v);
        }
        residual
    }

    /// The neighbours that it has looked at since this was last asked.
    pub fn take_steps(&self) -> usize {
        self.steps.take()
    }

    /// Brings what moving these vertices will read into the cache. Those reads do not wait for each
    /// other, so their misses overlap.
    pub fn read_ahead(&self, vertices: &[Vertex]) {
        let degrees = vertices.iter().map(|&v| self.degree(v) + self.graph.degree(v) as u32);
        std::hint::black_box(degrees.fold(0, u32::wrapping_add));
        let around = vertices.iter().flat_map(|&v| self.graph.neighbours(v));
        std::hint::black_box(around.filter(|&&u| self.contains(u)).count());
    }

    pub fn contains(&self, v: Vertex) -> bool {
        self.cell(v).stays
    }

    /// Whether `v` could be added.
    pub fn fits(&self, v: Vertex) -> bool {
        self.fit(v) != Fit::No
    }

    #[inline]
    fn fit(&self, v: Vertex) -> Fit {
        let Cell { degree, neighbour_sum, .. } = *self.cell(v);
        match degree {
            0 => Fit::InStar,
            1 if self.takes_a_leaf(neighbour_sum) => Fit::InStar,
            1 => Fit::No,
            _ if self.path_vertices < 4 => Fit::No,
            _ => match self.around(v).find(|&u| self.cell(u).degree > 0) {
                None => Fit::InStar,
                Some(u) if degree == 2 && self.is_lone_edge(u, neighbour_sum ^ u) => {
                    Fit::InTriangle([u, neighbour_sum ^ u])
                }
                Some(_) => Fit::No,
            },
        }
    }

    /// Adds `v` unless that would make a path.
    pub fn try_add(&mut self, v: Vertex) -> bool {
        match self.fit(v) {
            Fit::No => return false,
            Fit::InStar => {}
            Fit::InTriangle([a, b]) => {
                for corner in [v, a, b] {
                    self.cells[corner as usize].in_triangle = true;
                }
            }
        }
        self.cells[v as usize].stays = true;
        *self.steps.get_mut() += self.graph.degree(v);
        for &u in self.graph.neighbours(v) {
            self.cells[u as usize].degree += 1;
            self.cells[u as usize].neighbour_sum ^= v;
        }
        true
    }

    /// Takes out a vertex that stays.
    pub fn remove(&mut self, v: Vertex) {
        *self.steps.get_mut() += self.graph.degree(v);
        let own = &mut self.cells[v as usize];
        own.stays = false;
        let breaks_triangle = std::mem::take(&mut own.in_triangle);
        for &u in self.graph.neighbours(v) {
            let cell = &mut self.cells[u as usize];
            cell.degree -= 1;
            cell.neighbour_sum ^= v;
            cell.in_triangle &= !breaks_triangle;
        }
    }

    /// The neighbours of `v` that stay.
    #[inline]
    pub fn around(&self, v: Vertex) -> impl Iterator<Item = Vertex> + Clone + '_ {
        let (mut rest, mut cell) = (self.graph.neighbours(v), *self.cell(v));
        std::iter::from_fn(move || {
            cell.degree = cell.degree.checked_sub(1)?;
            // The last one is what is left of the sum.
            if cell.degree == 0 {
                return Some(cell.neighbour_sum);
            }
            let at = rest.iter().position(|&u| self.contains(u))?;
            self.steps.update(|steps| steps + at);
            let found = rest[at];
            (rest, cell.neighbour_sum) = (&rest[at + 1..], cell.neighbour_sum ^ found);
            Some(found)
        })
    }

    /// How many neighbours of `v` stay.
    pub fn degree(&self, v: Vertex) -> u32 {
        self.cell(v).degree
    }

    /// The neighbour of `v` that stays, if there is just one.
    pub fn only_neighbour(&self, v: Vertex) -> Option<Vertex> {
        (self.degree(v) == 1).then_some(self.cell(v).neighbour_sum)
    }

    /// Of the two neighbours of `v` that stay, the one that is not `known`.
    pub fn other_neighbour(&self, v: Vertex, known: Vertex) -> Vertex {
        self.cell(v).neighbour_sum ^ known
    }

    /// Whether `v`, which stays, is or can be the centre of a star.
    pub fn takes_a_leaf(&self, v: Vertex) -> bool {
        let cell = self.cell(v);
        if self.path_vertices < 4 {
            return self.path_vertices == 3 && cell.degree == 0;
        }
        !cell.in_triangle && (cell.degree != 1 || self.cell(cell.neighbour_sum).degree == 1)
    }

    /// Whether `u` and `v` stay as each other's only neighbours.
    pub fn is_lone_edge(&self, u: Vertex, v: Vertex) -> bool {
        self.cell(u).degree == 1 && self.cell(v).degree == 1 && self.cell(u).neighbour_sum == v
    }

    fn cell(&self, v: Vertex) -> &Cell {
        &self.cells[v as usize]
    }
}
