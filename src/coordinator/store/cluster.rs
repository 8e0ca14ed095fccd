//! What the coordinators know of each other, and of the queue.

use std::sync::Arc;
use std::time::Duration;

use sqlx::{AnyConnection, query, query_as, query_scalar};

use super::{BatchId, Result, Store, leases, millis, timed};

/// The workers and work of one coordinator, or the sum of several.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::coordinator) struct Load {
    pub coordinators: u64,
    pub workers: u64,
    pub slots: u64,
    pub busy_slots: u64,
    /// Tasks beyond one for each job.
    pub extra_tasks: u64,
}

impl Load {
    pub fn idle_slots(&self) -> u64 {
        self.slots.saturating_sub(self.busy_slots)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            coordinators: self.coordinators + other.coordinators,
            workers: self.workers + other.workers,
            slots: self.slots + other.slots,
            busy_slots: self.busy_slots + other.busy_slots,
            extra_tasks: self.extra_tasks + other.extra_tasks,
        }
    }
}

/// A batch that has jobs to claim.
#[derive(Debug, Clone)]
pub(in crate::coordinator) struct Candidate {
    pub id: BatchId,
    pub public_id: Arc<str>,
    pub priority: i32,
    pub is_cancelled: bool,
    pub unclaimed: usize,
}

impl Store {
    /// The sum over the other living coordinators.
    pub async fn peers(&self) -> Result<Load> {
        let peers = query_as::<_, (i64, i64, i64, i64)>(
            "SELECT workers, slots, busy_slots, extra_tasks FROM coordinators
             WHERE id <> $1 AND expires > (SELECT now FROM clock)",
        );
        let peers = timed(peers.bind(self.holder).fetch_all(&self.readers)).await?;
        let loads = peers.into_iter().map(|(workers, slots, busy_slots, extra_tasks)| Load {
            coordinators: 1,
            workers: workers as u64,
            slots: slots as u64,
            busy_slots: busy_slots as u64,
            extra_tasks: extra_tasks as u64,
        });
        Ok(loads.fold(Load::default(), Load::plus))
    }

    /// The number of unfinished jobs, and the bytes of their inputs and of open uploads.
    pub async fn totals(&self) -> Result<(i64, i64)> {
        let sql = "SELECT unfinished_jobs, queued_bytes FROM totals WHERE id = 1";
        timed(query_as(sql).fetch_one(&self.readers)).await
    }

    /// The first batches in line: the cancelled, then by priority, then the longest unserved.
    pub async fn candidates(&self, count: usize) -> Result<Vec<Candidate>> {
        let first = query_as::<_, (i64, String, i64, i64, i64)>(
            "SELECT id, public_id, priority, cancelled, unclaimed FROM batches WHERE unclaimed > 0
             ORDER BY cancelled DESC, priority DESC, turn, id LIMIT $1",
        );
        let rows = timed(first.bind(count as i64).fetch_all(&self.readers)).await?;
        let candidate =
            |(id, public_id, priority, cancelled, unclaimed): (_, String, _, _, _)| Candidate {
                id,
                public_id: public_id.into(),
                priority: priority as i32,
                is_cancelled: cancelled != 0,
                unclaimed: unclaimed as usize,
            };
        Ok(rows.into_iter().map(candidate).collect())
    }
}

/// Renews all of a coordinator's leases at once. Returns false if it was not listed, or no longer.
pub(super) async fn renew(
    db: &mut AnyConnection,
    holder: i64,
    lease: Duration,
    load: Load,
) -> sqlx::Result<bool> {
    let with_values = |sql| {
        let counts = [load.workers, load.slots, load.busy_slots, load.extra_tasks];
        let statement = query(sql).bind(holder).bind(millis(lease));
        counts.into_iter().fold(statement, |statement, count| statement.bind(count as i64))
    };
    let update = with_values(
        "UPDATE coordinators SET expires = (SELECT now FROM clock) + $2,
         workers = $3, slots = $4, busy_slots = $5, extra_tasks = $6 WHERE id = $1",
    );
    let was_listed = update.execute(&mut *db).await?.rows_affected() > 0;
    if !was_listed {
        let insert = with_values(
            "INSERT INTO coordinators (id, expires, workers, slots, busy_slots, extra_tasks)
             VALUES ($1, (SELECT now FROM clock) + $2, $3, $4, $5, $6)",
        );
        insert.execute(db).await?;
    }
    Ok(was_listed)
}

/// Frees the jobs of the coordinators whose time is up, and returns how many those were. On a
/// store that is not shared, any other is a dead forerunner.
pub(super) async fn reap(db: &mut AnyConnection, holder: i64, shared: bool) -> sqlx::Result<usize> {
    let lost = query_scalar::<_, i64>(match shared {
        true => "SELECT id FROM coordinators WHERE id <> $1 AND expires < (SELECT now FROM clock)",
        false => "SELECT id FROM coordinators WHERE id <> $1",
    });
    let lost = lost.bind(holder).fetch_all(&mut *db).await?;
    for &coordinator in &lost {
        leases::dismiss(db, coordinator, true).await?;
    }
    Ok(lost.len())
}
