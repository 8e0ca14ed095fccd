//! Finds rows that the present solution violates.

mod cliques;
mod cycles;
mod rings;

use fastrand::Rng;

use super::Relaxation;
use super::model::sides;
use crate::graph::Vertex;
use crate::solve::model::Meter;

/// Values below this count as 0.
const NEGLIGIBLE: f32 = 5e-3;

/// How hard to look.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// Cliques grown from each vertex.
    pub clique_tries: usize,
    /// Steps for cycles.
    pub cycle_steps: u64,
    /// The least violation worth a row.
    pub least_violation: f32,
}

/// One lane's solution, by vertices and edges.
struct Solution {
    stays: Vec<f32>,
    /// For each edge of the skeleton, how much both its ends stay.
    together: Vec<f32>,
    triangles: Vec<([Vertex; 3], f32)>,
}

impl<const LANES: usize> Relaxation<LANES> {
    /// Looks for rows that cut off a lane's solution. They join at the next revision.
    pub fn separate(
        &mut self,
        lane: usize,
        effort: Effort,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let solution = self.solution(lane);
        meter.spend(4 * self.model.column_count()).ok()?;
        let mut cliques = std::mem::take(&mut self.additions.cliques);
        let is_whole = cliques::separate(self, &solution, effort, &mut cliques, rng, meter);
        self.additions.cliques = cliques;
        is_whole?;
        if effort.cycle_steps > 0 {
            let (skeleton, found) = (&self.skeleton, &mut self.additions.cycles);
            cycles::separate(skeleton, &solution, effort, found, rng, meter)?;
            rings::separate(skeleton, &solution, effort, found, meter)?;
        }
        Some(())
    }

    fn solution(&self, lane: usize) -> Solution {
        let (model, value) = (&self.model, |column: usize| self.program.value(column)[lane]);
        let mut together = vec![0.0; self.skeleton.edge_count()];
        let mut join = |[u, v]: [Vertex; 2], value: f32| {
            if let Some(edge) = self.skeleton.edge(u, v) {
                together[edge] += value;
            }
        };
        let leaves = model.leaves.iter().zip((model.first_leaf_column()..).map(value));
        leaves.filter(|leaf| leaf.1 > 0.0).for_each(|(&ends, value)| join(ends, value));
        let triangles =
            model.triangles.iter().copied().zip((model.first_triangle_column()..).map(value));
        let triangles: Vec<_> = triangles.filter(|triangle| triangle.1 > 0.0).collect();
        for &(corners, value) in &triangles {
            sides(corners).into_iter().for_each(|ends| join(ends, value));
        }
        Solution { stays: (0..model.vertex_count).map(value).collect(), together, triangles }
    }
}
