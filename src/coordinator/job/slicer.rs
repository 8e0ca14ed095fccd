//! Makes a job's slices ready for workers, and keeps the running ones up to date.

use rustc_hash::FxHashMap;

use super::payloads::{self, Blobs};
use crate::coordinator::dispatch::{Blob, Grant, SliceAssignment};
use crate::coordinator::scheduler::{TaskId, WorkerId};
use crate::rpc::pb;
use crate::solve::{MethodSpec, Plan, Slice, SliceId};

/// A part, and the method whose cache a slice of it needs, if any.
pub type CacheKey = (usize, Option<MethodSpec>);

fn affinity(slice: &Slice) -> Option<MethodSpec> {
    Some(slice.request.method).filter(|method| method.has_affinity)
}

#[derive(Debug, Clone, Copy)]
pub struct RunningSlice {
    pub id: SliceId,
    pub cache: CacheKey,
    /// The version of the last cover that it was sent.
    cover: u64,
    is_cancelled: bool,
}

/// What a running slice should be told.
pub enum Notice {
    Cancel,
    Offer(Blob),
}

#[derive(Debug, Default)]
pub struct Slicer {
    /// The worker that last ran a slice of each kind.
    pub cached_at: FxHashMap<CacheKey, WorkerId>,
    pub blobs: Blobs,
}

impl Slicer {
    /// Takes out of `grants` one for each slice: where possible, on the worker that has its cache.
    /// With each comes that worker, if the grant is on another.
    pub fn match_grants<'a>(
        &self,
        slices: impl Iterator<Item = &'a Slice>,
        grants: &mut Vec<Grant>,
    ) -> Vec<(TaskId, Option<WorkerId>)> {
        let at_cache = slices.map(|slice| {
            let keys = [(slice.part, affinity(slice)), (slice.part, None)];
            let worker = keys.iter().find_map(|key| self.cached_at.get(key)).copied();
            let at = grants.iter().position(|grant| Some(grant.worker) == worker);
            at.map(|at| grants.remove(at).task).ok_or(worker)
        });
        let at_cache: Vec<_> = at_cache.collect();
        let matches = at_cache.into_iter().map_while(|found| match found {
            Ok(task) => Some((task, None)),
            Err(preferred) => grants.pop().map(|grant| (grant.task, preferred)),
        });
        matches.collect()
    }

    pub fn assign(
        &mut self,
        header: &pb::Task,
        plan: &Plan,
        slice: &Slice,
        (task, preferred): (TaskId, Option<WorkerId>),
    ) -> (SliceAssignment, RunningSlice) {
        let assignment = SliceAssignment {
            task,
            preferred,
            payload: payloads::of_slice(header, plan, slice),
            instance: self.blobs.instance(plan, slice.part),
            cover: self.blobs.cover(plan, slice.part),
            warm_start: slice
                .request
                .warm_start
                .as_ref()
                .map(|warm_start| self.blobs.warm_start(slice.part, warm_start)),
        };
        let (cache, cover) = ((slice.part, affinity(slice)), assignment.cover.version);
        (assignment, RunningSlice { id: slice.id, cache, cover, is_cancelled: false })
    }

    /// Looking for a better cover takes time, and is done only if there `may_be_new_cover`.
    pub fn refresh(
        &mut self,
        plan: &Plan,
        slice: &mut RunningSlice,
        may_be_new_cover: bool,
    ) -> Option<Notice> {
        if slice.is_cancelled {
            return None;
        }
        if !plan.is_wanted(slice.id) {
            slice.is_cancelled = true;
            return Some(Notice::Cancel);
        }
        let cover = may_be_new_cover.then(|| self.blobs.cover(plan, slice.cache.0))?;
        let is_new = std::mem::replace(&mut slice.cover, cover.version) != cover.version;
        is_new.then_some(Notice::Offer(cover))
    }
}
