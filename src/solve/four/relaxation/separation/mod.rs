//! Finds rows that the present solution violates.

mod cliques;
mod cycles;
mod local;
mod marking;
mod ranks;
mod yields;

use fastrand::Rng;

pub(super) use self::yields::Yields;
use self::yields::{Tally, Yield};
use super::Relaxation;
use super::model::sides;
use super::revise::Additions;
use crate::graph::{Lists, Vertex};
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
    /// Steps for local cuts.
    pub local_steps: u64,
    /// Steps for rank cuts.
    pub rank_steps: u64,
    /// The least distance of the solution from a local cut that is worth a row.
    pub least_distance: f32,
    /// The least violation worth a row.
    pub least_violation: f32,
    /// Below this share of successes, a costly search is made only by chance.
    pub usual_yield: f32,
}

/// What all threads of a search have in common.
struct Search<'a, const LANES: usize> {
    relaxation: &'a Relaxation<LANES>,
    solution: Solution,
    effort: Effort,
}

impl<const LANES: usize> Search<'_, LANES> {
    /// Looks for one kind of rows, for about `steps`. Returns what each thread says of its share.
    ///
    /// The threads are counted anew for each kind: a helper is often still at another slice when a
    /// round begins.
    fn run<T: Send>(
        &self,
        separate: impl Fn(&Self, &mut Lists, &mut Share, &Meter<'_>) -> Option<T> + Sync,
        steps: u64,
        found: &mut Lists,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<Vec<T>> {
        let threads = if steps > 0 { meter.threads() } else { 0 };
        let share =
            |index| Share { index, threads, steps: steps / threads as u64, rng: rng.fork() };
        let results = meter.spread((0..threads).map(share).collect(), |mut share, meter| {
            let mut rows = Lists::default();
            separate(self, &mut rows, &mut share, meter).map(|result| (result, rows))
        });
        let keep = |(result, rows)| {
            found.append(&rows);
            result
        };
        Some(results.into_iter().collect::<Option<Vec<_>>>()?.into_iter().map(keep).collect())
    }
}

/// One thread's share of the places that a search starts from, and of its steps.
struct Share {
    index: usize,
    threads: usize,
    steps: u64,
    rng: Rng,
}

impl Share {
    /// Its own of the `starts`, in a random order.
    fn of<T>(&mut self, starts: impl Iterator<Item = T>) -> Vec<T> {
        let mut own: Vec<T> = starts.skip(self.index).step_by(self.threads).collect();
        self.rng.shuffle(&mut own);
        own
    }
}

/// One lane's solution, by vertices and edges.
struct Solution {
    lane: usize,
    stays: Vec<f32>,
    centres: Vec<f32>,
    /// For each arc of the skeleton, how much it leads from a leaf to its centre.
    leaves: Vec<f32>,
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
        meter.spend(4 * self.model.column_count()).ok()?;
        let mut steps_by = |steps: u64, found: Yield| {
            if found.is_due(effort.usual_yield, rng) { steps } else { 0 }
        };
        let local_steps = steps_by(effort.local_steps, self.yields.local);
        let rank_steps = steps_by(effort.rank_steps, self.yields.ranks);
        let (mut additions, mut yields) = (std::mem::take(&mut self.additions), self.yields);
        let Additions { cliques, cuts, .. } = &mut additions;
        let search = Search { relaxation: self, solution: self.solution(lane), effort };
        search.run(cliques::separate, u64::MAX, cliques, rng, meter)?;
        search.run(cycles::separate, effort.cycle_steps, cuts, rng, meter)?;
        let tallies = search.run(local::separate, local_steps, cuts, rng, meter)?;
        tallies.into_iter().for_each(|tally| yields.local.note(tally));
        if self.seeks_ranks {
            let tallies = search.run(ranks::separate, rank_steps, cuts, rng, meter)?;
            tallies.into_iter().for_each(|tally| yields.ranks.note(tally));
        }
        (self.additions, self.yields) = (additions, yields);
        Some(())
    }

    fn solution(&self, lane: usize) -> Solution {
        let Self { model, skeleton, .. } = self;
        let (count, value) = (model.vertex_count, |column: usize| self.program.value(column)[lane]);
        let (mut together, mut leaves) =
            (vec![0.0; skeleton.edge_count()], vec![0.0; 2 * skeleton.edge_count()]);
        let columns = model.leaves.iter().zip((model.first_leaf_column()..).map(value));
        for (&[leaf, centre], value) in columns.filter(|column| column.1 > 0.0) {
            if let Some(edge) = skeleton.edge(leaf, centre) {
                together[edge] += value;
                leaves[skeleton.arc(edge, centre)] = value;
            }
        }
        let triangles =
            model.triangles.iter().copied().zip((model.first_triangle_column()..).map(value));
        let triangles: Vec<_> = triangles.filter(|triangle| triangle.1 > 0.0).collect();
        for &(corners, value) in &triangles {
            let edges = sides(corners).into_iter().filter_map(|[u, v]| skeleton.edge(u, v));
            edges.for_each(|edge| together[edge] += value);
        }
        let [stays, mut centres]: [Vec<f32>; 2] =
            [0, count].map(|first| (first..first + count).map(value).collect());
        if model.has_pairs {
            let columns = model.leaves.iter().zip(model.first_leaf_column()..);
            columns.for_each(|(&[_, centre], column)| centres[centre as usize] += value(column));
        }
        Solution { lane, stays, centres, leaves, together, triangles }
    }
}
