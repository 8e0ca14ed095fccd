//! The store's formats, and the migrations that lead from each to the next.

use sqlx::migrate::{Migration, MigrationType};
use sqlx::{SqlSafeStr, query};

use super::db::{Db, composed};
use super::{OpenError, Result, summary};

/// The format that this release writes.
pub(super) const FORMAT: i64 = STEPS.len() as i64;

/// Every release refuses a store with a step in this table that it does not know.
const LEDGER: &str = "_sqlx_migrations";
/// Where release 0.2 looks for the second step. The third drops it.
const LEDGER_OF_FORMAT_2: &str = "additive_migrations";

/// The SQL that leads to each format, for SQLite and for PostgreSQL. Coordinators of one format
/// share a store, so a change to what they tell each other takes a new step too.
const STEPS: [[&str; 2]; 3] = [
    [
        include_str!("../../../migrations/sqlite/0001_batches.sql"),
        include_str!("../../../migrations/postgres/0001_batches.sql"),
    ],
    [
        include_str!("../../../migrations/sqlite/0002_usage.sql"),
        include_str!("../../../migrations/postgres/0002_usage.sql"),
    ],
    [
        include_str!("../../../migrations/sqlite/0003_history.sql"),
        include_str!("../../../migrations/postgres/0003_history.sql"),
    ],
];

fn step(format: i64, is_postgres: bool) -> Option<Migration> {
    let (_, scripts) = (1..).zip(STEPS).find(|&(number, _)| number == format)?;
    let sql = scripts[usize::from(is_postgres)].into_sql_str();
    Some(Migration::new(format, "".into(), MigrationType::Simple, sql, false))
}

/// The format of the store in a database, or 0 if there is none. It writes nothing.
pub(super) async fn of(db: &mut Db) -> Result<i64, OpenError> {
    let mut format = 0;
    for ledger in [LEDGER, LEDGER_OF_FORMAT_2] {
        if !has_table(db, ledger).await? {
            continue;
        }
        let taken = composed(format!("SELECT version, checksum FROM {ledger} ORDER BY 1 DESC"));
        for (version, checksum) in db.all::<(i64, Vec<u8>)>(taken).await? {
            let known = step(version, db.is_postgres);
            if known.ok_or(OpenError::Newer { found: version, known: FORMAT })?.checksum != checksum
            {
                return Err(OpenError::Foreign(version));
            }
            format = format.max(version);
        }
    }
    Ok(format)
}

/// Takes the steps between two formats, within the caller's transaction.
pub(super) async fn migrate(db: &mut Db, from: i64, to: i64) -> Result<(), OpenError> {
    let is_postgres = db.is_postgres;
    for step in (from + 1..=to).filter_map(|format| step(format, is_postgres)) {
        db.long_script(step.sql.clone()).await?;
        if step.version == 3 {
            summary::fill_in(db).await?;
        }
        let ledger = if step.version == 2 { LEDGER_OF_FORMAT_2 } else { LEDGER };
        let records = db.backend.as_migrate()?;
        records.ensure_migrations_table(ledger).await?;
        // This only records it.
        records.skip(ledger, &step).await?;
    }
    Ok(())
}

pub(super) async fn has_table(db: &mut Db, name: &'static str) -> Result<bool> {
    let count = query(match db.is_postgres {
        true => "SELECT COUNT(*) FROM pg_class WHERE relname = $1 AND pg_table_is_visible(oid)",
        false => "SELECT COUNT(*) FROM sqlite_schema WHERE name = $1",
    });
    Ok(db.one::<(i64,)>(count.bind(name)).await?.0 > 0)
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    use super::*;

    /// A store refuses a migration whose text differs from the one that it ran.
    #[test]
    fn released_migrations_never_change() {
        let hash = |sql| format!("{:.16x}", Sha256::digest(sql));
        let hashes = STEPS.map(|step| step.map(hash));
        let released =
            [["f8f75b8222bdda2b", "677390590b844af1"], ["3386fa39c705f958", "b41e84de635f118e"]];
        assert_eq!(hashes[..released.len()], released);
    }
}
