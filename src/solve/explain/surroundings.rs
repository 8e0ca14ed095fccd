//! The instance around one site, in which the rest of the cover stays as it is.

use rustc_hash::FxHashSet;

use super::site::{Finding, Swap};
use crate::graph::{Effort, Instance, Splitter, Vertex, flags, members};
use crate::solve::local::solve_with;
use crate::solve::model::{Options, SolveError, Status, Stop};

pub(super) struct Surroundings<'a> {
    instance: &'a Instance,
    in_cover: &'a [bool],
    splitter: Splitter<'a>,
}

impl<'a> Surroundings<'a> {
    pub fn new(instance: &'a Instance, in_cover: &'a [bool]) -> Self {
        Self { instance, in_cover, splitter: Splitter::new(instance) }
    }

    /// A path that meets the cover only in `site`.
    pub fn own_path(&mut self, site: Vertex, stop: &Stop) -> Option<Vec<Vertex>> {
        let mut names = self.with_uncut_paths(vec![site]);
        names.sort_unstable();
        let is_over = || stop.has_fired();
        let path =
            self.splitter.induced(&names).find_path(|_| true, Effort::ROUTINE.until(&is_over));
        Some(path.ok()??.into_iter().map(|v| names[v as usize]).collect())
    }

    /// Solves without the site, where about `most` vertices around it may change, and adds the
    /// outcome to `finding`. Returns whether the solve ran out of time.
    pub fn solve_without(
        &mut self,
        finding: &mut Finding,
        most: usize,
        options: &Options,
        stop: &Stop,
    ) -> Result<bool, SolveError> {
        let (site, instance) = (finding.vertex, self.instance);
        let near = self.reach(vec![site], usize::MAX, most, |v| !instance.is_required(v));
        let is_whole_component = near.len() < most;
        // With these free too, the instance has a cover if any cover lacks the site.
        let mut free = self.with_uncut_paths(vec![site]);
        let known = FxHashSet::from_iter(free.iter().copied());
        free.extend(near.into_iter().filter(|v| !known.contains(v)));
        let (fixed_from, names) = (free.len(), self.with_uncut_paths(free));

        let mut part = self.splitter.induced(&names);
        for v in (fixed_from..names.len()).chain([0]) {
            part.protect(v as Vertex).expect("it has this vertex, and requires none");
        }
        let before: Vec<bool> = names.iter().map(|&v| self.in_cover[v as usize]).collect();
        let mut options = options.clone();
        match &finding.best {
            // A proof is quicker without a preference.
            Some(swap) => options.start_cover = Some(swapped(&names, &before, swap)),
            None => options.preferred = Some(members(&before)),
        }
        let solution = match solve_with(&part, &options, stop, |_| {}) {
            Err(SolveError::Undecided | SolveError::StartCover(_)) => return Ok(false),
            solved => solved?,
        };
        if solution.status == Status::Infeasible {
            finding.is_in_every_cover = true;
            return Ok(false);
        }
        if is_whole_component {
            let least = solution.lower_bound.saturating_sub(part.cost_of(&members(&before)));
            finding.least = finding.least.max(least);
        }
        let after = flags(names.len(), &solution.cover);
        finding.offer(Swap::at(0, &part, [&before, &after]).renamed(&names));
        Ok(options.time_limit.is_some_and(|limit| 2 * solution.elapsed >= limit))
    }

    /// `vertices`, and then all outside the cover that a path from them can reach.
    fn with_uncut_paths(&self, vertices: Vec<Vertex>) -> Vec<Vertex> {
        let steps = self.instance.path_vertices() - 1;
        self.reach(vertices, steps, usize::MAX, |v| !self.in_cover[v as usize])
    }

    /// Adds what lies within so many `steps`, nearest first, until there are `most`.
    fn reach(
        &self,
        mut reached: Vec<Vertex>,
        steps: usize,
        most: usize,
        passes: impl Fn(Vertex) -> bool,
    ) -> Vec<Vertex> {
        let (mut seen, mut layer) =
            (FxHashSet::from_iter(reached.iter().copied()), 0..reached.len());
        for _ in 0..steps {
            for at in layer.clone() {
                let around = self.instance.graph().neighbours(reached[at]).iter().copied();
                let room = most.saturating_sub(reached.len());
                reached.extend(around.filter(|&u| passes(u) && seen.insert(u)).take(room));
            }
            layer = layer.end..reached.len();
            if layer.is_empty() {
                break;
            }
        }
        reached
    }
}

/// The cover of the instance on `names` after the swap.
fn swapped(names: &[Vertex], before: &[bool], swap: &Swap) -> Vec<Vertex> {
    let changed = FxHashSet::from_iter(swap.added.iter().chain(&swap.dropped));
    let after = names.iter().zip(before).map(|(name, &was_cut)| was_cut != changed.contains(name));
    members(&Vec::from_iter(after))
}
