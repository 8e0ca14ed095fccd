//! A job's slices. Each is cut from the plan when its slot is there, and so has the latest cubes.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::payloads::{self, Blobs};
use super::run::{End, Mishap, Run};
use super::tries::{Tries, Try};
use super::{JobError, findings};
use crate::coordinator::dispatch::{Grant, Report, SliceAssignment};
use crate::coordinator::scheduler::{Ending, Isolation, Task, TaskId, WorkerId};
use crate::coordinator::telemetry::RetryReason;
use crate::rpc::pb::{self, TaskOutcome};
use crate::rpc::proof;
use crate::solve::{Answer, Method, Prospect, Slice, SliceId};

/// Slices that are answered for this long count as progress, even if a job has stopped improving.
const QUIET_PROGRESS: Duration = Duration::from_secs(30);
/// A method whose slices of a part fail so often in a row is given up there. The progress of the
/// other methods would otherwise let it kill workers for as long as the job runs.
const METHOD_TRIES: u32 = 4;

#[derive(Debug, Clone, Copy)]
struct Running {
    id: SliceId,
    part: usize,
    method: Method,
    affinity: Option<Method>,
    /// The version of the last cover that it was sent.
    cover: u64,
    job_try: Try,
    method_try: Try,
    is_cancelled: bool,
}

#[derive(Debug, Default)]
pub(super) struct Slices {
    live: FxHashMap<TaskId, Running>,
    /// Those that were released when their workers went silent.
    stranded: FxHashMap<TaskId, Running>,
    pub grants: Vec<Grant>,
    pub has_cut: bool,
    /// Whether the running slices may have an outdated cover.
    pub has_new_cover: bool,
    /// The worker that last ran a slice of each part and affinity.
    pub homes: FxHashMap<(usize, Option<Method>), WorkerId>,
    blobs: Blobs,
    pub tries: Tries,
    method_tries: FxHashMap<(usize, Method), Tries>,
    answered_for: Duration,
    /// The task that waits for a worker of its own, or has one.
    last_try: Option<TaskId>,
}

impl Slices {
    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    pub fn has(&self, task: TaskId) -> bool {
        self.live.contains_key(&task) || self.stranded.contains_key(&task)
    }
}

impl Run<'_> {
    /// Cuts slices for the grants, and brings the running ones up to date. It is slow on a large
    /// graph. Returns how many more slices could start.
    pub(super) fn serve_slices(&mut self) -> usize {
        self.update_running();
        let mut grants = std::mem::take(&mut self.slices.grants);
        let slots = grants.last().map_or(1, |grant| grant.slots);
        let leased: Vec<_> = (0..grants.len()).map_while(|_| self.lease(slots)).collect();
        let mut homeless = Vec::new();
        for slice in leased {
            let homes = [slice.order.affinity(), None].map(|affinity| (slice.part, affinity));
            let home = homes.iter().find_map(|key| self.slices.homes.get(key)).copied();
            match grants.iter().position(|grant| Some(grant.worker) == home) {
                Some(at) => self.cut(grants.swap_remove(at).task, &slice, None),
                None => homeless.push((slice, home)),
            }
        }
        let mut grants = grants.into_iter();
        for ((slice, home), grant) in homeless.into_iter().zip(&mut grants) {
            self.cut(grant.task, &slice, home);
        }
        for Grant { task, .. } in grants {
            self.slices.last_try.take_if(|last| *last == task);
            self.news.ended.push((task, Ending::Unstarted));
        }
        self.work.plan.wanted_slots()
    }

    /// Tells the scheduler of `wanted` slices. On its last attempt, a job runs one at a time.
    pub(super) fn ask_for_slices(&mut self, wanted: usize) {
        let (failed, context) = (self.slices.tries.failed, &self.job.context);
        let is_last = failed > 0 && failed + 1 >= context.faults.max_tries;
        self.news.wanted_slices = if is_last { 0 } else { wanted };
        if is_last && wanted > 0 && self.slices.last_try.is_none() {
            let id = *self.slices.last_try.insert(context.dispatcher.ids.next());
            self.news.tasks.push(Task { id, isolation: Isolation::OwnWorker, payload: None });
        }
    }

    pub(super) fn drop_idle_blobs(&mut self) {
        self.slices.blobs.drop_closed(&self.work.plan);
    }

    fn update_running(&mut self) {
        let (plan, Slices { live, blobs, has_new_cover, .. }) = (&self.work.plan, &mut self.slices);
        let mut covers = FxHashMap::default();
        for (&task, slice) in live.iter_mut().filter(|(_, slice)| !slice.is_cancelled) {
            if !plan.is_wanted(slice.id) {
                slice.is_cancelled = true;
                self.news.unwanted.push(task);
            } else if *has_new_cover {
                let cover =
                    covers.entry(slice.part).or_insert_with(|| blobs.cover(plan, slice.part));
                if std::mem::replace(&mut slice.cover, cover.version) != cover.version {
                    self.news.offers.push((task, cover.clone()));
                }
            }
        }
        *has_new_cover = false;
    }

    fn lease(&mut self, slots: usize) -> Option<Slice> {
        loop {
            let slice = self.work.plan.lease(slots)?;
            let tries = self.slices.method_tries.get(&(slice.part, slice.order.method));
            if tries.is_none_or(|tries| tries.failed < METHOD_TRIES) {
                return Some(slice);
            }
            let (ticket, order) = (&self.job.ticket, slice.order);
            let (batch, job) = (&*ticket.batch.public_id, ticket.claim.job.index);
            tracing::warn!(client = %ticket.batch.owner, batch, job, method = ?order.method, "given up");
            let (subtrees, hints) = (order.cubes.untouched(), order.hints);
            let answer = Answer { prospect: Prospect::Done, subtrees, hints, ..Answer::default() };
            self.work.plan.settle(slice.id, answer, &ticket.stop).ok()?;
        }
    }

    fn cut(&mut self, task: TaskId, slice: &Slice, preferred: Option<WorkerId>) {
        let (plan, slices, Slice { id, part, order }) = (&self.work.plan, &mut self.slices, slice);
        let cut = SliceAssignment {
            task,
            preferred,
            payload: payloads::of_slice(&self.job.ticket, plan, slice),
            instance: slices.blobs.instance(plan, *part),
            cover: slices.blobs.cover(plan, *part),
            hints: order.hints.as_ref().map(|hints| slices.blobs.hints(*part, hints)),
        };
        let running = Running {
            id: *id,
            part: *part,
            method: order.method,
            affinity: order.affinity(),
            cover: cut.cover.version,
            job_try: slices.tries.present,
            method_try: slices.method_tries.entry((*part, order.method)).or_default().present,
            is_cancelled: false,
        };
        slices.live.insert(task, running);
        slices.has_cut = true;
        self.news.slices.push(cut);
    }

    pub(super) fn take_slice_report(&mut self, report: Report) -> ControlFlow<End> {
        let (task, worker) = (report.task, report.worker);
        let Slices { live, stranded, .. } = &self.slices;
        let Some(&slice) = live.get(&task).or(stranded.get(&task)) else { return Continue(()) };
        let mishap = match self.attempt(|run| run.absorb_slice(slice, report)) {
            Ok(None) => return Continue(()),
            Ok(Some(mishap)) => mishap,
            Err(error @ JobError::Panic(_)) => return Break(End::Failed(error)),
            Err(error) => {
                self.job.context.dispatcher.expel(worker);
                Mishap::new(RetryReason::Invalid, error)
            }
        };
        self.retry_slice(task, mishap)
    }

    /// Covers and bounds go first, since the answer's cubes may rest on them.
    fn absorb_slice(&mut self, slice: Running, report: Report) -> Result<Option<Mishap>, JobError> {
        let footprint = payloads::footprint(&self.work.plan.parts()[slice.part].instance);
        let mut findings = findings::decode(report.findings, footprint)?;
        if self.work.absorb(&[slice.part], &mut findings)? {
            self.slices.has_new_cover = true;
            self.slices.tries.note_progress();
        }
        let answer = match (report.outcome, findings.answer) {
            (TaskOutcome::Unspecified, _) => return Ok(None),
            (TaskOutcome::Failed, _) => {
                return Ok(Some(Mishap::new(
                    RetryReason::Failed,
                    JobError::Worker(findings.error),
                )));
            }
            (_, Some(answer)) if self.slices.live.contains_key(&report.task) => answer,
            (TaskOutcome::Finished, None) => return Err(JobError::NoAnswer),
            _ => return Ok(Some(Mishap::HARMLESS)),
        };
        let is_further = self.settle(slice, answer)?;
        let slices = &mut self.slices;
        slices.live.remove(&report.task);
        slices.last_try.take_if(|last| *last == report.task);
        slices.homes.insert((slice.part, slice.affinity), report.worker);
        if report.outcome == TaskOutcome::Finished {
            slices.method_tries.entry((slice.part, slice.method)).or_default().note_progress();
        }
        slices.answered_for += report.ran;
        if is_further || slices.answered_for >= QUIET_PROGRESS {
            slices.tries.note_progress();
        }
        Ok(None)
    }

    fn settle(&mut self, slice: Running, mut answer: pb::Answer) -> Result<bool, JobError> {
        self.work.record(answer.stats.take().unwrap_or_default());
        let answer = proof::answer_from_wire(answer)?;
        self.slices.has_new_cover |= !answer.basis.is_empty();
        self.work.is_dirty = true;
        // Only a narrowing takes long enough to need a limit.
        let time_left = answer.narrowing.as_ref().and_then(|_| self.time_left());
        Ok(self.work.plan.settle(slice.id, answer, &self.job.ticket.stop.child(time_left))?)
    }

    /// Opens a slice's cubes again, and counts a fault against the job and the slice's method.
    pub(super) fn retry_slice(&mut self, task: TaskId, mishap: Mishap) -> ControlFlow<End> {
        self.release_slice(task, mishap.reason);
        let slices = &mut self.slices;
        let (Some(slice), Some(fault)) = (slices.stranded.remove(&task), mishap.fault) else {
            return Continue(());
        };
        let of_method = slices.method_tries.entry((slice.part, slice.method)).or_default();
        of_method.note_failure(slice.method_try);
        if !slices.tries.note_failure(slice.job_try) {
            return Continue(());
        }
        slices.answered_for = Duration::ZERO;
        self.judge(self.slices.tries.failed, fault)
    }

    /// Opens a slice's cubes again. Whether the try counts shows when its worker returns or dies.
    pub(super) fn release_slice(&mut self, task: TaskId, reason: RetryReason) {
        let Some(slice) = self.slices.live.remove(&task) else { return };
        self.work.plan.release(slice.id);
        self.job.context.metrics.count_retry(reason);
        self.slices.last_try.take_if(|last| *last == task);
        self.slices.stranded.insert(task, slice);
    }

    /// Forgets a grant whose worker has gone before its slice was cut.
    pub(super) fn forget_grant(&mut self, task: TaskId) {
        self.slices.grants.retain(|grant| grant.task != task);
        self.slices.last_try.take_if(|last| *last == task);
    }
}
