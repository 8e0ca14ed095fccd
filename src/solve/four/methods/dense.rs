//! The method for parts of which few vertices stay.

use super::Run;
use crate::solve::four::cache::PartCache;
use crate::solve::four::{dolls, tuning};
use crate::solve::model::{Engine, Forecast, Meter, MethodSpec, SliceResult, Work, lock};
use crate::solve::search::method::{Method, Profile, Share};

pub(super) struct RussianDolls;

impl Method<PartCache> for RussianDolls {
    fn spec(&self) -> MethodSpec {
        MethodSpec { has_affinity: true, ..MethodSpec::new(13, "russian-dolls", Work::Resumable) }
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        let fits = part.vertices <= dolls::MOST_VERTICES && 2 * part.staying <= part.vertices;
        match part.staying {
            _ if engine != Engine::Auto || !fits => None,
            ..=tuning::FEW_STAYING => Some(Share::new(128.0, 16.0, 0)),
            staying => (staying <= tuning::MOST_STAYING).then_some(Share::new(32.0, 1.0, 2)),
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, request, cache, .. } = *slice;
        if incumbent.instance.graph().vertex_count() > dolls::MOST_VERTICES {
            return slice.done();
        }
        let known = lock(&cache.dolls).take();
        let mut dolls = known.unwrap_or_else(|| dolls::new(incumbent.instance));
        let meter = Meter::up_to(request.effort, incumbent);
        let solved = dolls.advance(incumbent, &meter);
        *lock(&cache.dolls) = Some(dolls);
        let forecast = Forecast::good_if(solved >= tuning::DOLLS_IN_REACH);
        SliceResult { spent: meter.spent(), forecast, ..SliceResult::default() }
    }
}
