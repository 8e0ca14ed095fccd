//! Chooses and combines the engines for one part.

mod patches;
mod portfolio;
mod prover;

use std::sync::Mutex;
use std::time::Instant;

pub(super) use self::portfolio::run_portfolio;
use super::parts::Sharing;
use super::reduce::Depth;
use super::search::{Search, Update, lock};
use super::{Engine, Plan, compression, local_search};

/// A graph of this size gets a short local search before anything else.
const LARGE: u64 = 50_000;
/// Its effort, per vertex and edge.
const FIRST_ANNEALING: u64 = 200;
/// Compression goes first when the cover or the budget is this small, and the graph is not tiny.
const SMALL_COVER: usize = 12;
/// What it may spend then, in its own units: per vertex and edge.
const COMPRESSION_EFFORT: u64 = 100;

pub(super) fn run(search: &Search<'_>) {
    let size = search.instance.graph().size() as u64;
    if size > 1000 && small_question(search) <= SMALL_COVER {
        compression::run_bounded(search, COMPRESSION_EFFORT * size);
    }
    if size > LARGE && !search.is_over() {
        local_search::anneal_once(
            search,
            FIRST_ANNEALING * size,
            &mut fastrand::Rng::with_seed(search.allowance.seed),
        );
    }
    if !search.is_over() && !prover::try_at_once(search) {
        without_fringe(search, &|search| run_portfolio(search, Engine::Auto));
    }
}

/// The cover size up to which compression would have to search.
fn small_question(search: &Search<'_>) -> usize {
    search.upper().min(search.allowance.budget.unwrap_or(usize::MAX))
}

/// Reduces again, with a wider fringe, and runs `engine` on the parts that are left.
fn without_fringe(search: &Search<'_>, engine: &(dyn Fn(&Search<'_>) + Sync)) {
    let share = search.stop().child(search.stop().time_left().map(|time| time / 4));
    let plan = Plan::split(search.instance, &search.cover(), Depth::DEEP, &share);
    let mut parts = plan.parts().to_vec();
    let publish = |plan: &Plan| {
        let started = Instant::now();
        if plan.progress().size < search.upper() {
            search.offer_cover(&plan.merged_cover());
        }
        // Lifting takes linear time, which many small parts must not each pay.
        Instant::now() + 10 * started.elapsed()
    };
    search.raise_bound(plan.progress().lower_bound);
    let due = publish(&plan);
    let shared = Mutex::new((plan, due));
    let whole = search.instance.graph().size();
    let report = |index: usize, update: Update<'_>| {
        let (plan, due) = &mut *lock(&shared);
        let accepted = plan.update(index, update);
        debug_assert!(accepted.is_ok(), "{accepted:?}");
        search.raise_bound(plan.progress().lower_bound);
        let is_large = 64 * plan.parts()[index].instance.graph().size() > whole;
        if is_large || Instant::now() >= *due {
            *due = publish(plan);
        }
    };
    if !search.is_over() {
        let sharing = Sharing { engine, allowance: search.allowance, report: &report };
        search.record(sharing.solve(&mut parts, search.stop()));
    }
    let plan = std::mem::take(&mut lock(&shared).0);
    publish(&plan);
    search.record(plan.into_stats());
}
