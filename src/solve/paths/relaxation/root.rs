//! The relaxation of a whole part, solved in rounds that each add the rows it violates.

use std::sync::Arc;

use fastrand::Rng;

use super::dual_bound::DualBound;
use super::{
    BYTES_PER_TERM, Choice, Effort, ExactPrices, Relaxation, Row, Separation, Solution, cost_of,
    first_choices,
};
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::model::Meter;
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::tuning::relaxation as tuning;

pub(in crate::solve::paths) struct Root {
    relaxation: Relaxation<1>,
    separation: Separation,
    choices: Vec<Choice>,
    best: DualBound,
    /// The best bound after each round.
    history: Vec<f64>,
    has_converged: bool,
    rng: Rng,
}

impl Root {
    /// The least memory with which it gets anywhere.
    pub fn least_bytes(instance: &Instance) -> usize {
        instance.graph().vertex_count()
            * (Separation::bytes_per_vertex(instance) + 8 * BYTES_PER_TERM)
    }

    /// `None` if it is over first.
    pub fn new(instance: &Arc<Instance>, arcs: &Arc<Arcs>, meter: &Meter<'_>) -> Option<Self> {
        Self::with_rows(instance, arcs, Vec::new(), meter)
    }

    fn with_rows(
        instance: &Arc<Instance>,
        arcs: &Arc<Arcs>,
        rows: Vec<Row>,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let (relaxation, choices) =
            (Relaxation::new(instance.clone(), rows, meter)?, first_choices(instance));
        Some(Self {
            best: relaxation.dual_bound(0, &choices),
            separation: Separation::new(instance, arcs),
            relaxation,
            choices,
            history: Vec::new(),
            has_converged: false,
            rng: Rng::with_seed(0),
        })
    }

    /// With only such rows as a certificate can state, and these choices. It must not have had a
    /// round.
    pub fn for_certificate(mut self, choices: &[Choice]) -> Self {
        self.relaxation.follow(0, choices);
        (self.choices, self.separation.is_for_certificate) = (choices.to_vec(), true);
        self
    }

    pub fn is_for_certificate(&self) -> bool {
        self.separation.is_for_certificate
    }

    pub fn has_converged(&self) -> bool {
        self.has_converged
    }

    pub fn bytes(&self, lanes: usize) -> usize {
        let per_vertex = Separation::bytes_per_vertex(&self.relaxation.instance);
        self.relaxation.bytes(lanes) + per_vertex * self.choices.len()
    }

    /// How much each vertex is cut.
    pub fn cuts(&self) -> Vec<f32> {
        self.relaxation.cuts(0)
    }

    pub fn exact_prices(&self) -> Option<ExactPrices> {
        self.relaxation.exact_prices(0)
    }

    /// One round, within about `memory` bytes. Returns the best bound so far.
    pub fn improve(&mut self, cutoff: Cost, memory: usize, meter: &Meter<'_>) -> Cost {
        let round = self.history.len();
        let iterations = (tuning::FIRST_ITERATIONS + tuning::MORE_ITERATIONS * round)
            .min(tuning::MOST_ITERATIONS);
        let steps = (iterations * self.relaxation.size()) as u64;

        let effort = Effort::at_root(round, steps, memory.saturating_sub(self.bytes(1)));
        let rows = self.separation.find(&mut self.relaxation, 0, effort, &mut self.rng, meter);
        let is_satisfied = rows.is_empty() && round > tuning::FIRST_LOCAL_ROUND;
        if self.relaxation.revise(rows, meter).is_some() {
            self.relaxation.run(iterations, meter);
            let now = self.relaxation.dual_bound(0, &self.choices);
            meter.charge(3 * self.relaxation.size());
            if now.value() > self.best.value() {
                self.best = now;
            }
            self.history.push(self.best.value());
            self.has_converged = self.has_stalled(cutoff) || is_satisfied && self.is_accurate();
        }
        self.best.bound()
    }

    fn is_accurate(&self) -> bool {
        let lag = cost_of(&self.relaxation.instance, &self.cuts()) - self.best.value();
        lag < tuning::STALL[0] * self.relaxation.instance.mean_cost()
    }

    fn has_stalled(&self, cutoff: Cost) -> bool {
        let (rounds, now) = (self.history.len(), self.best.value());
        let [in_costs, of_gap] = tuning::STALL;
        let enough =
            in_costs * self.relaxation.instance.mean_cost() + of_gap * (cutoff as f64 - now);
        rounds >= tuning::LEAST_ROUNDS && now - self.history[rounds * 2 / 3 - 1] < enough
    }

    /// The vertices that every cover below `cutoff` cuts, and those that it keeps.
    pub fn implied(&self, cutoff: Cost) -> [Vec<Vertex>; 2] {
        let open = (0..).zip(&self.choices).filter(|(_, choice)| **choice == Choice::Open);
        [Choice::Cut, Choice::Kept].map(|choice| {
            open.clone()
                .map(|(v, _)| v)
                .filter(|&v| self.best.implied(v, cutoff) == choice)
                .collect()
        })
    }

    /// The same program in each of several lanes. `None` if it is over first.
    pub fn widened<const LANES: usize>(&self, meter: &Meter<'_>) -> Option<Relaxation<LANES>> {
        let Relaxation { instance, pool, .. } = &self.relaxation;
        let rows = self.relaxation.priced_rows(0).map(|(row, _)| row.clone()).collect();
        let (mut wide, solution) =
            (Relaxation::new(instance.clone(), rows, meter)?, self.relaxation.solution(0));
        (0..LANES).for_each(|lane| wide.go_to(lane, &solution));
        wide.pool.clone_from(pool);
        Some(wide)
    }

    /// Its rounds, whether it has converged, its values, and then each row in use with its dual.
    pub fn warm_start(&self) -> Vec<u32> {
        let mut words = vec![self.history.len() as u32, self.has_converged.into()];
        words.extend(self.cuts().into_iter().map(f32::to_bits));
        for (row, share) in self.relaxation.priced_rows(0) {
            words.push((share / row.demand as f32).to_bits());
            row.write(&mut words);
        }
        words
    }

    /// The reverse of [`Root::warm_start`]. `None` if it is over first, or if the words are of no
    /// relaxation of this instance, as when a row fails for `cover`.
    pub fn warm(
        instance: &Arc<Instance>,
        arcs: &Arc<Arcs>,
        mut words: &[u32],
        cover: &[Vertex],
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let number = |&bits: &u32| Some(f32::from_bits(bits)).filter(|number| number.is_finite());
        let (&rounds, &has_converged) = (words.split_off_first()?, words.split_off_first()?);
        let cuts = words.split_off(..arcs.vertex_count())?.iter();
        let stays = cuts.map(|bits| Some(1.0 - number(bits)?)).collect::<Option<Vec<f32>>>()?;
        let (mut rows, mut duals, mut cuts) = (Vec::new(), Vec::new(), vec![0.0; stays.len()]);
        cover.iter().for_each(|&v| cuts[v as usize] = 1.0);
        while let Some(bits) = words.split_off_first() {
            let row = Row::read(instance, &mut words).filter(|row| row.shortfall(&cuts) <= 0.0)?;
            duals.push((row.id, number(bits)?));
            rows.push(row);
        }
        let mut root = Self::with_rows(instance, arcs, rows, meter)?;
        root.relaxation.go_to(0, &Solution { stays, duals });
        root.best = root.relaxation.dual_bound(0, &root.choices);
        // It has to go on for a while before it can tell a stall again.
        root.history = vec![0.0; (rounds as usize).min(tuning::REMEMBERED_ROUNDS)];
        root.has_converged = has_converged == 1;
        Some(root)
    }
}
