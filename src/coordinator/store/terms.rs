//! A batch's [`Terms`], as columns of its row.

use std::time::{Duration, UNIX_EPOCH};

use sqlx::Row;
use sqlx::any::AnyRow;

use super::{micros, millis};
use crate::coordinator::model::Terms;
use crate::solve::Gap;

pub(super) const COLUMNS: &str = "deadline, slot_time_limit, time_cap, time_limit, gap";

/// In the order of [`COLUMNS`].
pub(super) fn values(terms: &Terms) -> [i64; 5] {
    let deadline = terms.deadline.map(|time| time.duration_since(UNIX_EPOCH).unwrap_or_default());
    [
        deadline.map_or(0, |since_1970| millis(since_1970).max(1)),
        terms.slot_time_limit.map_or(0, micros),
        terms.time_cap.map_or(0, |cap| micros(cap).max(1)),
        terms.time_limit.map_or(-1, micros),
        terms.gap.map_or(-1, |gap| gap.billionths().into()),
    ]
}

pub(super) fn from_row(row: &AnyRow) -> sqlx::Result<Terms> {
    let unless = |unset: i64, column: &str| -> sqlx::Result<_> {
        Ok(Some(row.try_get::<i64, _>(column)?).filter(|&value| value > unset).map(|v| v as u64))
    };
    Ok(Terms {
        deadline: unless(0, "deadline")?.map(|millis| UNIX_EPOCH + Duration::from_millis(millis)),
        slot_time_limit: unless(0, "slot_time_limit")?.map(Duration::from_micros),
        time_cap: unless(0, "time_cap")?.map(Duration::from_micros),
        time_limit: unless(-1, "time_limit")?.map(Duration::from_micros),
        gap: unless(-1, "gap")?.map(|billionths| Gap::from_billionths(billionths as u32)),
    })
}
