//! Tables over a tree decomposition, pruned with the relaxation's duals.

use std::sync::Arc;

use super::{Run, is_too_vast, is_wide};
use crate::graph::Cost;
use crate::solve::four::cache::PartCache;
use crate::solve::four::relaxation::{Duals, Root};
use crate::solve::four::treewidth::{Decomposition, Filled, GaveUp, Limits, Target};
use crate::solve::four::{treewidth, tuning};
use crate::solve::model::{
    Engine, Forecast, Incumbent, Meter, MethodSpec, Size, SliceResult, Stats, lock,
};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

pub(super) struct Tabulation;

impl Method<PartCache> for Tabulation {
    fn spec(&self) -> MethodSpec {
        specs::TREEWIDTH
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        match engine {
            Engine::Treewidth => Some(Share { hands_over: true, ..Share::LEADING }),
            // Within reach, tables beat everything else. Each try starts afresh, so others are
            // wasted, and real graphs that are wide are far out of reach.
            Engine::Auto => Some(Share::new(32.0, 0.5, if is_wide(part) { 6 } else { 2 })),
            _ => None,
        }
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        if is_too_vast(slice, treewidth::BYTES_PER_SIZE) {
            return slice.done();
        }
        let Run { incumbent, cache, memory, .. } = *slice;
        let (annotated, effort) = (cache.annotated(), slice.request.effort);
        let (known, meter) = (lock(&cache.decomposition).take(), Meter::up_to(effort, incumbent));
        let Some(mut decomposition) = known.or_else(|| Decomposition::new(annotated, &meter))
        else {
            return slice.whole_effort(meter.check().map_or(Forecast::Poor, |()| Forecast::Done));
        };
        decomposition.improve(annotated, effort / 5, &mut slice.rng, incumbent);
        let (duals, cutoff) = (duals(slice), incumbent.cutoff());
        let target = duals.as_deref().map(|duals| Target { duals, cutoff });
        let work = effort * 4 / 5 / treewidth::WORK_EFFORT;
        let filled =
            decomposition.solve(annotated, target, Limits { work, memory, stop: incumbent });
        decomposition.learn_from(annotated, &filled);
        if conclude(incumbent, filled, cutoff) == Err(GaveUp::Memory) {
            return slice.whole_effort(Forecast::Done);
        }
        let needed = decomposition.estimate() * treewidth::ROW_EFFORT;
        *lock(&cache.decomposition) = Some(decomposition);
        slice.whole_effort(Forecast::good_if(needed < tuning::WITHIN_REACH * effort as f64))
    }
}

/// The relaxation's duals. If another executor has the relaxation, they are found anew.
fn duals(slice: &Run<'_>) -> Option<Arc<Duals>> {
    let known = lock(&slice.cache.duals).clone();
    if known.is_some() || slice.request.warm_start.is_none() || slice.class() >= Size::Large {
        return known;
    }
    let mut root = Root::new(slice.cache.annotated(), slice.meter)?;
    while !root.has_cuts() {
        root.improve(slice.incumbent.cutoff(), slice.meter)?;
    }
    lock(&slice.cache.duals).insert(root.duals()?).clone().into()
}

/// Tells the incumbent what the tables found, if they looked for covers below `cutoff`.
pub(super) fn conclude(
    incumbent: &Incumbent<'_>,
    filled: Filled,
    cutoff: Cost,
) -> Result<(), GaveUp> {
    incumbent.record(Stats::of_engine("treewidth", filled.rows));
    let cover = filled.outcome?;
    if let Some(cover) = &cover {
        incumbent.offer_cover(cover);
    }
    incumbent.raise_bound(cover.map_or(cutoff, |cover| incumbent.instance.cost_of(&cover)));
    Ok(())
}
