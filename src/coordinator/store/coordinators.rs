//! The coordinators' rows. Each holds its coordinator's leases, and tells the others of its work.

use std::time::Duration;

use prost::Message;
use sqlx::query;

use super::db::Db;
use super::{Result, Store, leases, millis};
use crate::coordinator::model::{Coordinators, Peer};
use crate::rpc::pb::PeerStatus;

impl Store {
    /// The other living coordinators.
    pub async fn peers(&self) -> Result<Coordinators> {
        let peers = query(
            "SELECT id, status FROM coordinators
             WHERE id <> $1 AND expires > (SELECT now FROM clock) ORDER BY id",
        );
        let peer = |(holder, status): (i64, Option<Vec<u8>>)| {
            Peer::new(
                holder,
                PeerStatus::decode(&status.unwrap_or_default()[..]).unwrap_or_default(),
            )
        };
        let rows = self.readers.all(peers.bind(self.holder)).await?;
        Ok(Coordinators(rows.into_iter().map(peer).collect()))
    }
}

pub(super) async fn any_alive(db: &mut Db) -> Result<bool> {
    let living = query("SELECT COUNT(*) FROM coordinators WHERE expires > (SELECT now FROM clock)");
    Ok(db.one::<(i64,)>(living).await?.0 > 0)
}

/// Renews all of a coordinator's leases at once, and writes its encoded [`PeerStatus`]. Returns
/// false if it was not listed, or no longer.
pub(super) async fn renew(
    db: &mut Db,
    holder: i64,
    lease: Duration,
    status: &[u8],
) -> Result<bool> {
    let with_values = |sql| query(sql).bind(holder).bind(millis(lease)).bind(status);
    let update = "UPDATE coordinators SET expires = (SELECT now FROM clock) + $2, status = $3
                  WHERE id = $1";
    let was_listed = db.run(with_values(update)).await? > 0;
    if !was_listed {
        let insert = with_values(
            "INSERT INTO coordinators (id, expires, status, listed)
             VALUES ($1, (SELECT now FROM clock) + $2, $3, (SELECT now FROM clock))",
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
