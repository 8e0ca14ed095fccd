//! What a plan knows of its parts, for a checkpoint or for another plan.
//!
//! Everything here is a statement about one part's instance. So it holds wherever that same
//! instance turns up, however the job was split.

use std::ops::Range;

use super::Plan;
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::model::{Fixings, Stop, Update};
use crate::solve::search::Snapshot;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum SavedSearch {
    Restricted(Fixings),
    Open(Box<Snapshot>),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SavedPart {
    pub cover: Vec<Vertex>,
    pub lower_bound: Cost,
    pub search: Option<SavedSearch>,
}

impl Plan {
    /// `None` for a part of which nothing is known beyond its first cover and bound. The slices
    /// that are out count as not started.
    pub fn save(&self, index: usize) -> Option<SavedPart> {
        let link = Some(&self.links[index]).filter(|link| link.is_touched)?;
        let fixings = link.restricted.and_then(|split| self.splits[split].parent.as_ref());
        let search = match fixings {
            _ if self.parts[index].lower_bound >= link.cost => None,
            Some((_, fixings)) => Some(SavedSearch::Restricted(fixings.clone())),
            None => self.slicer.searches.snapshot(index).map(|open| SavedSearch::Open(open.into())),
        };
        Some(SavedPart {
            cover: self.best_cover(index),
            lower_bound: self.parts[index].lower_bound,
            search,
        })
    }

    /// Takes in what `find` has for the `parts`, and for those that replace them. It is asked with
    /// each part's index and instance. Whatever does not check is left out, and a part that is
    /// being sliced takes only the cover and the bound.
    pub fn restore(
        &mut self,
        parts: impl IntoIterator<Item = usize>,
        find: &mut dyn FnMut(usize, &Instance) -> Option<SavedPart>,
        stop: &Stop,
    ) {
        // All bounds come first, since fixings may hold only below a cutoff that they give.
        let mut searches = Vec::new();
        for index in parts {
            if self.parts[index].lower_bound < self.links[index].cost
                && let Some(saved) = find(index, &self.parts[index].instance)
                && self.update(index, Update::Cover(&saved.cover)).is_ok()
                && self.update(index, Update::Bound(saved.lower_bound)).is_ok()
            {
                searches.extend(saved.search.map(|search| (index, search)));
            }
        }
        for (index, search) in searches {
            if self.is_open(index) && !self.slicer.is_slicing(index) {
                let new_parts = self.restore_search(index, search, stop);
                self.restore(new_parts, find, stop);
            }
        }
    }

    fn restore_search(&mut self, index: usize, search: SavedSearch, stop: &Stop) -> Range<usize> {
        let (before, instance) = (self.parts.len(), self.parts[index].instance.clone());
        match search {
            SavedSearch::Restricted(fixings) if fixings.fits(&instance) => {
                drop(self.restrict(index, fixings, stop))
            }
            SavedSearch::Restricted(_) => {}
            SavedSearch::Open(snapshot) => {
                let cost = self.links[index].cost;
                let search = self.search(index);
                search.restore(*snapshot, &instance, cost);
                let bound = search.bound();
                drop(self.update(index, Update::Bound(bound)));
                self.follow(index, false);
            }
        }
        before..self.parts.len()
    }
}
