//! A first-order solver for linear programs with small whole coefficients: the primal-dual hybrid
//! gradient method with Pock and Chambolle's diagonal steps, and restarted Halpern anchoring. It
//! only suggests duals, so its rounding errors cannot make a bound wrong.
//!
//! It maximises the profit of columns between 0 and 1. It can run on several programs that differ
//! only in their profits, one per vector lane.

mod matrix;

use multiversion::multiversion;

use self::matrix::{BLOCK, Block, Blocks, Lines, Vector};
use crate::solve::model::Meter;

/// The primal step over the dual step is the square of this, in one lane and in several. Duals are
/// spread over many rows, and so are smaller than values.
const ONE_LANE_BALANCE: f32 = 2.5;
const LANES_BALANCE: f32 = 2.0;
/// How hard an iterate is drawn back to its restart. Halpern's 1 is for the worst case, and
/// slows short runs down.
const ANCHORING: f32 = 0.4;

/// A program as its author numbers it.
#[derive(Debug, Default)]
pub(crate) struct Statement {
    /// For each row, what its columns sum to at most; `None` for exactly 0.
    pub limits: Vec<Option<f32>>,
    pub columns: usize,
    /// The columns, and then the *shared terms*: combinations of rows that several columns have in
    /// common, and that are summed only once. A column names term `i` as row `limits.len() + i`.
    pub lines: Lines,
    /// Pairs of a column and a row in which a +1 and a −1 cancel.
    pub cancelling: Vec<(u32, u32)>,
}

/// The columns or the rows: their variables, in blocks, and the matrix that moves them.
#[derive(Debug, Default)]
struct Side<const LANES: usize> {
    /// Where each variable, and after those each shared term, stands in `output`.
    places: Vec<u32>,
    count: usize,
    matrix: Blocks,
    /// The shared terms, from this side's variables.
    terms: Blocks,
    steps: Vec<f32>,
    /// What the other side reads.
    output: Vector<LANES>,
    /// The result of the last run, and the anchor of the next.
    settled: Vector<LANES>,
}

#[derive(Debug, Default)]
pub(crate) struct Program<const LANES: usize> {
    columns: Side<LANES>,
    rows: Side<LANES>,
    profits: Vector<LANES>,
    moving: Vector<LANES>,
    limits: Vec<f32>,
    least_duals: Vec<f32>,
}

/// One lane's values and duals.
#[derive(Debug, Clone, Default)]
pub(crate) struct Point {
    pub values: Vec<f32>,
    pub duals: Vec<f32>,
}

impl<const LANES: usize> Side<LANES> {
    /// `own` has a line for each of the `count` variables. `other` has those of the shared terms,
    /// after its `others`. The matrix is left for when the other side has its places.
    fn new(own: &Lines, count: usize, other: &Lines, others: usize) -> (Self, Vec<u32>) {
        let (order, term_order) = (own.by_shape(0..count), other.by_shape(others..other.len()));
        // A spare variable stays 0, for padding.
        let padded = (count + 1).next_multiple_of(BLOCK);
        let mut places = vec![0; count + term_order.len()];
        order.iter().zip(0..).for_each(|(&line, place)| places[line as usize] = place);
        for (&line, place) in term_order.iter().zip(padded as u32..) {
            places[line as usize - others + count] = place;
        }
        let side = Self {
            terms: Blocks::new(other, &term_order, &places, count as u32),
            places,
            count,
            matrix: Blocks::default(),
            steps: vec![0.0; padded],
            output: Vector::zeros(padded + term_order.len().next_multiple_of(BLOCK)),
            settled: Vector::zeros(padded),
        };
        (side, order)
    }

    /// Each step is `scale` over the absolute sum of the variable's line.
    fn set_steps(
        &mut self,
        lines: &Lines,
        others: usize,
        cancelling: impl Iterator<Item = u32>,
        scale: f32,
    ) {
        let weight = |&entry: &u32| match (entry as usize).checked_sub(others) {
            Some(term) => lines.entries(self.count + term).len(),
            None => 1,
        };
        let mut weights: Vec<usize> =
            (0..self.count).map(|line| lines.entries(line).iter().map(weight).sum()).collect();
        cancelling.for_each(|line| weights[line as usize] -= 2);
        for (&place, weight) in self.places.iter().zip(weights) {
            self.steps[place as usize] = scale / weight.max(1) as f32;
        }
    }

    #[inline(always)]
    fn sum_terms(&mut self) {
        let (variables, terms) = self.output.split_at_mut(self.settled.len());
        let (terms, mut product, mut at) =
            (terms.as_chunks_mut().0, self.terms.times(variables), 0);
        while let Some(sums) = product.next_block() {
            terms[at] = sums;
            at += 1;
        }
    }

    fn read(&self, lane: usize) -> Vec<f32> {
        let settled = &*self.settled;
        self.places[..self.count].iter().map(|&at| settled[at as usize][lane]).collect()
    }

    fn write(&mut self, lane: usize, numbers: &[f32]) {
        let settled = &mut *self.settled;
        for (&at, &number) in self.places[..self.count].iter().zip(numbers) {
            settled[at as usize][lane] = number;
        }
    }
}

impl<const LANES: usize> Program<LANES> {
    /// All values, duals and profits start at 0.
    pub fn new(statement: &Statement, meter: &Meter<'_>) -> Option<Self> {
        let Statement { limits, lines: by_column, cancelling, .. } = statement;
        let (width, height) = (statement.columns, limits.len());
        let by_row = by_column.transposed(height + by_column.len() - width);
        meter.spend(10 * by_row.len()).ok()?;
        let (mut columns, column_order) = Side::new(by_column, width, &by_row, height);
        meter.spend(10 * by_column.len()).ok()?;
        let (mut rows, row_order) = Side::new(&by_row, height, by_column, width);
        meter.spend(10 * by_row.len()).ok()?;
        columns.matrix = Blocks::new(by_column, &column_order, &rows.places, height as u32);
        meter.spend(4 * columns.matrix.size()).ok()?;
        rows.matrix = Blocks::new(&by_row, &row_order, &columns.places, width as u32);
        meter.spend(4 * rows.matrix.size()).ok()?;
        let balance = if LANES == 1 { ONE_LANE_BALANCE } else { LANES_BALANCE };
        columns.set_steps(by_column, height, cancelling.iter().map(|pair| pair.0), balance);
        rows.set_steps(&by_row, width, cancelling.iter().map(|pair| pair.1), 1.0 / balance);
        let of_rows = |value: &dyn Fn(Option<f32>) -> f32| {
            let mut values: Vec<_> =
                row_order.iter().map(|&row| value(limits[row as usize])).collect();
            values.resize(rows.settled.len(), 0.0);
            values
        };
        Some(Self {
            profits: Vector::zeros(columns.settled.len()),
            moving: Vector::zeros(columns.settled.len()),
            limits: of_rows(&|limit| limit.unwrap_or(0.0)),
            least_duals: of_rows(&|limit| limit.map_or(f32::MIN, |_| 0.0)),
            columns,
            rows,
        })
    }

    /// The work of one iteration in one lane.
    pub fn size(&self) -> usize {
        [&self.columns, &self.rows].iter().map(|side| side.matrix.size() + side.terms.size()).sum()
    }

    #[inline]
    pub fn dual(&self, row: usize) -> &[f32; LANES] {
        &self.rows.settled[self.rows.places[row] as usize]
    }

    #[inline]
    pub fn value(&self, column: usize) -> &[f32; LANES] {
        &self.columns.settled[self.columns.places[column] as usize]
    }

    /// The column's profit less the duals of its rows, as of the last run.
    #[inline]
    pub fn reduced_profit(&self, column: usize) -> &[f32; LANES] {
        &self.moving[self.columns.places[column] as usize]
    }

    #[inline]
    pub fn profit_mut(&mut self, column: usize) -> &mut [f32; LANES] {
        &mut self.profits[self.columns.places[column] as usize]
    }

    pub fn point(&self, lane: usize) -> Point {
        Point { values: self.columns.read(lane), duals: self.rows.read(lane) }
    }

    pub fn go_to(&mut self, lane: usize, point: &Point) {
        self.columns.write(lane, &point.values);
        self.rows.write(lane, &point.duals);
    }

    /// Restarts from the present point, and iterates until `iterations` are done or it is over.
    pub fn run(&mut self, iterations: usize, meter: &Meter<'_>) {
        self.moving.copy_from_slice(&self.columns.settled);
        self.rows.output[..self.rows.settled.len()].copy_from_slice(&self.rows.settled);
        let steps = self.size() / if LANES == 1 { 2 } else { 1 };
        for iteration in 1..iterations {
            if meter.spend(steps).is_err() {
                break;
            }
            iterate::<LANES, false>(self, ANCHORING / (iteration + 1) as f32);
        }
        iterate::<LANES, true>(self, 0.0);
    }
}

// Unlike `f32::max` and `f32::min`, these are one instruction each.
#[inline(always)]
fn at_least(value: f32, least: f32) -> f32 {
    if value > least { value } else { least }
}

#[inline(always)]
fn at_most(value: f32, most: f32) -> f32 {
    if value < most { value } else { most }
}

/// Repeats `$body` for each line `$j` of a block. Given a loop, the compiler would vectorise across
/// the lines and not the lanes, and spend its time on transposing.
macro_rules! for_each_line {
    ($j:ident => $body:block) => {
        for_each_line!(@ $j $body 0 1 2 3 4 5 6 7)
    };
    (@ $j:ident $body:block $($line:literal)*) => {
        $({
            let $j = $line;
            $body
        })*
    };
}

/// A block with `entry` of each line and lane.
#[inline(always)]
fn each<const LANES: usize>(entry: impl Fn(usize, usize) -> f32) -> Block<LANES> {
    let mut block = [[0.0; LANES]; BLOCK];
    for_each_line!(j => {
        for (i, lane) in block[j].iter_mut().enumerate() {
            *lane = entry(j, i);
        }
    });
    block
}

/// One iteration. The last of a run settles, and leaves the reduced profits in `moving`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn iterate<const LANES: usize, const IS_LAST: bool>(program: &mut Program<LANES>, pull: f32) {
    move_columns::<LANES, IS_LAST>(program, pull);
    move_rows::<LANES, IS_LAST>(program, pull);
    if IS_LAST {
        let Program { columns, rows, profits, moving, .. } = program;
        rows.sum_terms();
        let (profits, reduced) = (profits.blocks(), moving.blocks());
        let (mut product, mut at) = (columns.matrix.times(&rows.output), 0);
        while let Some(paid) = product.next_block() {
            let profit = &profits[at];
            reduced[at] = each(|j, i| profit[j][i] - paid[j][i]);
            at += 1;
        }
    }
}

#[inline(always)]
fn move_columns<const LANES: usize, const IS_LAST: bool>(program: &mut Program<LANES>, pull: f32) {
    let Program { columns, rows, profits, moving, .. } = program;
    rows.sum_terms();
    let (profits, moving, steps) =
        (profits.blocks(), moving.blocks(), columns.steps.as_chunks::<BLOCK>().0);
    let (settled, output) = (columns.settled.blocks(), columns.output.blocks());
    let (mut product, mut at) = (columns.matrix.times(&rows.output), 0);
    while let Some(paid) = product.next_block() {
        let (profit, step, from) = (&profits[at], &steps[at], &mut moving[at]);
        let slope = each(|j, i| profit[j][i] - paid[j][i]);
        let (anchor, out) = (&mut settled[at], &mut output[at]);
        advance::<LANES, IS_LAST, true>(&slope, step, &[0.0; BLOCK], from, anchor, out, pull);
        at += 1;
    }
}

#[inline(always)]
fn move_rows<const LANES: usize, const IS_LAST: bool>(program: &mut Program<LANES>, pull: f32) {
    let Program { columns, rows, limits, least_duals, .. } = program;
    columns.sum_terms();
    let [limits, least, steps] =
        [&*limits, least_duals, &rows.steps].map(|all| all.as_chunks::<BLOCK>().0);
    let (settled, moving) = (rows.settled.blocks(), rows.output.blocks());
    let (mut product, mut at) = (rows.matrix.times(&columns.output), 0);
    while let Some(used) = product.next_block() {
        let (limit, unused) = (limits[at], &mut [[0.0; LANES]; BLOCK]);
        let slope = each(|j, i| used[j][i] - limit[j]);
        let (step, from, anchor) = (&steps[at], &mut moving[at], &mut settled[at]);
        advance::<LANES, IS_LAST, false>(&slope, step, &least[at], from, anchor, unused, pull);
        at += 1;
    }
}

/// Steps along the slope, projects, reflects, and draws the result back to the last restart.
#[inline(always)]
fn advance<const LANES: usize, const IS_LAST: bool, const IS_CAPPED: bool>(
    slope: &Block<LANES>,
    step: &[f32; BLOCK],
    least: &[f32; BLOCK],
    moving: &mut Block<LANES>,
    settled: &mut Block<LANES>,
    reflection: &mut Block<LANES>,
    pull: f32,
) {
    for_each_line!(j => {
        for i in 0..LANES {
            let value = at_least(moving[j][i] + step[j] * slope[j][i], least[j]);
            let value = if IS_CAPPED { at_most(value, 1.0) } else { value };
            let reflected = 2.0 * value - moving[j][i];
            reflection[j][i] = reflected;
            if IS_LAST {
                (settled[j][i], moving[j][i]) = (value, value);
            } else {
                moving[j][i] = reflected + pull * (settled[j][i] - reflected);
            }
        }
    });
}
