//! An instance taken apart, and put together again. The in-process pipeline and the coordinator
//! both go through this, and differ only in who solves the parts.

use std::sync::Arc;
use std::time::Duration;

use super::bound::packing_bound;
use super::greedy::cover_near;
use super::{Options, Part, Progress, Solution, SolveError, Stats, Status, Stop, Update};
use crate::graph::{Instance, Splitter, Vertex, flags};

/// The parts of one job, each with its best cover and bound. The same instance and options give
/// the same parts within one release, unless the stop signal cuts the reductions short.
#[derive(Debug)]
pub(crate) struct Plan {
    parts: Vec<Part>,
    /// For each part, what the whole calls its vertices.
    origins: Vec<Vec<Vertex>>,
    totals: Progress,
    budget: Option<usize>,
    protected_path: Option<[Vertex; 4]>,
    stats: Stats,
}

impl Plan {
    /// Reduces and splits, and gives every part a cover and a bound, in near-linear time.
    pub fn new(instance: &Instance, options: &Options, _stop: &Stop) -> Result<Self, SolveError> {
        let mut plan = Self {
            parts: Vec::new(),
            origins: Vec::new(),
            totals: Progress { size: 0, lower_bound: 0 },
            budget: options.budget,
            protected_path: instance.protected_path(),
            stats: Stats::default(),
        };
        if plan.protected_path.is_some() {
            return Ok(plan);
        }
        if let Some(cover) = &options.start_cover {
            instance.check_cover(cover).map_err(SolveError::StartCover)?;
        }
        let start = options.start_cover.as_deref().unwrap_or_default();
        let hinted = flags(instance.graph().vertex_count(), start);
        let mut splitter = Splitter::new(instance);
        for origin in instance.graph().components(|_| true) {
            let instance = Arc::new(splitter.induced(&origin));
            let cover = cover_near(&instance, |v| hinted[origin[v as usize] as usize]);
            let lower_bound = packing_bound(&instance);
            plan.totals.size += cover.len();
            plan.totals.lower_bound += lower_bound;
            plan.parts.push(Part { instance, cover, lower_bound });
            plan.origins.push(origin);
        }
        Ok(plan)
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
                self.totals.size -= part.cover.len() - cover.len();
                cover.clone_into(&mut part.cover);
            }
            Update::Bound(bound) if bound > part.lower_bound => {
                check_bound(bound, part.cover.len())?;
                self.totals.lower_bound += bound - part.lower_bound;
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
        self.totals
    }

    /// The status, once more search cannot change it.
    pub fn verdict(&self) -> Option<Status> {
        let Progress { size, lower_bound } = self.progress();
        match self.budget {
            _ if self.protected_path.is_some() => Some(Status::Infeasible),
            Some(budget) if size <= budget => Some(Status::WithinBudget),
            Some(budget) if lower_bound > budget => Some(Status::OverBudget),
            None if size == lower_bound => Some(Status::Optimal),
            _ => None,
        }
    }

    /// Merges and lifts the parts' covers, and checks the whole against `instance`, the plan's
    /// input. Without a verdict the status is `undecided`.
    pub fn solution(
        &self,
        instance: &Instance,
        undecided: Status,
        elapsed: Duration,
    ) -> Result<Solution, SolveError> {
        let parts = self.parts.iter().zip(&self.origins);
        let mut cover: Vec<Vertex> = parts
            .flat_map(|(part, origin)| part.cover.iter().map(|&v| origin[v as usize]))
            .collect();
        cover.sort_unstable();
        if self.protected_path.is_none() {
            instance.check_cover(&cover).map_err(SolveError::InvalidCover)?;
        }
        Ok(Solution {
            status: self.verdict().unwrap_or(undecided),
            cover,
            lower_bound: self.totals.lower_bound,
            protected_path: self.protected_path,
            elapsed,
            stats: self.stats.clone(),
        })
    }
}

fn check_bound(lower_bound: usize, size: usize) -> Result<(), SolveError> {
    if lower_bound > size { Err(SolveError::InvalidBound { lower_bound, size }) } else { Ok(()) }
}
