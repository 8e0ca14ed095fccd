//! The methods on Tsur's iterative compression. Its rules need equal costs, and 4-paths.

use super::{Run, is_too_vast};
use crate::solve::four::cache::PartCache;
use crate::solve::four::compression::Setting;
use crate::solve::four::{compression, tuning};
use crate::solve::model::{Engine, Forecast, MethodSpec, SliceResult, Tree, Work};
use crate::solve::search::method::{Method, Profile, Share};

pub(super) struct Compression(pub Setting);

impl Method<PartCache> for Compression {
    fn spec(&self) -> MethodSpec {
        match self.0 {
            Setting::Aided => MethodSpec::new(6, "compression", Work::Steps),
            Setting::Paper => MethodSpec::new(11, "paper", Work::Steps),
        }
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match (self.0, engine) {
            _ if part.has_costs || part.path_vertices != 4 => None,
            (Setting::Paper, Engine::Paper) | (Setting::Aided, Engine::Compression) => {
                Some(Share::LEADING)
            }
            // Never nothing, which gives `auto` the paper's bound of O*(2.619^k).
            (Setting::Aided, Engine::Auto) => Some(Share::new(32.0, 0.25, 7)),
            _ => None,
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        if is_too_vast(slice, compression::BYTES_PER_SIZE) {
            return slice.done();
        }
        let Run { incumbent, request, .. } = *slice;
        let before = incumbent.lower();
        let result = match request.basis.is_empty() {
            true => compression::start(incumbent, self.0, request.effort),
            false => compression::resume(incumbent, self.0, request),
        };
        // It is gaining while the steps that it is at would raise the part's bound. Closing a few
        // cubes says nothing of that.
        let is_open = |&bound: &usize| request.basis.is_empty() || bound < request.basis.len();
        let open = result.subtrees.iter().map(Tree::bound).filter(is_open);
        let reached = open.min().unwrap_or_else(|| request.cubes.bound().saturating_add(1));
        let is_gaining = reached >= before || incumbent.cutoff() <= 2 * tuning::SMALL_COVER;
        SliceResult { forecast: Forecast::good_if(is_gaining), ..result }
    }
}
