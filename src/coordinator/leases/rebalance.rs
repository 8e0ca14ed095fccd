//! Evens jobs and workers out among the coordinators. Each acts alone, on what the others last wrote.

use std::time::Duration;

use tokio::time::Instant;

use super::LeaseManager;
use crate::coordinator::model::{Coordinators, Load};

/// A job that has waited this long here goes back to the store, if a peer can start it.
const STALLED: Duration = Duration::from_millis(500);
/// Slots are lent once there have been free ones at every poll for this long.
const IDLE: Duration = Duration::from_millis(150);

impl LeaseManager {
    /// Also those of clients that may have no slot here, whose memory others can use.
    pub(super) fn release_stalled_jobs(&self, load: Load, peers: Load) {
        let count = match (load.slots, load.idle_slots()) {
            (0, _) if peers.slots > 0 => usize::MAX,
            (_, 0) => peers.idle_slots() as usize,
            _ => 0,
        };
        self.context.dispatcher.release_stalled(STALLED, count);
    }

    /// A job's tasks all run on the workers of the coordinator that holds it, so workers go to
    /// where the jobs want them.
    pub(super) fn share_workers(&mut self, load: Load, peers: &Coordinators, has_demand: bool) {
        let (dispatcher, now) = (&self.context.dispatcher, Instant::now());
        let in_demand = || peers.0.iter().filter(|peer| peer.status.wanted_slots > 0);
        let neediest = in_demand().min_by_key(|peer| peer.load.slots).map(|peer| &peer.status);
        let address = neediest.and_then(|peer| peer.address.parse().ok());
        if has_demand || load.idle_slots() == 0 {
            self.idle_since = now;
        }
        if let Some(peer) = neediest.filter(|_| self.idle_since + IDLE <= now) {
            dispatcher.lend_slots(peer.wanted_slots as usize, address);
        }
        if now < self.rebalance_due {
            return;
        }
        self.rebalance_due = now + self.context.faults.lease;
        // A connection stays where it is, so a coordinator that has restarted would get no workers.
        // While jobs want more slots, only their coordinators share the workers.
        let (workers, coordinators) = match (has_demand, neediest) {
            (false, None) => (peers.load().workers, peers.load().coordinators),
            (false, Some(_)) => return,
            (true, _) => {
                (in_demand().map(|peer| peer.load.workers).sum(), in_demand().count() as u64)
            }
        };
        let fair = (load.workers + workers).div_ceil(coordinators + 1);
        // Half of the surplus moves at a time, as the others are moving theirs too.
        let count = load.workers.saturating_sub(fair).div_ceil(2);
        if count > 0 {
            dispatcher.spare_workers(count as usize, address);
        }
    }
}
