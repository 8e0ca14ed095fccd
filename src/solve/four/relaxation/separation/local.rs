//! Violated local cuts. A subgraph starts from a row that has a dual and an undecided vertex, and
//! grows by the rows with a dual that overlap it most.

use std::cmp::Reverse;

use fastrand::Rng;

use super::{Search, Share, Solution, Tally};
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::local_cuts::Separator;
use crate::solve::four::relaxation::Relaxation;
use crate::solve::four::relaxation::cuts::{Cut, Variable};
use crate::solve::four::relaxation::subgraph::Subgraph;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

pub(super) fn separate<const LANES: usize>(
    Search { relaxation, solution, effort }: &Search<'_, LANES>,
    found: &mut Lists,
    share: &mut Share,
    meter: &Meter<'_>,
) -> Option<Tally> {
    let Relaxation { annotated, adjacency, skeleton, .. } = relaxation;
    let stays = &solution.stays;
    let rows = priced_rows(relaxation, solution);
    let is_undecided = |&v: &Vertex| stays[v as usize] < 1.0 - tuning::LEAST_LOCAL_STAY;
    let seeds = share.of((0..rows.len()).filter(|&row| rows[row].iter().any(is_undecided)));
    let mut grower = Grower {
        rows_at: rows.inverted(stays.len()),
        overlaps: vec![0; rows.len()],
        touched: Vec::new(),
        rows,
        subgraph: Subgraph::new(annotated, adjacency),
    };
    meter.spend(4 * relaxation.model.row_count() + 10 * grower.rows.total()).ok()?;
    let (mut separator, mut point, before) = (Separator::default(), Vec::new(), found.len());
    let (mut tries, end) = (0, meter.spent() + share.steps);
    for &seed in seeds.iter().take_while(|_| meter.spent() <= end) {
        tries += 1;
        grower.grow(seed, &mut share.rng, meter);
        let value = |Variable { ends: [u, v], .. }| match u == v {
            true => stays[u as usize],
            false => skeleton.edge(u, v).map_or(0.0, |edge| solution.together[edge]),
        };
        point.splice(.., grower.subgraph.coordinates().map(value).map(f64::from));
        let least = f64::from(effort.least_distance);
        if let Some(cut) = separator.separate(&mut grower.subgraph.subsets, &point, least, meter) {
            found.push(grower.subgraph.words(cut));
        }
        meter.check().ok()?;
    }
    Some(Tally { tries, successes: found.len() - before })
}

/// The rows that have a dual, each as its vertices that stay at all, from the one that stays most.
/// A leaf limit counts towards its clique.
fn priced_rows<const LANES: usize>(relaxation: &Relaxation<LANES>, solution: &Solution) -> Lists {
    let (Relaxation { model, program, .. }, stays) = (relaxation, &solution.stays);
    let dual = |row: usize| program.dual(row)[solution.lane];
    let mut duals: Vec<f32> = (model.vertex_count..model.first_limit_row()).map(dual).collect();
    for (clique, row) in model.cliques_of_limits().zip(model.first_limit_row()..) {
        duals[clique] += dual(row);
    }
    let (mut rows, mut row) = (Lists::default(), Vec::new());
    for at in (0..duals.len()).filter(|&at| duals[at] > tuning::LEAST_LOCAL_DUAL) {
        row.clear();
        match at.checked_sub(model.cliques.len()) {
            None => row.extend(&model.cliques[at]),
            Some(cut) => row.extend(Cut(&model.cuts[cut]).vertices()),
        }
        row.retain(|&v| stays[v as usize] > tuning::LEAST_LOCAL_STAY);
        row.sort_unstable_by_key(|&v| (Reverse(stays[v as usize].to_bits()), v));
        row.dedup();
        if row.len() > 1 {
            rows.push(row.iter().copied());
        }
    }
    rows
}

struct Grower<'a> {
    rows: Lists,
    rows_at: Lists,
    /// For each row, how many of its vertices the subgraph has, and the rows where that is any.
    overlaps: Vec<u8>,
    touched: Vec<u32>,
    subgraph: Subgraph<'a>,
}

impl Grower<'_> {
    fn grow(&mut self, seed: usize, rng: &mut Rng, meter: &Meter<'_>) {
        self.subgraph.clear();
        self.touched.drain(..).for_each(|row| self.overlaps[row as usize] = 0);
        let mut next = Some(seed);
        while let Some(row) = next.take() {
            for &v in &self.rows[row] {
                if self.subgraph.vertices.contains(&v) {
                    continue;
                }
                if !self.subgraph.add(v, meter)
                    || self.subgraph.subsets.len() > tuning::MOST_SUBSETS
                {
                    return;
                }
                for &row in &self.rows_at[v as usize] {
                    self.touched.extend((self.overlaps[row as usize] == 0).then_some(row));
                    self.overlaps[row as usize] += 1;
                }
            }
            meter.charge(5 * self.touched.len());
            let mut best = 0.0;
            for row in self.touched.iter().map(|&row| row as usize) {
                let (overlap, size) = (usize::from(self.overlaps[row]), self.rows[row].len());
                let score = overlap as f32 / size as f32 * (1.0 - tuning::GROWTH_NOISE * rng.f32());
                if overlap < size && score > best {
                    (best, next) = (score, Some(row));
                }
            }
        }
    }
}
