//! A connection to either database.
//!
//! sqlx's own `AnyConnection` can be made only from a URL, and a URL cannot keep it from sending
//! `extra_float_digits`, which PgBouncer refuses.

use std::pin::Pin;
use std::time::Duration;

use sqlx::any::{AnyArguments, AnyQueryResult, AnyRow};
use sqlx::query::Query;
use sqlx::{Any, Either, Execute, FromRow, Row, SqlSafeStr, SqlStr};
use sqlx_core::any::AnyConnectionBackend;
use tokio_stream::{Stream, StreamExt};

use super::{Result, StoreError};

/// The longest wait for a statement's next row or its end, as a database that is cut off sends no
/// error. It is not for a whole transaction, which may take long on a slow link.
const TIMEOUT: Duration = Duration::from_secs(30);

pub(super) type Statement = Query<'static, Any, AnyArguments>;

/// A statement whose text is made of the code's own pieces, and never of what a client sent.
pub(super) fn composed(sql: String) -> Statement {
    sqlx::query(sqlx::AssertSqlSafe(sql))
}

/// A tuple of a row's columns, or a type that reads them.
pub(super) trait Record: for<'r> FromRow<'r, AnyRow> + Send {}

impl<T: for<'r> FromRow<'r, AnyRow> + Send> Record for T {}

#[derive(Debug)]
pub(super) struct Db {
    pub backend: Box<dyn AnyConnectionBackend>,
    pub is_postgres: bool,
}

impl Db {
    /// Returns how many rows were changed.
    pub async fn run(&mut self, statement: Statement) -> Result<u64> {
        self.each(statement, |_| Ok(())).await
    }

    /// Runs statements that have no parameters, in one round trip.
    pub async fn script(&mut self, sql: impl SqlSafeStr) -> Result<()> {
        self.send(sql.into_sql_str(), None, |_| Ok(())).await.map(drop)
    }

    /// As [`Db::script`], for one that may work for hours.
    pub async fn long_script(&mut self, sql: impl SqlSafeStr) -> Result<()> {
        let mut steps = self.backend.fetch_many(sql.into_sql_str(), false, None);
        while steps.try_next().await?.is_some() {}
        Ok(())
    }

    /// The one value of a statement, which is not prepared and so needs no session.
    pub async fn text(&mut self, sql: &'static str) -> Result<String> {
        let mut text = String::new();
        self.send(sql.into_sql_str(), None, |row| row.try_get(0).map(|value| text = value)).await?;
        Ok(text)
    }

    /// For rows that would not fit in memory together.
    pub fn stream(&mut self, sql: impl SqlSafeStr) -> Rows<'_> {
        // With arguments, PostgreSQL sends bytes as they are, and not in hexadecimal.
        let steps = self.backend.fetch_many(sql.into_sql_str(), true, Some(Default::default()));
        Rows(Box::pin(steps.fuse()))
    }

    pub async fn all<T: Record>(&mut self, statement: Statement) -> Result<Vec<T>> {
        let mut records = Vec::new();
        self.each(statement, |row| T::from_row(&row).map(|record| records.push(record))).await?;
        Ok(records)
    }

    /// For a statement that gives at most one row.
    pub async fn optional<T: Record>(&mut self, statement: Statement) -> Result<Option<T>> {
        Ok(self.all(statement).await?.pop())
    }

    pub async fn one<T: Record>(&mut self, statement: Statement) -> Result<T> {
        Ok(self.optional(statement).await?.ok_or(sqlx::Error::RowNotFound)?)
    }

    pub async fn ping(&mut self) -> Result<()> {
        Ok(timed(self.backend.ping()).await??)
    }

    async fn each(
        &mut self,
        mut statement: Statement,
        take: impl FnMut(AnyRow) -> sqlx::Result<()>,
    ) -> Result<u64> {
        let arguments = statement.take_arguments().map_err(sqlx::Error::Encode)?;
        self.send(statement.sql(), arguments, take).await
    }

    async fn send(
        &mut self,
        sql: SqlStr,
        arguments: Option<AnyArguments>,
        mut take: impl FnMut(AnyRow) -> sqlx::Result<()>,
    ) -> Result<u64> {
        let mut steps = self.backend.fetch_many(sql, arguments.is_some(), arguments);
        let mut changed = 0;
        while let Some(step) = timed(steps.next()).await? {
            match step? {
                Either::Left(done) => changed += done.rows_affected(),
                Either::Right(row) => take(row)?,
            }
        }
        Ok(changed)
    }
}

type Step = sqlx::Result<Either<AnyQueryResult, AnyRow>>;

pub(super) struct Rows<'db>(Pin<Box<dyn Stream<Item = Step> + Send + 'db>>);

impl Rows<'_> {
    pub async fn next(&mut self) -> Result<Option<AnyRow>> {
        while let Some(step) = timed(self.0.next()).await? {
            if let Either::Right(row) = step? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}

async fn timed<T>(step: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(TIMEOUT, step).await.map_err(|_| StoreError::Timeout)
}
