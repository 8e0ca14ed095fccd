//! What is known of a job that is being solved. Much here is slow on a large graph.

use std::time::Duration;

use prost::bytes::Bytes;
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{JobError, TaskFailure};
use super::input::Input;
use super::saved::SavedJob;
use crate::graph::{Effort, Instance};
use crate::rpc::{convert, parts, pb, search};
use crate::solve::{
    Forecast, Plan, Progress, SearchMemory, Slice, SliceId, SliceResult, SolveError, Stats, Status,
    Stop, Update,
};

/// An initial task on a larger part would hardly get beyond setting up.
const MOST_INITIAL_EDGES: usize = 50_000;
/// The fewest and the most edges at which a task of packed parts is full.
const PACK_EDGES: (usize, usize) = (64, 2048);
/// Enough tasks that the slots finish at about the same time.
const TASKS_PER_SLOT: usize = 4;
/// Bounds on a job's statistics, so that no worker can make a result too large to send.
const MOST_NAMES: usize = 256;
const LONGEST_NAME: usize = 64;

#[derive(Debug)]
pub struct JobState {
    pub input: Input,
    pub plan: Plan,
    /// Cuts the splitting of a restricted part short.
    stop: Stop,
    /// How many parts the first split gave. Only they go out in initial tasks.
    first_parts: usize,
    /// The parts whose search had begun when they were restored.
    begun: FxHashSet<usize>,
    digests: FxHashMap<usize, Bytes>,
    worker_stats: Stats,
    /// The checkpoint's bound. The parts add up to less if they are not what they were.
    saved_bound: usize,
    /// The checkpoint's parts, if the planning was cut short. A later plan may find them again.
    unplanned: Vec<pb::SavedPart>,
    /// Whether there is anything that the last checkpoint lacks.
    pub is_dirty: bool,
}

impl JobState {
    pub fn new(
        mut input: Input,
        saved: Option<&SavedJob>,
        memory: &SearchMemory,
        stop: &Stop,
    ) -> Result<Self, JobError> {
        let time_up = stop.child(input.options.time_limit);
        let plan = |input: Input| {
            let plan = match Plan::new(&input.instance, &input.options, &time_up) {
                Ok(plan) => plan.sharing(memory),
                Err(SolveError::StartCover(fault)) => return Err(input.start_cover_error(fault)),
                Err(other) => return Err(other.into()),
            };
            let mut state = Self::of_plan(input, plan, stop);
            if let Some(saved) = saved {
                state.restore(0..state.first_parts, &saved.parts, &time_up);
                state.record(saved.worker_stats.clone());
                state.restore_bound(&saved.result);
                if time_up.has_fired() {
                    state.unplanned.clone_from(&saved.parts);
                }
            }
            Ok(state)
        };
        let state = plan(input)?;
        let is_better = |saved: &&SavedJob| {
            let planned = state.plan.progress().objective() as u64;
            // As good a cover may add fewer vertices to the preferred ones.
            let takes_equal = state.input.options.preferred.is_some() && time_up.has_fired();
            let best = saved.result.cost.or(saved.result.size);
            best.is_some_and(|best| best < planned || takes_equal && best == planned)
        };
        let cover = saved.filter(is_better).map(|saved| state.input.inward(&saved.result.cover));
        let check = |cover| state.input.instance.check_cover_within(cover, Effort::ROUTINE);
        if cover.as_deref().is_none_or(|cover| check(cover).is_err()) {
            return Ok(state);
        }
        // The parts are not what they were, but the whole cover still holds. The first plan is
        // dropped before the second is made.
        input = { state }.input;
        input.options.start_cover = cover;
        plan(input)
    }

    fn of_plan(input: Input, plan: Plan, stop: &Stop) -> Self {
        Self {
            input,
            stop: stop.clone(),
            first_parts: plan.parts().len(),
            plan,
            begun: FxHashSet::default(),
            digests: FxHashMap::default(),
            worker_stats: Stats::default(),
            saved_bound: 0,
            unplanned: Vec::new(),
            is_dirty: false,
        }
    }

    /// Takes in what a checkpoint or an initial task knows of some first parts, as far as it
    /// checks.
    fn restore(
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
            self.begun.extend(part.search.is_some().then_some(index));
            Some(parts::saved_from_wire(part))
        };
        self.plan.restore(indices, &mut find, stop);
    }

    /// A checkpoint whose cover does not check is not believed.
    fn restore_bound(&mut self, saved: &pb::JobResult) {
        let bound = saved.lower_bound as usize;
        let check = |cover: &[_]| self.input.instance.check_cover_within(cover, Effort::ROUTINE);
        if bound > self.plan.progress().lower_bound
            && check(&self.input.inward(&saved.cover)).is_ok()
        {
            self.saved_bound = bound;
        }
    }

    /// Starts slicing the open parts that are large or whose search has begun, and returns the
    /// others in groups for initial tasks.
    pub fn start(&mut self, slots: usize) -> Vec<Vec<usize>> {
        let needs_slices =
            |part: &usize| self.begun.contains(part) || self.edges(*part) > MOST_INITIAL_EDGES;
        let (sliced, initial): (Vec<_>, _) =
            self.unsolved(0..self.first_parts).into_iter().partition(needs_slices);
        sliced.into_iter().for_each(|part| self.plan.start_slicing(part));
        self.pack(initial, slots)
    }

    /// Goes on in slices from where an initial task has left its `parts`. Returns the open ones.
    pub fn resume(
        &mut self,
        parts: &[usize],
        saved: &[pb::SavedPart],
        time_left: Option<Duration>,
    ) -> Vec<usize> {
        self.is_dirty |= !saved.is_empty();
        self.restore(parts.iter().copied(), saved, &self.stop.child(time_left));
        let open = self.unsolved(parts.iter().copied());
        open.iter().for_each(|&part| self.plan.start_slicing(part));
        open
    }

    /// Takes in the answer to a slice. Returns whether it got the search further.
    pub fn settle(
        &mut self,
        slice: SliceId,
        mut result: pb::SliceResult,
        time_left: Option<Duration>,
    ) -> Result<bool, TaskFailure> {
        self.record(result.stats.take().unwrap_or_default());
        self.is_dirty = true;
        Ok(self.plan.settle(
            slice,
            search::result_from_wire(result)?,
            &self.stop.child(time_left),
        )?)
    }

    /// Answers a slice as if its method could do nothing for its part.
    pub fn drop_method(&mut self, Slice { id, request, .. }: Slice) -> Result<bool, SolveError> {
        let subtrees = request.cubes.untouched();
        let result = SliceResult { forecast: Forecast::Done, subtrees, ..SliceResult::default() };
        self.plan.settle(id, result, &self.stop)
    }

    pub fn is_decided(&self) -> bool {
        self.verdict().is_some()
    }

    /// The plan's progress, with the checkpoint's bound if that is higher and no cover refutes it.
    pub fn progress(&self) -> Progress {
        let mut progress = self.plan.progress();
        if self.saved_bound <= progress.objective() {
            progress.lower_bound = progress.lower_bound.max(self.saved_bound);
        }
        progress
    }

    fn verdict(&self) -> Option<Status> {
        self.plan.verdict().or_else(|| {
            let progress = Some(self.progress()).filter(|_| self.saved_bound > 0)?;
            let (best, bound) = (progress.objective(), progress.lower_bound);
            let options = &self.input.options;
            // The bound says nothing of how many vertices a cover must add to the preferred ones.
            let is_proven =
                best == bound && (options.preferred.is_none() || options.budget.is_some());
            match options.budget {
                Some(budget) if bound > budget => Some(Status::OverBudget),
                _ if is_proven => Some(Status::Optimal),
                _ => options.gap.filter(|gap| gap.is_met(best, bound)).map(|_| Status::Feasible),
            }
        })
    }

    /// Of some first parts.
    pub fn unsolved(&self, parts: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let is_open =
            |&part: &usize| self.plan.parts()[part].lower_bound < self.plan.outermost(part).1;
        parts.into_iter().filter(is_open).collect()
    }

    fn edges(&self, index: usize) -> usize {
        self.plan.parts()[index].instance.graph().edge_count()
    }

    /// Groups some parts into tasks. The small go first, and leave their time to the large.
    fn pack(&self, mut open: Vec<usize>, slots: usize) -> Vec<Vec<usize>> {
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
    /// any bound is believed. Returns whether that was progress.
    pub fn absorb(
        &mut self,
        parts: &[usize],
        findings: &mut pb::Findings,
    ) -> Result<bool, TaskFailure> {
        let mut is_progress = false;
        let updates = || findings.updates.iter();
        let covers = updates().filter(|u| u.has_cover).map(|u| (u.part, Update::Cover(&u.cover)));
        let bounds = updates().map(|u| (u.part, Update::Bound(u.lower_bound as usize)));
        for (part, update) in covers.chain(bounds) {
            let index = *parts.get(part as usize).ok_or(TaskFailure::NoSuchPart(part))?;
            if self.plan.update(index, update)? {
                (self.is_dirty, is_progress) = (true, true);
            }
        }
        self.record(findings.stats.take().unwrap_or_default());
        Ok(is_progress)
    }

    fn record(&mut self, stats: pb::Stats) {
        let mut stats = convert::stats_from_wire(stats);
        let known = &self.worker_stats;
        let names = known.engines.len() + known.rules.len() + known.methods.len();
        let mut spare = MOST_NAMES.saturating_sub(names);
        let mut admit = |name: &String| {
            name.len() <= LONGEST_NAME && spare.checked_sub(1).map(|left| spare = left).is_some()
        };
        stats.engines.retain(|name| known.engines.contains(name) || admit(name));
        stats.rules.retain(|name, _| known.rules.contains_key(name) || admit(name));
        stats.methods.retain(|name, _| known.methods.contains_key(name) || admit(name));
        stats.finished_by.take_if(|name| name.len() > LONGEST_NAME);
        self.worker_stats.absorb(stats.clone());
        self.plan.record(stats);
    }

    /// The merged and checked answer, added to `head`, which has the job's index, key and times.
    /// Without a verdict it is feasible.
    pub fn result(&self, head: pb::JobResult) -> Result<pb::JobResult, JobError> {
        let status = self.verdict().unwrap_or(Status::Feasible);
        let solution = self.plan.solution(&self.input.instance, status, Duration::ZERO)?;
        let size = solution.protected_path.is_none().then_some(solution.cover.len() as u64);
        let (cover, cover_labels) = self.input.outward(solution.cover);
        let path = solution.protected_path.unwrap_or_default();
        let (protected_path, protected_path_labels) = self.input.outward(path);
        Ok(pb::JobResult {
            status: convert::status_to_wire(solution.status).into(),
            size,
            cost: solution.cost,
            lower_bound: self.progress().lower_bound as u64,
            cover,
            cover_labels,
            protected_path,
            protected_path_labels,
            required_count: size.map_or(0, |_| self.input.instance.required().len() as u32),
            changes: solution.changes.map(convert::changes_to_wire),
            stats: Some(convert::stats_to_wire(solution.stats)),
            ..head
        })
    }

    /// The chunks of a [`SavedJob`].
    pub fn save(&mut self, result: &pb::JobResult) -> Vec<Bytes> {
        self.is_dirty = false;
        let parts = self.plan.parts().iter().enumerate().filter_map(|(index, part)| {
            let saved = self.plan.save(index)?;
            let digest = self.digests.entry(index).or_insert_with(|| parts::digest(&part.instance));
            Some(parts::saved_to_wire(digest.clone(), saved))
        });
        self.worker_stats.finished_by.clone_from(&self.plan.stats().finished_by);
        let worker_stats = convert::stats_to_wire(self.worker_stats.clone());
        SavedJob::chunks_of(result, parts.chain(self.unplanned.iter().cloned()), &worker_stats)
    }
}

#[cfg(test)]
pub mod tests {
    use prost::Message;

    use super::*;
    use crate::testing::grid;

    /// With costs, every third vertex is dear.
    pub fn grid_job(has_costs: bool, saved: Option<&SavedJob>) -> JobState {
        let edges = convert::edge_ends(&grid(8, 8).into()).collect();
        let graph = Some(pb::Graph { vertex_count: 64, edges, ..Default::default() });
        let mut job = pb::Job { graph, ..Default::default() };
        job.graph_with_costs = has_costs.then(|| pb::GraphWithCosts {
            graph: job.graph.take(),
            costs: (0..64).map(|v| if v % 3 == 0 { 50 } else { 4 + v % 5 }).collect(),
            cost_decimals: 0,
        });
        let job = job.encode_to_vec().into();
        let memory = SearchMemory::new(usize::MAX);
        JobState::new(Input::decode(vec![job]).unwrap(), saved, &memory, &Stop::default()).unwrap()
    }

    fn solved(has_costs: bool) -> SavedJob {
        let mut state = grid_job(has_costs, None);
        let best = crate::solve(&state.plan.parts()[0].instance, &Default::default()).unwrap();
        let lower_bound = best.lower_bound as u64;
        let update = pb::PartUpdate { part: 0, has_cover: true, cover: best.cover, lower_bound };
        state
            .absorb(&[0], &mut pb::Findings { updates: vec![update], ..Default::default() })
            .unwrap();
        SavedJob::from_chunks(&state.save(&state.result(Default::default()).unwrap())).unwrap()
    }

    #[test]
    fn a_checkpoints_bound_does_not_prove_that_a_cover_adds_the_fewest() {
        let saved = SavedJob { parts: Vec::new(), ..solved(false) };
        let mut input = grid_job(false, None).input;
        input.options.preferred =
            Some((0..64).filter(|v| !saved.result.cover.contains(v)).collect());
        let memory = SearchMemory::new(usize::MAX);
        let state = JobState::new(input, Some(&saved), &memory, &Stop::default()).unwrap();
        let result = state.result(Default::default()).unwrap();
        assert_eq!(
            (result.size, result.lower_bound),
            (saved.result.size, saved.result.lower_bound)
        );
        assert_eq!(result.status(), pb::JobStatus::Feasible);
    }

    #[test]
    fn a_checkpoint_is_believed_only_for_the_same_part_and_a_valid_cover() {
        for has_costs in [false, true] {
            let first = grid_job(has_costs, None).plan.progress();
            let resume = |saved: &SavedJob| grid_job(has_costs, Some(saved)).plan.progress();
            assert!(grid_job(has_costs, Some(&solved(has_costs))).is_decided());

            let mut other_parts = solved(has_costs);
            other_parts.parts[0].digest = Bytes::from_static(b"of another release");
            let (resumed, whole) = (resume(&other_parts), other_parts.result);
            assert_eq!(resumed.lower_bound, first.lower_bound);
            assert_eq!(resumed.objective() as u64, whole.lower_bound, "the whole cover holds");

            let mut other_parts = solved(has_costs);
            other_parts.parts.clear();
            let result =
                grid_job(has_costs, Some(&other_parts)).result(Default::default()).unwrap();
            assert_eq!(
                (result.status(), result.lower_bound),
                (pb::JobStatus::Optimal, whole.lower_bound)
            );
            other_parts.result.lower_bound += 1;
            let refuted = grid_job(has_costs, Some(&other_parts));
            assert_eq!(
                (refuted.is_decided(), refuted.progress().lower_bound),
                (false, first.lower_bound)
            );

            let mut damaged = solved(has_costs);
            damaged.parts[0].cover.pop();
            damaged.result.cover.pop();
            assert_eq!(grid_job(has_costs, Some(&damaged)).progress(), first);
        }
    }
}
