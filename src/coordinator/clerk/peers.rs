//! Evens jobs and workers out among the coordinators. Each acts alone, on what the others last wrote.

use std::time::Duration;

use tokio::time::Instant;

use super::Clerk;
use crate::coordinator::bulletin::{Bulletin, Overview};
use crate::coordinator::store::Load;

/// A job that has waited this long here goes back to the store, if a peer can start it.
const STALLED: Duration = Duration::from_millis(500);
/// Slots are lent once there have been free ones at every survey for this long.
const IDLE: Duration = Duration::from_millis(150);

impl Clerk {
    pub(super) fn share_jobs(&self, peers: Load) {
        let count = match (self.load.slots, self.load.idle_slots()) {
            (0, _) if peers.slots > 0 => usize::MAX,
            (_, 0) => peers.idle_slots() as usize,
            _ => 0,
        };
        self.shared.dispatcher.release_stalled(STALLED, count);
    }

    /// A job's tasks all run on the workers of the coordinator that holds it, so workers go to
    /// where the jobs want them.
    pub(super) fn share_workers(&mut self, load: Load, peers: &Overview, is_hungry: bool) {
        let (dispatcher, now) = (&self.shared.dispatcher, Instant::now());
        let hungry = || peers.bulletins.iter().map(|(_, peer)| peer).filter(|p| p.wanted_slots > 0);
        let neediest = hungry().min_by_key(|peer| peer.slots());
        if is_hungry || self.load.idle_slots() == 0 {
            self.idle_since = now;
        }
        if let Some(peer) = neediest.filter(|_| self.idle_since + IDLE <= now) {
            dispatcher.lend_slots(peer.wanted_slots as usize, peer.address());
        }
        if now < self.rebalance_due {
            return;
        }
        self.rebalance_due = now + self.shared.faults.lease;
        // A connection stays where it is, so a coordinator that has restarted would get no workers.
        // While jobs want more slots, only their coordinators share the workers.
        let (workers, coordinators) = match (is_hungry, neediest) {
            (false, None) => (load.workers, load.coordinators),
            (false, Some(_)) => return,
            (true, _) => (hungry().map(|p| p.workers.len() as u64).sum(), hungry().count() as u64),
        };
        let fair = (self.load.workers + workers).div_ceil(coordinators + 1);
        // Half of the surplus moves at a time, as the others are moving theirs too.
        let count = self.load.workers.saturating_sub(fair).div_ceil(2);
        if count > 0 {
            dispatcher.spare_workers(count as usize, neediest.and_then(Bulletin::address));
        }
    }
}
