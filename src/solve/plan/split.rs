//! One instance or cube, reduced and split into parts, with the way back.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::graph::{Cost, Instance, Splitter, Vertex, flags};
use crate::solve::basics::bound::packing_bound;
use crate::solve::basics::greedy::cover_near;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::proof::{Narrowing, Part};
use crate::solve::reduce::{Depth, Lift, reduce};
use crate::solve::tuning::BOUND_GRACE;
use crate::solve::{Stats, Stop};

/// Of an instance that has a cover.
pub(super) fn reduced(instance: &Instance, stop: &Stop) -> (Marked, Lift) {
    reduce(Marked::absorbing(instance), Depth::QUICK, &|| stop.has_fired())
}

/// An answer needs a bound, so the first ones go on for a moment after a stop.
pub(super) struct FirstBounds<'a> {
    stop: &'a Stop,
    stopped: OnceCell<Instant>,
}

impl<'a> FirstBounds<'a> {
    pub fn until(stop: &'a Stop) -> Self {
        Self { stop, stopped: OnceCell::new() }
    }

    pub fn of(&self, instance: &Instance) -> Cost {
        let is_over = || {
            self.stop.has_fired() && self.stopped.get_or_init(Instant::now).elapsed() > BOUND_GRACE
        };
        packing_bound(instance, &mut Poll::new(&is_over))
    }
}

/// Parts that have no place in a plan yet.
pub(super) struct Pieces {
    parts: Vec<Part>,
    /// For each part, what the reduced instance calls its vertices.
    origins: Vec<Vec<Vertex>>,
    lift: Lift,
}

impl Pieces {
    pub fn none() -> Self {
        Self::unrelated(Vec::new())
    }

    /// Parts whose covers will never be merged.
    pub fn unrelated(parts: Vec<Part>) -> Self {
        Self { parts, origins: Vec::new(), lift: Lift::default() }
    }

    pub fn whole(part: Part) -> Self {
        let graph = part.instance.graph();
        let (origins, lift) =
            (vec![graph.vertices().collect()], Lift::identity(graph.vertex_count()));
        Self { parts: vec![part], origins, lift }
    }

    /// The parts of a reduced instance. Their first covers follow the input's `hinted` vertices.
    pub fn of((rest, lift): (Marked, Lift), hinted: &[bool], stop: &Stop) -> Self {
        let origins = rest.graph().components(|_| true);
        let (mut splitter, bounds) = (Splitter::new(&rest.instance), FirstBounds::until(stop));
        let part = |origin: &Vec<Vertex>| {
            let instance = Arc::new(rest.induced(&mut splitter, origin).spelled_out());
            let cover = cover_near(&instance, |v| hinted[lift.origin(origin[v as usize]) as usize]);
            Part { lower_bound: bounds.of(&instance), instance, cover }
        };
        Self { parts: origins.iter().map(part).collect(), origins, lift }
    }

    /// The parts of a cube of `part`. `None` if the cube holds no cover.
    pub fn of_cube(part: &Part, cube: &Narrowing, stop: &Stop) -> Option<Self> {
        let count = part.instance.graph().vertex_count();
        let [is_cut, is_kept, in_cover] =
            [&cube.cut, &cube.kept, &part.cover].map(|set| flags(count, set));
        let rest: Vec<Vertex> = (0..count as Vertex).filter(|&v| !is_cut[v as usize]).collect();
        let mut instance = Splitter::new(&part.instance).induced(&rest);
        for (v, _) in (0..).zip(&rest).filter(|&(_, &name)| is_kept[name as usize]) {
            instance.protect(v).ok()?;
        }
        instance.protected_path().is_none().then(|| {
            let hinted: Vec<bool> = rest.iter().map(|&v| in_cover[v as usize]).collect();
            let mut pieces = Self::of(reduced(&instance, stop), &hinted, stop);
            pieces.lift.embed(&part.instance, &rest, &cube.cut);
            pieces
        })
    }

    pub fn largest(&self) -> usize {
        self.parts.iter().map(|part| part.instance.graph().size()).max().unwrap_or(0)
    }

    /// The size of the merged cover.
    pub fn size(&self) -> usize {
        self.lift.size() + self.parts.iter().map(|part| part.cover.len()).sum::<usize>()
    }

    /// The sums of the costs and of the bounds, with what the reductions cut.
    pub fn totals(&self) -> (Cost, Cost) {
        let sum =
            |of: fn(&Part) -> Cost| self.lift.cost() + self.parts.iter().map(of).sum::<Cost>();
        (sum(Part::cost), sum(|part| part.lower_bound))
    }
}

#[derive(Debug)]
pub(super) struct Split {
    /// The part that it replaces, and the cube of that which it is.
    pub parent: Option<(usize, Narrowing)>,
    pub parts: Range<usize>,
    /// The sums over the parts, with what the reductions cut.
    pub cost: Cost,
    pub size: usize,
    pub bound: Cost,
    origins: Vec<Vec<Vertex>>,
    lift: Lift,
}

impl Split {
    /// The parts are to be numbered from `first`.
    pub fn new(
        pieces: Pieces,
        parent: Option<(usize, Narrowing)>,
        first: usize,
    ) -> (Self, Vec<Part>) {
        let ((cost, bound), size) = (pieces.totals(), pieces.size());
        let Pieces { parts, origins, lift } = pieces;
        (
            Self { parent, parts: first..first + parts.len(), cost, size, bound, origins, lift },
            parts,
        )
    }

    pub fn stats(&self) -> Stats {
        self.lift.stats()
    }

    /// The parts' covers, merged and lifted.
    pub fn merge(&self, cover_of: impl Fn(usize) -> Vec<Vertex>) -> Vec<Vertex> {
        let parts = self.parts.clone().zip(&self.origins);
        self.lift.apply(
            parts.flat_map(|(part, origin)| cover_of(part).into_iter().map(|v| origin[v as usize])),
        )
    }
}
