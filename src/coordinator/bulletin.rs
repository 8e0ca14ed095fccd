//! What a coordinator is doing, as it tells the others through its row in the store.

use std::net::SocketAddr;

use prost::Message;

use super::owner::Owner;
use super::store::BatchId;

#[derive(Clone, PartialEq, Message)]
pub(super) struct Bulletin {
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
pub(super) struct RefusedWorker {
    #[prost(string, tag = "1")]
    pub name: String,
    /// Than the coordinator. If not, it is newer.
    #[prost(bool, tag = "2")]
    pub is_older: bool,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct WorkerView {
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
pub(super) struct JobView {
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
pub(super) struct ClientView {
    /// The key of its [`Owner`].
    #[prost(string, tag = "1")]
    pub owner: String,
    /// The slots that work for it.
    #[prost(uint32, tag = "2")]
    pub slots: u32,
}

impl Bulletin {
    pub fn address(&self) -> Option<SocketAddr> {
        self.address.parse().ok()
    }

    pub fn slots(&self) -> usize {
        self.workers.iter().map(|worker| worker.slots as usize).sum()
    }

    fn slots_of(&self, owner: &Owner) -> usize {
        let client = self.clients.iter().find(|client| *client.owner == *owner.key);
        client.map_or(0, |client| client.slots as usize)
    }
}

/// The living coordinators' bulletins, each with its id as a holder of leases.
#[derive(Debug, Clone, Default)]
pub(super) struct Overview {
    pub bulletins: Vec<(i64, Bulletin)>,
}

impl Overview {
    pub fn decode(rows: Vec<(i64, impl AsRef<[u8]>)>) -> Self {
        let decode = |bytes: &[u8]| Bulletin::decode(bytes).unwrap_or_default();
        Self {
            bulletins: rows
                .iter()
                .map(|(holder, bytes)| (*holder, decode(bytes.as_ref())))
                .collect(),
        }
    }

    /// How many workers were lately refused for being older than the coordinators, or else newer.
    pub fn refused_workers(&self, are_older: bool) -> usize {
        let all = self.bulletins.iter().flat_map(|(_, bulletin)| &bulletin.refused_workers);
        let names = all.filter(|worker| worker.is_older == are_older).map(|worker| &worker.name);
        names.collect::<rustc_hash::FxHashSet<_>>().len()
    }

    /// Whether a batch has had a slot lately, as far as can be known.
    pub fn may_be_running(&self, batch: BatchId) -> bool {
        let has_it = |(_, bulletin): &(_, Bulletin)| bulletin.running_batches.contains(&batch);
        self.bulletins.iter().any(has_it)
    }

    /// The slots that work for a client, on all of them.
    pub fn slots_of(&self, owner: &Owner) -> usize {
        self.bulletins.iter().map(|(_, bulletin)| bulletin.slots_of(owner)).sum()
    }

    /// How much of a client's `cap` these peers leave to the coordinator `holder`, where the client
    /// has `held` slots. If together they have passed the cap, those with the higher ids give way.
    pub fn share_of_cap(&self, owner: &Owner, cap: usize, holder: i64, held: usize) -> usize {
        let taken_below = |limit: i64| {
            let peers = self.bulletins.iter().filter(|(id, _)| *id <= limit);
            peers.map(|(_, bulletin)| bulletin.slots_of(owner)).sum()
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
        let seeing = |peer, slots| {
            let clients = vec![ClientView { owner: owner.key.to_string(), slots }];
            let bulletins = vec![(peer, Bulletin { clients, ..Default::default() })];
            Overview { bulletins }
        };
        assert_eq!(seeing(2, 1).share_of_cap(&owner, 4, 1, 0), 3);
        assert_eq!(seeing(2, 3).share_of_cap(&owner, 4, 1, 3), 3);
        assert_eq!(seeing(1, 3).share_of_cap(&owner, 4, 2, 3), 1);
    }
}
