//! Simulated annealing over covers. A cut vertex asks to stay: for free if it fits, or in exchange
//! for the vertices that are in its way, if those do not cost much more.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::graph::{Cost, Instance, Vertex};
use crate::solve::four::residual::Residual;
use crate::solve::four::tuning::local_search::{COLD, COLD_WITH_COSTS};
use crate::solve::model::{Meter, Size};

/// A run cools in this many stages, and draws what a move may lose from a table of this size.
const COOLING_STAGES: f64 = 16.0;
const ALLOWANCES: usize = 1024;
/// A move evicts at most this many vertices.
const MOST_EVICTED: usize = 16;
/// What an attempt takes, in units of effort, besides two for each neighbour that it looks at.
const ATTEMPT_STEPS: usize = 60;
/// On a graph that is too large for the cache, so many attempts are fetched at once.
const READ_AHEAD: usize = 32;

/// The cheapest cover met in about `effort` from `start`. `hot` is the first chance of a move that
/// loses one mean cost. It ends early on reaching `enough`.
pub(super) fn anneal(
    instance: &Instance,
    start: Vec<Vertex>,
    Schedule { effort, time, hot, enough }: Schedule,
    rng: &mut Rng,
    meter: &Meter<'_>,
) -> Vec<Vertex> {
    let residual = Residual::without(instance, &start);
    let cold = if instance.costs().is_some() { COLD_WITH_COSTS } else { COLD };
    let [hot, cold] = [hot, cold].map(|chance| instance.mean_cost() / -chance.ln());
    let mut walk =
        Walk { instance, residual, cover: start.clone(), rng, allowances: [0; ALLOWANCES] };
    let (mut least, mut best, mut is_over) = (instance.cost_of(&start), start, false);
    let (started, is_huge) = (Instant::now(), Size::of(instance.graph()) >= Size::Huge);
    let mut next_cooling = 0.0;
    while least > enough && !is_over {
        let by_effort = meter.spent() as f64 / effort.max(1) as f64;
        // Only on a huge graph can effort take many times longer than it is counted for.
        let by_time = if is_huge { started.elapsed().div_duration_f64(time) } else { 0.0 };
        let progress = by_effort.max(by_time);
        if progress >= 1.0 {
            break;
        }
        if progress >= next_cooling {
            next_cooling += 1.0 / COOLING_STAGES;
            walk.heat_to(hot * (cold / hot).powf(progress));
        }
        // Going down the list, so that it can shrink and grow at its end.
        is_over = !(0..walk.cover.len()).rev().all(|index| {
            if is_huge && (index + 1).is_multiple_of(READ_AHEAD) {
                walk.residual.read_ahead(&walk.cover[index + 1 - READ_AHEAD..=index]);
            }
            walk.attempt(index);
            meter.spend(ATTEMPT_STEPS + 2 * walk.residual.take_steps()).is_ok()
        });
        if instance.cost_of(&walk.cover) < least {
            least = instance.cost_of(&walk.cover);
            best.clone_from(&walk.cover);
        }
    }
    best
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    pub effort: u64,
    /// It has cooled after this long, however little of its effort that is.
    pub time: Duration,
    pub hot: f64,
    pub enough: Cost,
}

struct Walk<'a> {
    instance: &'a Instance,
    residual: Residual<'a>,
    cover: Vec<Vertex>,
    rng: &'a mut Rng,
    /// The quantiles of what a move may lose, by the Metropolis rule.
    allowances: [Cost; ALLOWANCES],
}

/// A few vertices to choose from.
#[derive(Default)]
struct Choices {
    vertices: [Vertex; 6],
    count: usize,
}

impl Walk<'_> {
    fn heat_to(&mut self, temperature: f64) {
        self.allowances.fill(0);
        for (allowance, rank) in self.allowances.iter_mut().zip(0..) {
            *allowance = (temperature * (ALLOWANCES as f64 / (f64::from(rank) + 0.5)).ln()) as Cost;
            if *allowance == 0 {
                break;
            }
        }
    }

    fn attempt(&mut self, index: usize) {
        let (instance, v) = (self.instance, self.cover[index]);
        if self.residual.try_add(v) {
            self.cover.swap_remove(index);
            return;
        }
        let budget = instance.cost(v) + self.allowances[self.rng.usize(..ALLOWANCES)];
        if let Some(evicted) = self.trade(v, budget) {
            self.cover[index] = evicted;
        } else if instance.costs().is_some() && self.rng.bool() {
            self.clear_the_way(index, budget);
        } else if budget > 1 {
            let place = self.rng.usize(..self.residual.degree(v) as usize);
            let first = self.residual.around(v).nth(place);
            let Some(first) =
                first.filter(|&u| !instance.is_protected(u) && instance.cost(u) < budget)
            else {
                return;
            };
            self.residual.remove(first);
            if let Some(second) = self.trade(v, budget - instance.cost(first)) {
                self.cover[index] = first;
                self.cover.push(second);
            } else {
                self.residual.try_add(first);
            }
        }
    }

    /// Lets a dear vertex stay as a centre, in place of any number of cheap ones: each neighbour in
    /// another piece goes, or else that one's only neighbour. For shorter paths, every neighbour.
    fn clear_the_way(&mut self, index: usize, mut budget: Cost) {
        let (instance, v, known) = (self.instance, self.cover[index], self.cover.len());
        let cost = |u: Vertex| if instance.is_protected(u) { Cost::MAX } else { instance.cost(u) };
        let rest = &self.residual;
        let has_stars = instance.path_vertices() == 4;
        let is_affordable = rest.around(v).filter(|&u| !has_stars || rest.degree(u) > 0).all(|u| {
            let is_cheaper = |&partner: &Vertex| has_stars && cost(partner) < cost(u);
            let gone = rest.only_neighbour(u).filter(is_cheaper).unwrap_or(u);
            self.cover[known..].contains(&gone) || {
                self.cover.push(gone);
                budget.checked_sub(cost(gone)).map(|left| budget = left).is_some()
                    && self.cover.len() - known <= MOST_EVICTED
            }
        });
        if !is_affordable {
            return self.cover.truncate(known);
        }
        self.cover[known..].iter().for_each(|&gone| self.residual.remove(gone));
        let is_added = self.residual.try_add(v);
        debug_assert!(is_added, "its neighbours have no others");
        self.cover.swap_remove(index);
    }

    /// Lets `v` stay in place of one other vertex within `budget`, which is returned.
    fn trade(&mut self, v: Vertex, budget: Cost) -> Option<Vertex> {
        let choices = self.evictions(v, budget);
        if choices.count == 0 {
            return None;
        }
        let evicted = choices.vertices[self.rng.usize(..choices.count)];
        self.residual.remove(evicted);
        if self.residual.try_add(v) {
            return Some(evicted);
        }
        self.residual.try_add(evicted);
        None
    }

    /// Vertices without which `v` fits.
    fn evictions(&self, v: Vertex, budget: Cost) -> Choices {
        let rest = &self.residual;
        let mut choices = Choices::default();
        let mut offer = |u: Vertex| {
            choices.vertices[choices.count] = u;
            choices.count +=
                usize::from(!self.instance.is_protected(u) && self.instance.cost(u) <= budget);
        };
        if self.instance.path_vertices() < 4 {
            let (mut around, has_pairs) = (rest.around(v), self.instance.path_vertices() == 3);
            match (rest.degree(v), around.next()) {
                (1, Some(u)) => [u].into_iter().chain(rest.only_neighbour(u)).for_each(offer),
                (2, Some(a)) if has_pairs => {
                    let b = rest.other_neighbour(v, a);
                    for (gone, partner) in [(a, b), (b, a)] {
                        if rest.only_neighbour(partner).is_none_or(|u| u == gone) {
                            offer(gone);
                        }
                    }
                }
                _ => {}
            }
            return choices;
        }
        // As a centre, `v` needs the one vertex gone that keeps its neighbours busy.
        let mut busy = rest.around(v).filter(|&u| rest.degree(u) > 0);
        if let Some(first) = busy.next() {
            let mut suspects = [Some(first), rest.only_neighbour(first)];
            for u in busy {
                suspects =
                    suspects.map(|s| s.filter(|&s| s == u || Some(s) == rest.only_neighbour(u)));
                if suspects == [None; 2] {
                    break;
                }
            }
            suspects.into_iter().flatten().for_each(&mut offer);
        }
        let mut around = rest.around(v);
        match rest.degree(v) {
            // As a leaf of its neighbour, once that is part of a mere edge.
            1 => {
                let Some(u) = rest.only_neighbour(v) else { return choices };
                match rest.only_neighbour(u) {
                    Some(centre) if rest.degree(centre) == 2 => {
                        offer(rest.other_neighbour(centre, u))
                    }
                    Some(_) => {}
                    None => rest.around(u).take(2).for_each(offer),
                }
            }
            2 => {
                let Some(a) = around.next() else { return choices };
                let b = rest.other_neighbour(v, a);
                let same_triangle = || rest.degree(a) == 2 && rest.around(a).any(|u| u == b);
                for (gone, centre) in [(a, b), (b, a)] {
                    if rest.takes_a_leaf(centre) || rest.degree(centre) == 2 && same_triangle() {
                        offer(gone);
                    }
                }
            }
            // As the third corner of a triangle.
            3 => {
                let [a, b, c] = [(); 3].map(|()| around.next().unwrap_or(v));
                for (gone, x, y) in [(a, b, c), (b, a, c), (c, a, b)] {
                    if rest.is_lone_edge(x, y) {
                        offer(gone);
                    }
                }
            }
            _ => {}
        }
        choices
    }
}
