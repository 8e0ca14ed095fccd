//! How often the costly searches for cuts succeed, so that they stop where they do not pay.

use fastrand::Rng;

use crate::solve::four::tuning::relaxation as tuning;

/// How many subgraphs a search tried, and how many of them gave a cut.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub tries: usize,
    pub successes: usize,
}

/// The share of the latest subgraphs that gave a cut.
#[derive(Debug, Clone, Copy)]
pub(super) struct Yield(f32);

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Yields {
    pub(super) local: Yield,
    pub(super) ranks: Yield,
}

impl Default for Yield {
    fn default() -> Self {
        Self(2.0 * tuning::USUAL_YIELD)
    }
}

impl Yield {
    pub fn is_due(self, usual: f32, rng: &mut Rng) -> bool {
        rng.f32() < (self.0 / usual).max(tuning::LEAST_SEARCH_CHANCE)
    }

    pub fn note(&mut self, Tally { tries, successes }: Tally) {
        self.0 = (tuning::YIELD_MEMORY * self.0 + successes as f32)
            / (tuning::YIELD_MEMORY + tries as f32);
    }
}
