//! What is known of one vertex of the cover.

use rustc_hash::FxHashSet;

use crate::graph::{Cost, Instance, Vertex};

/// A vertex of a cover, and why it is there.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The vertex.
    pub vertex: Vertex,
    /// A path that no other vertex of the cover meets. A required vertex may have none.
    pub path: Option<Vec<Vertex>>,
    /// What a best cover without it costs more than a best cover.
    pub extra_without: Extra,
    /// What the best cover that was found without it has in its place, in rising order.
    pub replacements: Vec<Vertex>,
    /// The other sites that this cover does without, in rising order.
    pub also_dropped: Vec<Vertex>,
}

/// A difference in cost, or without costs, in the number of vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    /// It is proven. With 0, there is an equally good cover without the site.
    Exactly(u64),
    /// Time ran out.
    Between {
        /// It is no less.
        least: u64,
        /// It is no more. `None` if no cover without the site was found.
        most: Option<u64>,
    },
    /// Every cover has the site: it is required, or the rest of a path is protected.
    NoCover,
}

/// Turns the cover into one without a site.
#[derive(Default)]
pub(super) struct Swap {
    pub added: Vec<Vertex>,
    /// With the site.
    pub dropped: Vec<Vertex>,
    extra: isize,
}

impl Swap {
    /// The differences between two covers that are connected to `site` by vertices that are not in
    /// both. No path leads from them to the other differences, so these can stay as they were.
    pub fn at(site: Vertex, instance: &Instance, [before, after]: [&[bool]; 2]) -> Self {
        let (mut reached, mut seen, mut next) = (vec![site], FxHashSet::from_iter([site]), 0);
        while let Some(&v) = reached.get(next) {
            let around = instance.graph().neighbours(v).iter().copied();
            let is_open = |u: Vertex| !(before[u as usize] && after[u as usize]);
            reached.extend(around.filter(|&u| is_open(u) && seen.insert(u)));
            next += 1;
        }
        let within =
            |cover: &[bool]| reached.iter().copied().filter(|&v| cover[v as usize]).collect();
        let (added, dropped): (Vec<_>, Vec<_>) = (within(after), within(before));
        let extra = instance.cost_of(&added) as isize - instance.cost_of(&dropped) as isize;
        Self { added, dropped, extra }
    }

    /// For a swap in an induced instance, whose vertices have these `names`.
    pub fn renamed(mut self, names: &[Vertex]) -> Self {
        self.added.iter_mut().chain(&mut self.dropped).for_each(|v| *v = names[*v as usize]);
        self
    }
}

pub(super) struct Finding {
    pub vertex: Vertex,
    path: Option<Vec<Vertex>>,
    pub is_in_every_cover: bool,
    /// A lower bound on the extra cost.
    pub least: Cost,
    pub best: Option<Swap>,
}

impl Finding {
    pub fn new(vertex: Vertex, path: Option<Vec<Vertex>>, is_required: bool) -> Self {
        Self { vertex, path, is_in_every_cover: is_required, least: 0, best: None }
    }

    pub fn offer(&mut self, swap: Swap) {
        if self.best.as_ref().is_none_or(|best| swap.extra < best.extra) {
            self.best = Some(swap);
        }
    }

    /// An upper bound on the extra cost, if the cover is within `slack` of a best one.
    pub fn most(&self, slack: Cost) -> Option<Cost> {
        self.best.as_ref().map(|swap| slack.saturating_add_signed(swap.extra))
    }

    pub fn extra(&self, slack: Cost) -> Extra {
        match (self.least as u64, self.most(slack).map(|most| most as u64)) {
            _ if self.is_in_every_cover => Extra::NoCover,
            (least, Some(most)) if least == most => Extra::Exactly(most),
            (least, most) => Extra::Between { least, most },
        }
    }

    pub fn into_site(self, slack: Cost) -> Site {
        let (vertex, extra_without) = (self.vertex, self.extra(slack));
        let Swap { added: mut replacements, dropped: mut also_dropped, .. } =
            self.best.unwrap_or_default();
        also_dropped.retain(|&v| v != vertex);
        also_dropped.sort_unstable();
        replacements.sort_unstable();
        Site { vertex, path: self.path, extra_without, replacements, also_dropped }
    }
}
