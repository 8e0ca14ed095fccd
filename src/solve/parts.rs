//! "Solve each": shares threads and time among the parts of one job.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::search::{Allowance, Search, Update, lock};
use super::{Engine, Options, Stats, Stop, auto, compression};
use crate::graph::{Instance, Vertex};

const FIRST_TURN: Duration = Duration::from_secs(2);
/// A shorter share would go to setting up.
const SHORTEST_SHARE: Duration = Duration::from_millis(2);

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
    let engine = |search: &Search<'_>| match options.engine {
        Engine::Auto => auto::run(search),
        Engine::Compression => compression::run(search),
        Engine::Treewidth | Engine::Maxsat => auto::run_portfolio(search, options.engine),
    };
    Sharing { engine: &engine, allowance: options.into(), report }.solve(parts, &stop)
}

/// Runs one engine on many parts.
pub(super) struct Sharing<'a> {
    pub engine: &'a (dyn Fn(&Search<'_>) + Sync),
    pub allowance: Allowance,
    pub report: &'a (dyn Fn(usize, Update<'_>) + Sync),
}

impl Sharing<'_> {
    /// Small parts go first, each with an equal share of the time that is left, so that what they
    /// do not need goes to the large ones. Parts that ran out get what remains after that.
    pub fn solve(&self, parts: &mut [Part], stop: &Stop) -> Stats {
        let mut stats = Stats::default();
        let mut open: Vec<_> = parts.iter_mut().enumerate().collect();
        let size = |part: &Part| part.instance.graph().edge_count();
        open.sort_by_key(|(_, part)| size(part));
        // Any part may decide a budget, so without a time limit they take ever longer turns.
        let takes_turns = self.allowance.budget.is_some() && stop.time_left().is_none();
        let mut turn = takes_turns.then_some(FIRST_TURN);
        loop {
            open.retain(|(_, part)| !part.is_solved());
            if open.is_empty() || stop.has_fired() {
                return stats;
            }
            let total: usize = open.iter().map(|(_, part)| size(part)).sum();
            let giants = open.last().filter(|(_, part)| 2 * size(part) > total).map_or(0, |_| 1);
            let each = turn.filter(|_| open.len() > 1);
            // A giant waits for all threads, for at most half of the time.
            let small = open.len() - giants;
            let (small, giant) = open.split_at_mut(small);
            let half = stop.time_left().map(|time| time / (1 + giants as u32));
            stats.absorb(self.take_turns(small, &stop.child(half), each));
            let giant_time = stop.time_left().map(|time| {
                let waiting: usize =
                    small.iter().filter(|(_, part)| !part.is_solved()).map(|(_, p)| size(p)).sum();
                time.mul_f64(1.0 - waiting as f64 / total as f64)
            });
            stats.absorb(self.take_turns(giant, &stop.child(giant_time), each));
            turn = turn.map(|turn| turn.saturating_mul(4));
        }
    }

    fn take_turns(
        &self,
        parts: &mut [(usize, &mut Part)],
        stop: &Stop,
        each: Option<Duration>,
    ) -> Stats {
        let lanes = self.allowance.threads.min(parts.len()).max(1);
        let Allowance { threads, memory, .. } = self.allowance;
        let allowance =
            Allowance { threads: threads / lanes, memory: memory / lanes, ..self.allowance };
        let stats = Mutex::new(Stats::default());
        let queue = Mutex::new(parts.iter_mut());
        let next = || {
            let mut queue = lock(&queue);
            let turns_left = queue.len().div_ceil(lanes) as u32;
            queue.next().filter(|_| !stop.has_fired()).map(|part| (part, turns_left))
        };
        in_lanes(lanes, |_| {
            while let Some(((index, part), turns_left)) = next() {
                let share = stop.time_left().map(|time| (time / turns_left).max(SHORTEST_SHARE));
                let report = |update: Update<'_>| (self.report)(*index, update);
                let (cover, stop) = (part.cover.clone(), stop.child(share.or(each)));
                let search =
                    Search::new(&part.instance, cover, part.lower_bound, allowance, stop, &report);
                (self.engine)(&search);
                lock(&stats).absorb(search.take_stats());
                (part.cover, part.lower_bound) = (search.cover(), search.lower());
            }
        });
        std::mem::take(&mut lock(&stats))
    }
}

/// Runs `lane` once for each number below `lanes`, side by side. Lane 0 needs no new thread.
pub(super) fn in_lanes(lanes: usize, lane: impl Fn(usize) + Sync) {
    std::thread::scope(|scope| {
        for number in 1..lanes {
            let lane = &lane;
            // If the system has no more threads to give, the lanes that run do the work.
            if std::thread::Builder::new().spawn_scoped(scope, move || lane(number)).is_err() {
                break;
            }
        }
        lane(0);
    });
}
