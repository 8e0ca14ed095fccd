//! Required and preferred vertices, restated as a plain instance.
//!
//! A required vertex meets all of its paths, so it loses its edges. A preference becomes costs:
//! each cost is multiplied by more than the number of vertices that could be added, and each of
//! those then costs 1 more. A cheapest cover is thus a best one that adds the fewest.

use crate::graph::{Cost, Instance, MAX_TOTAL_COST, Vertex, flags};
use crate::solve::model::{Changes, Engine, Options, Progress, Solution, SolveError};

#[derive(Debug)]
pub(super) struct Restated {
    pub instance: Instance,
    /// Whether the required vertices alone cost more than the budget.
    pub is_over_budget: bool,
    required: Vec<Vertex>,
    required_cost: Cost,
    has_costs: bool,
    preferred: Option<Vec<Vertex>>,
    /// So much in the plain instance stands for `unit` in the job's own costs.
    weight: Cost,
    unit: Cost,
}

impl Restated {
    /// With the options for the plain instance. `None` if the job is plain as it is.
    pub fn of(job: &Instance, options: &Options) -> Result<Option<(Self, Options)>, SolveError> {
        let (required, preferred) = (job.required(), options.preferred.clone());
        if required.is_empty() && preferred.is_none() {
            return Ok(None);
        }
        let count = job.graph().vertex_count();
        if let Some(&v) = preferred.iter().flatten().find(|&&v| v as usize >= count) {
            return Err(SolveError::NoSuchPreferred(v));
        }
        let (mut instance, required_cost) = (job.without_required(), job.cost_of(&required));
        let (mut weight, mut unit) = (1, 1);
        // Any cover within a budget answers it.
        if let (Some(preferred), None) = (&preferred, options.budget) {
            if matches!(options.engine, Engine::Compression | Engine::Paper) {
                return Err(SolveError::NoPreference);
            }
            let weights = Weights::new(&instance, preferred);
            (weight, unit) = (weights.addable + 1, weights.unit);
            if weight > weights.most_that_fits() {
                return Err(SolveError::CostsTooFine);
            }
            instance = weights.instance(weight);
        }
        let mut options = options.clone();
        let is_over_budget = options.budget.is_some_and(|budget| budget < required_cost);
        options.budget = options.budget.map(|budget| budget.saturating_sub(required_cost));
        if let Some(start) = &mut options.start_cover {
            start.retain(|&v| !job.is_required(v));
        }
        let has_costs = job.costs().is_some();
        let restated = Self {
            instance,
            is_over_budget,
            required,
            required_cost,
            has_costs,
            preferred,
            weight,
            unit,
        };
        Ok(Some((restated, options)))
    }

    /// A cost or a bound of the plain instance, as one of the job.
    pub fn cost(&self, plain: Cost) -> Cost {
        self.required_cost + plain / self.weight * self.unit
    }

    pub fn progress(&self, plain: Progress) -> Progress {
        Progress {
            size: plain.size + self.required.len(),
            cost: self.has_costs.then(|| self.cost(plain.objective()) as u64),
            lower_bound: self.cost(plain.lower_bound),
        }
    }

    pub fn solution(&self, job: &Instance, mut plain: Solution) -> Solution {
        if plain.protected_path.is_none() {
            plain.cover.extend(&self.required);
            plain.cover.sort_unstable();
            plain.cost = self.has_costs.then(|| job.cost_of(&plain.cover) as u64);
            plain.lower_bound = self.cost(plain.lower_bound);
            plain.changes =
                self.preferred.as_ref().map(|list| Changes::between(list, &plain.cover));
        }
        plain
    }
}

/// Costs that count additions to a list, beside an instance's own.
pub(crate) struct Weights<'a> {
    instance: &'a Instance,
    is_preferred: Vec<bool>,
    /// It divides the cost of every vertex that can be cut.
    unit: Cost,
    /// How many vertices a minimal cover could add.
    addable: usize,
}

impl<'a> Weights<'a> {
    pub fn new(instance: &'a Instance, preferred: &[Vertex]) -> Self {
        let is_preferred = flags(instance.graph().vertex_count(), preferred);
        let mut weights = Self { instance, is_preferred, unit: instance.cost_unit(), addable: 0 };
        weights.addable = instance.graph().vertices().filter(|&v| weights.is_addable(v)).count();
        weights
    }

    /// The largest weight with which the total stays within the limit.
    pub fn most_that_fits(&self) -> Cost {
        let total: Cost = self.instance.graph().vertices().map(|v| self.units(v)).sum();
        (MAX_TOTAL_COST as Cost).saturating_sub(self.addable) / total.max(1)
    }

    /// The instance in which a unit of cost counts as `weight` additions.
    pub fn instance(&self, weight: Cost) -> Instance {
        let cost = |v| (self.units(v) * weight + Cost::from(self.is_addable(v))) as u64;
        self.instance.clone().with_own_costs(self.instance.graph().vertices().map(cost).collect())
    }

    fn is_addable(&self, v: Vertex) -> bool {
        !self.is_preferred[v as usize]
            && !self.instance.is_protected(v)
            && self.instance.graph().degree(v) > 0
    }

    fn units(&self, v: Vertex) -> Cost {
        if self.instance.is_protected(v) { 0 } else { self.instance.cost(v) / self.unit }
    }
}
