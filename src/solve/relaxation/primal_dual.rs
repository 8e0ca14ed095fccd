//! A first-order solver for linear programs with small whole coefficients: the primal-dual hybrid
//! gradient method with Pock and Chambolle's diagonal steps, and restarted Halpern anchoring.
//! It only suggests prices, so its rounding errors cannot make a bound wrong.

use crate::graph::Lists;

#[derive(Debug, Clone, Copy, Default)]
struct Iterate {
    /// The last projected value.
    settled: f32,
    moving: f32,
    anchor: f32,
}

impl Iterate {
    /// Takes a step's result, and returns its reflection.
    fn advance(&mut self, settled: f32, pull: f32) -> f32 {
        let reflected = 2.0 * settled - self.moving;
        self.settled = settled;
        self.moving = reflected + pull * (self.anchor - reflected);
        reflected
    }

    fn restart(&mut self) {
        (self.moving, self.anchor) = (self.settled, self.settled);
    }
}

#[derive(Debug, Clone, Copy)]
struct Column {
    value: Iterate,
    profit: f32,
    least: f32,
    step: f32,
    /// How many of its entries, from the first, are +1. The others are −1.
    positive: u32,
}

#[derive(Debug, Clone, Copy)]
struct Row {
    price: Iterate,
    limit: f32,
    least_price: f32,
    entries: f32,
}

/// Maximises the columns' profit, each between its least value and 1.
#[derive(Debug, Default)]
pub(super) struct Program {
    columns: Vec<Column>,
    entries: Lists,
    rows: Vec<Row>,
}

/// Longer steps for the columns, and shorter ones for the prices.
const BALANCE: f32 = 1.5;

impl Program {
    /// Adds `count` rows that sum to at most `limit`, or to exactly that.
    pub fn add_rows(&mut self, count: usize, limit: f32, exact: bool) {
        let least_price = if exact { f32::MIN } else { 0.0 };
        let row = Row { price: Iterate::default(), limit, least_price, entries: 0.0 };
        self.rows.resize(self.rows.len() + count, row);
    }

    /// Adds a column with +1 in the rows `plus` and −1 in the rows `minus`; repeats add up.
    pub fn add_column(&mut self, profit: f32, least: f32, plus: &[u32], minus: &[u32]) {
        self.entries.push(plus.iter().chain(minus).copied());
        for &row in plus.iter().chain(minus) {
            self.rows[row as usize].entries += 1.0;
        }
        let step = 1.0 / (plus.len() + minus.len()) as f32;
        let positive = plus.len() as u32;
        self.columns.push(Column { value: Iterate::default(), profit, least, step, positive });
    }

    /// The work of one iteration.
    pub fn size(&self) -> usize {
        self.entries.total() + 2 * (self.rows.len() + self.columns.len())
    }

    pub fn price(&self, row: usize) -> f32 {
        self.rows[row].price.settled
    }

    /// The profit of the columns' present values, which break the rows a little.
    pub fn profit(&self) -> f64 {
        self.columns.iter().map(|c| f64::from(c.profit * c.value.settled)).sum()
    }

    /// Restarts from the present values, and iterates.
    pub fn iterate(&mut self, iterations: usize, is_over: &dyn Fn() -> bool) {
        self.columns.iter_mut().for_each(|column| column.value.restart());
        self.rows.iter_mut().for_each(|row| row.price.restart());
        let mut prices: Vec<f32> = self.rows.iter().map(|row| row.price.moving).collect();
        let mut sums = vec![0.0; self.rows.len()];
        for iteration in (0..iterations).take_while(|_| !is_over()) {
            let pull = 1.0 / (iteration + 2) as f32;
            for (column, rows) in self.columns.iter_mut().zip(self.entries.iter()) {
                let (plus, minus) = rows.split_at(column.positive as usize);
                let total =
                    |rows: &[u32]| rows.iter().map(|&row| prices[row as usize]).sum::<f32>();
                let slope = column.profit - total(plus) + total(minus);
                let stepped = column.value.moving + BALANCE * column.step * slope;
                let value = column.value.advance(stepped.max(column.least).min(1.0), pull);
                if value != 0.0 {
                    plus.iter().for_each(|&row| sums[row as usize] += value);
                    minus.iter().for_each(|&row| sums[row as usize] -= value);
                }
            }
            for ((row, sum), price) in self.rows.iter_mut().zip(&mut sums).zip(&mut prices) {
                let excess = std::mem::take(sum) - row.limit;
                let stepped = row.price.moving + excess / (BALANCE * row.entries.max(1.0));
                row.price.advance(stepped.max(row.least_price), pull);
                *price = row.price.moving;
            }
        }
    }
}
