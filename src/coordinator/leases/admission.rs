//! How many jobs to claim of which batch.
//!
//! The scheduler can be fair only among the batches that it has jobs of, so a coordinator
//! *prefetches* a job of each batch, which waits here. Beyond that it claims what its free slots
//! can start, what fills each client's share of the others, and what it is about to need at its
//! present pace, as far as memory allows. The rest stays in the store, for any coordinator.

use rustc_hash::FxHashMap;

use crate::coordinator::model::{BatchId, Owner};
use crate::coordinator::store::{Candidate, ClaimRequest};

/// How many batches may keep a job waiting, beyond one for each slot and one for each client.
pub(super) const SPARE_PREFETCHES: usize = 16;
/// The most jobs that one batch keeps waiting.
const MOST_WAITING: usize = 4096;
/// How many jobs of a halted batch are answered at a time. They need no slot.
const HALTED_GROUP: usize = 1024;

/// What this coordinator holds of a batch.
#[derive(Debug, Clone)]
pub(super) struct BatchLoad {
    pub owner: Owner,
    pub priority: i32,
    /// Its unfinished jobs.
    pub active: usize,
    /// Those of them that have no slot.
    pub waiting: usize,
    /// How many it has finished lately.
    pub pace: usize,
}

pub(super) type BatchLoads = FxHashMap<BatchId, BatchLoad>;

#[derive(Clone, Copy)]
pub(super) struct Capacity<'a> {
    pub slots: usize,
    pub free_slots: usize,
    /// If so, a job that would wait here is better left to them.
    pub peers_have_free_slots: bool,
    /// The most slots that a client may have here.
    pub cap: &'a dyn Fn(&Owner) -> usize,
}

/// A batch or a client, with how many more jobs it can take and how many it gets.
struct Recipient<T> {
    who: T,
    limit: usize,
    count: usize,
}

/// What one client holds at or above a priority, and its candidates of that priority.
#[derive(Default)]
struct ClientQueue<'a> {
    cap: usize,
    active: usize,
    waiting: usize,
    /// Its batches that have a job waiting.
    prefetching: usize,
    /// Whether it has jobs of just that priority, here or in the store.
    is_contending: bool,
    batches: Vec<Recipient<&'a Candidate>>,
}

/// `candidates` are in the store's order: the halted first, then by falling priority.
pub(super) fn admit(
    candidates: &[Candidate],
    held: &BatchLoads,
    capacity: Capacity,
) -> Vec<ClaimRequest> {
    let (halted, live) = candidates.split_at(candidates.partition_point(|c| c.halt.is_some()));
    let is_idle = |batch: &&Candidate| held.get(&batch.id).is_none_or(|held| held.active == 0);
    let mut claim_requests: Vec<_> = (halted.iter().filter(is_idle))
        .map(|batch| {
            let count = batch.unclaimed.min(HALTED_GROUP);
            ClaimRequest { batch: batch.id, count, needed: count }
        })
        .collect();
    if capacity.slots == 0 {
        return claim_requests;
    }
    let (mut requested_jobs, mut new_prefetches) = (0, 0);
    for level in live.chunk_by(|a, b| a.priority == b.priority) {
        // Jobs of lower priority would be overtaken, so they take up no slots.
        let rivals = || held.values().filter(|held| held.priority >= level[0].priority);
        let prefetching = rivals().filter(|rival| rival.waiting > 0).count();
        let above = rivals().filter(|rival| rival.priority > level[0].priority);
        let taken = requested_jobs + above.map(|rival| rival.active).sum::<usize>();
        let queues = share_out(queues(level, held, capacity), capacity, requested_jobs, taken);

        for ClientQueue { cap, active, waiting, batches, .. } in queues {
            // Its cap leaves a client that has reached it no slot at any peer.
            let leaves_to_peers = capacity.peers_have_free_slots && active < cap;
            let mut client_prefetches = waiting > 0;
            for Recipient { who: batch, mut count, .. } in batches {
                let (waiting, pace) = held.get(&batch.id).map_or((0, 0), |s| (s.waiting, s.pace));
                let depth = (pace + usize::from(!leaves_to_peers)).min(MOST_WAITING);
                let may_prefetch = prefetching + new_prefetches < capacity.slots + SPARE_PREFETCHES;
                let needed = count + usize::from(waiting == 0 && !leaves_to_peers);
                // Topping up only at half makes for fewer, larger claims.
                if waiting * 2 < depth && (waiting > 0 || may_prefetch || !client_prefetches) {
                    count = (count + depth - waiting).min(batch.unclaimed);
                }
                if count > 0 {
                    claim_requests.push(ClaimRequest { batch: batch.id, count, needed });
                    requested_jobs += count;
                    new_prefetches += usize::from(waiting == 0);
                    client_prefetches = true;
                }
            }
        }
    }
    claim_requests
}

/// Groups the candidates of one priority by client. Whoever holds the least comes first.
fn queues<'a>(
    level: &'a [Candidate],
    held: &'a BatchLoads,
    capacity: Capacity,
) -> Vec<ClientQueue<'a>> {
    let mut queues = FxHashMap::<&Owner, ClientQueue>::default();
    for batch in held.values().filter(|held| held.priority >= level[0].priority) {
        let queue = queues.entry(&batch.owner).or_default();
        (queue.active, queue.waiting) =
            (queue.active + batch.active, queue.waiting + batch.waiting);
        queue.prefetching += usize::from(batch.waiting > 0);
        queue.is_contending |= batch.priority == level[0].priority && batch.active > 0;
    }
    for batch in level {
        let queue = queues.entry(&batch.owner).or_default();
        queue.is_contending = true;
        queue.batches.push(Recipient { who: batch, limit: batch.unclaimed, count: 0 });
    }
    let capped = queues
        .into_iter()
        .map(|(owner, queue)| ClientQueue { cap: (capacity.cap)(owner), ..queue });
    let mut queues: Vec<_> = capped.filter(|queue| queue.cap > 0).collect();
    for queue in &mut queues {
        queue.batches.sort_by_key(|batch| held.get(&batch.who.id).map_or(0, |held| held.active));
    }
    queues.sort_by_key(|queue| (queue.active, queue.batches.first().map(|batch| batch.who.id)));
    queues
}

/// Deals out the free slots, and lets each client fill its share of all that are not `taken` by
/// higher priorities: slices end, and tasks yield, to free them.
fn share_out<'a>(
    queues: Vec<ClientQueue<'a>>,
    capacity: Capacity,
    requested: usize,
    taken: usize,
) -> Vec<ClientQueue<'a>> {
    let startable = |queue: &ClientQueue| {
        queue.waiting.min(queue.cap.saturating_sub(queue.active - queue.waiting))
    };
    let waiting = requested + queues.iter().map(startable).sum::<usize>();
    let contenders = queues.iter().filter(|queue| queue.is_contending).count().max(1);
    let share = match capacity.peers_have_free_slots {
        true => 0,
        false => capacity.slots.saturating_sub(taken).div_ceil(contenders),
    };
    // A client with one batch must not run dry between claims while one with many has a job of each.
    let prefetch =
        queues.iter().filter(|queue| queue.is_contending).map(|queue| queue.prefetching).max();
    let prefetch =
        if contenders > 1 && !capacity.peers_have_free_slots { prefetch.unwrap_or(0) } else { 0 };
    let recipients = queues.into_iter().map(|queue| {
        let unclaimed: usize = queue.batches.iter().map(|batch| batch.limit).sum();
        Recipient {
            limit: unclaimed.min(queue.cap.saturating_sub(queue.active)),
            who: queue,
            count: 0,
        }
    });
    let mut recipients: Vec<_> = recipients.collect();
    deal(&mut recipients, capacity.free_slots.saturating_sub(waiting));
    let dealt = recipients.into_iter().map(|Recipient { who: mut queue, limit, count }| {
        let for_share = count.max(share.saturating_sub(queue.active)).min(limit);
        let prefetch = if queue.prefetching < prefetch { prefetch.min(queue.cap) } else { 0 };
        deal(&mut queue.batches, for_share + prefetch.saturating_sub(queue.waiting + 1));
        queue
    });
    dealt.collect()
}

/// Deals out in turn.
fn deal<T>(recipients: &mut [Recipient<T>], mut count: usize) {
    loop {
        let open = recipients.iter_mut().filter(|recipient| recipient.count < recipient.limit);
        match open.take(count).map(|recipient| recipient.count += 1).count() {
            0 => return,
            dealt => count -= dealt,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordinator::model::Halt;

    fn batch(id: BatchId, priority: i32, unclaimed: usize) -> Candidate {
        let (public_id, owner) = Default::default();
        Candidate { id, public_id, owner, priority, halt: None, unclaimed }
    }

    fn batch_load(active: usize, waiting: usize, pace: usize) -> BatchLoad {
        BatchLoad { owner: Owner::default(), priority: 0, active, waiting, pace }
    }

    /// The client called "capped" may have two slots.
    fn counts(
        candidates: &[Candidate],
        held: &[(BatchId, BatchLoad)],
        (slots, free_slots, peers_have_free_slots): (usize, usize, bool),
    ) -> Vec<(BatchId, usize)> {
        let cap = &|owner: &Owner| if &*owner.key == "capped" { 2 } else { usize::MAX };
        let capacity = Capacity { slots, free_slots, peers_have_free_slots, cap };
        let claim_requests = admit(candidates, &held.iter().cloned().collect(), capacity);
        claim_requests.into_iter().map(|request| (request.batch, request.count)).collect()
    }

    #[test]
    fn a_client_claims_its_share_and_as_many_to_wait_as_another_with_many_batches() {
        let mut queue: Vec<_> = (0..100).map(|id| batch(id, 0, 1000)).collect();
        let held: Vec<_> = (0..40).map(|id| (id, batch_load(2, 1, 0))).collect();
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
    fn a_newcomer_is_prefetched_unless_a_peer_can_start_it() {
        let queue = [batch(1, 0, 100_000), batch(2, 0, 1)];
        let held = [(1, batch_load(202, 200, 300))];
        assert_eq!(counts(&queue, &held, (2, 0, false)), [(2, 1)]);
        assert_eq!(counts(&queue, &held, (2, 0, true)), []);
    }

    #[test]
    fn what_is_held_does_not_grow_with_the_queue() {
        let many: Vec<_> = (0..500).map(|id| batch(id, 0, 1_000_000)).collect();
        let claimed: usize =
            counts(&many, &[], (4, 0, false)).iter().map(|request| request.1).sum();
        assert_eq!(
            claimed,
            4 + 4 + SPARE_PREFETCHES,
            "a job for each slot, and one for each prefetch"
        );
    }

    #[test]
    fn without_workers_only_cancelled_jobs_are_claimed() {
        let queue =
            [Candidate { halt: Some(Halt::BatchCancelled), ..batch(2, 0, 7) }, batch(1, 0, 9)];
        assert_eq!(counts(&queue, &[], (0, 0, false)), [(2, 7)]);
    }
}
