//! What a coordinator is doing, as it tells the others through its row in the store.

use std::net::SocketAddr;

use prost::Message;

use super::ids::BatchId;
use super::owner::Owner;

/// The workers and work of one coordinator, or the sum of several.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Load {
    pub coordinators: u64,
    pub workers: u64,
    pub slots: u64,
    pub busy_slots: u64,
    /// Tasks beyond one for each job.
    pub extra_tasks: u64,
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
            extra_tasks: self.extra_tasks + other.extra_tasks,
        }
    }
}

#[derive(Clone, PartialEq, Message)]
pub struct PeerStatus {
    /// Where workers reach it, if it knows.
    #[prost(string, tag = "2")]
    pub address: String,
    /// How many slots its running jobs could use beyond those that it has.
    #[prost(uint64, tag = "3")]
    pub wanted_slots: u64,
    #[prost(message, repeated, tag = "4")]
    pub workers: Vec<WorkerView>,
    /// A job that it holds, and does not list here, is waiting for a slot.
    #[prost(message, repeated, tag = "5")]
    pub jobs: Vec<JobView>,
    /// The batches that have had a slot lately, in rising order.
    #[prost(int64, repeated, tag = "6")]
    pub running_batches: Vec<BatchId>,
    #[prost(message, repeated, tag = "7")]
    pub clients: Vec<ClientView>,
    #[prost(message, repeated, tag = "9")]
    pub refused_workers: Vec<RefusedWorker>,
}

/// A worker that was lately turned away for its protocol.
#[derive(Clone, PartialEq, Message)]
pub struct RefusedWorker {
    #[prost(string, tag = "1")]
    pub name: String,
    /// Than the coordinator. If not, it is newer.
    #[prost(bool, tag = "2")]
    pub is_older: bool,
}

#[derive(Clone, PartialEq, Message)]
pub struct WorkerView {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(string, tag = "2")]
    pub version: String,
    #[prost(uint32, tag = "3")]
    pub slots: u32,
    #[prost(uint32, tag = "4")]
    pub busy_slots: u32,
    #[prost(bool, tag = "5")]
    pub is_draining: bool,
    #[prost(bool, tag = "6")]
    pub is_silent: bool,
}

#[derive(Clone, PartialEq, Message)]
pub struct JobView {
    #[prost(int64, tag = "1")]
    pub batch: BatchId,
    #[prost(int64, tag = "2")]
    pub index: i64,
    /// The slots that work on it. With none, it is waiting.
    #[prost(uint32, tag = "3")]
    pub slots: u32,
    #[prost(uint64, tag = "4")]
    pub size: u64,
    #[prost(uint64, tag = "5")]
    pub lower_bound: u64,
    /// Whether it has ever had a slot.
    #[prost(bool, tag = "6")]
    pub has_started: bool,
    #[prost(uint64, optional, tag = "7")]
    pub cost: Option<u64>,
    #[prost(uint32, tag = "8")]
    pub cost_decimals: u32,
}

#[derive(Clone, PartialEq, Message)]
pub struct ClientView {
    /// The key of its [`Owner`].
    #[prost(string, tag = "1")]
    pub owner: String,
    /// The slots that work for it.
    #[prost(uint32, tag = "2")]
    pub slots: u32,
}

impl PeerStatus {
    pub fn address(&self) -> Option<SocketAddr> {
        self.address.parse().ok()
    }

    fn slots_of(&self, owner: &Owner) -> usize {
        let client = self.clients.iter().find(|client| *client.owner == *owner.key);
        client.map_or(0, |client| client.slots as usize)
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
        self.statuses().map(|status| status.slots_of(owner)).sum()
    }

    /// How much of a client's `cap` these peers leave to the coordinator `holder`, where the client
    /// has `held` slots. If together they have passed the cap, those with the higher ids give way.
    pub fn share_of_cap(&self, owner: &Owner, cap: usize, holder: i64, held: usize) -> usize {
        let taken_below = |limit: i64| {
            let peers = self.0.iter().filter(|peer| peer.holder <= limit);
            peers.map(|peer| peer.status.slots_of(owner)).sum()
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
            let clients = vec![ClientView { owner: owner.key.to_string(), slots }];
            let status = PeerStatus { clients, ..Default::default() };
            Coordinators(vec![Peer { holder, load: Load::default(), status }])
        };
        assert_eq!(seeing(2, 1).share_of_cap(&owner, 4, 1, 0), 3);
        assert_eq!(seeing(2, 3).share_of_cap(&owner, 4, 1, 3), 3);
        assert_eq!(seeing(1, 3).share_of_cap(&owner, 4, 2, 3), 1);
    }
}
