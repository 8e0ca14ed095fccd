//! Group commit: the writes that are waiting share one transaction, and so one flush to disk.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};

use super::db::Db;
use super::disk::Disk;
use super::volume::empty_log;
use super::witness::Witness;
use super::{Connector, Result, StoreError, Volume, history, requirements, wal};
use crate::coordinator::telemetry::Metrics;

const MOST_PER_GROUP: usize = 64;
const RECLAIM_INTERVAL: Duration = Duration::from_secs(1);

/// Whether a write must be on disk before it is answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Durability {
    Flushed,
    /// For what is safe to lose in a power cut, such as a claim.
    Lazy,
}

type Running<'c, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'c>>;
/// Hands a write's value to its caller, once it is committed.
type Answer = Box<dyn FnOnce() + Send>;
type Work = Box<dyn for<'c> FnOnce(&'c mut Db) -> Running<'c, Answer> + Send>;

struct Write {
    durability: Durability,
    frees_space: bool,
    work: Work,
    verdict: oneshot::Sender<Result<()>>,
}

/// The queue of the one task that writes.
#[derive(Debug)]
pub(super) struct Writer(mpsc::UnboundedSender<Write>);

impl Writer {
    pub fn start(
        connector: Arc<Connector>,
        db: Option<Db>,
        volume: Option<Volume>,
        witness: Option<Arc<Witness>>,
        metrics: Arc<Metrics>,
    ) -> Self {
        let (sender, queue) = mpsc::unbounded_channel();
        let task = WriterTask {
            connector,
            disk: Disk::new(volume),
            metrics,
            db,
            origin: None,
            commit_number: None,
            witness,
        };
        tokio::spawn(task.serve(queue));
        Self(sender)
    }

    /// Runs `work` in a transaction, to its end even if the caller goes away. An error fails the
    /// whole group, so `work` must give a refusal as a value, before it changes anything.
    pub async fn write<T: Send + 'static>(
        &self,
        durability: Durability,
        work: impl for<'c> FnOnce(&'c mut Db) -> Running<'c, T> + Send + 'static,
    ) -> Result<T> {
        self.enqueue(durability, false, work).await
    }

    /// As [`Writer::write`], for work that leads to a smaller store. It runs on a full disk too.
    pub async fn free<T: Send + 'static>(
        &self,
        durability: Durability,
        work: impl for<'c> FnOnce(&'c mut Db) -> Running<'c, T> + Clone + Send + 'static,
    ) -> Result<T> {
        // It may fail first with its group, and then alone, before it is lent PostgreSQL's ballast.
        for _ in 0..2 {
            match self.enqueue(durability, true, work.clone()).await {
                Err(StoreError::Full) => {}
                outcome => return outcome,
            }
        }
        self.enqueue(durability, true, work).await
    }

    async fn enqueue<T: Send + 'static>(
        &self,
        durability: Durability,
        frees_space: bool,
        work: impl for<'c> FnOnce(&'c mut Db) -> Running<'c, T> + Send + 'static,
    ) -> Result<T> {
        let (answer, value) = oneshot::channel();
        let (verdict, committed) = oneshot::channel();
        let work: Work = Box::new(move |db| {
            Box::pin(async move {
                let value = work(db).await?;
                Ok(Box::new(move || drop(answer.send(value))) as Answer)
            })
        });
        let write = Write { durability, frees_space, work, verdict };
        self.0.send(write).map_err(|_| StoreError::Timeout)?;
        committed.await.map_err(|_| StoreError::Timeout)??;
        value.await.map_err(|_| StoreError::Timeout)
    }
}

/// The task that writes.
struct WriterTask {
    connector: Arc<Connector>,
    disk: Disk,
    metrics: Arc<Metrics>,
    db: Option<Db>,
    /// The [`history::origin`] of a new connection, until the store has noted it.
    origin: Option<String>,
    /// That of SQLite's last commit, if it is known. See [`wal`].
    commit_number: Option<i32>,
    witness: Option<Arc<Witness>>,
}

impl WriterTask {
    async fn serve(mut self, mut queue: mpsc::UnboundedReceiver<Write>) {
        let (mut waiting, mut reclaim_due) = (Vec::new(), Instant::now());
        loop {
            tokio::select! {
                count = queue.recv_many(&mut waiting, MOST_PER_GROUP) => if count == 0 { return },
                () = sleep_until(reclaim_due) => {
                    if let Err(error) = self.disk.reclaim(self.db.as_mut()).await {
                        tracing::debug!(%error, "cannot reclaim space");
                        self.db.take_if(|_| !matches!(error, StoreError::Full));
                    }
                    reclaim_due = Instant::now();
                    if !self.disk.is_shrinking {
                        reclaim_due += RECLAIM_INTERVAL;
                    }
                }
            }
            while !waiting.is_empty() {
                // A write that finds no space must not take a delete with it.
                let is_tight = self.disk.is_tight();
                let count = if is_tight { 1 } else { waiting.len() };
                self.commit(waiting.drain(..count).collect(), is_tight).await;
            }
        }
    }

    async fn commit(&mut self, group: Vec<Write>, is_tight: bool) {
        let flush = group.iter().any(|write| write.durability == Durability::Flushed);
        let frees_space = group.iter().all(|write| write.frees_space);
        let (works, verdicts): (Vec<_>, Vec<_>) =
            group.into_iter().map(|write| (write.work, write.verdict)).unzip();
        let started = Instant::now();
        let has_ballast = is_tight
            && (frees_space || self.db.is_none())
            && self.disk.volume.as_ref().is_some_and(Volume::lend_ballast);
        let outcome = self.transact(flush, frees_space, has_ballast, works).await;
        self.disk.has_freed_space |= frees_space;
        match &outcome {
            Ok(()) => self.metrics.store_commit_seconds.observe(started.elapsed().as_secs_f64()),
            Err(StoreError::Full) => self.db = self.disk.recover(self.db.take(), frees_space).await,
            // Dropping the connection rolls back whatever it had begun.
            Err(_) => self.db = None,
        }
        self.metrics.store_errors.inc_by(outcome.is_err().into());
        if is_tight || outcome.is_err() {
            self.disk.tidy(self.db.as_mut(), has_ballast).await;
        }
        for verdict in verdicts {
            drop(verdict.send(outcome.clone()));
        }
    }

    async fn transact(
        &mut self,
        flush: bool,
        frees_space: bool,
        has_ballast: bool,
        works: Vec<Work>,
    ) -> Result<()> {
        let db = match &mut self.db {
            Some(db) => db,
            None => {
                let mut db = self.connector.connect().await?;
                if db.is_postgres {
                    requirements::check_session(&mut db, &self.connector).await?;
                    self.origin = Some(history::origin(&mut db).await?);
                }
                self.connector.begin_epoch();
                self.db.insert(db)
            }
        };
        if has_ballast {
            // If the log cannot be emptied yet, the delete may still fit behind it.
            drop(empty_log(db).await);
        }
        let (begin, last) = (begin(db.is_postgres, flush), self.commit_number.take());
        let number = match db.is_postgres {
            true => db.script(begin).await.map(|()| None)?,
            false => Some(wal::begin_numbered(db, begin, last).await?),
        };
        if let Some(origin) = &self.origin {
            history::note_origin(db, origin).await?;
        }
        let mut answers = Vec::with_capacity(works.len());
        for work in works {
            answers.push(work(db).await?);
        }
        if let Some(volume) = self.disk.volume.as_ref().filter(|_| !frees_space) {
            volume.check_space(db).await?;
        }
        db.script("COMMIT").await?;
        self.commit_number = number;
        if let (true, Some(witness), Some(number)) = (flush, &self.witness, number) {
            witness.note(number);
        }
        self.origin = None;
        answers.into_iter().for_each(|answer| answer());
        Ok(())
    }
}

/// Begins a transaction and takes the write lock. PostgreSQL's lock is "pathcut" as a number.
pub(super) fn begin(is_postgres: bool, flush: bool) -> &'static str {
    match (is_postgres, flush) {
        (false, true) => "PRAGMA synchronous = FULL; BEGIN IMMEDIATE",
        (false, false) => "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE",
        // Every other value flushes, and says what the operator wants of standbys.
        (true, true) => {
            "BEGIN ISOLATION LEVEL READ COMMITTED; \
             SELECT CASE WHEN current_setting('synchronous_commit') = 'off' \
             THEN set_config('synchronous_commit', 'on', true) END \
             FROM pg_advisory_xact_lock(31632349987042676)"
        }
        (true, false) => {
            "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = off; \
             SELECT 1 FROM pg_advisory_xact_lock(31632349987042676)"
        }
    }
}
