//! A job's whole tasks: the first try of its parts, and every try on a worker without slices.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::run::{End, Mishap, Run};
use super::{Job, JobError, findings, payloads};
use crate::coordinator::dispatch::{Payload, Report};
use crate::coordinator::metrics::Setback;
use crate::coordinator::offload;
use crate::coordinator::scheduler::{Capabilities, Care, Task, TaskId};
use crate::rpc::pb::{self, TaskOutcome};

/// The shortest turn of a task that has no share of a time limit, but must not keep its slot.
const LEAST_TURN: Duration = Duration::from_secs(2);
/// A first try of a larger part would hardly get beyond setting up.
const MOST_EDGES_TO_TRY: usize = 50_000;

/// The slots of the workers that understand the job, and those of them that can run slices.
#[derive(Debug, Clone, Copy)]
struct Fleet {
    slots: usize,
    slicing: usize,
}

impl Fleet {
    /// Whether no whole task need stand in for slices.
    fn leaves_slices_alone(self) -> bool {
        self.slots == 0 || self.slicing > 0
    }
}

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
    /// The first parts that are being sliced, and those that a whole task has given up on.
    sliced: FxHashSet<usize>,
    beyond_engine: FxHashSet<usize>,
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
    fn fleet(&self) -> Fleet {
        let needs = self.work.needs;
        self.job.shared.dispatcher.ask(|scheduler, _| Fleet {
            slots: scheduler.slots_for(needs),
            slicing: scheduler.slots_for(needs.and(Capabilities::SLICES)),
        })
    }

    pub(super) fn queue_first_tries(&mut self) {
        let fleet = self.fleet();
        if fleet.slots == 0 && self.work.needs != Capabilities::NONE {
            let ticket = &self.job.ticket;
            let (client, batch, job) = (&ticket.owner, &*ticket.batch_id, ticket.claim.job.index);
            tracing::warn!(%client, batch, job, "the job waits for a worker that understands costs");
        }
        let resumed: FxHashSet<_> = std::mem::take(&mut self.work.resumed).into_iter().collect();
        let open = self.work.unsolved(self.work.first_parts.clone()).into_iter();
        // A proof that has begun must not be started again, whoever is attached just now.
        let (sliced, whole): (Vec<_>, Vec<_>) = open.partition(|part| {
            resumed.contains(part)
                || (fleet.slicing > 0 && self.work.edges(*part) > MOST_EDGES_TO_TRY)
        });
        self.slice(&sliced);
        let groups = offload(self.job.size(), || self.work.pack(whole, fleet.slots));
        self.queue(groups, Care::None);
    }

    fn slice(&mut self, parts: &[usize]) {
        for &part in parts {
            if self.wholes.sliced.insert(part) {
                self.work.plan.start_slicing(part);
            }
        }
    }

    /// Follows the workers that come and go. Slices join a long task on a worker without them, and
    /// whole tasks stand in while there are only such workers. Returns whether any work can run.
    pub(super) fn review_wholes(&mut self) -> bool {
        let (fleet, dispatcher) = (self.fleet(), &self.job.shared.dispatcher);
        let overdue = dispatcher.overdue_whole_tasks(self.job.ticket.id);
        for task in overdue {
            let parts = self.wholes.live.get(&task).map(|whole| whole.parts.iter().copied());
            match parts.map(|parts| self.work.unsolved(parts)) {
                Some(open) if open.is_empty() => self.news.unwanted.push(task),
                Some(open) if fleet.slicing > 0 => self.slice(&open),
                _ => {}
            }
        }
        if fleet.leaves_slices_alone() {
            return true;
        }
        let mut idle = &self.wholes.sliced - &self.wholes.beyond_engine;
        self.wholes.live.values().flat_map(|whole| &whole.parts).for_each(|part| {
            idle.remove(part);
        });
        let open = self.work.unsolved(idle).into_iter();
        self.queue(open.map(|part| vec![part]).collect(), Care::OwnSlot);
        !self.wholes.is_empty()
    }

    pub(super) fn take_whole_report(&mut self, report: Report) -> ControlFlow<End> {
        let Report { task, worker, outcome, ran, .. } = report;
        let mishap = match (self.attempt(|run| run.absorb_whole(report)), outcome) {
            (Err(error @ JobError::Panic(_)), _) => return Break(End::Failed(error)),
            (Err(error), _) => {
                self.job.shared.dispatcher.expel(worker);
                Mishap::new(Setback::Invalid, error)
            }
            (Ok(None), _) | (_, TaskOutcome::Unspecified) => return Continue(()),
            (Ok(_), TaskOutcome::Returned) => Mishap::HARMLESS,
            (Ok(Some(findings)), TaskOutcome::Failed) => {
                Mishap::new(Setback::Failed, JobError::Worker(findings.error))
            }
            (Ok(Some(findings)), TaskOutcome::Finished) => {
                self.wholes.last_run = Some(ran);
                let parts = self.wholes.live.remove(&task).map(|whole| whole.parts);
                let parts = parts.unwrap_or_default();
                // A lone part that came back early is beyond its engine. Any other goes on, in
                // slices or else on its own, in case the job has time left.
                let goes_on = findings.out_of_time || parts.len() > 1;
                match self.work.unsolved(parts) {
                    open if open.is_empty() => {}
                    open if !goes_on => self.wholes.beyond_engine.extend(open),
                    open if self.fleet().slicing > 0 => self.slice(&open),
                    open => {
                        self.queue(open.into_iter().map(|part| vec![part]).collect(), Care::OwnSlot)
                    }
                }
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
            self.job.shared.metrics.count_retry(mishap.setback);
        }
        if let Some(fault) = mishap.fault {
            if !has_progressed {
                self.work.count_failed_try(&parts);
            }
            self.judge(self.work.failed_tries(&parts), fault)?;
        }
        if was_live {
            self.queue(vec![parts], Care::OwnSlot);
        }
        Continue(())
    }

    /// Runs a task again at once. Whether that try counts shows when its worker returns or dies.
    pub(super) fn strand_whole(&mut self, task: TaskId) {
        let Some(whole) = self.wholes.live.remove(&task) else { return };
        self.job.shared.metrics.count_retry(Setback::WorkerSilent);
        self.queue(vec![self.work.unsolved(whole.parts.iter().copied())], Care::OwnSlot);
        self.wholes.stranded.insert(task, whole);
    }

    fn queue(&mut self, mut groups: Vec<Vec<usize>>, least_care: Care) {
        if !self.wholes.sliced.is_empty() && self.fleet().leaves_slices_alone() {
            let sliced = &self.wholes.sliced;
            groups.iter_mut().for_each(|parts| parts.retain(|part| !sliced.contains(part)));
        }
        groups.retain(|parts| !parts.is_empty() && !self.work.is_decided());
        let Job { shared, ticket, .. } = &*self.job;
        // Any part may decide a budget, so without a time limit the tasks take ever longer turns.
        let takes_turns =
            self.work.input.options.budget.is_some() && self.wholes.live.len() + groups.len() > 1;
        let turn =
            takes_turns.then(|| LEAST_TURN.max(self.wholes.last_run.unwrap_or_default() * 4));
        self.wholes.made += groups.len();
        let make = |parts: Vec<usize>| {
            let care = match self.work.failed_tries(&parts) {
                0 => least_care,
                tries if tries + 1 < shared.faults.max_tries => Care::OwnSlot,
                _ => Care::OwnWorker,
            };
            let payload = payloads::of_whole(ticket, &self.work, &parts);
            let (id, footprint) = (shared.dispatcher.new_id(), payload.footprint);
            self.wholes.live.insert(id, Whole { parts, footprint, has_progressed: false });
            Task { id, care, payload: Some(Payload { turn, ..payload }) }
        };
        offload(self.job.size(), || self.news.tasks.extend(groups.into_iter().map(make)));
    }
}
