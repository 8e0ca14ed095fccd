//! The coordinators' rows. Each holds its coordinator's leases, and tells the others of its work.

use std::time::Duration;

use prost::Message;
use sqlx::query;

use super::db::Db;
use super::{Result, Store, leases, millis};
use crate::coordinator::model::{Coordinators, Load, Peer, PeerStatus};

impl Store {
    /// The other living coordinators.
    pub async fn peers(&self) -> Result<Coordinators> {
        type Row = (i64, i64, i64, i64, i64, Option<Vec<u8>>);
        let peers = query(
            "SELECT id, workers, slots, busy_slots, extra_tasks, bulletin FROM coordinators
             WHERE id <> $1 AND expires > (SELECT now FROM clock) ORDER BY id",
        );
        let peer = |(holder, workers, slots, busy_slots, extra_tasks, status): Row| Peer {
            holder,
            load: Load {
                coordinators: 1,
                workers: workers as u64,
                slots: slots as u64,
                busy_slots: busy_slots as u64,
                extra_tasks: extra_tasks as u64,
            },
            status: PeerStatus::decode(&status.unwrap_or_default()[..]).unwrap_or_default(),
        };
        let rows = self.readers.all(peers.bind(self.holder)).await?;
        Ok(Coordinators(rows.into_iter().map(peer).collect()))
    }
}

/// Writes a coordinator's encoded [`PeerStatus`].
pub(super) async fn post(db: &mut Db, holder: i64, status: &[u8]) -> Result<()> {
    let update = query("UPDATE coordinators SET bulletin = $2 WHERE id = $1");
    db.run(update.bind(holder).bind(status)).await.map(drop)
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
