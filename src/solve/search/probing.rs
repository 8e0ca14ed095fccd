//! Objective probing: which bound branch and bound proves next.
//!
//! A search for the final bound raises none until it ends, and one for each bound in turn repeats
//! itself. So goals rise in steps that each take several times the effort of the last, and jump to
//! the end once that is in reach.

use super::tuning::{AFFORDABLE_PROOF, LEAST_GROWTH, LONGEST_JUMP, USUAL_GROWTH};
use crate::graph::{Cost, Instance};

#[derive(Debug)]
pub(super) struct Probing {
    goal: Cost,
    step: Cost,
    /// The effort spent on this goal, and on the one before.
    spent: u64,
    spent_before: u64,
    /// Whether this goal has had cubes for all lanes of all slots. If not, a harder one would have
    /// taken little longer.
    was_wide: bool,
}

impl Probing {
    pub fn new(instance: &Instance, goal: Cost) -> Self {
        let step = (instance.mean_cost() / 4.0).ceil() as Cost;
        Self { goal, step, spent: 0, spent_before: 0, was_wide: false }
    }

    pub fn charge(&mut self, effort: u64, is_wide: bool) {
        self.was_wide |= is_wide;
        self.spent = self.spent.saturating_add(effort);
    }

    pub fn goal(&mut self, bound: Cost, cutoff: Cost) -> Cost {
        if bound >= self.goal {
            self.goal = bound.saturating_add(self.next_step(cutoff.saturating_sub(bound)));
        }
        self.goal.min(cutoff)
    }

    fn next_step(&mut self, gap: Cost) -> Cost {
        if self.spent == 0 {
            return self.step;
        }
        let (spent, before) = (self.spent as f64, self.spent_before as f64);
        self.spent_before = std::mem::take(&mut self.spent);
        let was_wide = std::mem::take(&mut self.was_wide);
        let growth = if before > 0.0 { spent / before } else { USUAL_GROWTH };
        let steps = gap as f64 / self.step as f64;
        if steps <= LONGEST_JUMP && spent * growth.max(LEAST_GROWTH).powf(steps) <= AFFORDABLE_PROOF
        {
            return gap;
        }
        if growth > LEAST_GROWTH.powi(3) {
            self.step = self.step.div_ceil(2);
        } else if growth < LEAST_GROWTH || !was_wide {
            self.step += self.step.div_ceil(2);
        }
        self.step
    }
}
