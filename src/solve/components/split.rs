//! One instance or cube, reduced and split into parts, with the way back.

use std::cell::OnceCell;
use std::ops::Range;

use std::time::{Duration, Instant};

use crate::graph::{Cost, Effort, Instance, Splitter, Undecided, Vertex, flags};
use crate::solve::model::{Fixings, Meter, Part, Postsolve, Stop};
use crate::solve::problem::{Presolved, Problem};

/// After a stop, the first covers and bounds get this long in all: enough for a million edges.
const BOUND_GRACE: Duration = Duration::from_millis(70);

/// A result needs a bound, so the first ones go on for a moment after a stop.
pub(super) fn after_grace(stop: &Stop) -> impl Fn() -> bool {
    let stopped = OnceCell::new();
    move || stop.has_fired() && stopped.get_or_init(Instant::now).elapsed() > BOUND_GRACE
}

#[derive(Debug)]
pub(super) struct Split {
    /// The part that it replaces, and the cube of that which it is.
    pub parent: Option<(usize, Fixings)>,
    /// The numbers of its parts.
    pub parts: Range<usize>,
    /// The sums over the parts, with what the reductions cut.
    pub cost: Cost,
    pub size: usize,
    pub bound: Cost,
    /// For each part, what the reduced instance calls its vertices.
    origins: Vec<Vec<Vertex>>,
    pub postsolve: Postsolve,
}

/// Parts that have no place in a plan yet.
pub(super) struct Components {
    parts: Vec<Part>,
    origins: Vec<Vec<Vertex>>,
    postsolve: Postsolve,
}

impl Components {
    /// Parts whose covers will never be merged.
    pub fn unrelated(parts: Vec<Part>) -> Self {
        Self { parts, origins: Vec::new(), postsolve: Postsolve::default() }
    }

    pub fn whole(part: Part) -> Self {
        let vertices: Vec<Vertex> = part.instance.graph().vertices().collect();
        let postsolve = Postsolve::identity(vertices.len());
        Self { parts: vec![part], origins: vec![vertices], postsolve }
    }

    /// The parts of a reduced instance. Their first covers follow the input's `hinted` vertices.
    pub fn of(problem: &Problem, presolved: Presolved, hinted: &[bool], stop: &Stop) -> Self {
        let (postsolve, is_over) = (&presolved.postsolve, after_grace(stop));
        let part = |(instance, names): (Instance, Vec<Vertex>)| {
            let is_hinted = |v: Vertex| hinted[postsolve.origin(names[v as usize]) as usize];
            let cover = problem.first_cover(&instance, is_hinted, &Meter::new(&is_over));
            let lower_bound = problem.first_bound(&instance, &Meter::new(&is_over));
            (Part { instance: instance.into(), cover, lower_bound }, names)
        };
        let (parts, origins) = presolved.components().map(part).unzip();
        Self { parts, origins, postsolve: presolved.postsolve }
    }

    /// The parts of a cube of `part`. `None` if the cube holds no cover.
    pub fn of_cube(
        problem: &Problem,
        part: &Part,
        cube: &Fixings,
        stop: &Stop,
    ) -> Result<Option<Self>, Undecided> {
        let count = part.instance.graph().vertex_count();
        let [is_cut, is_kept, in_cover] =
            [&cube.cut, &cube.kept, &part.cover].map(|set| flags(count, set));
        let rest: Vec<Vertex> = (0..count as Vertex).filter(|&v| !is_cut[v as usize]).collect();
        let mut instance = Splitter::new(&part.instance).induced(&rest);
        for (v, _) in (0..).zip(&rest).filter(|&(_, &name)| is_kept[name as usize]) {
            let Ok(()) = instance.protect(v) else { return Ok(None) };
        }
        let kept_path = instance.protected_path(Effort::ROUTINE.until(&|| stop.has_fired()))?;
        Ok(kept_path.is_none().then(|| {
            let hinted: Vec<bool> = rest.iter().map(|&v| in_cover[v as usize]).collect();
            let mut components =
                Self::of(problem, problem.presolve(&instance, stop), &hinted, stop);
            components.postsolve.embed(&part.instance, &rest, &cube.cut);
            components
        }))
    }

    pub fn largest(&self) -> usize {
        self.parts.iter().map(|part| part.instance.graph().size()).max().unwrap_or(0)
    }

    /// The parts are to be numbered from `first`.
    pub fn into_split(self, parent: Option<(usize, Fixings)>, first: usize) -> (Split, Vec<Part>) {
        let Self { parts, origins, postsolve } = self;
        let sum = |of: fn(&Part) -> usize| parts.iter().map(of).sum::<usize>();
        let cost = postsolve.cost() + sum(Part::cost);
        let size = postsolve.size() + sum(|part| part.cover.len());
        let bound = postsolve.cost() + sum(|part| part.lower_bound);
        let numbers = first..first + parts.len();
        (Split { parent, parts: numbers, cost, size, bound, origins, postsolve }, parts)
    }
}

impl Split {
    /// The parts' covers, merged and postsolved.
    pub fn merge(&self, cover_of: impl Fn(usize) -> Vec<Vertex>) -> Vec<Vertex> {
        let parts = self.parts.clone().zip(&self.origins);
        self.postsolve.apply(
            parts.flat_map(|(part, origin)| cover_of(part).into_iter().map(|v| origin[v as usize])),
        )
    }
}
