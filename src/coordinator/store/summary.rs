//! A batch's summary: sums over its results, which its row keeps.

use std::time::Duration;

use prost::Message;
use sqlx::any::AnyRow;
use sqlx::{Row, query};

use super::db::{Db, Statement, composed};
use super::{Result, chunks, micros};
use crate::coordinator::model::BatchId;
use crate::rpc::chunks::CHUNK_BYTES;
use crate::rpc::{convert, pb};
use crate::solve::{Gap, Status};

/// The column that counts each status.
const COUNTS: [(Status, &str); 7] = [
    (Status::Optimal, "optimal_count"),
    (Status::Feasible, "feasible_count"),
    (Status::WithinBudget, "within_budget_count"),
    (Status::OverBudget, "over_budget_count"),
    (Status::Infeasible, "infeasible_count"),
    (Status::Cancelled, "cancelled_count"),
    (Status::Failed, "failed_count"),
];

/// Adds a [`Summary`] to a batch's row, once [`Summary::bind`] has given it `$1` to `$11`.
pub(super) const ADD: &str = "optimal_count = optimal_count + $1,
    feasible_count = feasible_count + $2, within_budget_count = within_budget_count + $3,
    over_budget_count = over_budget_count + $4, infeasible_count = infeasible_count + $5,
    cancelled_count = cancelled_count + $6, failed_count = failed_count + $7,
    continuable_count = continuable_count + $8, uncontinuable_count = uncontinuable_count + $9,
    largest_gap = CASE WHEN largest_gap < $10 THEN $10 ELSE largest_gap END,
    slot_time = slot_time + $11";

/// What a summary takes from one result.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub status: Status,
    pub is_continuable: bool,
    /// Set if it is unproven and has a cover.
    gap: Option<Gap>,
    slot_time: Duration,
}

impl Outline {
    pub fn of(result: &pb::JobResult) -> Self {
        let status = convert::status_from_wire(result.status());
        let is_unproven = matches!(status, Status::Feasible | Status::Cancelled | Status::Failed);
        let cover = result.cost.or(result.size).filter(|_| is_unproven);
        Self {
            status,
            is_continuable: result.continuable,
            gap: cover.map(|cover| Gap::between(cover, result.lower_bound)),
            slot_time: convert::duration_from_wire(result.slot_time.or(result.solve_time))
                .unwrap_or_default(),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Summary {
    /// In the order of [`COUNTS`].
    counts: [i64; 7],
    pub continuable: i64,
    /// The feasible and the cancelled, of which an earlier release kept nothing.
    pub uncontinuable: i64,
    /// In billionths, or 0 if there is none.
    largest_gap: i64,
    /// In microseconds. A stored summary has the time of the unfinished jobs too.
    pub(super) slot_time: i64,
}

impl Summary {
    pub(super) fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        let mut counts = [0; 7];
        for (count, (_, column)) in counts.iter_mut().zip(COUNTS) {
            *count = row.try_get(column)?;
        }
        Ok(Self {
            counts,
            continuable: row.try_get("continuable_count")?,
            uncontinuable: row.try_get("uncontinuable_count")?,
            largest_gap: row.try_get("largest_gap")?,
            slot_time: row.try_get("slot_time")?,
        })
    }

    /// The statuses that occur, each with its count.
    pub fn statuses(&self) -> impl Iterator<Item = (Status, u64)> + use<> {
        let counts = COUNTS.into_iter().zip(self.counts).filter(|&(_, count)| count > 0);
        counts.map(|((status, _), count)| (status, count as u64))
    }

    pub fn count(&self, wanted: Status) -> u64 {
        self.statuses().find(|&(status, _)| status == wanted).map_or(0, |(_, count)| count)
    }

    pub fn largest_gap(&self) -> Option<Gap> {
        (self.largest_gap > 0).then(|| Gap::from_billionths(self.largest_gap as u32))
    }

    pub fn slot_time(&self) -> Duration {
        Duration::from_micros(self.slot_time.max(0) as u64)
    }

    pub(super) fn add(&mut self, result: Outline) {
        for (count, (status, _)) in self.counts.iter_mut().zip(COUNTS) {
            *count += i64::from(status == result.status);
        }
        self.continuable += i64::from(result.is_continuable);
        self.largest_gap = self.largest_gap.max(result.gap.map_or(0, Gap::billionths).into());
        self.slot_time = self.slot_time.saturating_add(micros(result.slot_time));
    }

    pub(super) fn bind(&self, statement: Statement) -> Statement {
        let others = [self.continuable, self.uncontinuable, self.largest_gap, self.slot_time];
        self.counts.into_iter().chain(others).fold(statement, Statement::bind)
    }
}

/// Sums up the results of a store that has just been migrated from a format without summaries.
pub(super) async fn fill_in(db: &mut Db) -> Result<()> {
    let batches = query("SELECT id FROM batches WHERE finished_count > 0");
    for (batch,) in db.all::<(BatchId,)>(batches).await? {
        let (mut summary, mut next) = (Summary::default(), 0);
        loop {
            let page: Vec<chunks::Chunk> =
                db.all(chunks::page("results", batch, (next, 0), CHUNK_BYTES)).await?;
            let Some(last) = page.last() else { break };
            next = last.item + 1;
            for first in page.iter().filter(|chunk| chunk.number == 0) {
                summary
                    .add(Outline::of(&pb::JobResult::decode(&first.data[..]).unwrap_or_default()));
            }
        }
        summary.uncontinuable =
            (summary.count(Status::Feasible) + summary.count(Status::Cancelled)) as i64;
        let reset = "UPDATE batches SET cancelled_count = 0, failed_count = 0 WHERE id = $1";
        db.run(query(reset).bind(batch)).await?;
        let add = composed(format!("UPDATE batches SET {ADD} WHERE id = $12"));
        db.run(summary.bind(add).bind(batch)).await?;
    }
    Ok(())
}
