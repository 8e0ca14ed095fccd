//! The three tables of chunked messages, and statements over many rows.

use prost::bytes::Bytes;
use sqlx::any::AnyRow;
use sqlx::query::Query;
use sqlx::{Column, FromRow, Row, query};

use super::db::{Db, Statement, composed};
use super::{Result, Store};
use crate::coordinator::model::BatchId;
use crate::rpc::chunks::CHUNK_BYTES;

pub(super) const MOST_ROWS: usize = 64;
/// The slowest link to PostgreSQL that is allowed for, in bytes a millisecond.
const SLOWEST_LINK: usize = 256;

/// One row of `inputs`, `checkpoints` or `results`.
#[derive(Debug, Clone)]
pub struct Chunk {
    pub item: i64,
    pub number: i64,
    pub more: bool,
    pub data: Bytes,
    /// For an input: the memory that its job would take, were this its last chunk.
    pub memory: u64,
}

impl Chunk {
    /// Numbers the chunks of one item.
    pub(super) fn series(item: i64, chunks: &[Bytes]) -> impl Iterator<Item = Self> {
        chunks.iter().enumerate().map(move |(number, data)| Self {
            item,
            number: number as i64,
            more: number + 1 < chunks.len(),
            data: data.clone(),
            memory: 0,
        })
    }
}

impl FromRow<'_, AnyRow> for Chunk {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            item: row.try_get(0)?,
            number: row.try_get(1)?,
            more: row.try_get::<i64, _>(2)? != 0,
            data: row.try_get::<Vec<u8>, _>(3)?.into(),
            memory: match row.columns().get(4) {
                Some(column) if column.name() == "memory" => row.try_get::<i64, _>(4)? as u64,
                _ => 0,
            },
        })
    }
}

/// One chunk of a result, as it was once written. While it is in the store, so are all the chunks
/// that were before it then. A failover or a restored backup can put another in its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    pub item: i64,
    pub number: i64,
    pub stamp: i64,
}

/// Cuts `items` into slices whose lengths are powers of two, so that a few prepared statements
/// serve any number of rows.
pub(super) fn groups<T>(mut items: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || items.split_off(..1 << items.len().min(MOST_ROWS).checked_ilog2()?))
}

/// `head`, then `rows` tuples of the `common` values and `columns` further parameters.
pub(super) fn values(head: &str, common: &[i64], rows: usize, columns: usize) -> Statement {
    let (shared, first) = (parameters(1, common.len()), common.len() + 1);
    let tuple = |row| format!("({shared}, {})", parameters(first + row * columns, columns));
    let tuples: Vec<_> = (0..rows).map(tuple).collect();
    let statement = composed(format!("{head} VALUES {}", tuples.join(", ")));
    common.iter().fold(statement, Query::bind)
}

/// `sql` with its `{}` standing for the given items of a batch. It may use one more parameter,
/// written `{next}`.
pub(super) fn for_items(sql: &str, batch: BatchId, items: &[i64]) -> Statement {
    let filter = format!("batch = $1 AND item IN ({})", parameters(2, items.len()));
    let sql = sql.replace("{}", &filter).replace("{next}", &parameters(2 + items.len(), 1));
    items.iter().fold(composed(sql).bind(batch), Query::bind)
}

pub(super) fn parameters(first: usize, count: usize) -> String {
    (first..first + count).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ")
}

pub(super) async fn insert(
    db: &mut Db,
    table: &'static str,
    batch: BatchId,
    mut chunks: &[Chunk],
) -> Result<()> {
    let (names, common) = match table {
        "results" => ("batch, stamp", &[batch, fastrand::i64(1..)][..]),
        _ => ("batch", &[batch][..]),
    };
    let has_memory = table == "inputs";
    let last = if has_memory { ", memory" } else { "" };
    let head = format!("INSERT INTO {table} ({names}, item, chunk, more, data{last})");
    while let Some(group) = next_insert(&mut chunks) {
        allow_for_sending(db, group.iter().map(|chunk| chunk.data.len()).sum()).await?;
        let mut statement = values(&head, common, group.len(), 4 + usize::from(has_memory));
        for Chunk { item, number, more, data, memory } in group {
            statement = statement.bind(item).bind(number).bind(i64::from(*more)).bind(&data[..]);
            if has_memory {
                statement = statement.bind(*memory as i64);
            }
        }
        db.run(statement).await?;
    }
    Ok(())
}

/// The rows of one statement, which the driver copies: one chunk's worth, or a single row.
fn next_insert<'c>(chunks: &mut &'c [Chunk]) -> Option<&'c [Chunk]> {
    let mut bytes = 0;
    let fitting = chunks.iter().take(MOST_ROWS).take_while(|chunk| {
        bytes += chunk.data.len();
        bytes <= CHUNK_BYTES
    });
    let count = 1 << fitting.count().max(1).ilog2();
    chunks.split_off(..count)
}

/// PostgreSQL counts a transaction as idle until all of its next statement has arrived.
async fn allow_for_sending(db: &mut Db, bytes: usize) -> Result<()> {
    let millis = (bytes / SLOWEST_LINK) as i64;
    if db.is_postgres && millis > 500 {
        let extend = query(
            "SELECT set_config('idle_in_transaction_session_timeout', CAST(GREATEST($1 + 1000,
             CAST(1000 * extract(epoch FROM CAST(
                 current_setting('idle_in_transaction_session_timeout') AS INTERVAL)) AS BIGINT))
             AS TEXT), true)",
        );
        db.run(extend.bind(millis)).await?;
    }
    Ok(())
}

pub(super) async fn delete(
    db: &mut Db,
    table: &'static str,
    batch: BatchId,
    items: &[i64],
) -> Result<()> {
    for group in groups(items) {
        db.run(for_items(&format!("DELETE FROM {table} WHERE {{}}"), batch, group)).await?;
    }
    Ok(())
}

/// About so many `bytes` of a batch's chunks, from the given chunk of the given item on. The last
/// column is a result's stamp, or an input's memory.
pub(super) fn page(
    table: &'static str,
    batch: BatchId,
    (item, chunk): (i64, i64),
    bytes: usize,
) -> Statement {
    let last = match table {
        "results" => ", stamp",
        "inputs" => ", memory",
        _ => "",
    };
    let page = composed(format!(
        "SELECT item, chunk, more, data{last} FROM {table}
         WHERE batch = $1 AND (item, chunk) >= ($2, $3) ORDER BY item, chunk
         LIMIT (SELECT COUNT(*) FROM (
             SELECT SUM(size) OVER (ORDER BY item, chunk) - size AS earlier FROM (
                 SELECT item, chunk, length(data) AS size FROM {table}
                 WHERE batch = $1 AND (item, chunk) >= ($2, $3) ORDER BY item, chunk LIMIT 1024
             ) AS sizes
         ) AS offsets WHERE earlier < $4)"
    ));
    page.bind(batch).bind(item).bind(chunk).bind(bytes as i64)
}

impl Store {
    /// The inputs of some jobs, each job's chunks together and in order.
    pub async fn inputs(&self, batch: BatchId, jobs: &[i64]) -> Result<Vec<Chunk>> {
        self.chunks("inputs WHERE", batch, jobs).await
    }

    /// As [`Store::inputs`], but only each job's first chunk.
    pub async fn first_inputs(&self, batch: BatchId, jobs: &[i64]) -> Result<Vec<Chunk>> {
        self.chunks("inputs WHERE chunk = 0 AND", batch, jobs).await
    }

    /// As [`Store::inputs`], for the jobs that have a checkpoint.
    pub async fn checkpoints(&self, batch: BatchId, jobs: &[i64]) -> Result<Vec<Chunk>> {
        self.chunks("checkpoints WHERE", batch, jobs).await
    }

    async fn chunks(
        &self,
        source: &'static str,
        batch: BatchId,
        items: &[i64],
    ) -> Result<Vec<Chunk>> {
        let sql = format!("SELECT item, chunk, more, data FROM {source} {{}} ORDER BY item, chunk");
        let mut chunks = Vec::new();
        for group in groups(items) {
            chunks.extend(self.readers.all::<Chunk>(for_items(&sql, batch, group)).await?);
        }
        Ok(chunks)
    }

    /// About so many `bytes` of results, from the given chunk of the given result on.
    pub async fn results(
        &self,
        batch: BatchId,
        from: (i64, i64),
        bytes: usize,
    ) -> Result<Vec<(Chunk, Mark)>> {
        let page = page("results", batch, from, bytes);
        let rows: Vec<(_, _, i64, Vec<u8>, _)> = self.readers.all(page).await?;
        let marked = rows.into_iter().map(|(item, number, more, data, stamp)| {
            let chunk = Chunk { item, number, more: more != 0, data: data.into(), memory: 0 };
            (chunk, Mark { item, number, stamp })
        });
        Ok(marked.collect())
    }

    /// The mark of the chunk that is in this place now.
    pub async fn mark(&self, batch: BatchId, item: i64, number: i64) -> Result<Option<Mark>> {
        let sql = "SELECT stamp FROM results WHERE batch = $1 AND item = $2 AND chunk = $3";
        let found = self.readers.optional(query(sql).bind(batch).bind(item).bind(number)).await?;
        Ok(found.map(|(stamp,)| Mark { item, number, stamp }))
    }
}
