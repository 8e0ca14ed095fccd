//! How many jobs to claim of which batch.
//!
//! The scheduler can be fair only among the batches that it has jobs of, so each batch keeps a job
//! waiting here. Beyond that a coordinator claims what its free slots can start, what fills each
//! client's share of the others, and what it is about to need at its present pace. The rest stays
//! in the store, for any coordinator.

use rustc_hash::FxHashMap;

use crate::coordinator::model::{BatchId, Owner};
use crate::coordinator::store::{Candidate, Grant};

/// How many batches may keep a job waiting, beyond one for each slot and one for each client.
pub(super) const SPARE_SEATS: usize = 16;
/// The most jobs that one batch keeps waiting.
const MOST_WAITING: usize = 4096;
/// How many jobs of a cancelled batch are answered at a time.
const CANCELLED_GROUP: usize = 1024;

/// What this coordinator holds of a batch.
#[derive(Debug, Clone)]
pub(super) struct Standing {
    pub owner: Owner,
    pub priority: i32,
    /// Its unfinished jobs.
    pub active: usize,
    /// Those of them that have no slot.
    pub waiting: usize,
    /// How many it has finished lately.
    pub pace: usize,
}

pub(super) type Standings = FxHashMap<BatchId, Standing>;

#[derive(Clone, Copy)]
pub(super) struct Capacity<'a> {
    pub slots: usize,
    pub free_slots: usize,
    /// If so, a job that would wait here is better left to them.
    pub peers_have_room: bool,
    /// The most slots that a client may have here.
    pub cap: &'a dyn Fn(&Owner) -> usize,
}

/// A batch or a client, with how many more jobs it can take and how many it gets.
struct Taker<T> {
    who: T,
    room: usize,
    count: usize,
}

/// What one client holds at or above a priority, and its candidates of that priority.
#[derive(Default)]
struct Line<'a> {
    cap: usize,
    active: usize,
    waiting: usize,
    /// Its batches that have a job waiting.
    seats: usize,
    /// Whether it has jobs of just that priority, here or in the store.
    is_contending: bool,
    batches: Vec<Taker<&'a Candidate>>,
}

/// `candidates` are in the store's order: the cancelled first, then by falling priority.
pub(super) fn allot(candidates: &[Candidate], held: &Standings, capacity: Capacity) -> Vec<Grant> {
    let (cancelled, live) = candidates.split_at(candidates.partition_point(|c| c.is_cancelled));
    let is_idle = |batch: &&Candidate| held.get(&batch.id).is_none_or(|held| held.active == 0);
    let mut grants: Vec<_> = (cancelled.iter().filter(is_idle))
        .map(|batch| Grant { batch: batch.id, count: batch.unclaimed.min(CANCELLED_GROUP) })
        .collect();
    if capacity.slots == 0 {
        return grants;
    }
    let (mut granted_jobs, mut granted_seats) = (0, 0);
    for level in live.chunk_by(|a, b| a.priority == b.priority) {
        // Jobs of lower priority would be overtaken, so they take up no room.
        let rivals = || held.values().filter(|held| held.priority >= level[0].priority);
        let seated = rivals().filter(|rival| rival.waiting > 0).count();
        let above = rivals().filter(|rival| rival.priority > level[0].priority);
        let taken = granted_jobs + above.map(|rival| rival.active).sum::<usize>();
        let lines = share_out(lines(level, held, capacity), capacity, granted_jobs, taken);

        for Line { cap, active, waiting, batches, .. } in lines {
            // Its cap leaves a client that has reached it no slot at any peer.
            let leaves_to_peers = capacity.peers_have_room && active < cap;
            let mut client_has_seat = waiting > 0;
            for Taker { who: batch, mut count, .. } in batches {
                let (waiting, pace) = held.get(&batch.id).map_or((0, 0), |s| (s.waiting, s.pace));
                let depth = (pace + usize::from(!leaves_to_peers)).min(MOST_WAITING);
                let has_room = seated + granted_seats < capacity.slots + SPARE_SEATS;
                // Topping up only at half makes for fewer, larger claims.
                if waiting * 2 < depth && (waiting > 0 || has_room || !client_has_seat) {
                    count = (count + depth - waiting).min(batch.unclaimed);
                }
                if count > 0 {
                    grants.push(Grant { batch: batch.id, count });
                    granted_jobs += count;
                    granted_seats += usize::from(waiting == 0);
                    client_has_seat = true;
                }
            }
        }
    }
    grants
}

/// Groups the candidates of one priority by client. Whoever holds the least comes first.
fn lines<'a>(level: &'a [Candidate], held: &'a Standings, capacity: Capacity) -> Vec<Line<'a>> {
    let mut lines = FxHashMap::<&Owner, Line>::default();
    for batch in held.values().filter(|held| held.priority >= level[0].priority) {
        let line = lines.entry(&batch.owner).or_default();
        (line.active, line.waiting) = (line.active + batch.active, line.waiting + batch.waiting);
        line.seats += usize::from(batch.waiting > 0);
        line.is_contending |= batch.priority == level[0].priority && batch.active > 0;
    }
    for batch in level {
        let line = lines.entry(&batch.owner).or_default();
        line.is_contending = true;
        line.batches.push(Taker { who: batch, room: batch.unclaimed, count: 0 });
    }
    let capped = lines.into_iter().map(|(owner, line)| Line { cap: (capacity.cap)(owner), ..line });
    let mut lines: Vec<_> = capped.filter(|line| line.cap > 0).collect();
    for line in &mut lines {
        line.batches.sort_by_key(|batch| held.get(&batch.who.id).map_or(0, |held| held.active));
    }
    lines.sort_by_key(|line| (line.active, line.batches.first().map(|batch| batch.who.id)));
    lines
}

/// Deals out the free slots, and lets each client fill its share of all that are not `taken` by
/// higher priorities: slices end, and tasks yield, to make room for that.
fn share_out<'a>(
    lines: Vec<Line<'a>>,
    capacity: Capacity,
    granted: usize,
    taken: usize,
) -> Vec<Line<'a>> {
    let startable =
        |line: &Line| line.waiting.min(line.cap.saturating_sub(line.active - line.waiting));
    let waiting = granted + lines.iter().map(startable).sum::<usize>();
    let contenders = lines.iter().filter(|line| line.is_contending).count().max(1);
    let share = match capacity.peers_have_room {
        true => 0,
        false => capacity.slots.saturating_sub(taken).div_ceil(contenders),
    };
    // A client with one batch must not run dry between claims while one with many has a job of each.
    let stock = lines.iter().filter(|line| line.is_contending).map(|line| line.seats).max();
    let stock = if contenders > 1 && !capacity.peers_have_room { stock.unwrap_or(0) } else { 0 };
    let takers = lines.into_iter().map(|line| {
        let unclaimed: usize = line.batches.iter().map(|batch| batch.room).sum();
        Taker { room: unclaimed.min(line.cap.saturating_sub(line.active)), who: line, count: 0 }
    });
    let mut takers: Vec<_> = takers.collect();
    deal(&mut takers, capacity.free_slots.saturating_sub(waiting));
    let dealt = takers.into_iter().map(|Taker { who: mut line, room, count }| {
        let for_share = count.max(share.saturating_sub(line.active)).min(room);
        let stock = if line.seats < stock { stock.min(line.cap) } else { 0 };
        deal(&mut line.batches, for_share + stock.saturating_sub(line.waiting + 1));
        line
    });
    dealt.collect()
}

/// Deals out in turn.
fn deal<T>(takers: &mut [Taker<T>], mut count: usize) {
    loop {
        let open = takers.iter_mut().filter(|taker| taker.count < taker.room);
        match open.take(count).map(|taker| taker.count += 1).count() {
            0 => return,
            dealt => count -= dealt,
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

    fn standing(active: usize, waiting: usize, pace: usize) -> Standing {
        Standing { owner: Owner::default(), priority: 0, active, waiting, pace }
    }

    /// The client called "capped" may have two slots.
    fn counts(
        candidates: &[Candidate],
        held: &[(BatchId, Standing)],
        (slots, free_slots, peers_have_room): (usize, usize, bool),
    ) -> Vec<(BatchId, usize)> {
        let cap = &|owner: &Owner| if &*owner.key == "capped" { 2 } else { usize::MAX };
        let capacity = Capacity { slots, free_slots, peers_have_room, cap };
        let grants = allot(candidates, &held.iter().cloned().collect(), capacity);
        grants.into_iter().map(|grant| (grant.batch, grant.count)).collect()
    }

    #[test]
    fn a_client_claims_its_share_and_as_many_to_wait_as_another_with_many_batches() {
        let mut queue: Vec<_> = (0..100).map(|id| batch(id, 0, 1000)).collect();
        let held: Vec<_> = (0..40).map(|id| (id, standing(2, 1, 0))).collect();
        queue.push(Candidate { owner: Owner::new("other", ""), ..batch(100, 0, 1000) });
        assert_eq!(counts(&queue, &held, (8, 0, false)), [(100, 4 + 40)]);
    }

    #[test]
    fn a_cap_leaves_the_free_slots_to_others() {
        let queue =
            [Candidate { owner: Owner::new("capped", ""), ..batch(1, 5, 99) }, batch(2, 0, 99)];
        assert_eq!(counts(&queue, &[], (8, 8, true)), [(1, 2), (2, 6)]);
    }

    #[test]
    fn free_slots_go_by_priority_and_then_evenly() {
        let queue = [batch(1, 5, 2), batch(2, 0, 100), batch(3, 0, 100)];
        assert_eq!(counts(&queue, &[], (8, 8, true)), [(1, 2), (2, 3), (3, 3)]);
    }

    #[test]
    fn a_newcomer_gets_a_seat_unless_a_peer_can_start_it() {
        let queue = [batch(1, 0, 100_000), batch(2, 0, 1)];
        let held = [(1, standing(202, 200, 300))];
        assert_eq!(counts(&queue, &held, (2, 0, false)), [(2, 1)]);
        assert_eq!(counts(&queue, &held, (2, 0, true)), []);
    }

    #[test]
    fn what_is_held_does_not_grow_with_the_queue() {
        let many: Vec<_> = (0..500).map(|id| batch(id, 0, 1_000_000)).collect();
        let claimed: usize = counts(&many, &[], (4, 0, false)).iter().map(|grant| grant.1).sum();
        assert_eq!(claimed, 4 + 4 + SPARE_SEATS, "a job for each slot, and one for each seat");
    }

    #[test]
    fn without_workers_only_cancelled_jobs_are_claimed() {
        let queue = [Candidate { is_cancelled: true, ..batch(2, 0, 7) }, batch(1, 0, 9)];
        assert_eq!(counts(&queue, &[], (0, 0, false)), [(2, 7)]);
    }
}
