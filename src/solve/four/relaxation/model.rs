//! The rows and columns that the program has at present. docs/algorithms.md writes it out.
//!
//! Its columns, in order: how much each vertex *stays*; how much it is a *centre*; *leaves*; and
//! *triangles*. Its rows: a vertex's roles sum to its stay; at most one piece touches a *clique*;
//! *cycle* inequalities; and *leaf limits*: a centre has at most one leaf in any of its cliques.

use super::skeleton::Skeleton;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::pdhg::Statement;
use crate::solve::model::Meter;

pub(super) const ABSENT: u32 = u32::MAX;
/// The work of a round grows with the cube of this, and what a larger clique gains with its
/// inverse.
pub(super) const LARGEST_CLIQUE: usize = 128;

#[derive(Debug, Clone, Default)]
pub(super) struct Model {
    pub vertex_count: usize,
    /// Each in rising order.
    pub cliques: Lists,
    /// Each as twice its vertices in turn, plus one where the edge to the next is in the odd set.
    pub cycles: Lists,
    /// Each as the place of its centre among the members of all cliques, in rising order.
    pub leaf_limits: Vec<u32>,
    /// Each as the leaf and its centre.
    pub leaves: Vec<[Vertex; 2]>,
    pub triangles: Vec<[Vertex; 3]>,
}

/// One vertex of a cycle inequality, and the edge to the next.
///
/// Round a cycle, an even number of edges have exactly one end that stays. So for an odd set F of
/// its edges, some edge is in F and does not, or is outside F and does (Barahona and Mahjoub).
/// A cycle with no F stands for its rank inequality, which counts the vertices alone.
pub(super) struct Link {
    pub ends: [Vertex; 2],
    /// The coefficient of the first end's stay: 1 between two edges of F, −1 between two others.
    pub sign: i8,
    /// The coefficient of both ends staying: −1 in F, and 1 outside it.
    pub edge_sign: i8,
}

pub(super) fn links(cycle: &[u32]) -> impl Iterator<Item = Link> + '_ {
    let (count, is_rank) = (cycle.len(), odd_count(cycle) == 0);
    (0..count).map(move |at| {
        let (before, own) = (cycle[if at == 0 { count - 1 } else { at - 1 }], cycle[at]);
        let next = cycle[if at + 1 == count { 0 } else { at + 1 }];
        let sign = (before & 1) as i8 + (own & 1) as i8 - 1;
        let [sign, edge_sign] = if is_rank { [1, 0] } else { [sign, 1 - 2 * (own & 1) as i8] };
        Link { ends: [own / 2, next / 2], sign, edge_sign }
    })
}

pub(super) fn odd_count(cycle: &[u32]) -> u32 {
    cycle.iter().map(|link| link & 1).sum()
}

/// The right-hand side: (|F| − 1) / 2, or for a rank inequality, what can stay of the cycle.
pub(super) fn cycle_limit(cycle: &[u32]) -> u32 {
    match odd_count(cycle) {
        0 => cycle.len() as u32 * 3 / 4,
        odd => odd / 2,
    }
}

pub(super) fn sides([a, b, c]: [Vertex; 3]) -> [[Vertex; 2]; 3] {
    [[a, b], [b, c], [a, c]]
}

impl Model {
    pub fn first_cycle_row(&self) -> usize {
        self.vertex_count + self.cliques.len()
    }

    pub fn first_limit_row(&self) -> usize {
        self.first_cycle_row() + self.cycles.len()
    }

    pub fn row_count(&self) -> usize {
        self.first_limit_row() + self.leaf_limits.len()
    }

    pub fn first_leaf_column(&self) -> usize {
        2 * self.vertex_count
    }

    pub fn first_triangle_column(&self) -> usize {
        self.first_leaf_column() + self.leaves.len()
    }

    pub fn column_count(&self) -> usize {
        self.first_triangle_column() + self.triangles.len()
    }

    /// The skeleton's edge for each link of each cycle; `None` if it lacks one.
    pub fn cycle_edges(&self, skeleton: &Skeleton) -> Option<Vec<u32>> {
        let edge = |Link { ends: [u, v], .. }| Some(skeleton.edge(u, v)? as u32);
        self.cycles.iter().flat_map(links).map(edge).collect()
    }

    /// The matrix. `None` if it is over first, or the skeleton lacks an edge of a column.
    pub fn statement(
        &self,
        skeleton: &Skeleton,
        cycle_edges: &[u32],
        meter: &Meter<'_>,
    ) -> Option<Statement> {
        let count = self.vertex_count as u32;
        let mut statement = Statement { columns: self.column_count(), ..Statement::default() };
        statement.limits.resize(self.vertex_count, None);
        statement.limits.resize(self.first_cycle_row(), Some(1.0));
        statement.limits.extend(self.cycles.iter().map(|cycle| Some(cycle_limit(cycle) as f32)));
        statement.limits.resize(self.row_count(), Some(0.0));

        // The cycles' rows of each vertex and edge, in two lists each: with +1, and with −1.
        let (mut at_vertices, mut at_edges) = (Vec::new(), Vec::new());
        let mut edges = cycle_edges.iter();
        for (cycle, row) in self.cycles.iter().zip(self.first_cycle_row() as u32..) {
            for (link, edge) in links(cycle).zip(edges.by_ref()) {
                if link.sign != 0 {
                    at_vertices.push((2 * link.ends[0] + u32::from(link.sign < 0), row));
                }
                if link.edge_sign != 0 {
                    at_edges.push((2 * edge + u32::from(link.edge_sign < 0), row));
                }
            }
        }
        let at_vertices = Lists::grouped(2 * self.vertex_count, &at_vertices);
        let at_edges = Lists::grouped(2 * skeleton.edge_count(), &at_edges);
        let mut limit_rows = vec![ABSENT; self.cliques.total()];
        let mut limits_of = Vec::new();
        for (&member, row) in self.leaf_limits.iter().zip(self.first_limit_row() as u32..) {
            limit_rows[member as usize] = row;
            limits_of.push((self.cliques.items()[member as usize], row));
        }
        let limits_of = Lists::grouped(self.vertex_count, &limits_of);
        meter.spend(4 * (skeleton.edge_count() + self.cliques.total())).ok()?;

        let (mut plus, mut minus) = (Vec::new(), Vec::new());
        for v in 0..self.vertex_count {
            plus.splice(.., skeleton.cliques_of_vertex[v].iter().map(|clique| count + clique));
            plus.extend(&at_vertices[2 * v]);
            minus.splice(.., at_vertices[2 * v + 1].iter().copied().chain([v as u32]));
            statement.lines.push(&plus, &minus);
            meter.spend(10 + plus.len()).ok()?;
        }
        (0..count).for_each(|v| statement.lines.push(&[v], &limits_of[v as usize]));

        let (mut terms, mut term_of) = (Vec::new(), vec![ABSENT; skeleton.edge_count()]);
        let first_term = self.row_count() as u32;
        // Adds the rows in which it counts that both ends of an edge stay.
        let mut add_edge = |edge: usize, plus: &mut Vec<u32>, minus: &mut Vec<u32>| {
            let is_in_cycle = at_edges[2 * edge].len() + at_edges[2 * edge + 1].len() > 0;
            match skeleton.cliques_of_edge[edge] {
                [only] if !is_in_cycle => minus.push(count + only),
                _ => {
                    if term_of[edge] == ABSENT {
                        term_of[edge] = first_term + terms.len() as u32;
                        terms.push(edge);
                    }
                    plus.push(term_of[edge]);
                }
            }
        };
        for &[leaf, centre] in &self.leaves {
            let edge = skeleton.edge(leaf, centre)?;
            let cliques = &skeleton.cliques_of_edge[edge];
            let limit = |&clique: &u32| limit_rows[self.cliques.position(clique as usize, centre)];
            plus.splice(.., cliques.iter().map(limit).filter(|&row| row != ABSENT).chain([leaf]));
            minus.clear();
            add_edge(edge, &mut plus, &mut minus);
            statement.lines.push(&plus, &minus);
            meter.spend(30 + 8 * cliques.len()).ok()?;
        }
        for (&corners, column) in self.triangles.iter().zip(self.first_triangle_column() as u32..) {
            let [ab, bc, ac] = sides(corners).map(|[u, v]| skeleton.edge(u, v));
            let edges = [ab?, bc?, ac?];
            plus.splice(.., skeleton.holders(edges[0], edges[1]).map(|clique| count + clique));
            statement.cancelling.extend(plus.iter().map(|&row| (column, row)));
            plus.extend(corners);
            minus.clear();
            edges.into_iter().for_each(|edge| add_edge(edge, &mut plus, &mut minus));
            statement.lines.push(&plus, &minus);
            meter.spend(80 + 4 * skeleton.cliques_of_edge[edges[0]].len()).ok()?;
        }
        for edge in terms {
            minus.splice(.., skeleton.cliques_of_edge[edge].iter().map(|clique| count + clique));
            minus.extend(&at_edges[2 * edge + 1]);
            statement.lines.push(&at_edges[2 * edge], &minus);
            meter.spend(10 + minus.len()).ok()?;
        }
        Some(statement)
    }
}
