//! Where the whole job stands, and its checked answer.

use std::time::Duration;

use super::{Plan, check_bound};
use crate::graph::{Cost, Instance, flags};
use crate::solve::model::{Meter, Progress, Solution, SolveError, Status, StopReason};

impl Plan {
    /// The cost and the size of the best whole cover, in the parts' terms.
    fn best(&self) -> (Cost, usize) {
        let start = self.start_cover.as_ref().filter(|start| start.1 < self.merged_cost());
        start
            .map_or((self.merged_cost(), self.splits[0].size), |(cover, cost)| (*cost, cover.len()))
    }

    /// The cover and the bound of the whole instance.
    pub fn progress(&self) -> Progress {
        let plain = self.plain_progress();
        self.restated.as_ref().map_or(plain, |restated| restated.progress(plain))
    }

    fn plain_progress(&self) -> Progress {
        let ((cost, size), factor) = (self.best(), self.cost_factor);
        let lower_bound = self.splits[0].bound * factor.unwrap_or(1);
        Progress { size, cost: factor.map(|factor| (factor * cost) as u64), lower_bound }
    }

    /// The status, once more search cannot change it.
    pub fn verdict(&self) -> Option<Status> {
        self.verdict_at(self.best().0)
    }

    fn verdict_at(&self, cost: Cost) -> Option<Status> {
        let (bound, restated) = (self.splits[0].bound, self.restated.as_deref());
        let of_job = |cost: Cost| {
            restated.map_or(cost, |restated| restated.cost(cost * self.cost_factor.unwrap_or(1)))
        };
        match self.budget {
            _ if self.protected_path.is_some() => Some(Status::Infeasible),
            _ if restated.is_some_and(|restated| restated.is_over_budget) => {
                Some(Status::OverBudget)
            }
            Some(budget) if cost <= budget && self.is_whole_job => Some(Status::WithinBudget),
            Some(budget) if bound > budget => Some(Status::OverBudget),
            _ if cost == bound || self.cost_factor == Some(0) => Some(Status::Optimal),
            _ if self.gap.is_some_and(|gap| gap.is_met(of_job(cost), of_job(bound))) => {
                Some(Status::Feasible)
            }
            _ => None,
        }
    }

    /// The best whole cover, checked against `instance`, the plan's input.
    /// Without a verdict the status is `undecided`.
    pub fn solution(
        &self,
        instance: &Instance,
        undecided: Status,
        elapsed: Duration,
    ) -> Result<Solution, SolveError> {
        let Some(restated) = &self.restated else {
            return self.plain_solution(instance, undecided, elapsed);
        };
        let plain = self.plain_solution(&restated.instance, undecided, elapsed)?;
        Ok(restated.solution(instance, plain))
    }

    fn plain_solution(
        &self,
        instance: &Instance,
        undecided: Status,
        elapsed: Duration,
    ) -> Result<Solution, SolveError> {
        let mut cover = match &self.start_cover {
            Some((start, cost)) if *cost < self.merged_cost() => start.clone(),
            _ => self.splits[0].merge(|part| self.best_cover(part)),
        };
        cover.sort_unstable();
        let (progress, has_cover) = (self.plain_progress(), self.protected_path.is_none());
        if has_cover
            && instance.costs().is_some_and(|costs| cover.iter().any(|&v| costs[v as usize] == 0))
        {
            // Vertices that cost nothing were all cut, needed or not.
            let is_cut = flags(instance.graph().vertex_count(), &cover);
            let needed =
                self.problem.first_cover(instance, |v| is_cut[v as usize], &Meter::new(&|| false));
            if instance.cost_of(&needed) <= instance.cost_of(&cover) {
                cover = needed;
            }
        }
        let (merged_size, merged_cost) = (cover.len(), instance.cost_of(&cover));
        if has_cover {
            cover = instance.made_checkable(cover).map_err(SolveError::InvalidCover)?;
        }
        let (cost, lower_bound) = (instance.cost_of(&cover), progress.lower_bound);
        check_bound(lower_bound, cost)?;
        // The verdict rests on the sums, so the cover must be as good as they say.
        check_bound(merged_cost, progress.objective())?;
        let (mut verdict, mut undecided) = (self.verdict(), undecided);
        if cover.len() > merged_size {
            cover.sort_unstable();
            verdict = self.verdict_at(cost / self.cost_factor.unwrap_or(1).max(1));
            // The caller's own proof was about the smaller cover.
            if undecided == Status::Optimal {
                undecided = Status::Feasible;
            }
        }
        let (status, mut stats) = (verdict.unwrap_or(undecided), self.stats.clone());
        stats.finished_by.take_if(|_| !matches!(status, Status::Optimal | Status::OverBudget));
        Ok(Solution {
            status,
            stop_reason: (verdict == Some(Status::Feasible)).then_some(StopReason::Gap),
            cover,
            cost: progress.cost.filter(|_| has_cover).map(|_| cost as u64),
            lower_bound,
            protected_path: self.protected_path.clone(),
            path_vertices: instance.path_vertices(),
            directed: instance.is_directed(),
            changes: None,
            elapsed,
            slot_time: elapsed,
            stats,
        })
    }
}
