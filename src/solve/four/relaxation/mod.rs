//! The linear relaxation: pack stars and triangles so that no clique touches two of them.
//! docs/algorithms.md writes the program out.
//!
//! Its [`model`] is far too large to hold, so rows and columns come and go. PDHG solves the present
//! ones roughly, [`dual_bound`] makes a proof of the duals and names the columns that are missing,
//! [`separation`] finds the rows that are violated, the [`pool`] keeps idle [`cuts`], and
//! [`revise`] starts the next round. [`root`]
//! does that for a whole instance, and branch and bound for many cubes at once.

mod cuts;
mod cycle_cuts;
mod dual_bound;
mod duals;
mod model;
mod pool;
mod prices;
mod rank_cuts;
mod revise;
mod root;
mod scale;
mod separation;
mod skeleton;
mod statement;
mod subgraph;
#[cfg(test)]
mod tests;
mod warm_start;

use std::sync::Arc;

use self::dual_bound::DualBound;
pub(crate) use self::duals::Duals;
use self::model::Model;
use self::pool::Pool;
use self::revise::Additions;
use self::separation::Yields;
use self::skeleton::Skeleton;
use super::annotated::Annotated;
use crate::graph::Vertex;
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::pdhg::{Lines, Point, Program};
use crate::solve::model::Meter;

pub(crate) use self::revise::Patience;
pub(crate) use self::root::Root;
pub(crate) use self::scale::Scale;
pub(crate) use self::separation::Effort;

/// An upper estimate of the memory that one edge takes.
pub(crate) const BYTES_PER_EDGE: usize = 300;
/// A profit that outweighs all duals, and so holds a column at one of its ends.
const OVERWHELMING: f32 = 1e9;

/// What a lane's cube says of a vertex.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Open,
    Cut,
    Kept,
}

/// The program for one instance, with a cube of it in each lane.
#[derive(Debug)]
pub(crate) struct Relaxation<const LANES: usize> {
    pub annotated: Arc<Annotated>,
    pub scale: Scale,
    adjacency: Arc<Adjacency>,
    model: Model,
    skeleton: Skeleton,
    cut_rows: Lines,
    program: Program<LANES>,
    states: Vec<[State; LANES]>,
    bound: DualBound<LANES>,
    /// For each row and column, the revisions since it last had a dual or a value.
    row_ages: Vec<u8>,
    column_ages: Vec<u8>,
    additions: Additions,
    pool: Pool,
    /// Of the steps, from the next revision on.
    tilt: f32,
    yields: Yields,
    seeks_ranks: bool,
}

/// The states of a cube that fixes nothing.
pub(crate) fn root_states(annotated: &Annotated) -> Vec<State> {
    let state = |&is_protected: &bool| if is_protected { State::Kept } else { State::Open };
    annotated.instance.protected().iter().map(state).collect()
}

impl<const LANES: usize> Relaxation<LANES> {
    /// All lanes are at the root, and at 0. `None` if it is over first, or a column or a cut of
    /// the model has an edge outside its cliques.
    fn new(
        annotated: Arc<Annotated>,
        adjacency: Arc<Adjacency>,
        (model, skeleton): (Model, Skeleton),
        tilt: f32,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let cut_rows = model.cut_rows(&skeleton)?;
        let program =
            Program::new(&statement::of(&model, &skeleton, &cut_rows, meter)?, tilt, meter)?;
        let mut relaxation = Self {
            scale: Scale::of(&annotated.instance),
            states: root_states(&annotated).into_iter().map(|state| [state; LANES]).collect(),
            row_ages: vec![0; model.row_count()],
            column_ages: vec![0; model.column_count()],
            bound: DualBound::default(),
            additions: Additions::default(),
            pool: Pool::default(),
            tilt,
            yields: Yields::default(),
            seeks_ranks: true,
            annotated,
            adjacency,
            model,
            skeleton,
            cut_rows,
            program,
        };
        relaxation.set_profits();
        Some(relaxation)
    }

    /// The same rows and columns in another number of lanes, all at 0.
    pub fn with_lanes<const OTHER: usize>(&self, meter: &Meter<'_>) -> Option<Relaxation<OTHER>> {
        let parts = (self.model.clone(), self.skeleton.clone());
        let other =
            Relaxation::new(self.annotated.clone(), self.adjacency.clone(), parts, 1.0, meter)?;
        Some(Relaxation {
            pool: self.pool.clone(),
            yields: self.yields,
            seeks_ranks: self.seeks_ranks,
            ..other
        })
    }

    /// The work of one iteration in one lane.
    pub fn size(&self) -> usize {
        self.program.size()
    }

    /// Roughly the bytes that each lane takes.
    pub fn bytes_per_lane(&self) -> usize {
        32 * (self.model.row_count() + self.model.column_count() + self.skeleton.edge_count())
    }

    pub fn point(&self, lane: usize) -> Point {
        self.program.point(lane)
    }

    pub fn go_to(&mut self, lane: usize, start: &Point) {
        self.program.go_to(lane, start);
    }

    /// Puts a cube into a lane. It takes effect with [`Relaxation::set_profits`].
    pub fn confine(&mut self, lane: usize, states: &[State]) {
        self.states.iter_mut().zip(states).for_each(|(lanes, &state)| lanes[lane] = state);
    }

    /// Holds the columns at 0 or 1 as the lanes' states say.
    pub fn set_profits(&mut self) {
        let Self { model, program, states, annotated, scale, .. } = self;
        let penalties: Vec<[f32; LANES]> = (states.iter())
            .map(|lanes| lanes.map(|state| if state == State::Cut { -OVERWHELMING } else { 0.0 }))
            .collect();
        for (v, lanes) in states.iter().enumerate() {
            let worth = (annotated.instance.cost(v as Vertex) as f64 / scale.typical) as f32;
            *program.profit_mut(v) = lanes.map(|state| match state {
                State::Open => worth,
                State::Cut => -OVERWHELMING,
                State::Kept => OVERWHELMING,
            });
            *program.profit_mut(model.vertex_count + v) = penalties[v];
        }
        let leaves = model.leaves.iter().map(|&[leaf, centre]| [leaf, centre, centre]);
        let pieces = leaves.chain(model.triangles.iter().copied());
        for (vertices, column) in pieces.zip(model.first_leaf_column()..) {
            let [a, b, c] = vertices.map(|v| &penalties[v as usize]);
            *program.profit_mut(column) = std::array::from_fn(|i| a[i] + b[i] + c[i]);
        }
    }

    /// Iterates, and returns for each lane a lower bound on the covers of its cube, in the scale's
    /// units. `None` if it is over first.
    pub fn solve(&mut self, iterations: usize, meter: &Meter<'_>) -> Option<[i64; LANES]> {
        self.program.run(iterations, meter);
        let mut bound = std::mem::take(&mut self.bound);
        let bounds = bound.prove(self, meter);
        self.bound = bound;
        bounds.inspect(|_| self.note_use())
    }

    /// How much `v` stays in the present solution.
    pub fn stay(&self, v: Vertex, lane: usize) -> f32 {
        self.program.value(v as usize)[lane]
    }

    /// The cost of the present solution, in units. It breaks the rows a little, and so lies near
    /// the dual bound that more iterations would reach.
    pub fn promise(&self, lane: usize) -> i64 {
        let instance = &self.annotated.instance;
        let cost = |v| f64::from(1.0 - self.stay(v, lane)) * instance.cost(v) as f64;
        (instance.graph().vertices().map(cost).sum::<f64>() * self.scale.unit as f64) as i64
    }

    /// The state that an open vertex has in every cover that costs at most `highest` units, if the
    /// last reduced costs tell.
    pub fn implied_state(&self, v: Vertex, lane: usize, highest: i64) -> State {
        let slack =
            self.bound.values.map_or(i64::MAX, |bounds| highest.saturating_sub(bounds[lane]));
        if self.bound.reduced_staying[v as usize][lane] > slack {
            State::Cut
        } else if self.bound.own_dual(v as usize, lane) > slack {
            State::Kept
        } else {
            State::Open
        }
    }
}
