//! An instance taken apart, and put together again. The local threads and the coordinator
//! both go through this, and differ only in who runs its slices.
//!
//! A part that is *restricted* is reduced and split in its turn, so the parts form a tree.

mod first_split;
mod improving;
mod outcome;
mod restated;
mod saved;
mod searches;
mod slicing;
mod split;
#[cfg(test)]
mod tests;

use self::first_split::first_split;
use self::restated::Restated;
pub(crate) use self::restated::Weights;
pub(crate) use self::saved::{SavedPart, SavedSearch};
pub(crate) use self::searches::SearchMemory;
use self::slicing::Slicer;
pub(crate) use self::slicing::{Slice, SliceId};
use self::split::{Components, Split};
use crate::graph::{Cost, Effort, Instance, Vertex, flags};
use crate::solve::model::{Gap, Options, Part, SolveError, Stats, Stop};
use crate::solve::problem::Problem;
use crate::solve::search::Bounds;

/// The parts of one job, each with its best cover and bound. The same instance and options give
/// the same first parts within one release, unless the stop signal cuts the reductions short.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    parts: Vec<Part>,
    links: Vec<Link>,
    /// The first is the job's own.
    splits: Vec<Split>,
    /// The answer until the parts do better, with its cost. Their first covers follow it.
    start_cover: Option<(Vec<Vertex>, Cost)>,
    budget: Option<Cost>,
    /// Whether the parts are all of their job, so that meeting the budget ends it.
    is_whole_job: bool,
    gap: Option<Gap>,
    /// With costs, what a cost of 1 in the parts is worth. All else is in the parts' terms.
    cost_factor: Option<Cost>,
    /// What is solved in the job's place, if that has required or preferred vertices.
    restated: Option<Box<Restated>>,
    problem: Problem,
    seed: u64,
    protected_path: Option<Vec<Vertex>>,
    stats: Stats,
    slicer: Slicer,
}

/// A part's place in the tree.
#[derive(Debug)]
struct Link {
    /// The split that it came from, and the one that replaces it.
    within: usize,
    restricted: Option<usize>,
    /// Of its own cover and that of its parts, the cost and the size of the cheaper.
    cost: Cost,
    size: usize,
    /// Whether anything is known beyond its first cover and bound.
    is_touched: bool,
}

impl Plan {
    /// Reduces and splits, and gives every part a cover and a bound, in near-linear time.
    pub fn new(instance: &Instance, options: &Options, stop: &Stop) -> Result<Self, SolveError> {
        let Some((restated, options)) = Restated::of(instance, options)? else {
            return Self::of_plain(instance, options, stop);
        };
        let plan = Self::of_plain(&restated.instance, &options, stop)?;
        Ok(Self { restated: Some(restated.into()), ..plan })
    }

    fn of_plain(instance: &Instance, options: &Options, stop: &Stop) -> Result<Self, SolveError> {
        if let Some((lowest, factor)) = instance.in_lowest_terms() {
            let budget =
                options.budget.map(|budget| budget.checked_div(factor).unwrap_or(Cost::MAX));
            let plan = Self::in_own_terms(&lowest, &Options { budget, ..options.clone() }, stop)?;
            return Ok(Self { cost_factor: Some(factor), ..plan });
        }
        Self::in_own_terms(instance, options, stop)
    }

    fn in_own_terms(
        instance: &Instance,
        options: &Options,
        stop: &Stop,
    ) -> Result<Self, SolveError> {
        let problem = Problem::new(options);
        problem.check(instance)?;
        if let Some(path) =
            instance.protected_path(Effort::ROUTINE).or(Err(SolveError::Undecided))?
        {
            let mut plan = Self::of_components(Components::unrelated(Vec::new()), options);
            plan.protected_path = Some(path);
            return Ok(plan);
        }
        if let Some(cover) = &options.start_cover {
            instance.check_cover_within(cover, Effort::ROUTINE).map_err(SolveError::StartCover)?;
        }
        let start = options.start_cover.as_deref().unwrap_or_default();
        let hints = options.start_cover.as_deref().or(options.preferred.as_deref());
        let hinted = flags(instance.graph().vertex_count(), hints.unwrap_or_default());
        let components = first_split(&problem, instance, &hinted, options.budget, stop);
        let mut plan = Self::of_components(components, options);
        plan.start_cover =
            options.start_cover.clone().map(|cover| (cover, instance.cost_of(start)));
        (plan.is_whole_job, plan.gap) = (true, options.gap);
        plan.stats.finished_by = (plan.splits[0].bound > 0).then(|| "presolve".into());
        Ok(plan)
    }

    /// Some parts of a job, as they are. The budget is what their bounds may add up to.
    pub fn of_parts(parts: Vec<Part>, options: &Options) -> Self {
        Self::of_components(Components::unrelated(parts), options)
    }

    fn of_components(components: Components, options: &Options) -> Self {
        let Options { budget, seed, .. } = *options;
        let mut plan = Self { budget, seed, problem: Problem::new(options), ..Self::default() };
        plan.add(components.into_split(None, 0));
        plan
    }

    fn add(&mut self, (split, parts): (Split, Vec<Part>)) {
        let within = self.splits.len();
        let link = |part: &Part| Link {
            within,
            restricted: None,
            cost: part.cost(),
            size: part.cover.len(),
            is_touched: false,
        };
        self.links.extend(parts.iter().map(link));
        self.parts.extend(parts);
        self.stats.absorb(split.postsolve.stats.clone());
        self.splits.push(split);
    }

    /// All parts so far. A restricted one keeps its bound up to date, but not its cover.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Whether a part needs search: it is not restricted, and a better bound for it would matter.
    pub fn is_open(&self, index: usize) -> bool {
        self.links[index].restricted.is_none() && self.parts[index].lower_bound < self.cutoff(index)
    }

    /// Once the part's bound reaches this, it or something that it is a part of is decided.
    fn cutoff(&self, index: usize) -> Cost {
        let (link, split) = (&self.links[index], &self.splits[self.links[index].within]);
        let outer = match &split.parent {
            Some((parent, _)) => self.cutoff(*parent),
            None => self.budget.map_or(Cost::MAX, |budget| budget.saturating_add(1)),
        };
        link.cost.min(outer.saturating_sub(split.bound - self.parts[index].lower_bound))
    }

    fn bounds(&self, index: usize) -> Bounds {
        Bounds {
            cost: self.links[index].cost,
            bound: self.parts[index].lower_bound,
            cutoff: self.cutoff(index),
        }
    }

    /// The best cover of a part, restricted or not.
    pub fn best_cover(&self, index: usize) -> Vec<Vertex> {
        let restricted = self.links[index].restricted.map(|split| &self.splits[split]);
        match restricted.filter(|split| split.cost == self.links[index].cost) {
            Some(split) => split.merge(|part| self.best_cover(part)),
            None => self.parts[index].cover.clone(),
        }
    }

    /// The part of the first split that a part lies in, and the cost of that one's best cover.
    pub fn outermost(&self, index: usize) -> (usize, Cost) {
        match &self.splits[self.links[index].within].parent {
            Some((parent, _)) => self.outermost(*parent),
            None => (index, self.links[index].cost),
        }
    }

    /// Adds an engine's counts to those that the solution will carry.
    pub fn record(&mut self, stats: Stats) {
        self.stats.absorb(stats);
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The cost of the parts' covers once merged. The start cover may be cheaper.
    pub fn merged_cost(&self) -> Cost {
        self.splits[0].cost
    }

    /// For a task that has the open parts at `indices`: the sum of their bounds above which the job
    /// is over its budget, and the sum of their costs at which it is within it.
    pub fn budget_of(&self, indices: &[usize]) -> [Option<Cost>; 2] {
        let Some(budget) =
            self.budget.filter(|_| indices.iter().all(|&index| self.links[index].within == 0))
        else {
            return [None; 2];
        };
        let other_bounds = self.splits[0].bound
            - indices.iter().map(|&index| self.parts[index].lower_bound).sum::<Cost>();
        let other_costs =
            self.merged_cost() - indices.iter().map(|&index| self.links[index].cost).sum::<Cost>();
        [Some(budget.saturating_sub(other_bounds)), budget.checked_sub(other_costs)]
    }
}

fn check_bound(lower_bound: Cost, size: Cost) -> Result<(), SolveError> {
    if lower_bound > size { Err(SolveError::InvalidBound { lower_bound, size }) } else { Ok(()) }
}
