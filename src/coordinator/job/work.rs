//! The state of a job that is being solved. Nothing here waits, and much of it is slow on a large
//! graph.

use std::collections::BTreeMap;
use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashMap;

use super::JobError;
use super::input::Input;
use super::saved::{self, Saved, SavedPart};
use crate::coordinator::dispatch::Payload;
use crate::graph::members;
use crate::rpc::{convert, pb};
use crate::solve::{Part, Plan, SolveError, Stats, Status, Stop, Update};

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
    plan: Plan,
    /// The size of the parts' covers once merged. The plan's best may be the start cover instead.
    merged_size: usize,
    /// The parts that a checkpoint must hold.
    touched: BTreeMap<usize, Touched>,
    worker_stats: Stats,
    /// Whether there is anything that the last checkpoint lacks.
    pub is_dirty: bool,
}

#[derive(Debug, Default)]
struct Touched {
    failed_tries: u32,
    digest: Option<Bytes>,
}

impl Work {
    pub fn new(input: Input, saved: Option<&Saved>, stop: &Stop) -> Result<Self, JobError> {
        let stop = stop.child(input.options.time_limit);
        let plan =
            Plan::new(&input.instance, &input.options, &stop).map_err(|error| match error {
                SolveError::StartCover(fault) => SolveError::StartCover(input.outward_fault(fault)),
                other => other,
            })?;
        let (touched, worker_stats) = Default::default();
        let mut work = Self {
            input,
            merged_size: merged_size(&plan),
            plan,
            touched,
            worker_stats,
            is_dirty: false,
        };
        let Some(saved) = saved else { return Ok(work) };
        work.restore_parts(saved);
        if saved.result.size.is_some_and(|size| size < work.plan.progress().size as u64) {
            // The parts are not what they were, but the whole cover still holds.
            let mut options = work.input.options.clone();
            options.start_cover = Some(work.input.inward(&saved.result.cover));
            if let Ok(plan) = Plan::new(&work.input.instance, &options, &stop) {
                (work.merged_size, work.plan, work.touched) =
                    (merged_size(&plan), plan, BTreeMap::new());
                work.restore_parts(saved);
            }
        }
        work.record(saved.worker_stats.clone());
        Ok(work)
    }

    fn restore_parts(&mut self, saved: &Saved) {
        // Of equal parts, the one that got furthest serves for all.
        let mut parts: Vec<_> = saved.parts.iter().collect();
        parts.sort_by_key(|part| {
            (part.lower_bound as i64 - part.cover.len() as i64, part.failed_tries)
        });
        let by_digest: FxHashMap<_, _> = parts.into_iter().map(|p| (&p.digest[..], p)).collect();
        for index in self.unsolved(0..self.plan.parts().len()) {
            let digest = saved::digest(&self.plan.parts()[index].instance);
            let Some(part) = by_digest.get(&digest[..]) else { continue };
            let bound = Update::Bound(part.lower_bound as usize);
            let restored = self.update(index, Update::Cover(&part.cover));
            if restored.and_then(|_| self.update(index, bound)).is_ok() {
                let touched = Touched { failed_tries: part.failed_tries, digest: Some(digest) };
                self.touched.insert(index, touched);
            }
        }
    }

    fn update(&mut self, index: usize, update: Update<'_>) -> Result<bool, SolveError> {
        let before = self.plan.parts()[index].cover.len();
        let is_better = self.plan.update(index, update)?;
        self.merged_size -= before - self.plan.parts()[index].cover.len();
        Ok(is_better)
    }

    pub fn is_decided(&self) -> bool {
        self.plan.verdict().is_some()
    }

    pub fn unsolved(&self, parts: impl IntoIterator<Item = usize>) -> Vec<usize> {
        parts.into_iter().filter(|&index| !self.plan.parts()[index].is_solved()).collect()
    }

    /// Groups the unsolved parts into tasks. The small go first, and leave their time to the large.
    pub fn pack(&self, slots: usize) -> Vec<Vec<usize>> {
        let edges = |index: usize| self.plan.parts()[index].instance.graph().edge_count();
        let mut open = self.unsolved(0..self.plan.parts().len());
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

    pub fn payload(&self, batch_id: &str, job_index: u64, indices: &[usize]) -> Payload {
        let parts = || indices.iter().map(|&index| &self.plan.parts()[index]);
        let bound = self.plan.progress().lower_bound;
        let other_bounds = bound - parts().map(|part| part.lower_bound).sum::<usize>();
        let other_covers = self.merged_size - parts().map(|part| part.cover.len()).sum::<usize>();
        let options = &self.input.options;
        let task = pb::Task {
            batch_id: batch_id.to_owned(),
            job_index,
            engine: options.engine.to_string(),
            seed: options.seed,
            budget: options.budget.map(|budget| budget.saturating_sub(other_bounds) as u64),
            sufficient_size: options
                .budget
                .and_then(|k| k.checked_sub(other_covers))
                .map(|k| k as u64),
            parts: parts().map(part_to_wire).collect(),
        };
        Payload {
            bytes: task.encode_to_vec().into(),
            footprint: parts().map(footprint).sum(),
            turn: None,
        }
    }

    /// Takes in what a worker says of the task that holds `parts`. Every cover is checked before
    /// any bound is believed.
    pub fn absorb(&mut self, parts: &[usize], findings: &mut pb::Findings) -> Result<(), JobError> {
        let updates = || findings.updates.iter();
        let covers = updates().filter(|u| u.has_cover).map(|u| (u.part, Update::Cover(&u.cover)));
        let bounds = updates().map(|u| (u.part, Update::Bound(u.lower_bound as usize)));
        for (part, update) in covers.chain(bounds) {
            let index = *parts.get(part as usize).ok_or(JobError::NoSuchPart(part))?;
            if self.update(index, update)? {
                self.touched.entry(index).or_default();
                self.is_dirty = true;
            }
        }
        self.record(findings.stats.take().unwrap_or_default());
        Ok(())
    }

    fn record(&mut self, stats: pb::Stats) {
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
        let tries = parts.iter().filter_map(|index| self.touched.get(index));
        tries.map(|touched| touched.failed_tries).max().unwrap_or(0)
    }

    pub fn count_failed_try(&mut self, parts: &[usize]) {
        for &index in parts {
            self.touched.entry(index).or_default().failed_tries += 1;
        }
        self.is_dirty = true;
    }

    /// The merged and checked answer, added to `head`, which has the job's index and key.
    pub fn result(
        &self,
        head: pb::JobResult,
        undecided: Status,
        elapsed: Duration,
    ) -> Result<pb::JobResult, JobError> {
        let solution = self.plan.solution(&self.input.instance, undecided, elapsed)?;
        let size = solution.protected_path.is_none().then_some(solution.cover.len() as u64);
        let (cover, cover_labels) = self.input.outward(solution.cover);
        let path = solution.protected_path.map(Vec::from).unwrap_or_default();
        let (protected_path, protected_path_labels) = self.input.outward(path);
        Ok(pb::JobResult {
            status: convert::status_to_wire(solution.status).into(),
            size,
            lower_bound: solution.lower_bound as u64,
            cover,
            cover_labels,
            protected_path,
            protected_path_labels,
            solve_time: Some(convert::duration_to_wire(elapsed)),
            slot_time: Some(convert::duration_to_wire(solution.slot_time)),
            stats: Some(convert::stats_to_wire(solution.stats)),
            ..head
        })
    }

    pub fn save(&mut self, result: pb::JobResult) -> Saved {
        self.is_dirty = false;
        let parts = self.touched.iter_mut().map(|(&index, touched)| {
            let part = &self.plan.parts()[index];
            SavedPart {
                digest: touched.digest.get_or_insert_with(|| saved::digest(&part.instance)).clone(),
                cover: part.cover.clone(),
                lower_bound: part.lower_bound as u64,
                failed_tries: touched.failed_tries,
            }
        });
        let worker_stats = convert::stats_to_wire(self.worker_stats.clone());
        Saved { result, parts: parts.collect(), worker_stats }
    }
}

fn merged_size(plan: &Plan) -> usize {
    let gaps = plan.parts().iter().map(|part| part.cover.len() - part.lower_bound);
    plan.progress().lower_bound + gaps.sum::<usize>()
}

fn part_to_wire(part: &Part) -> pb::Part {
    let graph = part.instance.graph();
    let mut edges = Vec::with_capacity(2 * graph.edge_count());
    edges.extend(convert::edge_ends(graph));
    let vertex_count = graph.vertex_count() as u32;
    pb::Part {
        graph: Some(pb::Graph { vertex_count, edges, ..Default::default() }),
        protected_vertices: members(part.instance.protected()),
        cover: part.cover.clone(),
        lower_bound: part.lower_bound as u64,
    }
}

/// About the bytes that a part takes on a worker: its message, its graph and the engines' arrays.
fn footprint(part: &Part) -> u64 {
    let graph = part.instance.graph();
    128 * graph.vertex_count() as u64 + 48 * graph.edge_count() as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::grid;

    fn work(saved: Option<&Saved>) -> Work {
        let edges = convert::edge_ends(&grid(8, 8)).collect();
        let graph = Some(pb::Graph { vertex_count: 64, edges, ..Default::default() });
        let job = pb::Job { graph, ..Default::default() }.encode_to_vec().into();
        Work::new(Input::decode(vec![job]).unwrap(), saved, &Stop::default()).unwrap()
    }

    fn solved() -> Saved {
        let mut work = work(None);
        let best = crate::solve(&work.plan.parts()[0].instance, &Default::default()).unwrap();
        let lower_bound = best.lower_bound as u64;
        let update = pb::PartUpdate { part: 0, has_cover: true, cover: best.cover, lower_bound };
        work.absorb(&[0], &mut pb::Findings { updates: vec![update], ..Default::default() })
            .unwrap();
        work.save(work.result(Default::default(), Status::Feasible, Duration::ZERO).unwrap())
    }

    #[test]
    fn a_checkpoint_is_believed_only_for_the_same_part_and_a_valid_cover() {
        let first = work(None).plan.progress();
        assert!(work(Some(&solved())).is_decided());

        let mut other_parts = solved();
        other_parts.parts[0].digest = Bytes::from_static(b"of another release");
        let resumed = work(Some(&other_parts)).plan.progress();
        assert_eq!(resumed.lower_bound, first.lower_bound);
        assert_eq!(Some(resumed.size as u64), other_parts.result.size, "the whole cover holds");

        let mut damaged = solved();
        damaged.parts[0].cover.pop();
        damaged.result.cover.pop();
        assert_eq!(work(Some(&damaged)).plan.progress(), first);
    }
}
