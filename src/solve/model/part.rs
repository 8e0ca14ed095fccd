//! The unit of work.

use std::sync::Arc;

use crate::graph::{Cost, Instance, Vertex};

/// One component of a reduced instance, with a valid cover and a proven bound.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub instance: Arc<Instance>,
    pub cover: Vec<Vertex>,
    pub lower_bound: Cost,
}

impl Part {
    pub fn cost(&self) -> Cost {
        self.instance.cost_of(&self.cover)
    }
}
