//! Local search, and core-guided search.

use super::Run;
use crate::solve::model::{Engine, Forecast, MethodSpec, SliceResult, lock};
use crate::solve::paths::anneal;
use crate::solve::paths::cache::PartCache;
use crate::solve::paths::cores::CoreSearch;
use crate::solve::paths::tuning;
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

pub(super) struct Annealing;

impl Method<PartCache> for Annealing {
    fn spec(&self) -> MethodSpec {
        specs::LOCAL_SEARCH
    }

    fn share(&self, _: Engine, part: &Profile) -> Option<Share> {
        // The last improvements come from long runs, but a proof should not wait for them. A large
        // part will hardly get one.
        Some(if part.vertices > tuning::MANY_VERTICES {
            Share::new(64.0, 16.0, 0)
        } else {
            Share::new(16.0, 2.0, 0)
        })
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, request, .. } = *slice;
        let is_better = anneal::improve(incumbent, cache.arcs(), request.effort, &mut slice.rng);
        slice.whole_effort(Forecast::good_if(is_better))
    }
}

pub(super) struct MaxSat;

impl Method<PartCache> for MaxSat {
    fn spec(&self) -> MethodSpec {
        specs::MAXSAT
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match engine {
            Engine::Maxsat => Some(Share { hands_over: true, ..Share::LEADING }),
            // What the SAT solver proves, branch and cut nearly always proves sooner.
            Engine::Auto if part.edges <= tuning::MAXSAT_EDGES => {
                Some(Share { delay: tuning::MAXSAT_DELAY, ..Share::steady(0.5) })
            }
            _ => None,
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, request, memory, meter, .. } = *slice;
        let known = lock(&cache.cores).take();
        if known.as_ref().map_or(CoreSearch::least_bytes(&cache.instance), CoreSearch::bytes)
            > memory
        {
            return slice.done();
        }
        if let Some(mut cores) = known.or_else(|| CoreSearch::new(&cache.instance, meter)) {
            cores.advance(incumbent, cache.arcs(), request.effort);
            *lock(&cache.cores) = Some(cores);
        }
        slice.whole_effort(Forecast::Good)
    }
}
