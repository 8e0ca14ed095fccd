//! How a batch's row says that it is to end early.

use crate::coordinator::model::Halt;

/// The values of `batches.cancelled`, beside 0.
pub(super) const CANCELLED: i64 = 1;
pub(super) const OUT_OF_BUDGET: i64 = 2;

/// Of a batch's row.
pub(super) const IS_OUT_OF_BUDGET: &str = "(deadline > 0 AND deadline <= (SELECT now FROM clock)
    OR slot_time_limit > 0 AND slot_time >= slot_time_limit)";

pub(super) fn halt_of(cancelled: i64) -> Option<Halt> {
    match cancelled {
        0 => None,
        OUT_OF_BUDGET => Some(Halt::OutOfBudget),
        _ => Some(Halt::BatchCancelled),
    }
}
