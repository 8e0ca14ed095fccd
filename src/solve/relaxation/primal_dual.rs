//! A first-order solver for linear programs with small whole coefficients: the primal-dual hybrid
//! gradient method with Pock and Chambolle's diagonal steps, and restarted Halpern anchoring.
//! It only suggests prices, so its rounding errors cannot make a bound wrong.
//!
//! It can run on several programs that differ only in their columns' ranges, one per vector lane.

use std::array::from_fn;

use multiversion::multiversion;

use crate::graph::Lists;

/// Longer steps for the columns, and shorter ones for the prices.
const BALANCE: f32 = 1.5;

/// How strongly iterates are drawn back to the last restart.
const PULL: f32 = 0.4;

/// The coefficients, by column. All are +1 or −1; repeats add up.
#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    rows: Lists,
    /// How many of each column's entries, from the first, are positive.
    positive: Vec<u32>,
}

impl Columns {
    pub fn push(&mut self, plus: &[u32], minus: &[u32]) {
        self.rows.push(plus.iter().chain(minus).copied());
        self.positive.push(plus.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.positive.len()
    }

    pub fn entries(&self) -> usize {
        self.rows.total()
    }

    /// For each column, its rows with +1 and those with −1.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&[u32], &[u32])> {
        self.rows.iter().zip(&self.positive).map(|(rows, &plus)| rows.split_at(plus as usize))
    }
}

#[derive(Debug, Clone, Copy)]
struct Iterate<const LANES: usize> {
    /// The last projected value.
    settled: [f32; LANES],
    moving: [f32; LANES],
    anchor: [f32; LANES],
}

impl<const LANES: usize> Iterate<LANES> {
    fn at(value: f32) -> Self {
        Self { settled: [value; LANES], moving: [value; LANES], anchor: [value; LANES] }
    }

    /// Takes a step's result, and returns its reflection.
    #[inline(always)]
    fn advance(&mut self, settled: [f32; LANES], pull: f32) -> [f32; LANES] {
        let reflected: [f32; LANES] = from_fn(|i| 2.0 * settled[i] - self.moving[i]);
        self.settled = settled;
        self.moving = from_fn(|i| reflected[i] + pull * (self.anchor[i] - reflected[i]));
        reflected
    }

    fn restart(&mut self) {
        (self.moving, self.anchor) = (self.settled, self.settled);
    }
}

#[derive(Debug, Clone, Copy)]
struct Variable<const LANES: usize> {
    value: Iterate<LANES>,
    least: [f32; LANES],
    most: [f32; LANES],
    profit: f32,
    step: f32,
}

#[derive(Debug, Clone, Copy)]
struct Row<const LANES: usize> {
    price: Iterate<LANES>,
    limit: f32,
    least_price: f32,
    entries: u32,
}

/// The values that a column may take: 0, 1, or both and all between.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Range {
    Open,
    Zero,
    One,
}

/// Maximises the columns' profit.
#[derive(Debug, Default)]
pub(super) struct Program<const LANES: usize> {
    pub columns: Columns,
    variables: Vec<Variable<LANES>>,
    rows: Vec<Row<LANES>>,
}

/// One lane's prices, values and ranges.
pub(super) struct Snapshot {
    prices: Vec<f32>,
    values: Vec<(f32, Range)>,
}

impl<const LANES: usize> Program<LANES> {
    /// Adds `count` rows that sum to at most `limit`, or to exactly that.
    pub fn add_rows(&mut self, count: usize, limit: f32, exact: bool) {
        let least_price = if exact { f32::MIN } else { 0.0 };
        let row = Row { price: Iterate::at(0.0), limit, least_price, entries: 0 };
        self.rows.resize(self.rows.len() + count, row);
    }

    /// Adds an open column with +1 in the rows `plus` and −1 in the rows `minus`.
    pub fn add_column(&mut self, profit: f32, plus: &[u32], minus: &[u32]) {
        self.columns.push(plus, minus);
        for &row in plus.iter().chain(minus) {
            self.rows[row as usize].entries += 1;
        }
        let step = 1.0 / (plus.len() + minus.len()) as f32;
        let (least, most) = ([0.0; LANES], [1.0; LANES]);
        self.variables.push(Variable { value: Iterate::at(0.0), least, most, profit, step });
    }

    /// The same rows and columns in another number of lanes, all at their start.
    pub fn with_lanes<const OTHER: usize>(&self) -> Program<OTHER> {
        let mut other = Program::default();
        for row in &self.rows {
            other.add_rows(1, row.limit, row.least_price < 0.0);
        }
        for (variable, (plus, minus)) in self.variables.iter().zip(self.columns.iter()) {
            other.add_column(variable.profit, plus, minus);
        }
        other
    }

    /// The work of one iteration.
    pub fn size(&self) -> usize {
        self.columns.entries() + 2 * (self.rows.len() + self.variables.len())
    }

    pub fn prices(&self, lane: usize) -> impl Iterator<Item = f32> {
        self.rows.iter().map(move |row| row.price.settled[lane])
    }

    pub fn value(&self, column: usize, lane: usize) -> f32 {
        self.variables[column].value.settled[lane]
    }

    pub fn range(&self, column: usize, lane: usize) -> Range {
        match &self.variables[column] {
            Variable { most, .. } if most[lane] == 0.0 => Range::Zero,
            Variable { least, .. } if least[lane] == 1.0 => Range::One,
            _ => Range::Open,
        }
    }

    pub fn confine(&mut self, column: usize, lane: usize, range: Range) {
        self.variables[column].least[lane] = f32::from(range == Range::One);
        self.variables[column].most[lane] = f32::from(range != Range::Zero);
    }

    /// The profit of the columns' present values, which break the rows a little.
    pub fn profit(&self, lane: usize) -> f64 {
        self.variables.iter().map(|v| f64::from(v.profit * v.value.settled[lane])).sum()
    }

    pub fn snapshot(&self, lane: usize) -> Snapshot {
        let values = (0..self.variables.len()).map(|c| (self.value(c, lane), self.range(c, lane)));
        Snapshot { prices: self.prices(lane).collect(), values: values.collect() }
    }

    /// Returns to a snapshot. Columns added since then are open, and start from 0.
    pub fn restore(&mut self, lane: usize, snapshot: &Snapshot) {
        for (row, &price) in self.rows.iter_mut().zip(&snapshot.prices) {
            row.price.settled[lane] = price;
        }
        for column in 0..self.variables.len() {
            let (value, range) = snapshot.values.get(column).copied().unwrap_or((0.0, Range::Open));
            self.variables[column].value.settled[lane] = value;
            self.confine(column, lane, range);
        }
    }

    /// The bytes of a snapshot.
    pub fn snapshot_size(&self) -> usize {
        4 * self.rows.len() + 8 * self.variables.len()
    }

    /// Restarts from the present values, and iterates.
    pub fn iterate(&mut self, iterations: usize, is_over: &dyn Fn() -> bool) {
        self.variables.iter_mut().for_each(|variable| variable.value.restart());
        self.rows.iter_mut().for_each(|row| row.price.restart());
        let mut prices: Vec<_> = self.rows.iter().map(|row| row.price.moving).collect();
        let mut sums = vec![[0.0; LANES]; self.rows.len()];
        for iteration in (0..iterations).take_while(|_| !is_over()) {
            step(self, &mut prices, &mut sums, PULL / (iteration + 2) as f32);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn step<const LANES: usize>(
    program: &mut Program<LANES>,
    prices: &mut [[f32; LANES]],
    sums: &mut [[f32; LANES]],
    pull: f32,
) {
    // Unlike `f32::max` and `f32::min`, these are one instruction each.
    let at_least = |value: f32, least: f32| if value > least { value } else { least };
    let at_most = |value: f32, most: f32| if value < most { value } else { most };
    for (variable, (plus, minus)) in program.variables.iter_mut().zip(program.columns.iter()) {
        let mut slope = [variable.profit; LANES];
        for &row in plus {
            let price = &prices[row as usize];
            slope = from_fn(|i| slope[i] - price[i]);
        }
        for &row in minus {
            let price = &prices[row as usize];
            slope = from_fn(|i| slope[i] + price[i]);
        }
        let stepped = from_fn(|i| {
            let value = variable.value.moving[i] + BALANCE * variable.step * slope[i];
            at_most(at_least(value, variable.least[i]), variable.most[i])
        });
        let value = variable.value.advance(stepped, pull);
        if LANES == 1 && value[0] == 0.0 {
            continue;
        }
        for &row in plus {
            let sum = &mut sums[row as usize];
            *sum = from_fn(|i| sum[i] + value[i]);
        }
        for &row in minus {
            let sum = &mut sums[row as usize];
            *sum = from_fn(|i| sum[i] - value[i]);
        }
    }
    for ((row, sum), price) in program.rows.iter_mut().zip(sums).zip(prices) {
        let step = 1.0 / (BALANCE * row.entries.max(1) as f32);
        let stepped = |i: usize| row.price.moving[i] + step * (sum[i] - row.limit);
        row.price.advance(from_fn(|i| at_least(stepped(i), row.least_price)), pull);
        (*price, *sum) = (row.price.moving, [0.0; LANES]);
    }
}
