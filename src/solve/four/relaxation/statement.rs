//! Writes a model out as a matrix.

use super::cuts::Cut;
use super::model::{ABSENT, Model, Place, sides};
use super::skeleton::Skeleton;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::pdhg::{Entry, Lines, Statement};
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

/// `None` if it is over first, or the skeleton lacks an edge of a column.
pub(super) fn of(
    model: &Model,
    skeleton: &Skeleton,
    cut_rows: &Lines,
    meter: &Meter<'_>,
) -> Option<Statement> {
    let mut limits = vec![None; model.vertex_count];
    limits.resize(model.first_cut_row(), Some(1.0));
    limits.extend(model.cuts.iter().map(|cut| Some(Cut(cut).limit() as f32)));
    limits.resize(model.row_count(), Some(0.0));
    let matrix = &Matrix::new(model, skeleton, cut_rows, meter)?;
    let count = model.column_count() + matrix.terms.len();
    let pieces = meter.spread_range(count, |numbers, meter| {
        let (mut lines, mut cancelling) = (Lines::default(), Vec::new());
        for number in numbers {
            let before = lines.all().len();
            matrix.write_line(number, &mut lines, &mut cancelling);
            meter.spend(10 + 4 * (lines.all().len() - before)).ok()?;
        }
        Some((lines, cancelling))
    })?;
    let (lines, cancelling): (_, Vec<_>) = pieces.into_iter().unzip();
    Some(Statement {
        limits,
        scales: scales(model, skeleton),
        columns: model.column_count(),
        lines: Lines::joined(lines),
        cancelling: cancelling.concat(),
    })
}

/// The cliques of a vertex share about its worth as their duals. So where even the least crowded
/// member has many, a clique's dual is small, and must move in small steps.
fn scales(model: &Model, skeleton: &Skeleton) -> Vec<f32> {
    let of_clique = |clique: &[Vertex]| {
        let crowds = clique.iter().map(|&v| skeleton.cliques_of_vertex[v as usize].len());
        (tuning::USUAL_CROWD / crowds.min().unwrap_or(1) as f32).min(1.0)
    };
    let of_cut = |words| match Cut(words) {
        cut if cut.is_plain_sum() => tuning::RANK_SCALE,
        cut => tuning::CUT_NORM / cut.norm().max(1.0),
    };
    let mut scales = vec![1.0; model.vertex_count];
    scales.extend(model.cliques.iter().map(of_clique));
    scales.extend(model.cuts.iter().map(of_cut));
    for clique in model.cliques_of_limits() {
        scales.push(scales[model.vertex_count + clique]);
    }
    scales
}

/// What it takes to write any line by itself.
struct Matrix<'a> {
    model: &'a Model,
    skeleton: &'a Skeleton,
    /// For each place, the cuts that it is in.
    cut_columns: Option<Lines>,
    /// The row of each member of each clique, if it has a leaf limit, and those of each vertex.
    limit_rows: Vec<u32>,
    limits_of: Lists,
    /// The edge of each leaf, and then the three of each triangle.
    edges: Vec<u32>,
    /// The edges with a shared term, and for each edge of a column, the entry for all rows in which
    /// it counts that both its ends stay.
    terms: Vec<u32>,
    entries: Vec<Entry>,
}

impl<'a> Matrix<'a> {
    fn new(
        model: &'a Model,
        skeleton: &'a Skeleton,
        cut_rows: &Lines,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let (mut limit_rows, mut limits_of) = (vec![ABSENT; model.cliques.total()], Vec::new());
        for (&member, row) in model.leaf_limits.iter().zip(model.first_limit_row() as u32..) {
            limit_rows[member as usize] = row;
            limits_of.push((model.cliques.items()[member as usize], row));
        }
        let ends = |at: usize| match at.checked_sub(model.leaves.len()) {
            None => model.leaves[at],
            Some(side) => sides(model.triangles[side / 3])[side % 3],
        };
        let edges = meter.spread_range(
            model.leaves.len() + 3 * model.triangles.len(),
            |range, meter| {
                let edge = |[u, v]: [Vertex; 2]| {
                    Some(meter.spend(20).ok().and(skeleton.edge(u, v))? as u32)
                };
                range.map(ends).map(edge).collect::<Option<Vec<_>>>()
            },
        )?;
        let places = Place::Together(skeleton.edge_count()).number(model.vertex_count);
        let mut matrix = Self {
            model,
            skeleton,
            cut_columns: (cut_rows.len() > 0).then(|| cut_rows.transposed(places, meter)),
            limit_rows,
            limits_of: Lists::grouped(model.vertex_count, &limits_of),
            edges: edges.concat(),
            terms: Vec::new(),
            entries: vec![(ABSENT, 0); skeleton.edge_count()],
        };
        matrix.edges.iter().for_each(|&edge| matrix.entries[edge as usize].1 = 1);
        for edge in 0..skeleton.edge_count() {
            matrix.entries[edge] = match skeleton.cliques_of_edge[edge] {
                _ if matrix.entries[edge].1 == 0 => continue,
                [only] if matrix.in_cuts(Place::Together(edge)).len() == 0 => {
                    (matrix.clique_row(only), -1)
                }
                _ => {
                    matrix.terms.push(edge as u32);
                    ((model.row_count() + matrix.terms.len() - 1) as u32, 1)
                }
            };
        }
        meter.spend(4 * (skeleton.edge_count() + model.cliques.total())).ok()?;
        Some(matrix)
    }

    fn clique_row(&self, clique: u32) -> u32 {
        self.model.vertex_count as u32 + clique
    }

    fn in_cuts(&self, place: Place) -> impl ExactSizeIterator<Item = Entry> {
        let (number, first) = (place.number(self.model.vertex_count), self.model.first_cut_row());
        let cuts = self.cut_columns.as_ref().map_or(&[][..], |lines| lines.get(number));
        cuts.iter().map(move |&(cut, coefficient)| (first as u32 + cut, coefficient))
    }

    fn role_of_centre(&self, v: Vertex) -> impl Iterator<Item = Entry> {
        [(v, 1)].into_iter().chain(self.in_cuts(Place::Centre(v as usize)))
    }

    /// The columns come first, and then the shared terms.
    fn write_line(&self, number: usize, lines: &mut Lines, cancelling: &mut Vec<(u32, u32)>) {
        let Self { model, skeleton, .. } = *self;
        if let Some(term) = number.checked_sub(model.column_count()) {
            let edge = self.terms[term] as usize;
            let cliques =
                skeleton.cliques_of_edge[edge].iter().map(|&at| (self.clique_row(at), -1));
            lines.push(cliques.chain(self.in_cuts(Place::Together(edge))));
        } else if let Some(triangle) = number.checked_sub(model.first_triangle_column()) {
            let edges = &self.edges[model.leaves.len() + 3 * triangle..][..3];
            let holders = skeleton.holders(edges[0] as usize, edges[1] as usize);
            let holders = holders.map(|clique| self.clique_row(clique));
            let holders = holders.inspect(|&row| cancelling.push((number as u32, row)));
            let rows = holders.chain(model.triangles[triangle]).map(|row| (row, 1));
            lines.push(rows.chain(edges.iter().map(|&edge| self.entries[edge as usize])));
        } else if let Some(at) = number.checked_sub(model.first_leaf_column()) {
            let ([leaf, centre], edge) = (model.leaves[at], self.edges[at] as usize);
            let limit = |&at: &u32| self.limit_rows[model.cliques.position(at as usize, centre)];
            let limits =
                skeleton.cliques_of_edge[edge].iter().map(limit).filter(|&row| row != ABSENT);
            let rows = limits.map(|row| (row, 1)).chain([(leaf, 1), self.entries[edge]]);
            let rows = rows.chain(self.in_cuts(Place::Leaf(skeleton.arc(edge, centre))));
            match model.has_pairs {
                true => lines.push(rows.chain(self.role_of_centre(centre))),
                false => lines.push(rows),
            }
        } else if let Some(v) = number.checked_sub(model.vertex_count) {
            let limits = self.limits_of[v].iter().map(|&row| (row, -1));
            lines.push(limits.chain(self.role_of_centre(v as Vertex)));
        } else {
            let cliques =
                skeleton.cliques_of_vertex[number].iter().map(|&at| (self.clique_row(at), 1));
            lines.push(
                cliques.chain([(number as u32, -1)]).chain(self.in_cuts(Place::Stay(number))),
            );
        }
    }
}
