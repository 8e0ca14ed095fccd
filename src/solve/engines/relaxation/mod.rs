//! The linear relaxation: pack stars and triangles so that no clique touches two of them.
//! docs/algorithms.md writes the program out.
//!
//! Its [`model`] is far too large to hold, so rows and columns come and go. [`primal_dual`] solves
//! the present ones roughly, [`dual_bound`] makes a proof of the prices and names the columns that
//! are missing, [`separation`] finds the rows that are violated, and [`revise`] starts the next
//! round. [`root`] does that for a whole instance, and branch and bound for many cubes at once.

mod dual_bound;
mod matrix;
mod model;
mod prices;
mod primal_dual;
mod revise;
mod root;
mod scale;
mod separation;
mod skeleton;
#[cfg(test)]
mod tests;
mod warm_start;

use std::sync::Arc;

use self::dual_bound::DualBound;
use self::model::Model;
pub(crate) use self::prices::Prices;
pub(crate) use self::primal_dual::Point;
use self::primal_dual::Program;
use self::revise::Additions;
pub(crate) use self::revise::Patience;
pub(crate) use self::root::Root;
pub(crate) use self::scale::Scale;
pub(crate) use self::separation::Effort;
use self::skeleton::Skeleton;
use crate::graph::Vertex;
use crate::solve::basics::adjacency::Adjacency;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;

/// An upper estimate of the memory that one edge takes.
pub(crate) const BYTES_PER_EDGE: usize = 250;
/// A profit that outweighs all prices, and so holds a column at one of its ends.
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
    pub marked: Arc<Marked>,
    pub scale: Scale,
    adjacency: Arc<Adjacency>,
    model: Model,
    skeleton: Skeleton,
    cycle_edges: Vec<u32>,
    program: Program<LANES>,
    states: Vec<[State; LANES]>,
    bound: DualBound<LANES>,
    /// For each row and column, the revisions since it last had a price or a value.
    row_ages: Vec<u8>,
    column_ages: Vec<u8>,
    additions: Additions,
}

/// The states of a cube that fixes nothing.
pub(crate) fn root_states(marked: &Marked) -> Vec<State> {
    let state = |&is_protected: &bool| if is_protected { State::Kept } else { State::Open };
    marked.instance.protected().iter().map(state).collect()
}

impl<const LANES: usize> Relaxation<LANES> {
    /// All lanes are at the root, and at 0. `None` if it is over first, or a column or a cycle of
    /// the model has an edge outside its cliques.
    fn new(
        marked: Arc<Marked>,
        adjacency: Arc<Adjacency>,
        (model, skeleton): (Model, Skeleton),
        poll: &mut Poll<'_>,
    ) -> Option<Self> {
        let cycle_edges = model.cycle_edges(&skeleton)?;
        let program = Program::new(&model.statement(&skeleton, &cycle_edges, poll)?, poll)?;
        let mut relaxation = Self {
            scale: Scale::of(&marked.instance),
            states: root_states(&marked).into_iter().map(|state| [state; LANES]).collect(),
            row_ages: vec![0; model.row_count()],
            column_ages: vec![0; model.column_count()],
            bound: DualBound::default(),
            additions: Additions::default(),
            marked,
            adjacency,
            model,
            skeleton,
            cycle_edges,
            program,
        };
        relaxation.set_profits();
        Some(relaxation)
    }

    /// The same rows and columns in another number of lanes, all at 0.
    pub fn with_lanes<const OTHER: usize>(&self, poll: &mut Poll<'_>) -> Option<Relaxation<OTHER>> {
        let parts = (self.model.clone(), self.skeleton.clone());
        Relaxation::new(self.marked.clone(), self.adjacency.clone(), parts, poll)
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
        let Self { model, program, states, marked, scale, .. } = self;
        let penalties: Vec<[f32; LANES]> = (states.iter())
            .map(|lanes| lanes.map(|state| if state == State::Cut { -OVERWHELMING } else { 0.0 }))
            .collect();
        for (v, lanes) in states.iter().enumerate() {
            let worth = (marked.instance.cost(v as Vertex) as f64 / scale.typical) as f32;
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

    /// Iterates, and returns for each lane a floor under the covers of its cube, in the scale's
    /// units. `None` if it is over first.
    pub fn solve(&mut self, iterations: usize, poll: &mut Poll<'_>) -> Option<[i64; LANES]> {
        self.program.run(iterations, poll);
        let mut bound = std::mem::take(&mut self.bound);
        let floors = bound.prove(self, poll);
        self.bound = bound;
        floors.inspect(|_| self.note_use())
    }

    /// How much `v` stays in the present solution.
    pub fn stay(&self, v: Vertex, lane: usize) -> f32 {
        self.program.value(v as usize)[lane]
    }

    /// The cost of the present solution, in units. It breaks the rows a little, and so lies near
    /// the floor that more iterations would reach.
    pub fn promise(&self, lane: usize) -> i64 {
        let instance = &self.marked.instance;
        let cost = |v| f64::from(1.0 - self.stay(v, lane)) * instance.cost(v) as f64;
        (instance.graph().vertices().map(cost).sum::<f64>() * self.scale.unit as f64) as i64
    }

    /// The state that an open vertex has in every cover that costs at most `highest` units, if the
    /// last reduced costs tell.
    pub fn implied_state(&self, v: Vertex, lane: usize, highest: i64) -> State {
        let slack =
            self.bound.floors.map_or(i64::MAX, |floors| highest.saturating_sub(floors[lane]));
        if self.bound.losses_staying[v as usize][lane] > slack {
            State::Cut
        } else if self.bound.own_price(v as usize, lane) > slack {
            State::Kept
        } else {
            State::Open
        }
    }
}
