//! The state of a job that is being solved. Nothing here waits, and much of it is slow on a large
//! graph.

use std::ops::Range;
use std::time::Duration;

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;

use super::JobError;
use super::input::Input;
use super::saved::Saved;
use crate::graph::{Cost, Instance};
use crate::rpc::{convert, parts, pb};
use crate::solve::{Plan, SavedPart, SolveError, Stats, Status, Stop, Update};

/// The fewest and the most edges at which a task of packed parts is full.
const PACK_EDGES: (usize, usize) = (64, 2048);
/// Enough tasks that the slots finish at about the same time.
const TASKS_PER_SLOT: usize = 4;
/// Bounds on a job's statistics, so that no worker can make a result too large to send.
const MOST_NAMES: usize = 256;
const LONGEST_NAME: usize = 64;

#[derive(Debug)]
pub(super) struct Work {
    pub input: Input,
    pub plan: Plan,
    /// The parts of the first split. Only they are ever sent whole.
    pub first_parts: Range<usize>,
    /// The first parts whose proofs have begun.
    pub resumed: Vec<usize>,
    /// Of each part's initial tasks, how many have failed in a row.
    failed_tries: FxHashMap<usize, u32>,
    digests: FxHashMap<usize, Bytes>,
    worker_stats: Stats,
    /// Whether there is anything that the last checkpoint lacks.
    pub is_dirty: bool,
}

impl Work {
    pub fn new(input: Input, saved: Option<&Saved>, stop: &Stop) -> Result<Self, JobError> {
        let stop = stop.child(input.options.time_limit);
        let plan =
            Plan::new(&input.instance, &input.options, &stop).map_err(|error| match error {
                SolveError::StartCover(fault) => SolveError::StartCover(input.outward_fault(fault)),
                other => other,
            })?;
        let mut work = Self::of_plan(input, plan);
        let Some(saved) = saved else { return Ok(work) };
        work.restore(work.first_parts.clone(), &saved.parts, &stop);
        let best = saved.result.cost.or(saved.result.size);
        if best.is_some_and(|best| best < work.plan.progress().objective() as u64) {
            // The parts are not what they were, but the whole cover still holds.
            let mut options = work.input.options.clone();
            options.start_cover = Some(work.input.inward(&saved.result.cover));
            if let Ok(plan) = Plan::new(&work.input.instance, &options, &stop) {
                work = Self::of_plan(work.input, plan);
                work.restore(work.first_parts.clone(), &saved.parts, &stop);
            }
        }
        work.record(saved.worker_stats.clone());
        Ok(work)
    }

    fn of_plan(input: Input, plan: Plan) -> Self {
        let (resumed, failed_tries, digests, worker_stats, is_dirty) = Default::default();
        let first_parts = 0..plan.parts().len();
        Self { input, plan, first_parts, resumed, failed_tries, digests, worker_stats, is_dirty }
    }

    /// Takes in what a checkpoint or a first try knows of some first parts, as far as it checks.
    pub fn restore(
        &mut self,
        indices: impl IntoIterator<Item = usize>,
        saved: &[pb::SavedPart],
        stop: &Stop,
    ) {
        if saved.is_empty() {
            return;
        }
        let by_digest = parts::by_digest(saved);
        let mut find = |index, instance: &Instance| {
            let digest = self.digests.entry(index).or_insert_with(|| parts::digest(instance));
            let part = by_digest.get(&digest[..])?;
            if self.first_parts.contains(&index) {
                self.failed_tries
                    .extend((part.failed_tries > 0).then_some((index, part.failed_tries)));
                self.resumed.extend(part.proof.as_ref().map(|_| index));
            }
            Some(parts::saved_from_wire(part))
        };
        self.plan.restore(indices, &mut find, stop);
    }

    pub fn is_decided(&self) -> bool {
        self.plan.verdict().is_some()
    }

    /// That of a first part's best cover.
    pub fn cost(&self, index: usize) -> Cost {
        self.plan.outermost(index).1
    }

    /// Of some first parts.
    pub fn unsolved(&self, parts: impl IntoIterator<Item = usize>) -> Vec<usize> {
        parts.into_iter().filter(|&at| self.plan.parts()[at].lower_bound < self.cost(at)).collect()
    }

    pub fn edges(&self, index: usize) -> usize {
        self.plan.parts()[index].instance.graph().edge_count()
    }

    /// Groups some parts into tasks. The small go first, and leave their time to the large.
    pub fn pack(&self, mut open: Vec<usize>, slots: usize) -> Vec<Vec<usize>> {
        let edges = |index| self.edges(index);
        open.sort_by_key(|&index| edges(index));
        let total: usize = open.iter().map(|&index| edges(index)).sum();
        let full = (total / (TASKS_PER_SLOT * slots.max(1))).clamp(PACK_EDGES.0, PACK_EDGES.1);
        let (mut tasks, mut load) = (Vec::<Vec<_>>::new(), 0);
        for index in open {
            load += edges(index);
            match tasks.last_mut() {
                Some(task) if load <= full => task.push(index),
                _ => {
                    tasks.push(vec![index]);
                    load = edges(index);
                }
            }
        }
        tasks
    }

    /// Takes in what a worker says of the task that holds `parts`. Every cover is checked before
    /// any bound is believed. Returns whether that was progress, which clears a part's failed tries.
    pub fn absorb(
        &mut self,
        parts: &[usize],
        findings: &mut pb::Findings,
    ) -> Result<bool, JobError> {
        let mut is_progress = false;
        let updates = || findings.updates.iter();
        let covers = updates().filter(|u| u.has_cover).map(|u| (u.part, Update::Cover(&u.cover)));
        let bounds = updates().map(|u| (u.part, Update::Bound(u.lower_bound as usize)));
        for (part, update) in covers.chain(bounds) {
            let index = *parts.get(part as usize).ok_or(JobError::NoSuchPart(part))?;
            if self.plan.update(index, update)? {
                self.failed_tries.remove(&index);
                (self.is_dirty, is_progress) = (true, true);
            }
        }
        self.record(findings.stats.take().unwrap_or_default());
        Ok(is_progress)
    }

    pub fn record(&mut self, stats: pb::Stats) {
        let mut stats = convert::stats_from_wire(stats);
        let known = &self.worker_stats;
        let mut room = MOST_NAMES.saturating_sub(known.engines.len() + known.rules.len());
        let mut admit = |name: &String| {
            name.len() <= LONGEST_NAME && room.checked_sub(1).map(|left| room = left).is_some()
        };
        stats.engines.retain(|name| known.engines.contains(name) || admit(name));
        stats.rules.retain(|name, _| known.rules.contains_key(name) || admit(name));
        self.worker_stats.absorb(stats.clone());
        self.plan.record(stats);
    }

    pub fn failed_tries(&self, parts: &[usize]) -> u32 {
        parts.iter().filter_map(|index| self.failed_tries.get(index)).copied().max().unwrap_or(0)
    }

    pub fn count_failed_try(&mut self, parts: &[usize]) {
        parts.iter().for_each(|&index| *self.failed_tries.entry(index).or_default() += 1);
        self.is_dirty = true;
    }

    /// The merged and checked answer, added to `head`, which has the job's index, key and times.
    pub fn result(
        &self,
        head: pb::JobResult,
        undecided: Status,
    ) -> Result<pb::JobResult, JobError> {
        let solution = self.plan.solution(&self.input.instance, undecided, Duration::ZERO)?;
        let size = solution.protected_path.is_none().then_some(solution.cover.len() as u64);
        let (cover, cover_labels) = self.input.outward(solution.cover);
        let path = solution.protected_path.map(Vec::from).unwrap_or_default();
        let (protected_path, protected_path_labels) = self.input.outward(path);
        Ok(pb::JobResult {
            status: convert::status_to_wire(solution.status).into(),
            size,
            cost: solution.cost,
            lower_bound: solution.lower_bound as u64,
            cover,
            cover_labels,
            protected_path,
            protected_path_labels,
            stats: Some(convert::stats_to_wire(solution.stats)),
            ..head
        })
    }

    pub fn save(&mut self, result: pb::JobResult) -> Saved {
        self.is_dirty = false;
        let parts = self.plan.parts().iter().enumerate().filter_map(|(index, part)| {
            let failed_tries = self.failed_tries.get(&index).copied().unwrap_or(0);
            let lower_bound = part.lower_bound;
            let as_planned = || SavedPart { cover: part.cover.clone(), lower_bound, proof: None };
            let saved = self.plan.save(index).or_else(|| (failed_tries > 0).then(as_planned))?;
            let digest = self.digests.entry(index).or_insert_with(|| parts::digest(&part.instance));
            Some(pb::SavedPart { failed_tries, ..parts::saved_to_wire(digest.clone(), saved) })
        });
        let worker_stats = convert::stats_to_wire(self.worker_stats.clone());
        Saved { result, parts: parts.collect(), worker_stats }
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::testing::grid;

    /// With costs, every third vertex is dear.
    fn work(has_costs: bool, saved: Option<&Saved>) -> Work {
        let edges = convert::edge_ends(&grid(8, 8)).collect();
        let graph = Some(pb::Graph { vertex_count: 64, edges, ..Default::default() });
        let mut job = pb::Job { graph, ..Default::default() };
        job.graph_with_costs = has_costs.then(|| pb::GraphWithCosts {
            graph: job.graph.take(),
            costs: (0..64).map(|v| if v % 3 == 0 { 50 } else { 4 + v % 5 }).collect(),
            cost_decimals: 0,
        });
        let job = job.encode_to_vec().into();
        Work::new(Input::decode(vec![job]).unwrap(), saved, &Stop::default()).unwrap()
    }

    fn solved(has_costs: bool) -> Saved {
        let mut work = work(has_costs, None);
        let best = crate::solve(&work.plan.parts()[0].instance, &Default::default()).unwrap();
        let lower_bound = best.lower_bound as u64;
        let update = pb::PartUpdate { part: 0, has_cover: true, cover: best.cover, lower_bound };
        work.absorb(&[0], &mut pb::Findings { updates: vec![update], ..Default::default() })
            .unwrap();
        work.save(work.result(Default::default(), Status::Feasible).unwrap())
    }

    #[test]
    fn a_checkpoint_is_believed_only_for_the_same_part_and_a_valid_cover() {
        for has_costs in [false, true] {
            let first = work(has_costs, None).plan.progress();
            let resume = |saved: &Saved| work(has_costs, Some(saved)).plan.progress();
            assert!(work(has_costs, Some(&solved(has_costs))).is_decided());

            let mut other_parts = solved(has_costs);
            other_parts.parts[0].digest = Bytes::from_static(b"of another release");
            let (resumed, whole) = (resume(&other_parts), other_parts.result);
            assert_eq!(resumed.lower_bound, first.lower_bound);
            assert_eq!(resumed.objective() as u64, whole.lower_bound, "the whole cover holds");

            let mut damaged = solved(has_costs);
            damaged.parts[0].cover.pop();
            damaged.result.cover.pop();
            assert_eq!(resume(&damaged), first);
        }
    }
}
