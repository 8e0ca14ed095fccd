//! Group commit: the writes that are waiting share one transaction, and so one flush to disk.

use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::AnyConnection;
use tokio::sync::{mpsc, oneshot};

use super::{Location, Result, StoreError};
use crate::coordinator::metrics::Metrics;

/// The longest that a transaction or a read may take.
pub(super) const TIMEOUT: Duration = Duration::from_secs(30);
const MOST_PER_GROUP: usize = 64;

/// Whether a write must be on disk before it is answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Durability {
    Flushed,
    /// For what is safe to lose in a power cut, such as a claim.
    Lazy,
}

type Running<'c, T> = Pin<Box<dyn Future<Output = sqlx::Result<T>> + Send + 'c>>;
/// Hands a write's value to its caller, once it is committed.
type Answer = Box<dyn FnOnce() + Send>;
type Work = Box<dyn for<'c> FnOnce(&'c mut AnyConnection) -> Running<'c, Answer> + Send>;

struct Write {
    durability: Durability,
    work: Work,
    verdict: oneshot::Sender<Result<()>>,
}

/// The queue of the one task that writes.
#[derive(Debug)]
pub(super) struct Writer(mpsc::UnboundedSender<Write>);

impl Writer {
    pub fn start(location: Location, lease: Duration, metrics: Arc<Metrics>) -> Self {
        let (sender, queue) = mpsc::unbounded_channel();
        tokio::spawn(serve(location, lease, metrics, queue));
        Self(sender)
    }

    /// Runs `work` in a transaction, to its end even if the caller goes away. An error fails the
    /// whole group, so `work` must give a refusal as a value, before it changes anything.
    pub async fn write<T: Send + 'static>(
        &self,
        durability: Durability,
        work: impl for<'c> FnOnce(&'c mut AnyConnection) -> Running<'c, T> + Send + 'static,
    ) -> Result<T> {
        let (answer, value) = oneshot::channel();
        let (verdict, committed) = oneshot::channel();
        let work: Work = Box::new(move |connection| {
            Box::pin(async move {
                let value = work(connection).await?;
                Ok(Box::new(move || drop(answer.send(value))) as Answer)
            })
        });
        self.0.send(Write { durability, work, verdict }).map_err(|_| StoreError::Timeout)?;
        committed.await.map_err(|_| StoreError::Timeout)??;
        value.await.map_err(|_| StoreError::Timeout)
    }
}

async fn serve(
    location: Location,
    lease: Duration,
    metrics: Arc<Metrics>,
    mut queue: mpsc::UnboundedReceiver<Write>,
) {
    let (mut connection, mut group) = (None, Vec::new());
    while queue.recv_many(&mut group, MOST_PER_GROUP).await > 0 {
        let flush = group.iter().any(|write| write.durability == Durability::Flushed);
        let (works, verdicts): (Vec<_>, Vec<_>) =
            group.drain(..).map(|write| (write.work, write.verdict)).unzip();
        let started = Instant::now();
        // A failure drops the connection, which rolls back whatever it had begun.
        let transaction = transact(connection.take(), &location, lease, flush, works);
        let outcome = super::timed(transaction).await.map(|used| connection = Some(used));
        match outcome {
            Ok(()) => metrics.store_commit_seconds.observe(started.elapsed().as_secs_f64()),
            Err(_) => drop(metrics.store_errors.inc()),
        }
        for verdict in verdicts {
            drop(verdict.send(outcome.clone()));
        }
    }
}

async fn transact(
    connection: Option<AnyConnection>,
    location: &Location,
    lease: Duration,
    flush: bool,
    works: Vec<Work>,
) -> sqlx::Result<AnyConnection> {
    let mut connection = match connection {
        Some(connection) => connection,
        None => {
            let mut connection = location.connect().await?;
            sqlx::raw_sql(location.preamble(lease)).execute(&mut connection).await?;
            connection
        }
    };
    sqlx::raw_sql(begin(location, flush)).execute(&mut connection).await?;
    let mut answers = Vec::with_capacity(works.len());
    for work in works {
        answers.push(work(&mut connection).await?);
    }
    sqlx::raw_sql("COMMIT").execute(&mut connection).await?;
    answers.into_iter().for_each(|answer| answer());
    Ok(connection)
}

/// Begins a transaction and takes the write lock. PostgreSQL's lock is "pathcut" as a number.
fn begin(location: &Location, flush: bool) -> &'static str {
    match (location.file.is_some(), flush) {
        (true, true) => "PRAGMA synchronous = FULL; BEGIN IMMEDIATE",
        (true, false) => "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE",
        (false, true) => {
            "BEGIN ISOLATION LEVEL READ COMMITTED; \
             SELECT 1 FROM pg_advisory_xact_lock(31632349987042676)"
        }
        (false, false) => {
            "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = off; \
             SELECT 1 FROM pg_advisory_xact_lock(31632349987042676)"
        }
    }
}
