//! Which of a frontier's due leaves go out next.
//!
//! A slot keeps the solutions of the cubes that it hands back, and a cube that moves is solved
//! anew. So each result's cubes stay together, for the slot that asks next, which is nearly always
//! the one that answered. Other slots take only what they need, and the largest cubes.

use super::tuning::LANES;

pub(super) type LeafId = u32;

/// In each list, the deepest or newest leaf is last.
#[derive(Debug, Default)]
pub(super) struct NodeQueue {
    /// One for each result that no lease has followed yet.
    handed_back: Vec<Vec<LeafId>>,
    unclaimed: Vec<LeafId>,
}

impl NodeQueue {
    pub fn of(unclaimed: Vec<LeafId>) -> Self {
        Self { unclaimed, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.unclaimed.len() + self.handed_back.iter().map(Vec::len).sum::<usize>()
    }

    pub fn hand_back(&mut self, leaves: Vec<LeafId>) {
        self.handed_back.push(leaves);
    }

    pub fn add_unclaimed(&mut self, leaves: Vec<LeafId>) {
        self.unclaimed.extend(leaves);
    }

    /// Takes up to `most` leaves, and at least one if there is any.
    pub fn take(&mut self, most: usize) -> Vec<LeafId> {
        self.unclaimed.extend(self.handed_back.pop().unwrap_or_default());
        let mut taken = self.unclaimed.split_off(self.unclaimed.len().saturating_sub(most));
        for other in &mut self.handed_back {
            let lacking = most.min(LANES).saturating_sub(taken.len());
            taken.extend(other.drain(..lacking.min(other.len())));
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_gets_its_own_cubes_back_and_takes_few_of_one_that_is_away() {
        let mut queue = NodeQueue::default();
        queue.hand_back((100..200).collect());
        queue.hand_back((0..20).collect());
        assert!(queue.take(99).into_iter().eq(0..20));
        queue.hand_back(Vec::new());
        assert!(queue.take(99).into_iter().eq((100..).take(LANES)));
        assert!(queue.take(80).into_iter().eq(120..200));
        assert_eq!(queue.len(), 20 - LANES);
    }
}
