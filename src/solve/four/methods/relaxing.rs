//! The relaxation, and branch and bound on it.

use super::Run;
use crate::solve::four::branching::{Assignment, Branching};
use crate::solve::four::cache::PartCache;
use crate::solve::four::relaxation::Root;
use crate::solve::four::{relaxation, tuning};
use crate::solve::model::{
    Engine, Fixings, Forecast, MethodSpec, Size, SliceRequest, SliceResult, Stats, WarmStart, Work,
    lock,
};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

pub(super) struct RootRelaxation;

impl Method<PartCache> for RootRelaxation {
    fn spec(&self) -> MethodSpec {
        specs::RELAXATION
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        // Nearly every proof starts from its bound, and it stops by itself.
        let is_used = matches!(engine, Engine::Auto | Engine::Treewidth | Engine::Compression);
        is_used.then_some(Share::steady(32.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, meter, .. } = *slice;
        if !fits_relaxation(slice) {
            return slice.done();
        }
        let (cached, warm_start) = (lock(&cache.root).take(), slice.request.warm_start.as_ref());
        let Some(mut cached) = cache.latest_root(cached, warm_start, meter) else {
            return SliceResult::default();
        };
        let root = &mut cached.root;
        improve(slice, root);
        let forecast = if root.has_converged() { Forecast::Done } else { Forecast::Good };
        let mut result = SliceResult { spent: meter.spent(), forecast, ..SliceResult::default() };
        if incumbent.is_solved() {
            return result;
        }
        let [cut, kept] = root.implied(incumbent.cutoff());
        let free = incumbent.instance.protected().iter().filter(|&&is_protected| !is_protected);
        if (cut.len() + kept.len()) as f64 > tuning::WORTH_FIXING * free.count() as f64 {
            result.fixings = Some(Fixings { cut, kept, below: incumbent.cutoff() });
        }
        // Whoever cancels a slice waits for its slot, and a warm start takes milliseconds to send.
        let is_awaited = incumbent.stop().is_cancelled();
        if !is_awaited && root.relaxation.size() < 8 * tuning::LARGEST_WARM_START {
            let words = root.warm_start();
            let fits = words.len() <= tuning::LARGEST_WARM_START;
            result.warm_start = fits.then(|| WarmStart::new(words));
        }
        cached.version = result.warm_start.as_ref().map(|new| new.version).or(cached.version);
        let has_tables = lock(&cache.decomposition).is_some() || slice.class() < Size::Large;
        if has_tables && let Some(duals) = root.duals() {
            *lock(&cache.duals) = Some(duals);
        }
        *lock(&cache.root) = Some(cached);
        result
    }
}

#[derive(PartialEq)]
pub(super) enum BranchAndBound {
    OnAnyVertex,
    /// Compression's second way to choose Y. It suits sparse graphs, where packings prune poorly.
    OnTheCover,
}

impl Method<PartCache> for BranchAndBound {
    fn spec(&self) -> MethodSpec {
        match self {
            Self::OnAnyVertex => specs::BRANCH_AND_BOUND,
            Self::OnTheCover => MethodSpec {
                takes_warm_start: true,
                ..MethodSpec::new(12, "relaxed-compression", Work::Cubes)
            },
        }
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        let own = if *self == Self::OnTheCover { Engine::Compression } else { Engine::Auto };
        // It finishes most hard parts, and it alone raises the bound once the relaxation stops.
        (engine == own).then_some(Share::new(32.0, 16.0, 0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, request, cache, .. } = *slice;
        let known = lock(&cache.branchings).pop();
        let mut branching = match known.map_or_else(|| new_branching(slice), Ok) {
            Ok(branching) => branching,
            Err(forecast) => {
                let spent = slice.meter.spent().min(request.effort.saturating_sub(1));
                return SliceResult { spent, forecast, ..slice.done() };
            }
        };
        let basis = &if *self == Self::OnTheCover { incumbent.cover() } else { Vec::new() };
        let SliceRequest { ref cubes, goal, effort, .. } = *request;
        let assignment = Assignment { cubes, goal, effort, basis };
        let (subtrees, spent) = branching.advance(incumbent, assignment, &mut slice.rng);
        lock(&cache.branchings).push(branching);
        let gap = incumbent.cutoff().saturating_sub(incumbent.lower()) as f64;
        let forecast =
            Forecast::good_if(gap / incumbent.instance.mean_cost() <= tuning::WIDEST_GAP);
        SliceResult { spent, forecast, subtrees, ..SliceResult::default() }
    }
}

pub(super) fn fits_relaxation(slice: &Run<'_>) -> bool {
    slice.incumbent.instance.graph().edge_count() * relaxation::BYTES_PER_EDGE <= slice.memory
}

/// Runs rounds until the effort is spent or they gain too little.
fn improve(&Run { incumbent, request, meter, .. }: &Run<'_>, root: &mut Root) {
    incumbent.record(Stats::of_engine("relaxation", 0));
    while let Some(bound) = root.improve(incumbent.cutoff(), meter) {
        incumbent.raise_bound(bound);
        if meter.spent() >= request.effort || root.has_converged() || incumbent.is_over() {
            break;
        }
    }
}

/// Fails with the forecast for another try.
fn new_branching(slice: &Run<'_>) -> Result<Branching, Forecast> {
    let Run { request, cache, memory, meter, .. } = *slice;
    if !fits_relaxation(slice) {
        return Err(Forecast::Done);
    }
    let mut kept = lock(&cache.root);
    let cached = cache.latest_root(kept.take(), request.warm_start.as_ref(), meter);
    let root = &mut kept.insert(cached.ok_or(Forecast::Unknown)?).root;
    // Without a warm start that it can read, an executor has to catch up by itself.
    if !root.has_converged() {
        improve(slice, root);
        return Err(Forecast::Unknown);
    }
    if !<Branching>::fits(&root.relaxation, memory) {
        return Err(Forecast::Done);
    }
    Branching::new(&root.relaxation, memory, meter).ok_or(Forecast::Unknown)
}
