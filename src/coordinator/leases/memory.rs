//! Who gets the memory of `--max-active-bytes` when it is used up.
//!
//! A job that outranks one in memory may draw on a reserve. If that is too small for it, the other
//! job is saved and given back to the store, which costs it its running slices and a new plan.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::held::Holdings;
use crate::coordinator::model::{BatchId, Owner};
use crate::coordinator::store::{Candidate, Grant, MemoryRoom};

/// The reserve is the limit divided by this.
const RESERVE_DIVISOR: u64 = 4;
/// A client whose job was put out for an equal's leaves that one in for this long.
const TURN: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(super) struct Room {
    limit: u64,
    /// The batch that room is being made for.
    owed: Option<BatchId>,
    /// Whether the next claim is that batch's try at the reserve.
    tries_reserve: bool,
    put_out: FxHashMap<Owner, Instant>,
}

/// What to do about a batch whose next job did not fit.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Remedy {
    ClaimAgain,
    /// A job is on its way out.
    Wait,
    None,
}

impl Room {
    pub fn new(limit: u64) -> Self {
        Self { limit, owed: None, tries_reserve: false, put_out: FxHashMap::default() }
    }

    /// Puts the batch that is owed room first, and returns the room for the round.
    pub fn offer(&mut self, grants: &mut Vec<Grant>, holdings: &Holdings) -> MemoryRoom {
        let owed = grants.iter().position(|grant| Some(grant.batch) == self.owed);
        owed.inspect(|&at| grants[..=at].rotate_right(1));
        self.tries_reserve &= owed.is_some();
        let (ordinary, in_reserve) = holdings.cost();
        if !self.tries_reserve {
            return MemoryRoom { held: ordinary + in_reserve, limit: self.limit };
        }
        *grants = vec![Grant { count: 1, ..grants[0] }];
        // Not 0, at which any one job is let in.
        MemoryRoom { held: in_reserve.max(1), limit: self.limit / RESERVE_DIVISOR }
    }

    /// Notes that a batch has got jobs. Returns whether they came out of the reserve.
    pub fn admit(&mut self, batch: BatchId) -> bool {
        self.owed.take_if(|owed| *owed == batch).is_some()
            && std::mem::take(&mut self.tries_reserve)
    }

    pub fn make_for(&mut self, batch: &Candidate, holdings: &mut Holdings) -> Remedy {
        let has_tried_reserve = std::mem::take(&mut self.tries_reserve);
        if holdings.is_putting_out() {
            return if self.owed == Some(batch.id) { Remedy::Wait } else { Remedy::None };
        }
        self.put_out.retain(|_, at| at.elapsed() < TURN);
        let may_displace_equals = !self.put_out.contains_key(&batch.owner);
        let Some((job, owner)) = holdings.outranked_by(batch, may_displace_equals) else {
            self.owed.take_if(|owed| *owed == batch.id);
            return Remedy::None;
        };
        self.owed = Some(batch.id);
        if !has_tried_reserve {
            self.tries_reserve = true;
            return Remedy::ClaimAgain;
        }
        tracing::info!(client = %owner, for_client = %batch.owner, "a job gives up its memory");
        self.put_out.insert(owner, Instant::now());
        holdings.put_out(job);
        Remedy::Wait
    }
}
