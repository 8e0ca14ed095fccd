//! Collects the edges of a file that states its counts and numbers its vertices.

use super::ReadOptions;
use super::costs::Attribute;
use super::draft::Draft;
use super::error::{Result, bail};
use super::two_way::TwoWay;
use crate::graph::{Labels, Vertex};

/// Up to so many vertices that the file never names are kept in the instance.
const MOST_UNNAMED: usize = 1 << 15;

pub(super) struct Numbered<'a> {
    options: &'a ReadOptions,
    vertex_count: u32,
    edges: Vec<(Vertex, Vertex)>,
    /// The vertices that have a cost or a label.
    named: Vec<Vertex>,
    /// Whether the file counts from 0 or from 1, once a vertex 0 or a vertex n has shown it.
    first: Option<u32>,
    costs: Attribute,
    two_way: TwoWay,
    /// What the file has, and the graph may not keep.
    pub directed: bool,
    pub weighted: bool,
}

impl<'a> Numbered<'a> {
    /// Allocates nothing on the claimed count.
    pub fn new(vertex_count: u64, options: &'a ReadOptions) -> Result<Self> {
        let vertex_count = options.allow_vertices(vertex_count)?;
        let (edges, named, first, costs, two_way, directed, weighted) = Default::default();
        Ok(Self { options, vertex_count, edges, named, first, costs, two_way, directed, weighted })
    }

    /// For a format that settles where the numbers start.
    pub fn counting_from(self, first: u32) -> Self {
        Self { first: Some(first), ..self }
    }

    /// Whether the edges from here on are undirected.
    #[inline]
    pub fn set_two_way(&mut self, is_two_way: bool) {
        self.two_way.set(is_two_way && self.options.directed, self.edges.len());
    }

    #[inline]
    pub fn add(&mut self, u: u64, v: u64) -> Result<()> {
        let edge = (self.vertex(u)?, self.vertex(v)?);
        self.options.allow_edges(self.edges.len() as u64 + 1)?;
        self.edges.push(edge);
        Ok(())
    }

    /// An entry of a matrix, which is no edge if it is 0.
    pub fn add_entry(&mut self, u: u64, v: u64, entry: f64) -> Result<()> {
        self.weighted |= entry != 0.0 && entry != 1.0;
        if entry == 0.0 { Ok(()) } else { self.add(u, v) }
    }

    pub fn add_cost(&mut self, number: u64, cost: &str) -> Result<()> {
        self.name(number).map(|id| self.costs.add(&id, cost))
    }

    /// The id of a vertex that gets a cost or a label.
    pub fn name(&mut self, number: u64) -> Result<String> {
        let vertex = self.vertex(number)?;
        self.named.push(vertex);
        Ok(vertex.to_string())
    }

    /// Fails if the graph has no vertex of this number.
    #[inline]
    fn vertex(&mut self, number: u64) -> Result<Vertex> {
        let count = u64::from(self.vertex_count);
        if number == 0 || number >= count {
            let first = u32::from(number > 0);
            if number > count || count == 0 || *self.first.get_or_insert(first) != first {
                let from = self.first.map(|first| format!(", numbered from {first}"));
                bail!(
                    "vertex {number} does not exist: the graph has {count} vertices{}",
                    from.unwrap_or_default()
                );
            }
        }
        Ok(number as Vertex)
    }

    /// The edges so far, in the file's numbers, with loops and repeats.
    pub fn edges(&self) -> &[(Vertex, Vertex)] {
        &self.edges
    }

    pub fn draft(mut self) -> Draft {
        self.two_way.add_reverses(&mut self.edges);
        let first = self.first.unwrap_or(1);
        let count = self.vertex_count as usize;
        let draft = if count > MOST_UNNAMED + 2 * self.edges.len() + self.named.len() {
            Draft::sparse(first..first + self.vertex_count, self.edges, self.named)
        } else {
            for (u, v) in &mut self.edges {
                (*u, *v) = (*u - first, *v - first);
            }
            Draft::new(count, self.edges, Labels::numbered_from(first))
        };
        let mut draft = draft.directed_by(self.options);
        draft.input.note_ignored(self.directed, self.weighted);
        draft.input.cost_attribute = self.costs;
        draft
    }
}
