//! Core-guided search.

use super::Run;
use crate::solve::four::cache::PartCache;
use crate::solve::four::maxsat::CoreSearch;
use crate::solve::four::{maxsat, tuning};
use crate::solve::model::{Engine, Forecast, MethodSpec, SliceResult, lock};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

pub(super) struct MaxSat;

impl Method<PartCache> for MaxSat {
    fn spec(&self) -> MethodSpec {
        specs::MAXSAT
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match engine {
            Engine::Maxsat => Some(Share { hands_over: true, ..Share::LEADING }),
            // What the SAT solver proves, the others nearly always prove sooner.
            Engine::Auto if part.edges <= tuning::MAXSAT_EDGES => {
                Some(Share { delay: tuning::MAXSAT_DELAY, ..Share::steady(0.25) })
            }
            _ => None,
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let annotated = slice.cache.annotated();
        if annotated.graph().edge_count() * maxsat::BYTES_PER_EDGE > slice.memory {
            return slice.done();
        }
        let known = lock(&slice.cache.cores).take();
        if let Some(mut cores) = known.or_else(|| CoreSearch::new(annotated, slice.meter)) {
            cores.advance(slice.incumbent, slice.request.effort);
            *lock(&slice.cache.cores) = Some(cores);
        }
        slice.whole_effort(Forecast::Good)
    }
}
