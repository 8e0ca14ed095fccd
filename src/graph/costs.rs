//! What cutting each vertex costs.

use super::{Cost, Vertex};

/// The most that all costs of an instance may add up to. Sums are then exact in a JSON number, and
/// far from overflow in the fixed point of prices.
pub const MAX_TOTAL_COST: u64 = if usize::BITS >= 64 { 1_000_000_000_000 } else { 1_000_000_000 };

/// Why some numbers are no costs for an instance.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CostError {
    /// There is not one cost for each vertex.
    #[error("there are {costs} costs for {vertex_count} vertices")]
    Count {
        /// How many costs there are.
        costs: usize,
        /// How many vertices there are.
        vertex_count: usize,
    },
    /// The costs add up to more than [`MAX_TOTAL_COST`].
    #[error("at vertex {0}, the costs add up to more than {MAX_TOTAL_COST}")]
    Total(Vertex),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Costs {
    pub each: Vec<u64>,
    /// Of those above 0, and at least 1.
    pub mean: Cost,
}

impl Costs {
    pub fn checked(each: Vec<u64>, vertex_count: usize) -> Result<Self, CostError> {
        if each.len() != vertex_count {
            return Err(CostError::Count { costs: each.len(), vertex_count });
        }
        each.iter().zip(0..).try_fold(MAX_TOTAL_COST, |left, (&cost, v)| {
            left.checked_sub(cost).ok_or(CostError::Total(v))
        })?;
        Ok(Self::new(each))
    }

    pub fn new(each: Vec<u64>) -> Self {
        let payers = each.iter().filter(|&&cost| cost > 0).count() as u64;
        Self { mean: (each.iter().sum::<u64>() / payers.max(1)).max(1) as Cost, each }
    }
}

pub(super) fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}
