//! A lane's duals in fixed point, as a certificate states them.

use super::row::Origin;
use super::{Choice, Relaxation, Row};
use crate::graph::{Cost, Vertex};
use crate::solve::model::{self, Prices, Steps};

/// A cost of the mean is about this in fixed point.
const GRID: f64 = (1 << 24) as f64;
/// Larger duals, in mean costs, are noise.
const LARGEST_DUAL: f32 = 1e3;

pub(in crate::solve::paths) struct ExactPrices {
    /// Without those of the vertices.
    prices: Prices,
    /// The sum of the rows' demands at their prices, and each vertex's worth less its load.
    demands: i128,
    unpaid: Vec<i128>,
}

impl<const LANES: usize> Relaxation<LANES> {
    /// Its rows must have their origins, and so its instance no protected vertex. `None` if the
    /// checker has no room for them.
    pub fn exact_prices(&self, lane: usize) -> Option<ExactPrices> {
        let (instance, mean) = (&self.instance, self.instance.mean_cost());
        let unit = (GRID / mean).max(1.0) as i64;
        let worth = |v: Vertex| instance.cost(v) as i128 * i128::from(unit);
        let mut unpaid: Vec<i128> = instance.graph().vertices().map(worth).collect();
        let (mut of_rows, mut demands) = (Vec::new(), 0);
        for (row, dual) in self.rows.iter().zip(self.duals(lane)) {
            let price = (f64::from(dual.min(LARGEST_DUAL)) * mean * unit as f64) as i64;
            if price > 0 {
                demands += i128::from(price) * i128::from(row.demand);
                for &(v, times) in &row.terms {
                    unpaid[v as usize] -= i128::from(price) * i128::from(times);
                }
                of_rows.push((stated(row), price));
            }
        }
        let prices = Prices { unit, of_vertices: Vec::new(), of_rows };
        prices.fit().then_some(ExactPrices { prices, demands, unpaid })
    }
}

fn stated(row: &Row) -> model::Row {
    match &row.origin {
        Origin::Tree(members) if row.demand == 1 => {
            model::Row::Path(members.iter().map(|member| member[0]).collect())
        }
        Origin::Tree(members) => model::Row::Tree(members.to_vec()),
        Origin::Clique => model::Row::Clique(row.vertices().collect()),
        Origin::Other => {
            model::Row::Local(row.terms.iter().map(|&(v, times)| ([v, v], times as i32)).collect())
        }
    }
}

impl ExactPrices {
    /// Of the covers that follow `choices`.
    pub fn bound(&self, choices: &[Choice]) -> Cost {
        let shares = self.unpaid.iter().zip(choices).map(|(&unpaid, choice)| choice.share(unpaid));
        let total = (self.demands + shares.sum::<i128>()).max(0) as u128;
        Cost::try_from(total.div_ceil(self.prices.unit as u128)).unwrap_or(Cost::MAX)
    }

    /// Returns their bound.
    pub fn write(self, choices: &[Choice], steps: &mut Steps<'_>) -> Cost {
        let price = |(&unpaid, choice): (&i128, &Choice)| (unpaid - choice.share(unpaid)) as i64;
        let (bound, of_vertices) =
            (self.bound(choices), self.unpaid.iter().zip(choices).map(price).collect());
        steps.duals(Prices { of_vertices, ..self.prices });
        bound
    }
}
