//! How many jobs to claim of which batch.
//!
//! The scheduler can be fair only among the batches that it has jobs of, so each batch keeps a job
//! waiting here. Beyond that a coordinator claims what its free slots can start, and what it is
//! about to need at its present pace. The rest stays in the store, for any coordinator.

use rustc_hash::FxHashMap;

use crate::coordinator::store::{BatchId, Candidate, Grant};

/// How many batches may keep a job waiting, beyond one for each slot.
pub(super) const SPARE_SEATS: usize = 16;
/// The most jobs that one batch keeps waiting.
const MOST_WAITING: usize = 4096;
/// How many jobs of a cancelled batch are answered at a time.
const CANCELLED_GROUP: usize = 1024;

/// What this coordinator holds of a batch.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    pub priority: i32,
    /// Its unfinished jobs.
    pub active: usize,
    /// Those of them that have no task on a worker.
    pub waiting: usize,
    /// How many it has finished lately.
    pub pace: usize,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Capacity {
    pub slots: usize,
    pub free_slots: usize,
    /// If so, a job that would wait here is better left to them.
    pub peers_have_room: bool,
}

/// `candidates` are in the store's order: the cancelled first, then by falling priority.
pub(super) fn allot(
    candidates: &[Candidate],
    held: &FxHashMap<BatchId, Standing>,
    capacity: Capacity,
) -> Vec<Grant> {
    let standing = |batch: &Candidate| held.get(&batch.id).copied().unwrap_or_default();
    let (cancelled, live) = candidates.split_at(candidates.partition_point(|c| c.is_cancelled));
    let mut grants: Vec<_> = (cancelled.iter().filter(|batch| standing(batch).active == 0))
        .map(|batch| Grant { batch: batch.id, count: batch.unclaimed.min(CANCELLED_GROUP) })
        .collect();
    if capacity.slots == 0 {
        return grants;
    }
    let (mut granted_jobs, mut granted_seats) = (0, 0);
    for level in live.chunk_by(|a, b| a.priority == b.priority) {
        // Jobs of lower priority would be overtaken, so they take up no room.
        let rivals = || held.values().filter(|s| s.priority >= level[0].priority && s.waiting > 0);
        let waiting = granted_jobs + rivals().map(|rival| rival.waiting).sum::<usize>();
        let seated = rivals().count();
        let mut level: Vec<_> = level.iter().map(|batch| (batch, standing(batch), 0)).collect();
        level.sort_by_key(|(_, standing, _)| standing.active);
        deal(&mut level, capacity.free_slots.saturating_sub(waiting));

        for (batch, standing, mut count) in level {
            let has_seat = standing.waiting > 0;
            let depth = (standing.pace + usize::from(!capacity.peers_have_room)).min(MOST_WAITING);
            // Topping up only at half makes for fewer, larger claims.
            if standing.waiting * 2 < depth
                && (has_seat || seated + granted_seats < capacity.slots + SPARE_SEATS)
            {
                count = (count + depth - standing.waiting).min(batch.unclaimed);
            }
            if count > 0 {
                grants.push(Grant { batch: batch.id, count });
                granted_jobs += count;
                granted_seats += usize::from(!has_seat);
            }
        }
    }
    grants
}

/// Deals free slots out in turn.
fn deal(level: &mut [(&Candidate, Standing, usize)], mut free_slots: usize) {
    loop {
        let takers = level.iter_mut().filter(|(batch, _, count)| *count < batch.unclaimed);
        match takers.take(free_slots).map(|(_, _, count)| *count += 1).count() {
            0 => return,
            dealt => free_slots -= dealt,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batch(id: BatchId, priority: i32, unclaimed: usize) -> Candidate {
        let (public_id, owner) = Default::default();
        Candidate { id, public_id, owner, priority, is_cancelled: false, unclaimed }
    }

    fn counts(
        candidates: &[Candidate],
        held: &[(BatchId, Standing)],
        (slots, free_slots, peers_have_room): (usize, usize, bool),
    ) -> Vec<(BatchId, usize)> {
        let capacity = Capacity { slots, free_slots, peers_have_room };
        let grants = allot(candidates, &held.iter().copied().collect(), capacity);
        grants.into_iter().map(|grant| (grant.batch, grant.count)).collect()
    }

    #[test]
    fn free_slots_go_by_priority_and_then_evenly() {
        let queue = [batch(1, 5, 2), batch(2, 0, 100), batch(3, 0, 100)];
        assert_eq!(counts(&queue, &[], (8, 8, true)), [(1, 2), (2, 3), (3, 3)]);
    }

    #[test]
    fn a_newcomer_gets_a_seat_unless_a_peer_can_start_it() {
        let queue = [batch(1, 0, 100_000), batch(2, 0, 1)];
        let held = [(1, Standing { priority: 0, active: 202, waiting: 200, pace: 300 })];
        assert_eq!(counts(&queue, &held, (2, 0, false)), [(2, 1)]);
        assert_eq!(counts(&queue, &held, (2, 0, true)), []);
    }

    #[test]
    fn what_is_held_does_not_grow_with_the_queue() {
        let many: Vec<_> = (0..500).map(|id| batch(id, 0, 1_000_000)).collect();
        let claimed: usize = counts(&many, &[], (4, 0, false)).iter().map(|grant| grant.1).sum();
        assert_eq!(claimed, 4 + SPARE_SEATS);
    }

    #[test]
    fn without_workers_only_cancelled_jobs_are_claimed() {
        let queue = [Candidate { is_cancelled: true, ..batch(2, 0, 7) }, batch(1, 0, 9)];
        assert_eq!(counts(&queue, &[], (0, 0, false)), [(2, 7)]);
    }
}
