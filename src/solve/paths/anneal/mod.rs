//! Simulated annealing. A move lets a cut vertex stay, and cuts one that lies on all the new paths.

mod bottlenecks;

use fastrand::Rng;

use self::bottlenecks::Bottlenecks;
use super::arcs::Arcs;
use super::finder::{Finder, Found};
use super::greedy::offer;
use super::tuning::anneal as tuning;
use crate::graph::{Cost, Instance, Vertex, flags, members};
use crate::solve::algorithms::crossover::crossover;
use crate::solve::model::{Incumbent, Meter, Stats};

/// One run of about `effort` from the best cover. Returns whether it found a better one.
pub(super) fn improve(incumbent: &Incumbent<'_>, arcs: &Arcs, effort: u64, rng: &mut Rng) -> bool {
    let (instance, before, start) = (incumbent.instance, incumbent.upper(), incumbent.cover());
    incumbent.record(Stats::of_engine("local-search", 0));
    let meter = &Meter::up_to(effort, incumbent);
    let mut annealer = Annealer::new(instance, arcs, &start);
    // A run that has few moves for each vertex could not undo the damage of a hot start.
    let sweeps = effort as f64 / (tuning::MOVE_EFFORT * arcs.length * start.len().max(1)) as f64;
    let hottest = rng.choice(tuning::HEATS).unwrap_or(0.0).min(sweeps * tuning::HEAT_PER_SWEEP);
    let coldest = if instance.costs().is_some() { tuning::COLD_WITH_COSTS } else { tuning::COLD };
    let [hot, cold] = [hottest.max(coldest), coldest].map(|odds| instance.mean_cost() / -odds.ln());
    'run: while annealer.best_cost > incumbent.lower() {
        for v in instance.graph().vertices() {
            if meter.spend(1).is_err() {
                break 'run;
            }
            if !annealer.finder.stays(v) && annealer.is_due(v, rng) {
                let temperature = hot + (cold - hot) * meter.spent() as f64 / effort as f64;
                annealer.try_to_keep(v, temperature * -(1.0 - rng.f64()).ln(), rng, meter);
            }
        }
    }
    let ends = [members(&annealer.best), annealer.finder.cut(), incumbent.cover()];
    let merge = |a: Vec<Vertex>, b: Vec<Vertex>| crossover(instance, [&a, &b], |_, _| None);
    offer(incumbent, ends.into_iter().reduce(merge).unwrap_or(start));
    incumbent.upper() < before
}

struct Annealer<'a> {
    instance: &'a Instance,
    arcs: &'a Arcs,
    finder: Finder<'a>,
    cost: Cost,
    cheapest_vertex: f64,
    /// Which vertices the best cover so far cuts, and those that have changed since.
    best: Vec<bool>,
    best_cost: Cost,
    changed: Vec<Vertex>,
    has_changed: Vec<bool>,
    /// For each cut vertex, the moves that have failed since it was cut.
    failures: Vec<u8>,
    candidates: Vec<Vertex>,
    /// What the present move has cut.
    taken: Vec<Vertex>,
    bottlenecks: Bottlenecks<'a>,
}

impl<'a> Annealer<'a> {
    fn new(instance: &'a Instance, arcs: &'a Arcs, cover: &[Vertex]) -> Self {
        let (count, cost) = (arcs.vertex_count(), instance.cost_of(cover));
        let best = flags(count, cover);
        let free = instance.graph().vertices().filter(|&v| !instance.is_protected(v));
        Self {
            instance,
            arcs,
            finder: Finder::new(arcs, |v| !best[v as usize]),
            cost,
            cheapest_vertex: free.map(|v| instance.cost(v)).min().unwrap_or(0) as f64,
            best,
            best_cost: cost,
            changed: Vec::new(),
            has_changed: vec![false; count],
            failures: vec![0; count],
            candidates: Vec::new(),
            taken: Vec::new(),
            bottlenecks: Bottlenecks::new(arcs),
        }
    }

    /// Vertices that keep failing, as hubs do, are tried less often.
    fn is_due(&self, v: Vertex, rng: &mut Rng) -> bool {
        let failures = u32::from(self.failures[v as usize]);
        failures == 0 || rng.u32(..tuning::PATIENCE + failures) < tuning::PATIENCE
    }

    /// Lets `v` stay if what has to go in its place costs at most `tolerance` more.
    fn try_to_keep(&mut self, v: Vertex, tolerance: f64, rng: &mut Rng, meter: &Meter<'_>) {
        meter.charge(40);

        self.taken.clear();
        if !self.make_room(v, self.instance.cost(v) as f64 + tolerance, rng, meter) {
            self.taken.iter().for_each(|&u| self.finder.set(u, true));
            self.failures[v as usize] = (self.failures[v as usize] + 1).min(tuning::MOST_FAILURES);
            return;
        }
        self.finder.set(v, true);

        self.cost = self.cost + self.instance.cost_of(&self.taken) - self.instance.cost(v);
        for &u in self.taken.iter().chain([&v]) {
            self.failures[u as usize] = 0;
            if !std::mem::replace(&mut self.has_changed[u as usize], true) {
                self.changed.push(u);
            }
        }
        if self.cost < self.best_cost {
            self.best_cost = self.cost;
            for u in self.changed.drain(..) {
                self.best[u as usize] = !self.finder.stays(u);
                self.has_changed[u as usize] = false;
            }
        }
    }

    /// Cuts vertices within `allowance` until `v` lies on no path, or fails.
    fn make_room(
        &mut self,
        v: Vertex,
        mut allowance: f64,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> bool {
        let (instance, arcs) = (self.instance, self.arcs);
        // Between vertices of one cost, moves lean towards those that meet more paths.
        let least = arcs.crossings(v) * rng.f32().powi(2);
        while meter.check().is_ok() {
            let is_welcome = |u: Vertex| {
                u != v
                    && !instance.is_protected(u)
                    && instance.cost(u) as f64 <= allowance
                    && (arcs.crossings(u) >= least || instance.cost(u) < instance.cost(v))
            };
            let listed = match arcs.length >= tuning::LISTED_LENGTH {
                true => self.bottlenecks.of(v, &self.finder, meter),
                false => Found::Unknown,
            };
            let next = match listed {
                Found::Nothing => return true,
                Found::Path => {
                    self.candidates.splice(
                        ..,
                        self.bottlenecks.found.iter().copied().filter(|&u| is_welcome(u)),
                    );
                    self.draw(rng).map(|u| (u, self.bottlenecks.meet_all))
                }
                Found::Unknown => match self.finder.through(v, self.limit(v), meter) {
                    Found::Path => {
                        self.candidates.splice(
                            ..,
                            self.finder.path().iter().copied().filter(|&u| is_welcome(u)),
                        );
                        self.search(v, rng, meter)
                    }
                    found => return found == Found::Nothing,
                },
            };
            let Some((u, is_enough)) = next else { break };
            allowance -= instance.cost(u) as f64;
            if !is_enough && allowance < self.cheapest_vertex {
                break;
            }
            self.finder.set(u, false);
            self.taken.push(u);
            if is_enough {
                return true;
            }
        }
        false
    }

    fn limit(&self, v: Vertex) -> usize {
        tuning::SEARCH_STEPS + 4 * self.instance.graph().degree(v)
    }

    fn draw(&mut self, rng: &mut Rng) -> Option<Vertex> {
        rng.choice(0..self.candidates.len()).map(|at| self.candidates.swap_remove(at))
    }

    /// A candidate, and whether it lies on all paths through `v`. Each path that one misses rules
    /// out others, so the last to fail lies on many.
    fn search(&mut self, v: Vertex, rng: &mut Rng, meter: &Meter<'_>) -> Option<(Vertex, bool)> {
        let mut last = None;
        while let Some(u) = self.draw(rng) {
            self.finder.set(u, false);
            let found = self.finder.through(v, self.limit(v), meter);
            self.finder.set(u, true);
            if found != Found::Path {
                return (found == Found::Nothing).then_some((u, true));
            }
            self.candidates.retain(|w| self.finder.path().contains(w));
            last = Some((u, false));
        }
        last
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::any_length::{is_cover, optimum, random_instance};

    #[test]
    fn finds_only_covers_and_nearly_always_the_best() {
        let misses = (0..300).filter(|&seed| {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 12);
            let (incumbent, best) = (Incumbent::unaided(&instance), optimum(&instance));
            incumbent.raise_bound(best);
            (0..4).for_each(|_| _ = improve(&incumbent, &Arcs::new(&instance), 1_000_000, rng));
            assert!(is_cover(&instance, &incumbent.cover()), "seed {seed}");
            incumbent.upper() > best
        });
        assert!(misses.count() < 15);
    }
}
