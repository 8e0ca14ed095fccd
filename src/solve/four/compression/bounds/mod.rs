//! Lower bounds. They prune both the choice of Y and the disjoint search, and hold for any graph
//! whose kept vertices have no 4-path.

mod conflicts;
mod packing;

use super::{Form, Node};
use crate::solve::model::Stopped;

impl<F: Form> Node<F> {
    /// Whether a bound shows that the budget is too small.
    pub fn is_hopeless(&mut self) -> Result<bool, Stopped> {
        let Some(budget) = self.budget() else { return Ok(true) };
        let missing = budget + 1 - self.packing_bound(budget + 1)?;
        let is_hopeless = missing == 0 || conflicts::has_conflicts(self, missing);
        self.graph.meter().check().map(|()| is_hopeless)
    }
}
