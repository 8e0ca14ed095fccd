//! The relaxation of a whole instance, round by round: first with cliques, then with cycles too.

use std::hash::BuildHasher;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::model::{LARGEST_CLIQUE, Model};
use super::revise::leaf_limits;
use super::skeleton::Skeleton;
use super::{Effort, Patience, Prices, Relaxation, State};
use crate::graph::{Cost, Graph, Vertex};
use crate::solve::basics::adjacency::Adjacency;
use crate::solve::basics::bound::disjoint_cliques;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::tuning::relaxation as tuning;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Cliques,
    Cycles,
    Converged,
}

#[derive(Debug)]
pub(crate) struct Root {
    pub relaxation: Relaxation<1>,
    phase: Phase,
    /// The best floor after each round.
    floors: Vec<i64>,
    /// How many rounds there were before the present phase.
    phase_start: usize,
    /// The floor of the last solution, unless the program has changed since.
    floor: Option<i64>,
    /// The last prices without cycles.
    prices: Option<Arc<Prices>>,
}

impl Root {
    /// `None` if it is over first.
    pub fn new(marked: &Arc<Marked>, poll: &mut Poll<'_>) -> Option<Self> {
        let (graph, instance) = (marked.graph(), &marked.instance);
        let adjacency = Arc::new(Adjacency::new(graph));
        let mut model = Model {
            vertex_count: graph.vertex_count(),
            cliques: disjoint_cliques(instance, &adjacency, LARGEST_CLIQUE, poll)?,
            ..Model::default()
        };
        add_first_cliques(marked, &adjacency, &mut model, poll)?;
        let skeleton = Skeleton::new(graph, &model.cliques, poll)?;
        model.leaf_limits = leaf_limits(&model, &skeleton, |_| false, poll)?;
        let relaxation = Relaxation::new(marked.clone(), adjacency, (model, skeleton), poll)?;
        Some(Self::at(relaxation, Phase::Cliques))
    }

    fn at(relaxation: Relaxation<1>, phase: Phase) -> Self {
        Self { relaxation, phase, floors: Vec::new(), phase_start: 0, floor: None, prices: None }
    }

    /// What [`Root::warm`] needs to go on from here.
    pub fn warm_start(&self) -> Vec<u32> {
        let floors = self.floors.iter().flat_map(|&floor| [floor as u32, (floor >> 32) as u32]);
        let state: Vec<u32> =
            [self.phase as u32, self.phase_start as u32].into_iter().chain(floors).collect();
        self.relaxation.to_words(&state)
    }

    /// `None` if the words are no warm start for this instance, or it is over first.
    pub fn warm(marked: &Arc<Marked>, words: &[u32], poll: &mut Poll<'_>) -> Option<Self> {
        let (relaxation, state) = Relaxation::from_words(marked, words, poll)?;
        let (&[phase, phase_start], floors) = state.split_first_chunk()?;
        let phase = *[Phase::Cliques, Phase::Cycles, Phase::Converged].get(phase as usize)?;
        let floor = |&[low, high]: &[u32; 2]| (i64::from(high) << 32 | i64::from(low)).max(0);
        let floors: Vec<i64> = floors.as_chunks().0.iter().map(floor).collect();
        let is_sound = phase_start as usize <= floors.len()
            && (phase != Phase::Cliques || relaxation.model.cycles.len() == 0);
        is_sound.then(|| Self {
            floors,
            phase_start: phase_start as usize,
            ..Self::at(relaxation, phase)
        })
    }

    /// Whether more rounds are likely to be wasted.
    pub fn has_converged(&self) -> bool {
        self.phase == Phase::Converged
    }

    /// Whether the rounds with cliques alone are over.
    pub fn has_cycles(&self) -> bool {
        self.phase != Phase::Cliques
    }

    /// The latest prices that the tables can use.
    pub fn prices(&self) -> Option<Arc<Prices>> {
        let is_current = self.phase == Phase::Cliques && self.floor.is_some();
        self.prices.clone().or_else(|| is_current.then(|| Arc::new(Prices::of(&self.relaxation))))
    }

    /// Runs one round, and returns the bound that it proves. `None` if it is over first.
    pub fn improve(&mut self, cutoff: Cost, poll: &mut Poll<'_>) -> Option<Cost> {
        let rounds = self.floors.len();
        if self.floor.take().is_some() {
            let cycle_iterations = if self.has_cycles() { tuning::CYCLE_ITERATIONS } else { 0 };
            let is_early = rounds < tuning::EARLY_ROUNDS;
            let effort = Effort {
                clique_tries: if is_early { 1 } else { tuning::LATE_CLIQUE_TRIES },
                cycle_steps: cycle_iterations * self.relaxation.size() as u64,
                least_violation: tuning::LEAST_VIOLATION,
            };
            self.relaxation.separate(0, effort, &mut Rng::with_seed(rounds as u64), poll)?;
            self.relaxation
                .revise(Patience { rows: tuning::PATIENCE, columns: tuning::PATIENCE }, poll)?;
        }
        let iterations = (tuning::FIRST_ITERATIONS + tuning::MORE_ITERATIONS * rounds)
            .min(tuning::MOST_ITERATIONS);
        let [floor] = self.relaxation.solve(iterations, poll)?;
        self.floor = Some(floor);
        self.floors.push(floor.max(self.floors.last().copied().unwrap_or(0)));
        if self.has_stalled(cutoff) {
            self.prices = self.prices();
            self.phase =
                if self.phase == Phase::Cliques { Phase::Cycles } else { Phase::Converged };
            self.phase_start = self.floors.len();
        }
        Some(self.relaxation.scale.round_up(floor))
    }

    /// Whether the last third of this phase's rounds has closed too little of the gap.
    fn has_stalled(&self, cutoff: Cost) -> bool {
        let (floors, scale) = (&self.floors[self.phase_start..], self.relaxation.scale);
        let window = (floors.len() / 3).max(4);
        let (Some(&now), Some(then)) = (floors.last(), floors.len().checked_sub(window + 1)) else {
            return false;
        };
        let gap = scale.inexact((scale.highest_below(cutoff) - now).max(0));
        let share = if self.has_cycles() { tuning::CYCLE_STALL } else { tuning::CLIQUE_STALL };
        let enough = 0.01 + share * gap;
        let is_solved = scale.inexact(self.relaxation.promise(0) - now) < 4.0 * enough
            || floors.len() > tuning::MOST_ROUGH_ROUNDS;
        scale.inexact(now - floors[then]) < enough && is_solved
    }

    /// The vertices that every cover cheaper than `cutoff` cuts, and those that it keeps, by the
    /// reduced costs of the last round.
    pub fn implied(&self, cutoff: Cost) -> [Vec<Vertex>; 2] {
        if self.floor.is_none() {
            return Default::default();
        }
        let (highest, instance) =
            (self.relaxation.scale.highest_below(cutoff), &self.relaxation.marked.instance);
        [State::Cut, State::Kept].map(|state| {
            let open = instance.graph().vertices().filter(|&v| !instance.is_protected(v));
            open.filter(|&v| self.relaxation.implied_state(v, 0, highest) == state).collect()
        })
    }
}

/// Gives each vertex cliques and leaves with its few neighbours of least degree, which are those
/// most likely to stay. In a sparse graph that is every edge.
fn add_first_cliques(
    marked: &Marked,
    adjacency: &Adjacency,
    model: &mut Model,
    poll: &mut Poll<'_>,
) -> Option<()> {
    let graph: &Graph = marked.graph();
    let (mut near, mut clique) = (Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    let first = tuning::FIRST_NEIGHBOURS;
    for v in graph.vertices() {
        poll.spend(200 + 4 * graph.degree(v))?;
        near.splice(.., graph.neighbours(v).iter().copied());
        let key = |&u: &Vertex| (graph.degree(u), u.wrapping_sub(v));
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
            clique.sort_unstable();
            if seen.insert(FxBuildHasher.hash_one(&clique)) {
                model.cliques.push(clique.iter().copied());
            }
            if marked.allows_leaf(u, v) {
                model.leaves.push([v, u]);
            }
        }
    }
    Some(())
}
