//! The nearest point of a convex hull, by Wolfe's minimum-norm algorithm.
//!
//! The present point is a mean of a few corners, the *corral*. Each step adds the corner that lies
//! furthest towards the target, moves to the nearest point of the corral's affine hull, and drops
//! the corners whose weight runs out on the way.

use super::subsets::{Corner, for_each_coordinate};

/// A larger corral is seldom needed, and the direction is good enough by then.
const MOST_CORNERS: usize = 64;
const TINY: f64 = 1e-9;

type Row = [f64; MOST_CORNERS];

#[derive(Debug, Default)]
pub(super) struct Corral {
    corners: Vec<Corner>,
    weights: Vec<f64>,
    /// Each corner's product with the target, less half of the target's with itself and of 1.
    offsets: Vec<f64>,
    /// The inverse of the matrix of 1 + (a − target) · (b − target), for corners a and b.
    inverse: Vec<Row>,
    /// The sums of its rows. In proportion, they are the weights of the affine hull's nearest point.
    sums: Vec<f64>,
}

impl Corral {
    pub fn clear(&mut self) {
        self.corners.clear();
        self.weights.clear();
        self.offsets.clear();
        self.inverse.clear();
        self.sums.clear();
    }

    pub fn len(&self) -> usize {
        self.corners.len()
    }

    /// From the present point to the target.
    #[inline(always)]
    pub fn direction(&self, target: &[f64], direction: &mut [f64]) {
        direction.copy_from_slice(target);
        for (&corner, weight) in self.corners.iter().zip(&self.weights) {
            for_each_coordinate(corner, |at| direction[at] -= weight);
        }
    }

    /// Moves nearer with the help of `corner`. Returns false if it is of no help.
    #[inline(always)]
    pub fn step(&mut self, corner: Corner, target: &[f64]) -> bool {
        if self.len() == MOST_CORNERS || !self.add(corner, target) {
            return false;
        }
        loop {
            let scale = 1.0 / self.sums.iter().sum::<f64>();
            let (mut share, mut leaving) = (1.0, None);
            for (at, (&weight, &sum)) in self.weights.iter().zip(&self.sums).enumerate() {
                if weight + share * (sum * scale - weight) < 0.0 {
                    (share, leaving) = (weight / (weight - sum * scale), Some(at));
                }
            }
            for (weight, sum) in self.weights.iter_mut().zip(&self.sums) {
                *weight = (*weight + share * (sum * scale - *weight)).max(0.0);
            }
            match leaving {
                Some(at) => self.remove(at),
                None => return true,
            }
        }
    }

    /// Borders the inverse with a row and a column.
    #[inline(always)]
    fn add(&mut self, corner: Corner, target: &[f64]) -> bool {
        let count = self.len();
        let mut offset = -0.5 * (1.0 + target.iter().map(|x| x * x).sum::<f64>());
        for_each_coordinate(corner, |at| offset += target[at]);
        let entry =
            |other: Corner, its: f64| f64::from((corner & other).count_ones()) - offset - its;
        let (mut column, mut solved) = ([0.0; MOST_CORNERS], [0.0; MOST_CORNERS]);
        for (at, row) in self.inverse.iter().enumerate() {
            column[at] = entry(self.corners[at], self.offsets[at]);
            add_multiple(&mut solved, column[at], row, count);
        }
        let product: f64 = column[..count].iter().zip(&solved).map(|(a, b)| a * b).sum();
        let pivot = entry(corner, offset) - product;
        if pivot.is_nan() || pivot < TINY {
            return false;
        }
        self.corners.push(corner);
        self.weights.push(0.0);
        self.offsets.push(offset);
        self.inverse.push([0.0; MOST_CORNERS]);
        self.sums.push(0.0);
        solved[count] = -1.0;
        self.add_square(&solved, 1.0 / pivot);
        true
    }

    #[inline(always)]
    fn remove(&mut self, at: usize) {
        let (row, last) = (self.inverse[at], self.len() - 1);
        self.add_square(&row, -1.0 / row[at]);
        self.corners.swap_remove(at);
        self.weights.swap_remove(at);
        self.offsets.swap_remove(at);
        self.sums.swap_remove(at);
        self.inverse.swap_remove(at);
        for row in &mut self.inverse {
            row[at] = row[last];
            row[last] = 0.0;
        }
    }

    /// Adds `factor` times the product of `vector` with its transpose.
    #[inline(always)]
    fn add_square(&mut self, vector: &Row, factor: f64) {
        let count = self.len();
        let total: f64 = vector[..count].iter().sum();
        for ((row, sum), own) in self.inverse.iter_mut().zip(&mut self.sums).zip(vector) {
            add_multiple(row, factor * own, vector, count);
            *sum += factor * own * total;
        }
    }
}

/// Both rows are 0 from `count` on, so whole vectors can be added.
#[inline(always)]
fn add_multiple(sum: &mut Row, factor: f64, row: &Row, count: usize) {
    let chunks = sum.as_chunks_mut::<8>().0.iter_mut().zip(row.as_chunks::<8>().0);
    for (sum, row) in chunks.take(count.div_ceil(8)) {
        *sum = std::array::from_fn(|at| sum[at] + factor * row[at]);
    }
}
