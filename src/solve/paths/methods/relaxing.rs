//! The relaxation, and branch and cut on it.

use super::Run;
use crate::graph::Splitter;
use crate::solve::model::{
    Engine, Fixings, Forecast, MethodSpec, SliceResult, Stats, WarmStart, lock,
};
use crate::solve::paths::branching::Branching;
use crate::solve::paths::cache::PartCache;
use crate::solve::paths::greedy::{offer, round};
use crate::solve::paths::patches;
use crate::solve::paths::relaxation::Root;
use crate::solve::paths::tuning::{self};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;
use crate::solve::search::tuning::LANES;

pub(super) struct RootRelaxation;

impl Method<PartCache> for RootRelaxation {
    fn spec(&self) -> MethodSpec {
        specs::RELAXATION
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        // It gives the bound of nearly every part that stays open, and it stops by itself.
        matches!(engine, Engine::Auto | Engine::Treewidth).then_some(Share::steady(16.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, request, meter, .. } = *slice;
        let known = lock(&cache.root).take();
        let mut root = match latest_root(slice, known) {
            Ok(root) => root,
            Err(forecast) => {
                return SliceResult {
                    forecast,
                    warm_start: request.warm_start.clone(),
                    ..slice.done()
                };
            }
        };
        improve(slice, &mut root);
        let forecast = if root.has_converged() { Forecast::Done } else { Forecast::Good };
        if !incumbent.is_over() {
            offer(incumbent, round(&cache.instance, cache.arcs(), &root.cuts(), meter));
        }
        let mut result = SliceResult { spent: meter.spent(), forecast, ..SliceResult::default() };
        if incumbent.is_solved() {
            return result;
        }
        let [cut, kept] = root.implied(incumbent.cutoff());
        let free = cache.instance.protected().iter().filter(|&&is_protected| !is_protected).count();
        if (cut.len() + kept.len()) as f64 > tuning::WORTH_FIXING[1] * free as f64 {
            result.fixings = Some(Fixings { cut, kept, below: incumbent.cutoff() });
        }
        let words =
            Some(root.warm_start()).filter(|words| words.len() <= tuning::LARGEST_WARM_START);
        result.warm_start = words.map(WarmStart::new);
        *lock(&cache.root) = Some((root, result.warm_start.as_ref().map(|start| start.version)));
        result
    }
}

pub(super) struct Patches;

impl Method<PartCache> for Patches {
    fn spec(&self) -> MethodSpec {
        specs::PATCHES
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        (engine == Engine::Auto && part.vertices > 2 * tuning::FIRST_PATCH)
            .then_some(Share::steady(16.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { cache, request, memory, meter, .. } = *slice;
        let (instance, graph) = (&*cache.instance, cache.instance.graph());
        meter.charge(20 * graph.size());
        if request.patches.len() > 0 {
            slice.incumbent.record(Stats::of_engine("patches", 0));
            let mut splitter = Splitter::new(instance);
            let left = request.patches.iter().take_while(|_| meter.spend(100).is_ok());
            let bounds = left.map(|patch| patches::bound(&splitter.induced(patch), memory, meter));
            return SliceResult {
                patches_bound: bounds.sum(),
                spent: meter.spent(),
                ..SliceResult::default()
            };
        }
        // The whole part's relaxation loses nothing at the rims, so it goes first if it has room.
        let room = memory / tuning::ROOT_GROWTH;
        let most = tuning::FIRST_PATCH << (2 * request.goal.min(8));
        if Root::least_bytes(instance) <= room || 2 * most > graph.vertex_count() {
            return slice.done();
        }
        let patches = patches::lay(graph, most, &mut slice.rng);
        SliceResult { patches, spent: meter.spent(), ..SliceResult::default() }
    }
}

pub(super) struct BranchAndCut;

impl Method<PartCache> for BranchAndCut {
    fn spec(&self) -> MethodSpec {
        specs::BRANCH_AND_BOUND
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        // It alone raises the bound once the relaxation stops.
        (engine == Engine::Auto).then_some(Share::new(32.0, 8.0, 0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, request, cache, meter, .. } = *slice;
        let known = lock(&cache.branchings).pop();
        let mut branching = match known.map_or_else(|| new_branching(slice), Ok) {
            Ok(branching) => branching,
            Err(forecast) => return SliceResult { spent: meter.spent(), forecast, ..slice.done() },
        };
        let subtrees = branching.advance(incumbent, request, &mut slice.rng, meter);
        lock(&cache.branchings).push(branching);
        let gap = incumbent.cutoff().saturating_sub(incumbent.lower()) as f64;
        let forecast = Forecast::good_if(gap <= tuning::WIDEST_GAP * cache.instance.mean_cost());
        SliceResult { spent: meter.spent(), forecast, subtrees, ..SliceResult::default() }
    }
}

/// The relaxation as far as it has got: by the warm start, else as `known`, else from its start.
/// Fails with the forecast for another try.
fn latest_root(slice: &Run<'_>, known: Option<(Root, Option<u64>)>) -> Result<Root, Forecast> {
    let Run { incumbent, cache, request, memory, meter, .. } = *slice;
    if Root::least_bytes(&cache.instance) > memory {
        return Err(Forecast::Done);
    }
    let version = known.as_ref().and_then(|&(_, version)| version);
    let news = request.warm_start.as_ref().filter(|start| Some(start.version) != version);
    news.and_then(|start| {
        Root::warm(&cache.instance, cache.arcs(), &start.words, &incumbent.cover(), meter)
    })
    .or(known.map(|(root, _)| root))
    .or_else(|| Root::new(&cache.instance, cache.arcs(), meter))
    .ok_or(Forecast::Unknown)
}

/// Runs rounds until the effort is spent or they gain too little.
fn improve(&Run { incumbent, request, memory, meter, .. }: &Run<'_>, root: &mut Root) {
    incumbent.record(Stats::of_engine("relaxation", 0));
    loop {
        incumbent.raise_bound(root.improve(incumbent.cutoff(), memory, meter));
        if meter.spent() >= request.effort || root.has_converged() || incumbent.is_over() {
            break;
        }
    }
}

fn new_branching(slice: &Run<'_>) -> Result<Branching, Forecast> {
    let Run { request, cache, memory, meter, .. } = *slice;
    let known = lock(&cache.root).take();
    let mut root = latest_root(slice, known)?;
    // Without a warm start that it can read, an executor has to catch up by itself.
    let branching = if !root.has_converged() {
        improve(slice, &mut root);
        Err(Forecast::Unknown)
    } else if root.bytes(LANES) > memory {
        Err(Forecast::Done)
    } else {
        Branching::new(&root, &cache.instance, cache.arcs(), memory, meter).ok_or(Forecast::Unknown)
    };
    *lock(&cache.root) = Some((root, request.warm_start.as_ref().map(|start| start.version)));
    branching
}
