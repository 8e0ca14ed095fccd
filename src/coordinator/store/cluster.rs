//! What the coordinators know of each other, and of the queue.

use std::sync::Arc;
use std::time::Duration;

use prost::bytes::Bytes;
use sqlx::{AssertSqlSafe, query};

use super::db::Db;
use super::{BatchId, BatchRow, Result, Store, leases, millis};
use crate::coordinator::owner::Owner;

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
    pub owner: Owner,
    pub priority: i32,
    pub is_cancelled: bool,
    pub unclaimed: usize,
}

impl Candidate {
    pub fn new(batch: &BatchRow, owner: Owner) -> Self {
        Self {
            id: batch.id,
            public_id: batch.public_id.as_str().into(),
            owner,
            priority: batch.priority as i32,
            is_cancelled: batch.cancelled,
            unclaimed: batch.unclaimed as usize,
        }
    }
}

impl Store {
    /// The sum over the other living coordinators.
    pub async fn peers(&self) -> Result<Load> {
        let peers = query(
            "SELECT workers, slots, busy_slots, extra_tasks FROM coordinators
             WHERE id <> $1 AND expires > (SELECT now FROM clock)",
        );
        let peers: Vec<(i64, i64, i64, i64)> = self.readers.all(peers.bind(self.holder)).await?;
        let loads = peers.into_iter().map(|(workers, slots, busy_slots, extra_tasks)| Load {
            coordinators: 1,
            workers: workers as u64,
            slots: slots as u64,
            busy_slots: busy_slots as u64,
            extra_tasks: extra_tasks as u64,
        });
        Ok(loads.fold(Load::default(), Load::plus))
    }

    /// Each other living coordinator's [`Store::holder`] and bulletin.
    pub async fn bulletins(&self) -> Result<Vec<(i64, Bytes)>> {
        let peers = query(
            "SELECT id, bulletin FROM coordinators
             WHERE id <> $1 AND expires > (SELECT now FROM clock) ORDER BY id",
        );
        let rows: Vec<(_, Option<Vec<u8>>)> = self.readers.all(peers.bind(self.holder)).await?;
        Ok(rows
            .into_iter()
            .map(|(id, bulletin)| (id, bulletin.unwrap_or_default().into()))
            .collect())
    }

    /// The number of unfinished jobs, and the bytes of their inputs and of open uploads.
    pub async fn totals(&self) -> Result<(i64, i64)> {
        let sql = "SELECT unfinished_jobs, queued_bytes FROM totals WHERE id = 1";
        self.readers.one(query(sql)).await
    }

    /// The first `count` batches of each client, in the order of the whole line: the cancelled,
    /// then by priority, then the longest unserved.
    pub async fn candidates(&self, count: usize) -> Result<Vec<Candidate>> {
        type Row = (i64, i64, i64, i64, String, String, String, i64);
        let first = |condition: &str| {
            let sql = format!(
                "SELECT -cancelled, -priority, turn, id, public_id, owner, client, unclaimed
                 FROM batches WHERE unclaimed > 0 {condition}
                 ORDER BY cancelled DESC, priority DESC, turn, id LIMIT $1"
            );
            query(AssertSqlSafe(sql)).bind(count as i64)
        };
        let mut rows: Vec<Row> = self.readers.all(first("")).await?;
        if rows.len() == count {
            rows.clear();
            let owners = query("SELECT owner FROM clients WHERE unfinished_jobs > 0");
            for (owner,) in self.readers.all::<(String,)>(owners).await? {
                rows.extend(self.readers.all::<Row>(first("AND owner = $2").bind(owner)).await?);
            }
            rows.sort_unstable();
        }
        let candidate =
            |(cancelled, rank, _, id, public_id, key, name, unclaimed): Row| Candidate {
                id,
                public_id: public_id.into(),
                owner: Owner::new(&key, &name),
                priority: -rank as i32,
                is_cancelled: cancelled != 0,
                unclaimed: unclaimed as usize,
            };
        Ok(rows.into_iter().map(candidate).collect())
    }
}

pub(super) async fn post(db: &mut Db, holder: i64, bulletin: &[u8]) -> Result<()> {
    let update = query("UPDATE coordinators SET bulletin = $2 WHERE id = $1");
    db.run(update.bind(holder).bind(bulletin)).await.map(drop)
}

/// Renews all of a coordinator's leases at once. Returns false if it was not listed, or no longer.
pub(super) async fn renew(db: &mut Db, holder: i64, lease: Duration, load: Load) -> Result<bool> {
    let with_values = |sql| {
        let counts = [load.workers, load.slots, load.busy_slots, load.extra_tasks];
        let statement = query(sql).bind(holder).bind(millis(lease));
        counts.into_iter().fold(statement, |statement, count| statement.bind(count as i64))
    };
    let update = with_values(
        "UPDATE coordinators SET expires = (SELECT now FROM clock) + $2,
         workers = $3, slots = $4, busy_slots = $5, extra_tasks = $6 WHERE id = $1",
    );
    let was_listed = db.run(update).await? > 0;
    if !was_listed {
        let insert = with_values(
            "INSERT INTO coordinators (id, expires, workers, slots, busy_slots, extra_tasks)
             VALUES ($1, (SELECT now FROM clock) + $2, $3, $4, $5, $6)",
        );
        db.run(insert).await?;
    }
    Ok(was_listed)
}

/// Frees the jobs of the coordinators whose time is up, and returns how many those were. On a
/// store that is not shared, any other is a dead forerunner.
pub(super) async fn reap(db: &mut Db, holder: i64, shared: bool) -> Result<usize> {
    let lost = query(match shared {
        true => "SELECT id FROM coordinators WHERE id <> $1 AND expires < (SELECT now FROM clock)",
        false => "SELECT id FROM coordinators WHERE id <> $1",
    });
    let lost: Vec<(i64,)> = db.all(lost.bind(holder)).await?;
    for &(coordinator,) in &lost {
        leases::dismiss(db, coordinator, true).await?;
    }
    Ok(lost.len())
}
