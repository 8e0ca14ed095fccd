//! The linear relaxation: each vertex is cut by a share from 0 to 1, and [`Row`]s demand enough of
//! those. It holds only the rows that were found violated, and are still in use.

mod dual_bound;
mod prices;
mod root;
mod row;
mod separation;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::prices::ExactPrices;
pub(super) use self::root::Root;
pub(super) use self::row::Row;
pub(super) use self::separation::{Effort, Separation};
use super::tuning::relaxation as tuning;
use crate::graph::{Instance, Vertex};
use crate::solve::algorithms::pdhg::{Lines, Point, Program, Statement};
use crate::solve::model::Meter;

/// An upper estimate of the memory for each term of a row, and for each variable in each lane.
const BYTES_PER_TERM: usize = 64;
const BYTES_PER_LANE: usize = 24;
/// A profit that outweighs any load.
const BINDING_PROFIT: f32 = 1e12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Open,
    Cut,
    Kept,
}

impl Choice {
    /// The least that a vertex of this reduced cost adds to a dual bound.
    fn share(self, reduced_cost: i128) -> i128 {
        match self {
            Self::Open => reduced_cost.min(0),
            Self::Cut => reduced_cost,
            Self::Kept => 0,
        }
    }
}

/// What every cover does: keep the protected vertices.
pub(super) fn first_choices(instance: &Instance) -> Vec<Choice> {
    let choice = |&is_protected: &bool| if is_protected { Choice::Kept } else { Choice::Open };
    instance.protected().iter().map(choice).collect()
}

/// What it costs to cut each vertex by its share.
pub(super) fn cost_of(instance: &Instance, cuts: &[f32]) -> f64 {
    (0..).zip(cuts).map(|(v, &cut)| instance.cost(v) as f64 * f64::from(cut)).sum()
}

/// A lane's solution, in a form that outlasts revisions.
#[derive(Debug, Clone, Default)]
pub(super) struct Solution {
    stays: Vec<f32>,
    /// Those above 0, by the rows' ids.
    duals: Vec<(u64, f32)>,
}

impl Solution {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.stays[..]) + size_of_val(&self.duals[..])
    }
}

/// The program's columns say how much each vertex stays. Its profits and duals are in mean costs.
pub(super) struct Relaxation<const LANES: usize> {
    instance: Arc<Instance>,
    rows: Vec<Row>,
    places: FxHashMap<u64, u32>,
    /// For each row, the revisions since it last had a dual value.
    ages: Vec<u8>,
    /// Rows that fell idle, the oldest first.
    pool: VecDeque<Row>,
    terms: usize,
    program: Program<LANES>,
}

impl<const LANES: usize> Relaxation<LANES> {
    /// All lanes are at the root, where every vertex stays. `None` if it is over first.
    fn new(instance: Arc<Instance>, rows: Vec<Row>, meter: &Meter<'_>) -> Option<Self> {
        let (count, choices) = (instance.graph().vertex_count(), first_choices(&instance));
        let mut own = Self {
            program: program(count, &rows, meter)?,
            ages: vec![0; rows.len()],
            instance,
            rows,
            places: FxHashMap::default(),
            pool: VecDeque::new(),
            terms: 0,
        };
        own.number_rows();
        for lane in 0..LANES {
            own.go_to(lane, &Solution { stays: vec![1.0; count], duals: Vec::new() });
            own.follow(lane, &choices);
        }
        Some(own)
    }

    fn number_rows(&mut self) {
        self.places.clear();
        self.places.extend(self.rows.iter().map(|row| row.id).zip(0..));
        self.terms = self.rows.iter().map(|row| row.terms.len()).sum();
    }

    /// What it would take with so many lanes, its pool included.
    pub fn bytes(&self, lanes: usize) -> usize {
        let variables = self.rows.len() + self.instance.graph().vertex_count();
        BYTES_PER_TERM * self.terms + BYTES_PER_LANE * lanes * variables
    }

    /// The effort of one iteration.
    pub fn size(&self) -> usize {
        self.program.size()
    }

    pub fn run(&mut self, iterations: usize, meter: &Meter<'_>) {
        self.program.run(iterations, meter);
    }

    /// Fixes the vertices that are not open in a lane, and frees the others.
    pub fn follow(&mut self, lane: usize, choices: &[Choice]) {
        let mean = self.instance.mean_cost();
        for (v, choice) in choices.iter().enumerate() {
            self.program.profit_mut(v)[lane] = match choice {
                Choice::Open => (self.instance.cost(v as Vertex) as f64 / mean) as f32,
                Choice::Cut => -BINDING_PROFIT,
                Choice::Kept => BINDING_PROFIT,
            };
        }
    }

    /// How much each vertex is cut.
    pub fn cuts(&self, lane: usize) -> Vec<f32> {
        (0..self.instance.graph().vertex_count())
            .map(|v| 1.0 - self.program.value(v)[lane])
            .collect()
    }

    fn duals(&self, lane: usize) -> impl Iterator<Item = f32> {
        (0..self.rows.len()).map(move |row| self.program.dual(row)[lane])
    }

    /// The rows that carry a lane's bound, each with its share of that.
    fn priced_rows(&self, lane: usize) -> impl Iterator<Item = (&Row, f32)> {
        let shares = self.rows.iter().zip(self.duals(lane));
        let shares = shares.map(|(row, dual)| (row, dual * row.demand as f32));
        shares.filter(|&(_, share)| share > tuning::LEAST_SHARE)
    }

    pub fn solution(&self, lane: usize) -> Solution {
        let Point { values: stays, duals } = self.program.point(lane);
        let ids = self.rows.iter().map(|row| row.id);
        Solution { stays, duals: ids.zip(duals).filter(|&(_, dual)| dual > 0.0).collect() }
    }

    pub fn go_to(&mut self, lane: usize, solution: &Solution) {
        let mut duals = vec![0.0; self.rows.len()];
        for (id, dual) in &solution.duals {
            if let Some(&place) = self.places.get(id) {
                duals[place as usize] = *dual;
            }
        }
        self.program.go_to(lane, &Point { values: solution.stays.clone(), duals });
    }

    /// Takes out of the pool the rows that `cuts` violates most, up to `most`.
    fn recall(
        &mut self,
        cuts: &[f32],
        least_distance: f32,
        most: usize,
        meter: &Meter<'_>,
    ) -> Vec<Row> {
        let distance = |(at, row): (usize, &Row)| {
            meter.charge(4 + row.terms.len());
            let shortfall = row.shortfall(cuts);
            (if shortfall > 0.0 { shortfall / row.norm() } else { 0.0 }, at)
        };
        let distances = self.pool.iter().enumerate().map(distance);
        let mut violated: Vec<_> = distances.filter(|row| row.0 > least_distance).collect();
        violated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        violated.truncate(most);
        violated.sort_unstable_by_key(|&(_, at)| std::cmp::Reverse(at));
        violated.iter().filter_map(|&(_, at)| self.pool.swap_remove_back(at)).collect()
    }

    /// Adds the rows that are new, and drops those that have been idle for some revisions. `None`,
    /// with nothing changed, if it is over first.
    pub fn revise(&mut self, mut new: Vec<Row>, meter: &Meter<'_>) -> Option<()> {
        meter.spend(30 * new.len()).ok()?;
        new.sort_unstable_by_key(|row| (row.terms.first().map(|term| term.0), row.id));
        new.dedup_by_key(|row| row.id);
        let age = |(at, row): (usize, &Row)| {
            let least = tuning::LEAST_SHARE / row.demand as f32;
            let is_used = self.program.dual(at).iter().any(|&dual| dual > least);
            if is_used { 0 } else { self.ages[at] + 1 }
        };
        let mut ages: Vec<u8> = self.rows.iter().enumerate().map(age).collect();
        new.retain(|row| self.places.get(&row.id).map(|&at| ages[at as usize] = 0).is_none());
        let kept: Vec<usize> = (0..ages.len()).filter(|&at| ages[at] <= tuning::PATIENCE).collect();
        let count = self.instance.graph().vertex_count();
        let mut next = program(count, kept.iter().map(|&at| &self.rows[at]).chain(&new), meter)?;
        for lane in 0..LANES {
            let Point { values, duals } = self.program.point(lane);
            next.go_to(lane, &Point { values, duals: kept.iter().map(|&at| duals[at]).collect() });
        }
        (0..count).for_each(|v| *next.profit_mut(v) = *self.program.profit_mut(v));
        meter.charge(3 * LANES * (count + ages.len()) + 30 * ages.len());
        self.program = next;
        self.ages = kept.iter().map(|&at| ages[at]).chain(new.iter().map(|_| 0)).collect();
        let mut is_idle = ages.iter().map(|&age| age > tuning::PATIENCE);
        let idle = self.rows.extract_if(.., |_| is_idle.next() == Some(true));
        // Paths are found again in less time than it takes to look through them.
        self.pool.extend(idle.filter(|row| row.demand > 1));
        self.rows.extend(new);
        self.number_rows();
        let mut room = tuning::POOL_OVER_PROGRAM * self.terms;
        let has_room = |row: &Row| room.checked_sub(row.terms.len()).map(|left| room = left);
        let fitting = self.pool.iter().rev().map_while(has_room).count();
        self.pool.drain(..self.pool.len() - fitting);
        Some(())
    }
}

fn program<'a, const LANES: usize>(
    columns: usize,
    rows: impl IntoIterator<Item = &'a Row>,
    meter: &Meter<'_>,
) -> Option<Program<LANES>> {
    let (mut statement, mut by_row) =
        (Statement { columns, ..Statement::default() }, Lines::default());
    for row in rows {
        meter.spend(10 + 10 * row.terms.len()).ok()?;
        let all: f32 = row.terms.iter().map(|&(_, coefficient)| coefficient as f32).sum();
        by_row.push(row.terms.iter().map(|&(v, coefficient)| (v, coefficient as i32)));
        statement.limits.push(Some(all - row.demand as f32));
        statement.scales.push(1.0 / row.norm());
    }
    statement.lines = by_row.transposed(columns, meter);
    Program::new(&statement, tuning::TILT, meter)
}
