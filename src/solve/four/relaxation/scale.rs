//! Exact duals are integers in fixed point, and the program's numbers are in mean costs.

use crate::graph::{Cost, Instance};

/// How costs, the program's numbers and exact duals convert.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    /// The cost that the program calls 1: the mean.
    pub typical: f64,
    /// A cost of 1, in the fixed point of exact duals.
    pub unit: i64,
}

impl Scale {
    pub fn of(instance: &Instance) -> Self {
        let typical = instance.mean_cost();
        Self { typical, unit: ((1 << 22) / typical as i64).max(1) }
    }

    /// The least cost that is not below `dual_bound`.
    pub fn round_up(self, dual_bound: i64) -> Cost {
        (dual_bound.max(0) as u64).div_ceil(self.unit as u64) as Cost
    }

    /// The highest dual bound that allows a cover cheaper than `cutoff`.
    pub fn highest_below(self, cutoff: Cost) -> i64 {
        (cutoff as i64 - 1) * self.unit
    }

    /// An exact dual in the program's terms.
    pub fn inexact(self, dual: i64) -> f64 {
        dual as f64 / (self.unit as f64 * self.typical)
    }
}
