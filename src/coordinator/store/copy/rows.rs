//! Streams one table into another, whatever its columns.

use sqlx::any::{AnyRow, AnyTypeInfoKind};
use sqlx::{AssertSqlSafe, Column, Row};

use super::CopyError;
use crate::coordinator::store::chunks::{MOST_ROWS, groups, parameters};
use crate::coordinator::store::db::{Db, composed};
use crate::coordinator::store::{Result, StoreError};
use crate::rpc::chunks::CHUNK_BYTES;

/// After each step, tells `report` how many jobs and bytes that had.
pub(super) async fn copy_table(
    source: &mut Db,
    target: &mut Db,
    table: &'static str,
    mut report: impl FnMut(i64, u64),
) -> Result<(), CopyError> {
    let mut rows = source.stream(AssertSqlSafe(format!("SELECT * FROM {table}")));
    loop {
        let (mut step, mut bytes) = (Vec::new(), 0);
        while step.len() < MOST_ROWS
            && bytes < CHUNK_BYTES
            && let Some(row) = rows.next().await.map_err(CopyError::Read)?
        {
            bytes += row.try_get::<&[u8], _>("data").map_or(0, <[u8]>::len);
            step.push(row);
        }
        if step.is_empty() {
            return Ok(());
        }
        for group in groups(&step) {
            insert(target, table, group).await?;
        }
        // A job has an input or a result. The few that are kept have both, and count twice.
        let begins_job =
            |row: &&AnyRow| table != "checkpoints" && matches!(row.try_get("chunk"), Ok(0i64));
        report(step.iter().filter(begins_job).count() as i64, bytes as u64);
    }
}

async fn insert(target: &mut Db, table: &'static str, rows: &[AnyRow]) -> Result<(), CopyError> {
    let columns = rows[0].columns();
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let names: Vec<_> = columns.iter().map(|column| quoted(column.name())).collect();
    let tuple = |row| format!("({})", parameters(1 + row * columns.len(), columns.len()));
    let tuples: Vec<_> = (0..rows.len()).map(tuple).collect();
    // In the older formats, PostgreSQL would number the batches itself.
    let keep_ids = if target.is_postgres { "OVERRIDING SYSTEM VALUE" } else { "" };
    let (names, tuples) = (names.join(", "), tuples.join(", "));
    let mut statement =
        composed(format!("INSERT INTO {table} ({names}) {keep_ids} VALUES {tuples}"));
    for row in rows {
        for (at, column) in columns.iter().enumerate() {
            // By the column's type, as a NULL has none of its own.
            let bound = match column.type_info().kind() {
                AnyTypeInfoKind::Blob => {
                    row.try_get::<Option<Vec<u8>>, _>(at).map(|blob| statement.bind(blob))
                }
                AnyTypeInfoKind::Text => {
                    row.try_get::<Option<String>, _>(at).map(|text| statement.bind(text))
                }
                _ => row.try_get::<Option<i64>, _>(at).map(|number| statement.bind(number)),
            };
            statement = bound.map_err(|error| CopyError::Read(StoreError::from(error)))?;
        }
    }
    target.run(statement).await?;
    Ok(())
}
