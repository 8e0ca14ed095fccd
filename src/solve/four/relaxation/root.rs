//! The relaxation of a whole instance, round by round: first with cliques, then with cuts too.

use std::hash::BuildHasher;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::model::{LARGEST_CLIQUE, Model};
use super::revise::leaf_limits;
use super::skeleton::Skeleton;
use super::{Duals, Effort, Patience, Relaxation, State};
use crate::graph::{Cost, Graph, Lists, Vertex};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::cliques::disjoint_cliques;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::{Meter, Size};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Cliques,
    Cuts,
    Converged,
}

#[derive(Debug)]
pub(crate) struct Root {
    pub relaxation: Relaxation<1>,
    phase: Phase,
    /// The best dual bound after each round.
    bounds: Vec<i64>,
    /// How many rounds there were before the present phase.
    phase_start: usize,
    /// The dual bound of the last solution, unless the program has changed since.
    latest: Option<i64>,
    /// The last duals without cuts.
    duals: Option<Arc<Duals>>,
}

impl Root {
    /// `None` if it is over first.
    pub fn new(annotated: &Arc<Annotated>, meter: &Meter<'_>) -> Option<Self> {
        let (graph, instance) = (annotated.graph(), &annotated.instance);
        let adjacency = Arc::new(Adjacency::new(graph));
        let (disjoint, first) = meter.join(
            |meter| disjoint_cliques(instance, &adjacency, 4..=LARGEST_CLIQUE, meter),
            |meter| first_cliques_and_leaves(annotated, &adjacency, meter),
        );
        let (disjoint, (cliques, leaves)) = (disjoint?, first?);
        let mut model = Model {
            vertex_count: graph.vertex_count(),
            has_pairs: annotated.has_pairs(),
            cliques: Lists::of(disjoint.iter().chain(cliques.iter())),
            leaves,
            ..Model::default()
        };
        let skeleton = Skeleton::new(graph, &model.cliques, meter)?;
        model.leaf_limits = leaf_limits(&model, &skeleton, |_| false, meter)?;
        let relaxation =
            Relaxation::new(annotated.clone(), adjacency, (model, skeleton), 1.0, meter)?;
        Some(Self::at(relaxation, Phase::Cliques))
    }

    fn at(relaxation: Relaxation<1>, phase: Phase) -> Self {
        Self { relaxation, phase, bounds: Vec::new(), phase_start: 0, latest: None, duals: None }
    }

    /// For a certificate, which has no step for those. It must not have had a round.
    pub fn without_rank_cuts(mut self) -> Self {
        self.relaxation.seeks_ranks = false;
        self
    }

    /// What [`Root::warm`] needs to go on from here.
    pub fn warm_start(&self) -> Vec<u32> {
        let bounds = self.bounds.iter().flat_map(|&bound| [bound as u32, (bound >> 32) as u32]);
        let state: Vec<u32> =
            [self.phase as u32, self.phase_start as u32].into_iter().chain(bounds).collect();
        self.relaxation.to_words(&state)
    }

    /// `None` if the words are no warm start for this instance, or it is over first.
    pub fn warm(annotated: &Arc<Annotated>, words: &[u32], meter: &Meter<'_>) -> Option<Self> {
        let (relaxation, state) = Relaxation::from_words(annotated, words, meter)?;
        let (&[phase, phase_start], bounds) = state.split_first_chunk()?;
        let phase = *[Phase::Cliques, Phase::Cuts, Phase::Converged].get(phase as usize)?;
        let dual_bound = |&[low, high]: &[u32; 2]| (i64::from(high) << 32 | i64::from(low)).max(0);
        let bounds: Vec<i64> = bounds.as_chunks().0.iter().map(dual_bound).collect();
        let is_sound = phase_start as usize <= bounds.len()
            && (phase != Phase::Cliques || relaxation.model.cuts.len() == 0);
        is_sound.then(|| Self {
            bounds,
            phase_start: phase_start as usize,
            ..Self::at(relaxation, phase)
        })
    }

    /// Whether more rounds are likely to be wasted.
    pub fn has_converged(&self) -> bool {
        self.phase == Phase::Converged
    }

    /// Whether the rounds with cliques alone are over.
    pub fn has_cuts(&self) -> bool {
        self.phase != Phase::Cliques
    }

    /// The latest duals that the tables can use.
    pub fn duals(&self) -> Option<Arc<Duals>> {
        let is_current = self.phase == Phase::Cliques && self.latest.is_some();
        self.duals.clone().or_else(|| is_current.then(|| Arc::new(Duals::of(&self.relaxation))))
    }

    /// Runs one round, and returns the bound that it proves. `None` if it is over first.
    pub fn improve(&mut self, cutoff: Cost, meter: &Meter<'_>) -> Option<Cost> {
        let rounds = self.bounds.len();
        if self.latest.take().is_some() {
            let before = meter.spent();
            self.renew(cutoff, meter)?;
            meter.charge(tuning::REVISION_SURCHARGE * (meter.spent() - before) as usize);
        }
        let first =
            if self.is_large() { tuning::LARGE_FIRST_ITERATIONS } else { tuning::FIRST_ITERATIONS };
        let iterations = (first + tuning::MORE_ITERATIONS * rounds).min(tuning::MOST_ITERATIONS);
        let [dual_bound] = self.relaxation.solve(iterations, meter)?;
        let gap = self.relaxation.scale.highest_below(cutoff) - dual_bound;
        let lag = (self.relaxation.promise(0) - dual_bound) as f32 / gap.max(1) as f32;
        // The duals of new cuts have far to go, and need their full steps.
        let most_tilt = if self.has_cuts() { 0.0 } else { tuning::MOST_TILT };
        self.relaxation.tilt = 1.0 + most_tilt * lag.clamp(0.0, 1.0);
        self.latest = Some(dual_bound);
        self.bounds.push(dual_bound.max(self.bounds.last().copied().unwrap_or(0)));
        if self.has_stalled(cutoff) {
            self.duals = self.duals();
            self.phase = if self.phase == Phase::Cliques { Phase::Cuts } else { Phase::Converged };
            self.phase_start = self.bounds.len();
        }
        Some(self.relaxation.scale.round_up(dual_bound))
    }

    /// Cuts off the last solution, and revises the program.
    fn renew(&mut self, cutoff: Cost, meter: &Meter<'_>) -> Option<()> {
        let rounds = self.bounds.len();
        let size = if self.has_cuts() { self.relaxation.size() as f32 } else { 0.0 };
        let share =
            tuning::FIRST_CUT_SHARE + tuning::MORE_CUT_SHARE * (rounds - self.phase_start) as f32;
        let steps = |iterations: u64| iterations * (size * share.min(1.0)) as u64;
        let is_early = rounds < tuning::EARLY_ROUNDS;
        let is_fine = self.gap(cutoff) > tuning::WIDE_GAP
            && (self.is_large() || rounds >= self.phase_start + tuning::FIRST_FINE_ROUND);
        let effort = Effort {
            clique_tries: if is_early { 1 } else { tuning::LATE_CLIQUE_TRIES },
            cycle_steps: steps(tuning::CYCLE_ITERATIONS),
            local_steps: steps(tuning::LOCAL_ITERATIONS),
            rank_steps: steps(tuning::RANK_ITERATIONS),
            least_violation: tuning::LEAST_VIOLATION,
            least_distance: if is_fine { tuning::FINE_DISTANCE } else { tuning::LEAST_DISTANCE },
            usual_yield: if is_fine { tuning::FINE_YIELD } else { tuning::USUAL_YIELD },
        };
        self.relaxation.recall_cuts(effort.least_distance, usize::MAX, meter)?;
        self.relaxation.separate(0, effort, &mut Rng::with_seed(rounds as u64), meter)?;
        // Much of a large part's first program is never used, and it has few rounds to shed that.
        let wait = if is_early && self.is_large() { 0 } else { tuning::PATIENCE };
        let patience = Patience { cliques: wait, rows: wait, columns: wait };
        self.relaxation.revise(patience, meter).map(drop)
    }

    fn is_large(&self) -> bool {
        Size::of(self.relaxation.annotated.graph()) >= Size::Large
    }

    /// What the best bound lacks to reach `cutoff`, in mean costs.
    fn gap(&self, cutoff: Cost) -> f64 {
        let (scale, best) = (self.relaxation.scale, self.bounds.last().copied().unwrap_or(0));
        scale.inexact((scale.highest_below(cutoff) - best).max(0))
    }

    /// Whether the last third of this phase's rounds has closed too little of the gap.
    fn has_stalled(&self, cutoff: Cost) -> bool {
        let (bounds, scale) = (&self.bounds[self.phase_start..], self.relaxation.scale);
        let window = (bounds.len() / 3).max(4);
        let (Some(&now), Some(then)) = (bounds.last(), bounds.len().checked_sub(window + 1)) else {
            return false;
        };
        let gap = self.gap(cutoff);
        if self.has_cuts() && gap > tuning::WIDE_GAP && bounds.len() < tuning::LEAST_CUT_ROUNDS {
            return false;
        }
        let [least, share] = if self.has_cuts() { tuning::CUT_STALL } else { tuning::CLIQUE_STALL };
        let enough = least + share * gap;
        let is_solved = scale.inexact(self.relaxation.promise(0) - now) < 4.0 * enough
            || bounds.len() > tuning::MOST_ROUGH_ROUNDS;
        let hurry = if self.is_large() && !self.has_cuts() {
            tuning::LARGE_CLIQUE_STALL * gap
        } else {
            0.0
        };
        scale.inexact(now - bounds[then]) < enough + hurry && is_solved
    }

    /// The vertices that every cover cheaper than `cutoff` cuts, and those that it keeps, by the
    /// reduced costs of the last round.
    pub fn implied(&self, cutoff: Cost) -> [Vec<Vertex>; 2] {
        if self.latest.is_none() {
            return Default::default();
        }
        let (highest, instance) =
            (self.relaxation.scale.highest_below(cutoff), &self.relaxation.annotated.instance);
        [State::Cut, State::Kept].map(|state| {
            let open = instance.graph().vertices().filter(|&v| !instance.is_protected(v));
            open.filter(|&v| self.relaxation.implied_state(v, 0, highest) == state).collect()
        })
    }
}

/// Gives each vertex cliques and leaves with its few neighbours of least degree, which are those
/// most likely to stay. In a sparse graph that is every edge.
fn first_cliques_and_leaves(
    annotated: &Annotated,
    adjacency: &Adjacency,
    meter: &Meter<'_>,
) -> Option<(Lists, Vec<[Vertex; 2]>)> {
    let graph: &Graph = annotated.graph();
    let (mut cliques, mut leaves) = (Lists::default(), Vec::new());
    let (mut near, mut clique) = (Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    let first = tuning::FIRST_NEIGHBOURS;
    let mut picks = vec![0; graph.vertex_count()];
    for v in graph.vertices() {
        meter.spend(200 + 4 * graph.degree(v)).ok()?;
        near.splice(.., graph.neighbours(v).iter().copied());
        let key = |&u: &Vertex| {
            (graph.degree(u) * (tuning::PICKS_PER_DEGREE + picks[u as usize]), u.wrapping_sub(v))
        };
        if near.len() > 2 * first {
            near.select_nth_unstable_by_key(2 * first, key);
            near.truncate(2 * first);
        }
        near.sort_unstable_by_key(key);
        for &u in near.iter().take(first) {
            clique.splice(.., [v, u]);
            for &w in &near {
                if clique[1..].iter().all(|&member| adjacency.has_edge(graph, w, member)) {
                    clique.push(w);
                }
            }
            picks[u as usize] += 1;
            clique.sort_unstable();
            if seen.insert(FxBuildHasher.hash_one(&clique)) {
                cliques.push(clique.iter().copied());
            }
            if annotated.allows_leaf(u, v) {
                leaves.push([v, u]);
            }
        }
    }
    Some((cliques, leaves))
}
