//! "Solve each": shares threads and time among the parts of one job.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::search::{Allowance, Search, Update, lock};
use super::{Engine, Options, Stats, Stop, compression};
use crate::graph::{Instance, Vertex};

/// One component of a reduced instance, with a valid cover and a proven bound.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub instance: Arc<Instance>,
    pub cover: Vec<Vertex>,
    pub lower_bound: usize,
}

impl Part {
    pub fn is_solved(&self) -> bool {
        self.lower_bound >= self.cover.len()
    }
}

/// Improves `parts` in place until all are solved, `options.time_limit` is up or `stop` fires.
/// `report` hears of each improvement, with the part's index. Whoever knows the whole job's
/// totals decides its budget, and fires `stop`; `options.budget` only guides the choice of engine.
pub(crate) fn solve_parts(
    parts: &mut [Part],
    options: &Options,
    stop: &Stop,
    report: &(dyn Fn(usize, Update<'_>) + Sync),
) -> Stats {
    let stop = stop.child(options.time_limit);
    let stats = Mutex::new(Stats::default());
    let mut open: Vec<_> = parts.iter_mut().enumerate().filter(|(_, p)| !p.is_solved()).collect();
    open.sort_by_key(|(_, part)| part.instance.graph().edge_count());
    let allowance = Allowance::from(options);
    let lanes = allowance.threads.min(open.len());
    let left = AtomicUsize::new(open.len());
    let queue = Mutex::new(open.into_iter());
    let lane = || {
        while let Some((index, part)) = { lock(&queue).next() } {
            let waiting = left.fetch_sub(1, Relaxed);
            let share = stop.time_left().map(|time| time / waiting.div_ceil(lanes) as u32);
            let report = |update: Update<'_>| report(index, update);
            let (cover, stop) = (part.cover.clone(), stop.child(share));
            let search =
                Search::new(&part.instance, cover, part.lower_bound, allowance, stop, &report);
            run(options.engine, &search);
            lock(&stats).absorb(search.take_stats());
            (part.cover, part.lower_bound) = (search.cover(), search.lower());
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..lanes {
            scope.spawn(lane);
        }
        lane();
    });
    std::mem::take(&mut lock(&stats))
}

fn run(_engine: Engine, search: &Search<'_>) {
    compression::run(search);
}
