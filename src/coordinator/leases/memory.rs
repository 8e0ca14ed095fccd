//! Who gets the memory of `--max-active-bytes` when it is used up.
//!
//! A job that outranks one in memory may draw on a reserve. If that is too small for it, the other
//! job is saved and given back to the store, which costs it its running slices and a new plan.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::held::HeldLeases;
use crate::coordinator::model::{BatchId, Owner};
use crate::coordinator::store::{Candidate, ClaimRequest, InputBudget};

/// The reserve is the limit divided by this.
const RESERVE_DIVISOR: u64 = 4;
/// A client whose job was evicted for an equal's leaves that one in for this long.
const TURN: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(super) struct MemoryAdmission {
    limit: u64,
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
    pub fn new(limit: u64) -> Self {
        Self { limit, owed: None, uses_reserve: false, evicted: FxHashMap::default() }
    }

    /// Puts the batch that is owed memory first, and returns the budget for the round.
    pub fn budget_for(
        &mut self,
        claim_requests: &mut Vec<ClaimRequest>,
        held: &HeldLeases,
    ) -> InputBudget {
        let owed = claim_requests.iter().position(|request| Some(request.batch) == self.owed);
        owed.inspect(|&at| claim_requests[..=at].rotate_right(1));
        self.uses_reserve &= owed.is_some();
        let (ordinary, in_reserve) = held.cost();
        if !self.uses_reserve {
            return InputBudget { held: ordinary + in_reserve, limit: self.limit };
        }
        *claim_requests = vec![ClaimRequest { count: 1, ..claim_requests[0] }];
        // Not 0, at which any one job is let in.
        InputBudget { held: in_reserve.max(1), limit: self.limit / RESERVE_DIVISOR }
    }

    /// Notes that a batch has got jobs. Returns whether they came out of the reserve.
    pub fn admit(&mut self, batch: BatchId) -> bool {
        self.owed.take_if(|owed| *owed == batch).is_some() && std::mem::take(&mut self.uses_reserve)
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
