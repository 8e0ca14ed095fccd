//! Who gets the memory for jobs when it is used up.
//!
//! A job that outranks one in memory may draw on a reserve. If that is too small for it, the other
//! job is saved and given back to the store, which costs it its running slices and a new plan.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::held::HeldLeases;
use crate::coordinator::model::{BatchId, ByPool, MemoryBudget, MemoryShares, Owner, Pool};
use crate::coordinator::store::{Candidate, ClaimRequest};

/// A client whose job was evicted for an equal's leaves that one in for this long.
const TURN: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(super) struct MemoryAdmission {
    shares: MemoryShares,
    /// The batch that memory is being freed for.
    owed: Option<BatchId>,
    /// Whether the next claim is for that batch, out of the reserve.
    uses_reserve: bool,
    evicted: FxHashMap<Owner, Instant>,
}

/// What to do about a batch whose next job did not fit.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Remedy {
    ClaimAgain,
    /// A job is on its way out.
    Wait,
    None,
}

impl MemoryAdmission {
    pub fn new(shares: MemoryShares) -> Self {
        Self { shares, owed: None, uses_reserve: false, evicted: FxHashMap::default() }
    }

    /// Puts the batch that is owed memory first, and returns the budget for the round.
    pub fn budget_for(
        &mut self,
        claim_requests: &mut Vec<ClaimRequest>,
        held: &HeldLeases,
    ) -> MemoryBudget {
        let owed = claim_requests.iter().position(|request| Some(request.batch) == self.owed);
        owed.inspect(|&at| claim_requests[..=at].rotate_right(1));
        self.uses_reserve &= owed.is_some();
        if !self.uses_reserve {
            return MemoryBudget::new(self.shares, held.memory(), Pool::Main);
        }
        *claim_requests = vec![ClaimRequest { count: 1, needed: 1, ..claim_requests[0] }];
        MemoryBudget::new(self.shares, held.memory(), Pool::Reserve)
    }

    /// Notes that a batch has got jobs.
    pub fn admit(&mut self, batch: BatchId) {
        self.uses_reserve &= self.owed.take_if(|owed| *owed == batch).is_none();
    }

    /// Whether a job that did not fit `before` may fit `now`. Small jobs come and go all the time,
    /// and matter only while their pool is nearly full.
    pub fn has_eased(&self, before: ByPool, now: ByPool) -> bool {
        let has_shrunk = |pool| now[pool] < before[pool];
        [Pool::Main, Pool::Reserve, Pool::Unsolved].into_iter().any(has_shrunk)
            || has_shrunk(Pool::Small) && before[Pool::Small] > self.shares.small_ahead()
    }

    pub fn free_memory_for(&mut self, batch: &Candidate, held: &mut HeldLeases) -> Remedy {
        let has_tried_reserve = std::mem::take(&mut self.uses_reserve);
        if held.is_evicting() {
            return if self.owed == Some(batch.id) { Remedy::Wait } else { Remedy::None };
        }
        self.evicted.retain(|_, at| at.elapsed() < TURN);
        let may_displace_equals = !self.evicted.contains_key(&batch.owner);
        let Some((job, owner)) = held.outranked_by(batch, may_displace_equals) else {
            self.owed.take_if(|owed| *owed == batch.id);
            return Remedy::None;
        };
        self.owed = Some(batch.id);
        if !has_tried_reserve {
            self.uses_reserve = true;
            return Remedy::ClaimAgain;
        }
        tracing::info!(client = %owner, for_client = %batch.owner, "a job gives up its memory");
        self.evicted.insert(owner, Instant::now());
        held.evict(job);
        Remedy::Wait
    }
}
