//! Picks the presolve, the first covers and bounds, and the methods for a job. The layers above
//! reach a problem's own code only through this.

mod cache;
pub(super) mod certifying;
#[cfg(test)]
mod tests;

pub(crate) use self::cache::PartCache;
use crate::graph::{Cost, Instance, Splitter, Vertex};
use crate::solve::algorithms::crossover::crossover;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::bounds::packing_bound;
use crate::solve::four::greedy::{cover_by_turns, cover_near};
use crate::solve::four::reduce::{Depth, reduce};
use crate::solve::model::{
    Engine, Meter, MethodSpec, Options, Part, Postsolve, Size, SliceResult, SolveError, Stop,
};
use crate::solve::search::Portfolio;
use crate::solve::search::method::{Method, Profile, SliceRun};
use crate::solve::{four, paths};

/// With [`Engine::Paper`], nothing here reduces, bounds or improves.
#[derive(Debug, Default)]
pub(crate) struct Problem {
    engine: Engine,
    without: Vec<String>,
}

/// A reduced instance, and the way back.
pub(crate) struct Presolved {
    /// Only the reductions of [`four`] leave demands.
    rest: Annotated,
    pub postsolve: Postsolve,
}

impl Presolved {
    /// Each component, with what the reduced instance calls the vertices that it can cut.
    pub fn components(&self) -> impl Iterator<Item = (Instance, Vec<Vertex>)> {
        let mut splitter = Splitter::new(&self.rest.instance);
        let components = self.rest.graph().components(|_| true).into_iter();
        components.map(move |names| {
            let part = self.rest.induced(&mut splitter, &names);
            (if is_for_four(&part.instance) { part.spelled_out() } else { part.instance }, names)
        })
    }
}

impl Problem {
    pub fn new(options: &Options) -> Self {
        Self { engine: options.engine, without: options.without.clone() }
    }

    /// Whether the options suit an instance whose costs are in their lowest terms.
    pub fn check(&self, instance: &Instance) -> Result<(), SolveError> {
        let is_unknown = |name: &&String| methods().all(|method| method.name != *name);
        if let Some(name) = self.without.iter().find(is_unknown) {
            let known = methods().map(|method| method.name).collect();
            return Err(SolveError::UnknownMethod { name: name.clone(), known });
        }
        match self.engine {
            Engine::Compression | Engine::Paper if !instance.is_undirected_four() => {
                Err(SolveError::OtherPaths(self.engine))
            }
            Engine::Compression | Engine::Paper if instance.costs().is_some() => {
                Err(SolveError::UnequalCosts)
            }
            _ => Ok(()),
        }
    }

    /// Of an instance that has a cover, in near-linear time.
    pub fn presolve(&self, instance: &Instance, stop: &Stop) -> Presolved {
        let (rest, postsolve) = if self.engine == Engine::Paper {
            let postsolve = Postsolve::identity(instance.graph().vertex_count());
            (Annotated::plain(instance.clone()), postsolve)
        } else if is_for_four(instance) {
            reduce(Annotated::absorbing(instance), Depth::QUICK, &|| stop.has_fired())
        } else {
            let (rest, postsolve) =
                paths::reduce::reduce(instance, &Meter::new(&|| stop.has_fired()));
            (Annotated::plain(rest), postsolve)
        };
        Presolved { rest, postsolve }
    }

    /// A cover, in linear time, which is minimal unless it is over first or paths are hard to find.
    /// If the `hinted` vertices are a cover, it is a part of them.
    pub fn first_cover(
        &self,
        instance: &Instance,
        hinted: impl Fn(Vertex) -> bool,
        meter: &Meter<'_>,
    ) -> Vec<Vertex> {
        match self.engine {
            _ if !is_for_four(instance) => paths::greedy::first_cover(instance, hinted, meter),
            Engine::Paper => cover_by_turns(instance, instance.graph().vertices(), hinted),
            _ => cover_near(instance, hinted),
        }
    }

    pub fn first_bound(&self, instance: &Instance, meter: &Meter<'_>) -> Cost {
        match self.engine {
            Engine::Paper => 0,
            _ if is_for_four(instance) => packing_bound(instance, meter),
            _ => paths::greedy::packing_bound(instance, meter),
        }
    }

    /// The best of a part's cover and one that a slice found beside others.
    pub fn combine(&self, part: &Part, found: &[Vertex]) -> Vec<Vertex> {
        match self.engine {
            Engine::Paper => found.to_vec(),
            _ => crossover(&part.instance, [&part.cover, found], |_, _| None),
        }
    }

    pub fn portfolio(&self, part: &Part, is_reduced: bool) -> Portfolio {
        let graph = part.instance.graph();
        let profile = &Profile {
            size: Size::of(graph),
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            staying: graph.vertex_count() - part.cover.len(),
            has_costs: part.instance.costs().is_some(),
            path_vertices: part.instance.path_vertices(),
            is_reduced,
        };
        let is_on = |method: &MethodSpec| self.without.iter().all(|name| name != method.name);
        let of = |engine| {
            let shares: Vec<_> = match is_for_four(&part.instance) {
                true => four::methods::shares(engine, profile).collect(),
                false => paths::methods::shares(engine, profile).collect(),
            };
            shares.into_iter().filter(move |(method, _)| is_on(method))
        };
        Portfolio::new(graph.size(), of(self.engine), of(Engine::Auto))
    }
}

/// Whether the engines of [`four`] solve an instance, and not those of [`paths`]. They do if only
/// stars and triangles can stay. A path of one edge has either direction.
fn is_for_four(instance: &Instance) -> bool {
    instance.path_vertices() <= if instance.is_directed() { 2 } else { 4 }
}

/// Every method. Each of [`paths`] has the spec of one of these.
pub(crate) fn methods() -> impl Iterator<Item = MethodSpec> {
    four::methods::METHODS.iter().map(|method| method.spec())
}

/// Runs a slice on the method that it names.
pub(crate) fn run(slice: SliceRun<'_, PartCache>) -> SliceResult {
    match slice.cache {
        PartCache::Four(cache) => run_among(four::methods::METHODS, cache, slice),
        PartCache::Paths(cache) => run_among(paths::methods::METHODS, cache, slice),
    }
}

fn run_among<Cache>(
    methods: &[&dyn Method<Cache>],
    cache: &Cache,
    slice: SliceRun<'_, PartCache>,
) -> SliceResult {
    let SliceRun { request, incumbent, memory, meter, rng, .. } = slice;
    let mut slice = SliceRun { request, incumbent, cache, memory, meter, rng };
    match methods.iter().find(|method| method.spec() == request.method) {
        Some(method) => method.run(&mut slice),
        None => slice.done(),
    }
}
