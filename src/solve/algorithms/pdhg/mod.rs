//! A first-order solver for linear programs with small whole coefficients: the primal-dual hybrid
//! gradient method with Pock and Chambolle's diagonal steps, and restarted Halpern anchoring. It
//! only suggests duals, so its rounding errors cannot make a bound wrong.
//!
//! It maximises the profit of columns between 0 and 1. It can run on several programs that differ
//! only in their profits, one per vector lane.

mod iteration;
mod matrix;

use self::matrix::{BLOCK, Blocks, Vector};
pub(crate) use self::matrix::{Entry, Lines};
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
    /// For each row, the factor by which the steps take it to be multiplied.
    pub scales: Vec<f32>,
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
        let (order, term_order) = (own.by_length(0..count), other.by_length(others..other.len()));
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

    /// The absolute sum of each variable's line, with the other side's multiplied by `scale`.
    fn line_sums(&self, lines: &Lines, others: usize, scale: impl Fn(usize) -> f32) -> Vec<f32> {
        let sum = |line: usize, terms: &[f32]| {
            let size = |&(place, coefficient): &Entry| {
                let place = place as usize;
                let unit = place.checked_sub(others).map_or_else(|| scale(place), |at| terms[at]);
                unit * coefficient.abs() as f32
            };
            lines.get(line).iter().map(size).sum()
        };
        let terms: Vec<f32> = (self.count..lines.len()).map(|line| sum(line, &[])).collect();
        (0..self.count).map(|line| sum(line, &terms)).collect()
    }

    fn set_steps(&mut self, steps: impl Iterator<Item = f32>) {
        self.places.iter().zip(steps).for_each(|(&place, step)| self.steps[place as usize] = step);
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
    /// All values, duals and profits start at 0. The values take steps `tilt` times as long as
    /// usual, and the duals as much shorter.
    pub fn new(statement: &Statement, tilt: f32, meter: &Meter<'_>) -> Option<Self> {
        let Statement { limits, scales, lines: by_column, cancelling, .. } = statement;
        let (width, height) = (statement.columns, limits.len());
        let by_row = by_column.transposed(height + by_column.len() - width, meter);
        meter.spend(10 * by_row.len()).ok()?;
        let ((mut columns, column_order), (mut rows, row_order)) = meter.join(
            |_| Side::<LANES>::new(by_column, width, &by_row, height),
            |_| Side::<LANES>::new(&by_row, height, by_column, width),
        );
        meter.spend(10 * (by_column.len() + by_row.len())).ok()?;
        (columns.matrix, rows.matrix) = meter.join(
            |_| Blocks::new(by_column, &column_order, &rows.places, height as u32),
            |_| Blocks::new(&by_row, &row_order, &columns.places, width as u32),
        );
        meter.charge(4 * (columns.matrix.size() + rows.matrix.size()));
        meter.check().ok()?;
        let balance = tilt * if LANES == 1 { ONE_LANE_BALANCE } else { LANES_BALANCE };
        let (mut column_sums, mut row_sums) = meter.join(
            |_| columns.line_sums(by_column, height, |row| scales[row]),
            |_| rows.line_sums(&by_row, width, |_| 1.0),
        );
        for &(column, row) in cancelling {
            column_sums[column as usize] -= 2.0 * scales[row as usize];
            row_sums[row as usize] -= 2.0;
        }
        columns.set_steps(column_sums.iter().map(|sum| balance / sum.max(1e-3)));
        rows.set_steps(row_sums.iter().zip(scales).map(|(sum, by)| by / balance / sum.max(1.0)));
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
            self.iterate::<false>(ANCHORING / (iteration + 1) as f32, meter);
        }
        self.iterate::<true>(0.0, meter);
    }
}
