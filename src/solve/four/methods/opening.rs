//! The two methods that run once, before all others.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Run;
use super::relaxing::fits_relaxation;
use super::tables::conclude;
use crate::graph::Graph;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::bounds::clique_bound;
use crate::solve::four::cache::PartCache;
use crate::solve::four::compression::Setting;
use crate::solve::four::reduce::{Depth, reduce};
use crate::solve::four::treewidth::{Decomposition, Limits};
use crate::solve::four::{compression, local_search, tuning};
use crate::solve::model::{Engine, Meter, MethodSpec, Size, SliceResult, Work};
use crate::solve::search::method::{Method, Profile, Share};
use crate::solve::search::specs;

/// Tries what finishes an easy part at once: cheap tables, a short compression, and cliques.
pub(super) struct QuickTries;

impl Method<PartCache> for QuickTries {
    fn spec(&self) -> MethodSpec {
        MethodSpec::new(1, "quick-tries", Work::Opening)
    }

    fn share(&self, engine: Engine, _: &Profile) -> Option<Share> {
        (engine == Engine::Auto).then_some(Share::steady(1.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, memory, meter, .. } = *slice;
        let (instance, size) = (incumbent.instance, slice.size());
        if slice.class() <= Size::Small {
            let (annotated, work) = (cache.annotated(), tuning::CHEAP_TABLE_WORK * size as u64);
            if let Some(decomposition) =
                Decomposition::new(annotated, &Meter::up_to(work, incumbent))
                && decomposition.estimate() < tuning::CHEAP_TABLES * size as f64
            {
                let limits = Limits { work, memory, stop: incumbent };
                let _ = conclude(incumbent, decomposition.solve(annotated, None, limits), 0);
            }
        }
        if !incumbent.is_over()
            && instance.costs().is_none()
            && instance.is_undirected_four()
            && size > tuning::LEFT_TO_TABLES
            && incumbent.cutoff() <= tuning::SMALL_COVER
        {
            compression::start(incumbent, Setting::Aided, 8 * tuning::QUICK_EFFORT * size as u64);
        }
        let is_sparse = size < tuning::SPARSE_SIZE * instance.graph().vertex_count();
        if !(incumbent.is_over() || slice.class() == Size::Vast && is_sparse) {
            incumbent.raise_bound(clique_bound(cache.annotated(), meter).unwrap_or(0));
        }
        SliceResult { spent: meter.spent(), ..slice.done() }
    }
}

/// Reduces with a wide fringe, and restricts the part to what is left.
pub(super) struct Reductions;

impl Method<PartCache> for Reductions {
    fn spec(&self) -> MethodSpec {
        specs::REDUCTIONS
    }

    fn share(&self, engine: Engine, part: &Profile) -> Option<Share> {
        let is_used = engine == Engine::Auto && part.size > Size::Tiny && !part.is_reduced;
        is_used.then_some(Share::steady(1.0))
    }

    fn run(&self, slice: &mut Run<'_>) -> SliceResult {
        let Run { incumbent, cache, meter, .. } = *slice;
        let (instance, stop, is_large) =
            (incumbent.instance, incumbent.stop(), slice.class() >= Size::Large);
        let spent = tuning::QUICK_EFFORT * slice.size() as u64;
        let mut result = SliceResult { spent, ..slice.done() };
        let prepares_root = meter.threads() > 1 && fits_relaxation(slice);
        let is_over = &AtomicBool::new(false);
        let anneal = |_: &Meter<'_>| {
            if is_large {
                local_search::anneal_once(incumbent, spent, &mut slice.rng);
            }
            is_over.store(incumbent.is_over(), Ordering::Relaxed);
        };
        let reduce_or_prepare = |meter: &Meter<'_>| {
            if is_over.load(Ordering::Relaxed) {
                return None;
            }
            if has_thin_fringe(instance.graph()) {
                // A helper has nothing else to do meanwhile.
                prepares_root.then(|| cache.prepare_root(meter));
                return None;
            }
            let quarter = stop.child(stop.time_left().map(|time| time / 4));
            let is_over = || quarter.has_fired() || is_over.load(Ordering::Relaxed);
            Some(reduce(Annotated::absorbing(instance), Depth::DEEP, &is_over))
        };
        let ((), Some((rest, postsolve))) = meter.join(anneal, reduce_or_prepare) else {
            return result;
        };
        if rest.graph().edge_count() == 0 {
            incumbent.offer_cover(&postsolve.apply([]));
            incumbent.raise_bound(postsolve.cost());
        } else if is_worth_splitting(cache.annotated().graph(), rest.graph()) {
            result.fixings = Some(postsolve.fixings(&rest.instance));
        }
        incumbent.record(postsolve.stats);
        result
    }
}

fn has_thin_fringe(graph: &Graph) -> bool {
    let is_vast = Size::of(graph) == Size::Vast;
    let widest = if is_vast { tuning::VAST_FRINGE_WIDTH } else { Depth::DEEP.fringe_width };
    let degrees = graph.vertices().map(|v| graph.degree(v)).filter(|&degree| degree <= widest);
    Size::of(graph) >= Size::Large
        && (degrees.sum::<usize>() as f64) < tuning::THIN_FRINGE * graph.edge_count() as f64
}

/// Splitting a large part again takes about as long as reducing it did.
fn is_worth_splitting(before: &Graph, after: &Graph) -> bool {
    let kept = after.vertex_count() as f64 / before.vertex_count() as f64;
    after.size() < before.size()
        && (Size::of(before) < Size::Large || kept < 1.0 - tuning::WORTH_SPLITTING)
}
