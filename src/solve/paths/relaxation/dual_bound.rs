//! The bound that some dual values prove, in integers. Floating point can make it weak, never wrong.
//!
//! With a dual value y(r) ≥ 0 for each row, call the sum of y(r) times a vertex's coefficients its
//! load. Every cover then costs at least Σ y(r) demand(r), plus cost less load of each cut vertex.

use super::row::Row;
use super::{Choice, Relaxation};
use crate::graph::{Cost, Instance, Vertex};

/// A cost of 1, in fixed point.
const UNIT: i128 = 1 << 30;
/// A larger dual value, in mean costs, is noise. Below it, no sum comes near 2^127.
const LARGEST_DUAL: f32 = 1e6;

pub(in crate::solve::paths) struct DualBound {
    total: i128,
    /// Each vertex's cost less its load.
    reduced_costs: Vec<i128>,
}

impl DualBound {
    /// Of the covers that follow `choices`. The duals are in mean costs.
    pub(super) fn new<'a>(
        instance: &Instance,
        choices: &[Choice],
        rows: impl Iterator<Item = (&'a Row, f32)>,
    ) -> Self {
        let costs = instance.graph().vertices().map(|v| instance.cost(v) as i128 * UNIT);
        let (mut reduced_costs, mut total): (Vec<i128>, i128) = (costs.collect(), 0);
        let scale = instance.mean_cost() * UNIT as f64;
        for (row, dual) in rows.filter(|&(_, dual)| dual > 0.0) {
            let dual = (f64::from(dual.min(LARGEST_DUAL)) * scale) as i128;
            total += dual * i128::from(row.demand);
            for &(v, coefficient) in &row.terms {
                reduced_costs[v as usize] -= dual * i128::from(coefficient);
            }
        }
        let share = |(&reduced, choice): (&i128, &Choice)| choice.share(reduced);
        total += reduced_costs.iter().zip(choices).map(share).sum::<i128>();
        Self { total, reduced_costs }
    }

    pub fn bound(&self) -> Cost {
        rounded_up(self.total)
    }

    pub fn value(&self) -> f64 {
        self.total as f64 / UNIT as f64
    }

    /// What every cover below `cutoff` does with an open vertex, if that follows.
    pub fn implied(&self, v: Vertex, cutoff: Cost) -> Choice {
        let reduced = self.reduced_costs[v as usize];
        match rounded_up(self.total + reduced.abs()) >= cutoff {
            true if reduced < 0 => Choice::Cut,
            true => Choice::Kept,
            false => Choice::Open,
        }
    }
}

fn rounded_up(fixed: i128) -> Cost {
    Cost::try_from((fixed.max(0) + UNIT - 1) / UNIT).unwrap_or(Cost::MAX)
}

impl<const LANES: usize> Relaxation<LANES> {
    pub fn dual_bound(&self, lane: usize, choices: &[Choice]) -> DualBound {
        DualBound::new(&self.instance, choices, self.rows.iter().zip(self.duals(lane)))
    }
}
