//! An instance taken apart, and put together again. The in-process pipeline and the coordinator
//! both go through this, and differ only in who solves the parts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::bound::packing_bound;
use super::greedy::cover_near;
use super::marked::Marked;
use super::reduce::{Depth, Lift, reduce};
use super::{Gap, Options, Part, Progress, Solution, SolveError, Stats, Status, Stop, Update};
use crate::graph::{Instance, Splitter, Vertex, flags};

/// From this many vertices and edges, reducing takes long enough to notice.
const HUGE: usize = 300_000;
/// About how many times longer it takes than a greedy cover.
const SPLIT_OVER_GREEDY: u32 = 12;

/// The parts of one job, each with its best cover and bound. The same instance and options give
/// the same parts within one release, unless the stop signal cuts the reductions short.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    parts: Vec<Part>,
    /// For each part, what the reduced instance calls its vertices.
    origins: Vec<Vec<Vertex>>,
    lift: Lift,
    /// The sums over the parts, with what the reductions cut.
    size: usize,
    lower_bound: usize,
    /// The answer until the parts do better. Their first covers follow it, but need not match it.
    start_cover: Option<Vec<Vertex>>,
    budget: Option<usize>,
    gap: Option<Gap>,
    protected_path: Option<[Vertex; 4]>,
    stats: Stats,
}

impl Plan {
    /// Reduces and splits, and gives every part a cover and a bound, in near-linear time.
    pub fn new(instance: &Instance, options: &Options, stop: &Stop) -> Result<Self, SolveError> {
        if let Some(path) = instance.protected_path() {
            return Ok(Self { protected_path: Some(path), ..Self::default() });
        }
        if let Some(cover) = &options.start_cover {
            instance.check_cover(cover).map_err(SolveError::StartCover)?;
        }
        let start = options.start_cover.as_deref().unwrap_or_default();
        let mut plan = Self::in_a_hurry(instance, start, options.budget, stop)
            .unwrap_or_else(|| Self::split(instance, start, Depth::QUICK, stop));
        (plan.budget, plan.gap) = (options.budget, options.gap);
        plan.start_cover = options.start_cover.clone();
        Ok(plan)
    }

    /// A huge graph as one part, if its greedy cover meets the budget or leaves no time to reduce.
    fn in_a_hurry(
        instance: &Instance,
        hint: &[Vertex],
        budget: Option<usize>,
        stop: &Stop,
    ) -> Option<Self> {
        let graph = instance.graph();
        if graph.size() < HUGE {
            return None;
        }
        let started = Instant::now();
        let hinted = flags(graph.vertex_count(), hint);
        let cover = cover_near(instance, |v| hinted[v as usize]);
        let lower_bound = if budget.is_some_and(|budget| cover.len() <= budget) {
            cover.len().min(1)
        } else if stop.time_left().is_some_and(|time| time < SPLIT_OVER_GREEDY * started.elapsed())
            || stop.has_fired()
        {
            packing_bound(instance)
        } else {
            return None;
        };
        Some(Self {
            size: cover.len(),
            lower_bound,
            parts: vec![Part { instance: Arc::new(instance.clone()), cover, lower_bound }],
            origins: vec![graph.vertices().collect()],
            lift: Lift::identity(graph.vertex_count()),
            ..Self::default()
        })
    }

    /// As [`Plan::new`], for an instance that has a cover. The first covers follow `hint`.
    pub(super) fn split(instance: &Instance, hint: &[Vertex], depth: Depth, stop: &Stop) -> Self {
        let (rest, lift) = reduce(Marked::absorbing(instance), depth, &|| stop.has_fired());
        let hinted = flags(instance.graph().vertex_count(), hint);
        let origins = rest.graph().components(|_| true);
        let mut splitter = Splitter::new(&rest.instance);
        let part = |origin: &Vec<Vertex>| {
            let instance = Arc::new(rest.induced(&mut splitter, origin).spelled_out());
            let cover = cover_near(&instance, |v| hinted[lift.origin(origin[v as usize]) as usize]);
            Part { lower_bound: packing_bound(&instance), instance, cover }
        };
        let parts: Vec<Part> = origins.iter().map(part).collect();
        Self {
            size: lift.cost() + parts.iter().map(|part| part.cover.len()).sum::<usize>(),
            lower_bound: lift.cost() + parts.iter().map(|part| part.lower_bound).sum::<usize>(),
            stats: lift.stats(),
            parts,
            origins,
            lift,
            ..Self::default()
        }
    }

    /// The parts. Those that are solved already need no worker.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Checks an update to the part at `index`, and keeps it if it is an improvement.
    pub fn update(&mut self, index: usize, update: Update<'_>) -> Result<bool, SolveError> {
        let part = &mut self.parts[index];
        match update {
            Update::Cover(cover) if cover.len() < part.cover.len() => {
                part.instance.check_cover(cover).map_err(SolveError::InvalidCover)?;
                check_bound(part.lower_bound, cover.len())?;
                self.size -= part.cover.len() - cover.len();
                cover.clone_into(&mut part.cover);
            }
            Update::Bound(bound) if bound > part.lower_bound => {
                check_bound(bound, part.cover.len())?;
                self.lower_bound += bound - part.lower_bound;
                part.lower_bound = bound;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Adds an engine's counts to those that the solution will carry.
    pub fn record(&mut self, stats: Stats) {
        self.stats.absorb(stats);
    }

    /// The cover size and the bound of the whole instance.
    pub fn progress(&self) -> Progress {
        let size = self.start_cover.as_ref().map_or(self.size, |start| start.len().min(self.size));
        Progress { size, lower_bound: self.lower_bound }
    }

    /// The status, once more search cannot change it.
    pub fn verdict(&self) -> Option<Status> {
        let Progress { size, lower_bound } = self.progress();
        match self.budget {
            _ if self.protected_path.is_some() => Some(Status::Infeasible),
            Some(budget) if size <= budget => Some(Status::WithinBudget),
            Some(budget) if lower_bound > budget => Some(Status::OverBudget),
            None if size == lower_bound => Some(Status::Optimal),
            _ if self.gap.is_some_and(|gap| gap.is_met(size, lower_bound)) => {
                Some(Status::Feasible)
            }
            _ => None,
        }
    }

    /// The parts' covers, merged and lifted.
    pub(super) fn merged_cover(&self) -> Vec<Vertex> {
        let parts = self.parts.iter().zip(&self.origins);
        self.lift
            .apply(parts.flat_map(|(part, origin)| part.cover.iter().map(|&v| origin[v as usize])))
    }

    pub(super) fn into_stats(self) -> Stats {
        self.stats
    }

    /// The best whole cover, checked against `instance`, the plan's input.
    /// Without a verdict the status is `undecided`.
    pub fn solution(
        &self,
        instance: &Instance,
        undecided: Status,
        elapsed: Duration,
    ) -> Result<Solution, SolveError> {
        let mut cover = match &self.start_cover {
            Some(start) if start.len() < self.size => start.clone(),
            _ => self.merged_cover(),
        };
        cover.sort_unstable();
        check_bound(self.lower_bound, cover.len())?;
        if self.protected_path.is_none() {
            instance.check_cover(&cover).map_err(SolveError::InvalidCover)?;
        }
        Ok(Solution {
            status: self.verdict().unwrap_or(undecided),
            cover,
            lower_bound: self.lower_bound,
            protected_path: self.protected_path,
            elapsed,
            slot_time: elapsed,
            stats: self.stats.clone(),
        })
    }
}

fn check_bound(lower_bound: usize, size: usize) -> Result<(), SolveError> {
    if lower_bound > size { Err(SolveError::InvalidBound { lower_bound, size }) } else { Ok(()) }
}
