//! The connections that read. sqlx's own pool cannot hold a [`Db`].

use std::sync::Arc;
use std::time::Duration;

use deadpool::Runtime;
use deadpool::managed::{
    Manager, Metrics, Pool, PoolError, QueueMode, RecycleError, RecycleResult,
};

use super::db::{Db, Record, Statement};
use super::{Connector, Result, StoreError};

const CONNECTIONS: usize = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// A connection that has rested for longer is tried before it is used.
const FRESH: Duration = Duration::from_millis(250);

#[derive(Debug)]
struct ReaderManager(Arc<Connector>);

impl Manager for ReaderManager {
    /// With the [`Connector::epoch`] in which it may be used again, if it may.
    type Type = (Db, Option<u64>);
    type Error = StoreError;

    async fn create(&self) -> Result<Self::Type> {
        let epoch = self.0.epoch();
        Ok((self.0.connect().await?, Some(epoch)))
    }

    /// Readers follow the writer: one of an earlier epoch may be on a server that was replaced.
    async fn recycle(
        &self,
        (db, epoch): &mut Self::Type,
        usage: &Metrics,
    ) -> RecycleResult<StoreError> {
        if *epoch != Some(self.0.epoch()) {
            return Err(RecycleError::message("stale"));
        }
        if db.is_postgres && usage.last_used() > FRESH {
            db.ping().await?;
        }
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Readers(Pool<ReaderManager>);

impl Readers {
    pub fn new(connector: Arc<Connector>) -> Self {
        let pool = Pool::builder(ReaderManager(connector)).max_size(CONNECTIONS);
        let pool = pool.queue_mode(QueueMode::Lifo).wait_timeout(Some(LONGEST_WAIT));
        let pool = pool.recycle_timeout(Some(LONGEST_WAIT)).runtime(Runtime::Tokio1);
        Self(pool.build().expect("it has a runtime for its timeouts"))
    }

    /// A connection whose read fails, or is dropped halfway, is not used again.
    pub async fn all<T: Record>(&self, statement: Statement) -> Result<Vec<T>> {
        let mut reader = self.0.get().await.map_err(|error| match error {
            PoolError::Backend(error) => error,
            _ => StoreError::Timeout,
        })?;
        let (db, epoch) = &mut *reader;
        let sound = epoch.take();
        db.all(statement).await.inspect(|_| *epoch = sound)
    }

    /// For a statement that gives at most one row.
    pub async fn optional<T: Record>(&self, statement: Statement) -> Result<Option<T>> {
        Ok(self.all(statement).await?.pop())
    }
}
