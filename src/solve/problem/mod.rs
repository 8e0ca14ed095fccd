//! Picks the presolve, the first covers and bounds, and the methods for a job. The layers above
//! reach a problem's own code only through this.

pub(crate) use super::four::cache::PartCache;
use crate::graph::{Cost, Instance, Splitter, Vertex};
use crate::solve::algorithms::crossover::crossover;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::bounds::packing_bound;
use crate::solve::four::greedy::{cover_by_turns, cover_near};
use crate::solve::four::methods::{METHODS, shares};
use crate::solve::four::reduce::{Depth, reduce};
use crate::solve::model::{
    Engine, Meter, MethodSpec, Options, Part, Postsolve, Size, SliceResult, SolveError, Stop,
};
use crate::solve::search::Portfolio;
use crate::solve::search::method::{Profile, SliceRun};

/// With [`Engine::Paper`], nothing here reduces, bounds or improves.
#[derive(Debug, Default)]
pub(crate) struct Problem {
    engine: Engine,
    without: Vec<String>,
}

/// A reduced instance, and the way back.
pub(crate) struct Presolved {
    rest: Annotated,
    pub postsolve: Postsolve,
}

impl Presolved {
    /// Each component, with what the reduced instance calls the vertices that it can cut.
    pub fn components(&self) -> impl Iterator<Item = (Instance, Vec<Vertex>)> {
        let mut splitter = Splitter::new(&self.rest.instance);
        let components = self.rest.graph().components(|_| true).into_iter();
        components.map(move |names| (self.rest.induced(&mut splitter, &names).spelled_out(), names))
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
            _ if !instance.is_undirected_four() => Err(SolveError::Unsupported),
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
        } else {
            reduce(Annotated::absorbing(instance), Depth::QUICK, &|| stop.has_fired())
        };
        Presolved { rest, postsolve }
    }

    /// A minimal cover, in linear time. If the `hinted` vertices are a cover, it is a part of them.
    pub fn first_cover(&self, instance: &Instance, hinted: impl Fn(Vertex) -> bool) -> Vec<Vertex> {
        match self.engine {
            Engine::Paper => cover_by_turns(instance, instance.graph().vertices(), hinted),
            _ => cover_near(instance, hinted),
        }
    }

    pub fn first_bound(&self, instance: &Instance, meter: &Meter<'_>) -> Cost {
        if self.engine == Engine::Paper { 0 } else { packing_bound(instance, meter) }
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
            is_reduced,
        };
        let is_on = |method: &MethodSpec| self.without.iter().all(|name| name != method.name);
        let of = |engine| shares(engine, profile).filter(move |(method, _)| is_on(method));
        Portfolio::new(graph.size(), of(self.engine), of(Engine::Auto))
    }
}

/// Every method.
pub(crate) fn methods() -> impl Iterator<Item = MethodSpec> {
    METHODS.iter().map(|method| method.spec())
}

/// Runs a slice on the method that it names.
pub(crate) fn run(mut slice: SliceRun<'_, PartCache>) -> SliceResult {
    let method = METHODS.iter().find(|method| method.spec() == slice.request.method);
    method.expect("every spec comes from this list").run(&mut slice)
}
