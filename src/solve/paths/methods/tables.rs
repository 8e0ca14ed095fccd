//! The methods on tables: once on a part's fringe, and then on as much of it as they reach.

use super::Run;
use crate::solve::model::{Engine, Forecast, Meter, MethodSpec, Size, SliceResult, Stats, lock};
use crate::solve::paths::cache::PartCache;
use crate::solve::paths::greedy::offer;
use crate::solve::paths::tables::{BYTES_PER_SIZE, Decomposition};
use crate::solve::paths::tuning::{self};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

/// Fills the tables that are cheap. That ends an easy part, and fixes the fringe of a hard one.
pub(super) struct Fringe;

impl Method<PartCache> for Fringe {
    fn spec(&self) -> MethodSpec {
        specs::REDUCTIONS
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        let is_used = engine == Engine::Auto && !part.is_reduced && part.size < Size::Huge;
        is_used.then_some(Share::steady(1.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        if BYTES_PER_SIZE * slice.size() > slice.memory {
            return slice.done();
        }
        let meter = &Meter::up_to(
            (tuning::FRINGE_EFFORT * slice.size() as u64).min(tuning::MOST_FRINGE_EFFORT),
            slice.incumbent,
        );
        let decomposition =
            Decomposition::new(slice.incumbent.instance, tuning::FRINGE_WIDTH, meter);
        SliceResult { forecast: Forecast::Done, ..fill(slice, &decomposition, meter) }
    }
}

pub(super) struct Tabulation;

impl Method<PartCache> for Tabulation {
    fn spec(&self) -> MethodSpec {
        specs::TREEWIDTH
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match engine {
            Engine::Treewidth => Some(Share { hands_over: true, ..Share::LEADING }),
            // Each try starts afresh, and only those within reach pay.
            Engine::Auto => {
                Some(Share::new(16.0, 0.5, if part.size >= Size::Large { 5 } else { 2 }))
            }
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
        let mut decomposition = known
            .unwrap_or_else(|| Decomposition::new(&cache.instance, tuning::tables::WIDEST, meter));
        if meter.check().is_err() {
            return slice.whole_effort(Forecast::Poor);
        }
        decomposition.improve(
            cache.instance.graph(),
            request.effort / tuning::tables::DECOMPOSING_PARTS,
            &mut slice.rng,
            meter,
        );
        let mut result = fill(slice, &decomposition, meter);
        // If effort was not what it lacked, only a better decomposition can help.
        let may_narrow =
            decomposition.is_whole() && request.effort < tuning::tables::LAST_NARROWING;
        if meter.check().is_ok() && !may_narrow {
            result.forecast = Forecast::Done;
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
    let is_in_reach = meter.check().is_err()
        && (meter.spent() as f64) < tuning::tables::WITHIN_REACH * filled.share;
    let forecast =
        if filled.is_out_of_memory { Forecast::Done } else { Forecast::good_if(is_in_reach) };
    let mut result = SliceResult { spent: meter.spent(), forecast, ..SliceResult::default() };
    let fixed = filled.fixings.cut.len() + filled.fixings.kept.len();
    let free = instance.protected().iter().filter(|&&is_protected| !is_protected).count();
    if filled.is_whole {
        offer(incumbent, filled.fixings.cut);
    } else if fixed as f64 > tuning::WORTH_FIXING[0] * free as f64 {
        result.fixings = Some(filled.fixings);
    }
    incumbent.raise_bound(filled.bound);
    result
}
