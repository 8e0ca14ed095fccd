//! The cuts that have left the program. Looking through them is far cheaper than finding them anew.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::Relaxation;
use super::cuts::{Cut, Variable};
use super::model::sides;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::pdhg::Lines;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

#[derive(Debug, Clone, Default)]
pub(super) struct Pool {
    /// The latest are last.
    cuts: Lists,
    norms: Vec<f32>,
    is_recalled: Vec<bool>,
    /// The cuts' left sides, over the `places` of their variables.
    rows: Lines,
    places: FxHashMap<Variable, u32>,
}

impl Pool {
    pub fn len(&self) -> usize {
        self.cuts.len()
    }

    pub fn insert(&mut self, cut: Cut<'_>) {
        self.cuts.push(cut.0.iter().copied());
        self.norms.push(cut.norm());
        self.is_recalled.push(false);
        self.rows.push(cut.terms().map(|(variable, coefficient)| {
            let next = self.places.len() as u32;
            (*self.places.entry(variable).or_insert(next), coefficient)
        }));
    }

    /// Forgets the older half, once it has more terms than `most`.
    fn trim(&mut self, most: usize) {
        if self.rows.all().len() > most {
            let old = std::mem::take(self);
            let later = (old.len() / 2..old.len()).filter(|&at| !old.is_recalled[at]);
            later.for_each(|at| self.insert(Cut(&old.cuts[at])));
        }
    }
}

impl<const LANES: usize> Relaxation<LANES> {
    /// Roughly what the cuts take, in the program and in the pool. All lanes share that.
    pub fn bytes_of_cuts(&self) -> usize {
        12 * self.model.cuts.total() + 8 * self.pool.cuts.total()
    }

    /// Finds the `most` cuts of the pool that the lanes' solutions are furthest from, beyond
    /// `least_distance`. They join at the next revision.
    pub fn recall_cuts(
        &mut self,
        least_distance: f32,
        most: usize,
        meter: &Meter<'_>,
    ) -> Option<()> {
        self.pool.trim(tuning::MOST_POOL_TERMS.min(tuning::POOL_TERMS * self.size()));
        let Self { pool, model, program, additions, .. } = self;
        if pool.len() == 0 {
            return Some(());
        }
        let mut values = vec![[0.0; LANES]; pool.places.len()];
        let mut count = |variable: Variable, column: usize| {
            if let Some(&place) = pool.places.get(&variable) {
                let (sum, value) = (&mut values[place as usize], program.value(column));
                *sum = from_fn(|i| sum[i] + value[i]);
            }
        };
        for v in 0..model.vertex_count {
            count(Variable::stay(v as Vertex), v);
            count(Variable::centre(v as Vertex), model.vertex_count + v);
        }
        for (&[leaf, centre], column) in model.leaves.iter().zip(model.first_leaf_column()..) {
            count(Variable::together(leaf, centre), column);
            count(Variable::leaf(leaf, centre), column);
        }
        for (&corners, column) in model.triangles.iter().zip(model.first_triangle_column()..) {
            sides(corners).into_iter().for_each(|[u, v]| count(Variable::together(u, v), column));
        }
        meter.spend(10 * model.column_count()).ok()?;
        let mut violated = Vec::new();
        for at in (0..pool.len()).filter(|&at| !pool.is_recalled[at]) {
            meter.spend(pool.rows.get(at).len()).ok()?;
            let mut excess = [-Cut(&pool.cuts[at]).limit() as f32; LANES];
            for &(place, coefficient) in pool.rows.get(at) {
                let value = &values[place as usize];
                excess = from_fn(|i| excess[i] + coefficient as f32 * value[i]);
            }
            let distances = excess.map(|excess| excess / pool.norms[at]);
            let score: f32 = distances.iter().filter(|&&far| far > least_distance).sum();
            violated.extend((score > 0.0).then_some((score, at)));
        }
        violated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, at) in violated.iter().take(most) {
            pool.is_recalled[at] = true;
            additions.cuts.push(pool.cuts[at].iter().copied());
        }
        Some(())
    }
}
