//! The three tables of chunked messages, and statements over many rows.

use prost::bytes::Bytes;
use sqlx::any::AnyArguments;
use sqlx::query::Query;
use sqlx::{Any, AnyConnection, AssertSqlSafe, Row};

use super::{BatchId, Result, Store, timed};
use crate::rpc::chunks::CHUNK_BYTES;

const MOST_ROWS: usize = 64;

pub(super) type Statement = Query<'static, Any, AnyArguments>;

/// One row of `inputs`, `checkpoints` or `results`.
#[derive(Debug, Clone)]
pub(in crate::coordinator) struct Chunk {
    pub item: i64,
    pub number: i64,
    pub more: bool,
    pub data: Bytes,
}

impl Chunk {
    /// Numbers the chunks of one item.
    pub(super) fn series(item: i64, chunks: &[Bytes]) -> impl Iterator<Item = Self> {
        chunks.iter().enumerate().map(move |(number, data)| Self {
            item,
            number: number as i64,
            more: number + 1 < chunks.len(),
            data: data.clone(),
        })
    }

    fn from_row(row: &sqlx::any::AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            item: row.try_get(0)?,
            number: row.try_get(1)?,
            more: row.try_get::<i64, _>(2)? != 0,
            data: row.try_get::<Vec<u8>, _>(3)?.into(),
        })
    }
}

/// Cuts `items` into slices whose lengths are powers of two, so that a few prepared statements
/// serve any number of rows.
pub(super) fn groups<T>(mut items: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || items.split_off(..1 << items.len().min(MOST_ROWS).checked_ilog2()?))
}

/// `head`, then `rows` tuples of `$1` (the batch) and `columns` further parameters.
pub(super) fn values(head: &str, batch: BatchId, rows: usize, columns: usize) -> Statement {
    let tuple = |row| format!("($1, {})", parameters(2 + row * columns, columns));
    let tuples: Vec<_> = (0..rows).map(tuple).collect();
    sqlx::query(AssertSqlSafe(format!("{head} VALUES {}", tuples.join(", ")))).bind(batch)
}

/// `sql` with its `{}` standing for the given items of a batch. It may use one more parameter,
/// written `{next}`.
pub(super) fn for_items(sql: &str, batch: BatchId, items: &[i64]) -> Statement {
    let filter = format!("batch = $1 AND item IN ({})", parameters(2, items.len()));
    let sql = sql.replace("{}", &filter).replace("{next}", &parameters(2 + items.len(), 1));
    items.iter().fold(sqlx::query(AssertSqlSafe(sql)).bind(batch), Query::bind)
}

fn parameters(first: usize, count: usize) -> String {
    (first..first + count).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ")
}

pub(super) async fn insert(
    db: &mut AnyConnection,
    table: &'static str,
    batch: BatchId,
    chunks: &[Chunk],
) -> sqlx::Result<()> {
    let head = format!("INSERT INTO {table} (batch, item, chunk, more, data)");
    for group in groups(chunks) {
        let mut statement = values(&head, batch, group.len(), 4);
        for Chunk { item, number, more, data } in group {
            statement = statement.bind(item).bind(number).bind(i64::from(*more)).bind(&data[..]);
        }
        statement.execute(&mut *db).await?;
    }
    Ok(())
}

pub(super) async fn delete(
    db: &mut AnyConnection,
    table: &'static str,
    batch: BatchId,
    items: &[i64],
) -> sqlx::Result<()> {
    for group in groups(items) {
        for_items(&format!("DELETE FROM {table} WHERE {{}}"), batch, group)
            .execute(&mut *db)
            .await?;
    }
    Ok(())
}

impl Store {
    /// The inputs of some jobs, each job's chunks together and in order.
    pub async fn inputs(&self, batch: BatchId, jobs: &[i64]) -> Result<Vec<Chunk>> {
        self.chunks("inputs", batch, jobs).await
    }

    /// As [`Store::inputs`], for the jobs that have a checkpoint.
    pub async fn checkpoints(&self, batch: BatchId, jobs: &[i64]) -> Result<Vec<Chunk>> {
        self.chunks("checkpoints", batch, jobs).await
    }

    async fn chunks(
        &self,
        table: &'static str,
        batch: BatchId,
        items: &[i64],
    ) -> Result<Vec<Chunk>> {
        let sql =
            format!("SELECT item, chunk, more, data FROM {table} WHERE {{}} ORDER BY item, chunk");
        let mut chunks = Vec::new();
        for group in groups(items) {
            for row in timed(for_items(&sql, batch, group).fetch_all(&self.readers)).await? {
                chunks.push(Chunk::from_row(&row)?);
            }
        }
        Ok(chunks)
    }

    /// One message's worth of results, from the given chunk of the given result on.
    pub async fn results(&self, batch: BatchId, item: i64, chunk: i64) -> Result<Vec<Chunk>> {
        let page = sqlx::query(
            "SELECT item, chunk, more, data FROM results
             WHERE batch = $1 AND (item, chunk) >= ($2, $3) ORDER BY item, chunk
             LIMIT (SELECT COUNT(*) FROM (
                 SELECT SUM(size) OVER (ORDER BY item, chunk) - size AS earlier FROM (
                     SELECT item, chunk, length(data) AS size FROM results
                     WHERE batch = $1 AND (item, chunk) >= ($2, $3) ORDER BY item, chunk LIMIT 1024
                 ) AS sizes
             ) AS offsets WHERE earlier < $4)",
        );
        let page = page.bind(batch).bind(item).bind(chunk).bind(CHUNK_BYTES as i64);
        let rows = timed(page.fetch_all(&self.readers)).await?;
        Ok(rows.iter().map(Chunk::from_row).collect::<sqlx::Result<_>>()?)
    }
}
