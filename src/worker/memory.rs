//! Shares a worker's memory among its tasks.

/// How much each task gets: its graph's footprint, and the rest for the engines.
#[derive(Debug, Clone, Copy)]
pub(super) struct MemoryBudget {
    /// What the running tasks may have together.
    pub total: u64,
    /// How many bytes of blobs to keep, as they are on the wire. Decoded they take some times more.
    pub for_blobs: u64,
    /// For what the engines have prepared for parts that no task is working on.
    pub for_caches: u64,
    share: u64,
}

impl MemoryBudget {
    /// A quarter of `memory` is left for the process itself, for its caches, and for error in the
    /// estimates.
    pub fn new(memory: u64, slots: usize) -> Self {
        let total = memory / 4 * 3;
        Self { total, for_blobs: memory / 64, for_caches: memory / 8, share: total / slots as u64 }
    }

    pub fn can_ever_hold(&self, footprint: u64) -> bool {
        footprint < self.total
    }

    /// A slot's share, or more for a large graph, as long as that leaves the other idle slots
    /// enough for small ones. `None` if the task must wait until more is free.
    pub fn grant(&self, footprint: u64, free: u64, other_idle_slots: usize) -> Option<u64> {
        let least_share = self.share / 4;
        let needed = footprint.saturating_add(footprint / 4).clamp(least_share, self.total);
        let wanted = footprint.saturating_mul(2).max(self.share);
        let spare = free.saturating_sub(least_share * other_idle_slots as u64);
        (needed <= free).then(|| wanted.min(spare).max(needed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_task_leaves_room_for_small_ones_but_not_for_its_like() {
        let budget = MemoryBudget::new(6400, 4);
        assert_eq!(budget.grant(10, 4800, 3), Some(1200));
        assert_eq!(budget.grant(2500, 4800, 3), Some(3900));
        assert_eq!(budget.grant(10, 900, 2), Some(300));
        assert_eq!(budget.grant(2500, 900, 2), None);
        assert_eq!(budget.grant(4700, 4800, 3), Some(4800));
    }
}
