//! The methods that work on a region at a time: local search, and patches.

use super::Run;
use crate::solve::four::cache::PartCache;
use crate::solve::four::{local_search, patches, tuning};
use crate::solve::model::{Engine, Forecast, MethodSpec, Size, SliceResult};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

pub(super) struct Annealing;

impl Method<PartCache> for Annealing {
    fn spec(&self) -> MethodSpec {
        specs::LOCAL_SEARCH
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match engine {
            Engine::Paper => None,
            // A large part has had one run before it was reduced, and its bound lags far more.
            Engine::Auto if part.size >= Size::Large => Some(Share::new(2.0, 1.0, 0)),
            // The last improvements come from long runs, but a proof should not wait for them.
            _ => Some(Share::new(8.0, 1.0, 0)),
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let is_better =
            local_search::improve(slice.incumbent, slice.request.effort, &mut slice.rng);
        slice.whole_effort(Forecast::good_if(is_better))
    }
}

pub(super) struct Patches;

impl Method<PartCache> for Patches {
    fn spec(&self) -> MethodSpec {
        specs::PATCHES
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        // On huge road-like graphs patches are what gains; elsewhere they stop by themselves.
        (engine == Engine::Auto).then_some(Share::new(16.0, 2.0, 2))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, request, memory, .. } = *slice;
        let spent = tuning::QUICK_EFFORT * slice.size() as u64 / 4;
        if request.patches.len() > 0 {
            let (patches_bound, effort) = patches::solve(incumbent, &request.patches, memory);
            return SliceResult { spent: spent + effort, patches_bound, ..SliceResult::default() };
        }
        let Some(patches) = patches::lay(incumbent, request.goal, memory, &mut slice.rng) else {
            return slice.done();
        };
        let forecast = Forecast::good_if(patches.len() > 0);
        SliceResult { spent, forecast, patches, ..SliceResult::default() }
    }
}
