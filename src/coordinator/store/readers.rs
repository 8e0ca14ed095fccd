//! The connections that read.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use super::db::{Db, Record, Statement};
use super::{Connector, Result, StoreError};
use crate::daemon::lock;

const CONNECTIONS: usize = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// A connection that has rested for longer is tried before it is used.
const FRESH: Duration = Duration::from_millis(250);

#[derive(Debug)]
struct Idle {
    db: Db,
    since: Instant,
    epoch: u64,
}

#[derive(Debug)]
pub(super) struct Readers {
    connector: Arc<Connector>,
    turns: Semaphore,
    idle: Mutex<Vec<Idle>>,
}

impl Readers {
    pub fn new(connector: Arc<Connector>) -> Self {
        Self { connector, turns: Semaphore::new(CONNECTIONS), idle: Mutex::default() }
    }

    /// A connection whose read fails, or is dropped halfway, is not used again.
    pub async fn all<T: Record>(&self, statement: Statement) -> Result<Vec<T>> {
        let turn = tokio::time::timeout(LONGEST_WAIT, self.turns.acquire()).await;
        let _turn = turn.map_err(|_| StoreError::Timeout)?;
        let epoch = self.connector.epoch();
        let mut db = match self.reuse(epoch).await {
            Some(db) => db,
            None => self.connector.connect().await?,
        };
        let records = db.all(statement).await?;
        lock(&self.idle).push(Idle { db, since: Instant::now(), epoch });
        Ok(records)
    }

    /// For a statement that gives at most one row.
    pub async fn optional<T: Record>(&self, statement: Statement) -> Result<Option<T>> {
        Ok(self.all(statement).await?.pop())
    }

    pub async fn one<T: Record>(&self, statement: Statement) -> Result<T> {
        Ok(self.optional(statement).await?.ok_or(sqlx::Error::RowNotFound)?)
    }

    /// Readers follow the writer: one of an earlier epoch may be on a server that was replaced.
    async fn reuse(&self, epoch: u64) -> Option<Db> {
        let mut idle = lock(&self.idle).pop().filter(|idle| idle.epoch == epoch)?;
        if idle.db.is_postgres && idle.since.elapsed() > FRESH {
            idle.db.ping().await.ok()?;
        }
        Some(idle.db)
    }
}
