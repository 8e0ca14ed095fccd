//! The methods on tables: once on a part's fringe, and then on as much of it as they reach.

use super::Run;
use crate::solve::model::{
    Engine, Forecast, Meter, MethodSpec, Size, SliceResult, Stats, Work, lock,
};
use crate::solve::paths::cache::PartCache;
use crate::solve::paths::greedy::offer;
use crate::solve::paths::tables::{BYTES_PER_SIZE, Decomposition};
use crate::solve::search::method::{Method, Profile, Share};

/// Fills the tables that are cheap. That ends an easy part, and fixes the fringe of a hard one.
pub(super) struct Fringe;

impl Method<PartCache> for Fringe {
    fn spec(&self) -> MethodSpec {
        MethodSpec::new(2, "reductions", Work::Opening)
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        let is_used = engine == Engine::Auto && !part.is_reduced && part.size < Size::Huge;
        is_used.then_some(Share::steady(1.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        if BYTES_PER_SIZE * slice.size() > slice.memory {
            return slice.done();
        }
        let meter = &Meter::up_to(3000 * slice.size() as u64, slice.incumbent);
        let decomposition = Decomposition::new(slice.incumbent.instance, 6, meter);
        SliceResult { forecast: Forecast::Done, ..fill(slice, &decomposition, meter) }
    }
}

pub(super) struct Tabulation;

impl Method<PartCache> for Tabulation {
    fn spec(&self) -> MethodSpec {
        let spec = MethodSpec::new(5, "treewidth", Work::Doubling);
        MethodSpec { takes_warm_start: true, has_affinity: true, ..spec }
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        match engine {
            Engine::Treewidth => Some(Share { hands_over: true, ..Share::LEADING }),
            Engine::Auto => Some(Share::new(32.0, 0.5, 1)),
            _ => None,
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, request, memory, .. } = *slice;
        if BYTES_PER_SIZE * slice.size() > memory {
            return slice.done();
        }
        let (known, meter) =
            (lock(&cache.decomposition).take(), &Meter::up_to(request.effort, incumbent));
        let mut decomposition =
            known.unwrap_or_else(|| Decomposition::new(&cache.instance, 40, meter));
        if meter.check().is_err() {
            return slice.whole_effort(Forecast::Poor);
        }
        decomposition.improve(cache.instance.graph(), request.effort / 4, &mut slice.rng, meter);
        let mut result = fill(slice, &decomposition, meter);
        if !decomposition.is_whole() && meter.check().is_ok() {
            result.forecast = Forecast::Done;
        } else if result.forecast != Forecast::Done {
            result.forecast = Forecast::good_if(decomposition.estimate() < 1e8);
        }
        *lock(&cache.decomposition) = Some(decomposition);
        SliceResult { spent: request.effort, ..result }
    }
}

/// Tells the incumbent what the tables find. The forecast is done if they do not fit the memory.
fn fill(slice: &Run<'_>, decomposition: &Decomposition, meter: &Meter<'_>) -> SliceResult {
    let (incumbent, instance) = (slice.incumbent, slice.incumbent.instance);
    let memory = slice.memory - BYTES_PER_SIZE * slice.size();
    let filled = decomposition.fill(instance, slice.cache.arcs(), memory, meter);
    incumbent.record(Stats::of_engine("treewidth", filled.rows));
    let forecast = if filled.is_out_of_memory { Forecast::Done } else { Forecast::Unknown };
    let mut result = SliceResult { spent: meter.spent(), forecast, ..SliceResult::default() };
    let fixed = filled.fixings.cut.len() + filled.fixings.kept.len();
    let free = instance.protected().iter().filter(|&&is_protected| !is_protected).count();
    if filled.is_whole {
        offer(incumbent, filled.fixings.cut);
    } else if fixed as f64 > 0.15 * free as f64 {
        result.fixings = Some(filled.fixings);
    }
    incumbent.raise_bound(filled.bound);
    result
}
