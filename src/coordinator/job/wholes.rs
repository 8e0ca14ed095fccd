//! A job's initial tasks: the first try of its parts.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::offload;
use super::run::{End, Mishap, Run};
use super::{Job, JobError, findings, payloads};
use crate::coordinator::dispatch::Report;
use crate::coordinator::scheduler::{Isolation, Task, TaskId};
use crate::coordinator::telemetry::RetryReason;
use crate::rpc::pb::{self, TaskOutcome};

/// A first try of a larger part would hardly get beyond setting up.
const MOST_EDGES_TO_TRY: usize = 50_000;

#[derive(Debug)]
struct Whole {
    parts: Vec<usize>,
    footprint: u64,
    has_progressed: bool,
}

#[derive(Debug, Default)]
pub(super) struct Wholes {
    /// Those that are waiting or running.
    live: FxHashMap<TaskId, Whole>,
    /// Those that were replaced when their workers went silent.
    stranded: FxHashMap<TaskId, Whole>,
    /// The first parts that are being sliced.
    sliced: FxHashSet<usize>,
    made: usize,
    /// By the worker's clock, which leaves out the network and the worker's queue.
    last_run: Option<Duration>,
}

impl Wholes {
    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    /// How long the job's task ran, if it had only one.
    pub fn only_run(&self) -> Option<Duration> {
        self.last_run.filter(|_| self.made == 1)
    }
}

impl Run<'_> {
    pub(super) fn queue_first_tries(&mut self) {
        let slots = self.job.context.dispatcher.ask(|scheduler, _| scheduler.slots());
        let resumed: FxHashSet<_> = std::mem::take(&mut self.work.resumed).into_iter().collect();
        let open = self.work.unsolved(self.work.first_parts.clone()).into_iter();
        // A proof that has begun must not be started again.
        let (sliced, whole): (Vec<_>, Vec<_>) = open
            .partition(|part| resumed.contains(part) || self.work.edges(*part) > MOST_EDGES_TO_TRY);
        self.slice(&sliced);
        let groups = offload(self.job.size(), || self.work.pack(whole, slots));
        self.queue(groups, Isolation::None);
    }

    fn slice(&mut self, parts: &[usize]) {
        for &part in parts {
            if self.wholes.sliced.insert(part) {
                self.work.plan.start_slicing(part);
            }
        }
    }

    pub(super) fn take_whole_report(&mut self, report: Report) -> ControlFlow<End> {
        let Report { task, worker, outcome, ran, .. } = report;
        let mishap = match (self.attempt(|run| run.absorb_whole(report)), outcome) {
            (Err(error @ JobError::Panic(_)), _) => return Break(End::Failed(error)),
            (Err(error), _) => {
                self.job.context.dispatcher.expel(worker);
                Mishap::new(RetryReason::Invalid, error)
            }
            (Ok(None), _) | (_, TaskOutcome::Unspecified) => return Continue(()),
            (Ok(_), TaskOutcome::Returned) => Mishap::HARMLESS,
            (Ok(Some(findings)), TaskOutcome::Failed) => {
                Mishap::new(RetryReason::Failed, JobError::Worker(findings.error))
            }
            (Ok(Some(_)), TaskOutcome::Finished) => {
                self.wholes.last_run = Some(ran);
                let parts = self.wholes.live.remove(&task).map(|whole| whole.parts);
                self.slice(&self.work.unsolved(parts.unwrap_or_default()));
                return Continue(());
            }
        };
        self.retry_whole(task, mishap)
    }

    /// `None` for a task that has ended before.
    fn absorb_whole(&mut self, report: Report) -> Result<Option<pb::Findings>, JobError> {
        let Wholes { live, stranded, .. } = &mut self.wholes;
        let whole = live.get_mut(&report.task).or_else(|| stranded.get_mut(&report.task));
        let Some(whole) = whole else { return Ok(None) };
        let mut findings = findings::decode(report.findings, whole.footprint)?;
        if self.work.absorb(&whole.parts, &mut findings)? {
            (whole.has_progressed, self.slices.has_new_cover) = (true, true);
            self.slices.tries.note_progress();
        }
        if !findings.saved_parts.is_empty() {
            let parts = whole.parts.clone();
            let stop = self.job.ticket.stop.child(self.time_left());
            self.work.restore(parts.iter().copied(), &findings.saved_parts, &stop);
            self.work.is_dirty = true;
            self.slices.homes.extend(parts.iter().map(|&part| ((part, None), report.worker)));
            self.slice(&parts);
        }
        Ok(Some(findings))
    }

    /// Runs a task again. A fault counts against its parts, unless the try got further with them.
    pub(super) fn retry_whole(&mut self, task: TaskId, mishap: Mishap) -> ControlFlow<End> {
        let was_live = self.wholes.live.contains_key(&task);
        let whole = self.wholes.live.remove(&task).or_else(|| self.wholes.stranded.remove(&task));
        let Some(Whole { parts, has_progressed, .. }) = whole else { return Continue(()) };
        let parts = self.work.unsolved(parts);
        if parts.is_empty() || self.work.is_decided() {
            return Continue(());
        }
        if was_live {
            self.job.context.metrics.count_retry(mishap.reason);
        }
        if let Some(fault) = mishap.fault {
            if !has_progressed {
                self.work.count_failed_try(&parts);
            }
            self.judge(self.work.failed_tries(&parts), fault)?;
        }
        if was_live {
            self.queue(vec![parts], Isolation::OwnSlot);
        }
        Continue(())
    }

    /// Runs a task again at once. Whether that try counts shows when its worker returns or dies.
    pub(super) fn strand_whole(&mut self, task: TaskId) {
        let Some(whole) = self.wholes.live.remove(&task) else { return };
        self.job.context.metrics.count_retry(RetryReason::WorkerSilent);
        self.queue(vec![self.work.unsolved(whole.parts.iter().copied())], Isolation::OwnSlot);
        self.wholes.stranded.insert(task, whole);
    }

    fn queue(&mut self, mut groups: Vec<Vec<usize>>, least_care: Isolation) {
        let sliced = &self.wholes.sliced;
        groups.iter_mut().for_each(|parts| parts.retain(|part| !sliced.contains(part)));
        groups.retain(|parts| !parts.is_empty() && !self.work.is_decided());
        let Job { context, ticket, .. } = &*self.job;
        self.wholes.made += groups.len();
        let make = |parts: Vec<usize>| {
            let isolation = match self.work.failed_tries(&parts) {
                0 => least_care,
                tries if tries + 1 < context.faults.max_tries => Isolation::OwnSlot,
                _ => Isolation::OwnWorker,
            };
            let payload = payloads::of_whole(ticket, &self.work, &parts);
            let (id, footprint) = (context.dispatcher.ids.next(), payload.footprint);
            self.wholes.live.insert(id, Whole { parts, footprint, has_progressed: false });
            Task { id, isolation, payload: Some(payload) }
        };
        offload(self.job.size(), || self.news.tasks.extend(groups.into_iter().map(make)));
    }
}
