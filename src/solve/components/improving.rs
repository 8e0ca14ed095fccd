//! Takes in better covers, bounds and fixings, and passes them up the tree of parts.

use super::split::Components;
use super::{Plan, check_bound};
use crate::graph::{Cost, Undecided};
use crate::solve::model::{Fixings, SolveError, Stop, Update};
use crate::solve::search::Bounds;

impl Plan {
    /// Checks an update to the part at `index`, and keeps it if it is an improvement.
    pub fn update(&mut self, index: usize, update: Update<'_>) -> Result<bool, SolveError> {
        let Bounds { mut cost, mut bound, .. } = self.bounds(index);
        let (has_rivals, part) = (self.slicer.has_rivals(index), &mut self.parts[index]);
        match update {
            Update::Cover(cover) => {
                let checked = part.instance.made_checkable(cover.to_vec());
                let cover = checked.map_err(SolveError::InvalidCover)?;
                // Slices that ran side by side may have improved different regions.
                let cover = if has_rivals { self.problem.combine(part, &cover) } else { cover };
                if part.instance.cost_of(&cover) >= cost {
                    return Ok(false);
                }
                cost = part.instance.cost_of(&cover);
                check_bound(bound, cost)?;
                part.cover = cover;
            }
            Update::Bound(higher) if higher > bound => {
                check_bound(higher, cost)?;
                // Whoever raised it says so when its slice ends.
                (bound, self.stats.finished_by) = (higher, None);
            }
            Update::Bound(_) => return Ok(false),
        }
        let size = self.parts[index].cover.len();
        self.improve(index, (cost, size), bound);
        self.follow(index, matches!(update, Update::Cover(_)));
        Ok(true)
    }

    /// Takes a part's cost and bound where they are better, and passes that up the tree.
    pub(super) fn improve(&mut self, index: usize, (cost, size): (Cost, usize), bound: Cost) {
        let (link, part) = (&mut self.links[index], &mut self.parts[index]);
        let split = &mut self.splits[link.within];
        if cost < link.cost {
            (split.cost, split.size) =
                (split.cost - link.cost + cost, split.size - link.size + size);
            (link.cost, link.size) = (cost, size);
        }
        split.bound += bound.saturating_sub(part.lower_bound);
        part.lower_bound = part.lower_bound.max(bound);
        link.is_touched = true;
        if let Some((parent, fixings)) = &split.parent {
            let (parent, cover) = (*parent, (split.cost, split.size));
            let bound = split.bound.min(fixings.below);
            self.improve(parent, cover, bound);
        }
    }

    /// Replaces an open part by the parts of a cube that stands for it, if those are smaller.
    pub(super) fn restrict(
        &mut self,
        index: usize,
        fixings: Fixings,
        stop: &Stop,
    ) -> Result<bool, SolveError> {
        if !self.is_open(index) || fixings.below < self.cutoff(index) || stop.has_fired() {
            return Ok(false);
        }
        let components =
            match Components::of_cube(&self.problem, &self.parts[index], &fixings, stop) {
                Ok(Some(components)) => components,
                Ok(None) => return self.update(index, Update::Bound(fixings.below)),
                Err(Undecided { .. }) => return Ok(false),
            };
        if components.largest() >= self.parts[index].instance.graph().size() {
            return Ok(false);
        }
        let below = fixings.below;
        let (split, parts) = components.into_split(Some((index, fixings)), self.parts.len());
        let (cost, size, bound) = (split.cost, split.size, split.bound.min(below));
        check_bound(bound.max(self.parts[index].lower_bound), cost.min(self.links[index].cost))?;
        self.links[index].restricted = Some(self.splits.len());
        self.add((split, parts));
        self.improve(index, (cost, size), bound);
        Ok(true)
    }
}
