//! Keeps the writer going on a disk that is full, and gives the space of deleted rows back.

use std::time::{Duration, Instant};

use super::db::Db;
use super::volume::{Volume, empty_log};
use super::{Result, tablespace};

/// How long a disk that was found full is taken to be short of space.
const FULL_MEMORY: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(super) struct Disk {
    /// Set for SQLite.
    pub volume: Option<Volume>,
    /// Since space was last reclaimed.
    pub has_freed_space: bool,
    /// Whether [`Disk::reclaim`] has more to do.
    pub is_shrinking: bool,
    found_full: Option<Instant>,
}

impl Disk {
    pub fn new(volume: Option<Volume>) -> Self {
        Self { volume, ..Self::default() }
    }

    pub fn is_tight(&self) -> bool {
        self.found_full.is_some_and(|time| time.elapsed() < FULL_MEMORY)
            || self.volume.as_ref().is_some_and(Volume::is_tight)
    }

    /// Rolls back a transaction that found the disk full. Returns its connection if that can go on,
    /// as a new one might find no space to open.
    pub async fn recover(&mut self, db: Option<Db>, frees_space: bool) -> Option<Db> {
        // Another coordinator may have deleted something.
        self.has_freed_space |= !self.is_tight();
        self.found_full = Some(Instant::now());
        let mut db = db?;
        // SQLite may have rolled back already, and then says so.
        if db.script("ROLLBACK").await.is_err() && db.is_postgres {
            return None;
        }
        if frees_space && db.is_postgres {
            drop(tablespace::lend_ballast(&mut db).await);
        }
        Some(db)
    }

    /// Keeps SQLite's log short and its ballast whole, after a transaction that was short of space.
    pub async fn tidy(&self, db: Option<&mut Db>, had_ballast: bool) {
        let Some(volume) = &self.volume else { return };
        if let Some(db) = db.filter(|_| had_ballast || volume.has_long_log()) {
            drop(empty_log(db).await);
        }
        volume.restore_ballast();
    }

    /// Makes the space of deleted rows usable again. What fails here is tried again later.
    pub async fn reclaim(&mut self, db: Option<&mut Db>) -> Result<()> {
        let has_begun = std::mem::take(&mut self.is_shrinking);
        match (db, &self.volume) {
            (Some(db), Some(volume)) => {
                let outcome = volume.shrink(db, has_begun).await;
                volume.restore_ballast();
                outcome.map(|has_more| self.is_shrinking = has_more)
            }
            (Some(db), None) if self.is_tight() => {
                let outcome =
                    if self.has_freed_space { tablespace::vacuum(db).await } else { Ok(()) };
                self.has_freed_space = outcome.is_err();
                outcome.and(tablespace::restore_ballast(db).await)
            }
            _ => Ok(()),
        }
    }
}
