//! What coordinators know of each other.

use super::owner::{ClientUsage, Owner};
use crate::rpc::pb::PeerStatus;

/// The workers of one coordinator, or the sum over several.
#[derive(Debug, Clone, Copy, Default)]
pub struct Load {
    pub coordinators: u64,
    pub workers: u64,
    pub slots: u64,
    pub busy_slots: u64,
}

impl Load {
    pub fn idle_slots(&self) -> u64 {
        self.slots.saturating_sub(self.busy_slots)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            coordinators: self.coordinators + other.coordinators,
            workers: self.workers + other.workers,
            slots: self.slots + other.slots,
            busy_slots: self.busy_slots + other.busy_slots,
        }
    }
}

/// A living coordinator.
#[derive(Debug, Clone)]
pub struct Peer {
    /// Its id as a holder of leases.
    pub holder: i64,
    pub load: Load,
    pub status: PeerStatus,
}

impl Peer {
    pub fn new(holder: i64, status: PeerStatus) -> Self {
        let load = Load {
            coordinators: 1,
            workers: status.workers.len() as u64,
            slots: status.workers.iter().map(|worker| u64::from(worker.slots)).sum(),
            busy_slots: status.workers.iter().map(|worker| u64::from(worker.busy_slots)).sum(),
        };
        Self { holder, load, status }
    }

    fn slots_of(&self, owner: &Owner) -> usize {
        self.status.client_slots.get(&*owner.key).map_or(0, |&slots| slots as usize)
    }
}

/// Some living coordinators.
#[derive(Debug, Clone, Default)]
pub struct Coordinators(pub Vec<Peer>);

impl Coordinators {
    pub fn load(&self) -> Load {
        self.0.iter().map(|peer| peer.load).fold(Load::default(), Load::plus)
    }

    pub fn statuses(&self) -> impl Iterator<Item = &PeerStatus> {
        self.0.iter().map(|peer| &peer.status)
    }

    /// The slots that work for a client, on all of them.
    pub fn slots_of(&self, owner: &Owner) -> usize {
        self.0.iter().map(|peer| peer.slots_of(owner)).sum()
    }

    /// How many slots a client could use now, on all of them, if it may have `cap`.
    pub fn demand_of(&self, client: &ClientUsage, cap: Option<u32>) -> i64 {
        let extra = self.statuses().filter_map(|status| status.extra_tasks.get(&*client.owner.key));
        (client.unfinished_jobs + extra.sum::<u64>() as i64).min(cap.map_or(i64::MAX, i64::from))
    }

    /// How much of a client's `cap` these peers leave to the coordinator `holder`, where the client
    /// has `held` slots. If together they have passed the cap, those with the higher ids give way.
    pub fn share_of_cap(&self, owner: &Owner, cap: usize, holder: i64, held: usize) -> usize {
        let taken_below = |limit: i64| {
            let peers = self.0.iter().filter(|peer| peer.holder <= limit);
            peers.map(|peer| peer.slots_of(owner)).sum()
        };
        let keeps = held.min(cap.saturating_sub(taken_below(holder)));
        keeps.max(cap.saturating_sub(taken_below(i64::MAX)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coordinators_that_have_passed_a_cap_agree_on_who_gives_way() {
        let owner = Owner::default();
        let seeing = |holder, slots| {
            let client_slots = [(owner.key.to_string(), slots)].into();
            Coordinators(vec![Peer::new(holder, PeerStatus { client_slots, ..Default::default() })])
        };
        assert_eq!(seeing(2, 1).share_of_cap(&owner, 4, 1, 0), 3);
        assert_eq!(seeing(2, 3).share_of_cap(&owner, 4, 1, 3), 3);
        assert_eq!(seeing(1, 3).share_of_cap(&owner, 4, 2, 3), 1);
    }
}
