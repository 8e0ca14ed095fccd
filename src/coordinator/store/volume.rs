//! The disk under an SQLite store.
//!
//! SQLite commits to a log, and later copies the log's pages into the file. If the file cannot grow
//! to take them, the log can never be emptied, and then not even a delete can be written. So a
//! transaction that adds pages is committed only while the disk has space for them twice, and a
//! *ballast* file keeps some space for deleting, whoever else fills the disk.

use std::io::Write;
use std::path::{Path, PathBuf};

use sqlx::query;

use super::db::Db;
use super::file::beside;
use super::{Result, StoreError};

const MIB: u64 = 1 << 20;
/// What a step of deleting or shrinking may add to the log.
const STEP: u64 = 3 * MIB / 2;
/// Covers a step, and the 4 MiB of log that SQLite lets gather.
const BALLAST: u64 = 4 * MIB + STEP;
/// With less free than this, the log is kept short and writes do not share their fate.
const TIGHT: u64 = 256 * MIB;
/// More than any transaction adds.
const AMPLE: u64 = 4096 * MIB;
/// A transaction's pages reach the log as it goes, but for this much of SQLite's cache.
const CACHE: u64 = 2 * MIB;
/// The most of the disk that is left to the log, which must hold the largest result.
const MOST_LOG: u64 = 256 * MIB;
/// A file from before incremental vacuum is rewritten once, when it holds no more than this.
const MOST_REWRITTEN: u64 = 64 * MIB;

#[derive(Debug, Clone)]
pub(super) struct Volume {
    file: PathBuf,
    log: PathBuf,
    ballast: PathBuf,
}

/// The sizes within the file, in bytes, once the log is copied into it.
struct Pages {
    all: u64,
    unused: u64,
    can_shrink_in_steps: bool,
}

impl Volume {
    pub fn new(file: &Path) -> Self {
        Self { file: file.into(), log: beside(file, "-wal"), ballast: beside(file, ".ballast") }
    }

    /// How much the store may hold, so that there is space to write its results.
    pub fn capacity(&self) -> u64 {
        let ours: u64 =
            [&self.file, &self.log, &self.ballast].map(|path| length(path)).iter().sum();
        let usable = self.free().saturating_add(ours).saturating_sub(BALLAST);
        usable - (usable / 2).min(MOST_LOG)
    }

    pub fn is_tight(&self) -> bool {
        self.free() < TIGHT
    }

    /// Sees to it that there is space to empty the log and to delete, and gives up no more of the
    /// ballast than that takes: another program may seize it. Returns whether it gave up any.
    pub fn lend_ballast(&self) -> bool {
        let lacking = (length(&self.log) + STEP).saturating_sub(self.free());
        let kept = length(&self.ballast).saturating_sub(lacking);
        let ballast = || std::fs::File::options().write(true).open(&self.ballast);
        lacking > 0 && ballast().and_then(|file| file.set_len(kept)).is_ok()
    }

    /// Makes the ballast whole, or as large as there is space for.
    pub fn restore_ballast(&self) {
        let missing = BALLAST.saturating_sub(length(&self.ballast));
        if missing > 0 && self.free() > 0 {
            tokio::task::block_in_place(|| {
                // Random, or a file system that compresses would keep no space for it.
                let mut filling = vec![0; missing.min(self.free()) as usize];
                fastrand::fill(&mut filling);
                let file = std::fs::File::options().create(true).append(true).open(&self.ballast);
                drop(file.and_then(|mut file| file.write_all(&filling)));
            });
        }
    }

    /// Refuses to commit pages that the file would have no space for.
    pub async fn check_space(&self, db: &mut Db) -> Result<()> {
        if self.free() >= AMPLE {
            return Ok(());
        }
        let growth = pages(db).await?.all.saturating_sub(length(&self.file));
        if growth > 0 && self.free() < growth + CACHE { Err(StoreError::Full) } else { Ok(()) }
    }

    pub fn has_long_log(&self) -> bool {
        length(&self.log) > MIB
    }

    /// Gives some unused pages back to the disk. Once it `has_begun`, it goes on until none are
    /// left. Returns whether it has more to do.
    pub async fn shrink(&self, db: &mut Db, has_begun: bool) -> Result<bool> {
        let Pages { all, unused, can_shrink_in_steps } = pages(db).await?;
        let (used, is_tight) = (all - unused, self.is_tight());
        let is_worthwhile = unused >= MIB && (is_tight || unused > all / 4);
        if !(is_worthwhile || has_begun) {
            return Ok(false);
        }
        if can_shrink_in_steps && unused > 0 {
            if self.lend_ballast() {
                empty_log(db).await?;
            }
            db.script("PRAGMA synchronous = NORMAL; PRAGMA incremental_vacuum(128)").await?;
            return if is_tight { empty_log(db).await.map(|()| true) } else { Ok(true) };
        }
        if !can_shrink_in_steps {
            if used > unused.min(MOST_REWRITTEN) || self.free() < 2 * used {
                return Ok(false);
            }
            self.lend_ballast();
            db.script("PRAGMA auto_vacuum = INCREMENTAL; VACUUM").await?;
        }
        empty_log(db).await.map(|()| false)
    }

    #[cfg(unix)]
    fn free(&self) -> u64 {
        #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
        nix::sys::statvfs::statvfs(&self.file).map_or(u64::MAX, |disk| {
            u64::from(disk.blocks_available()).saturating_mul(disk.fragment_size().into())
        })
    }

    #[cfg(not(unix))]
    fn free(&self) -> u64 {
        u64::MAX
    }
}

/// Copies the log into the file, and cuts both to size.
pub(super) async fn empty_log(db: &mut Db) -> Result<()> {
    db.script("PRAGMA wal_checkpoint(TRUNCATE)").await
}

async fn pages(db: &mut Db) -> Result<Pages> {
    let sql = "SELECT page_count * page_size, freelist_count * page_size, auto_vacuum
               FROM pragma_page_count, pragma_page_size, pragma_freelist_count, pragma_auto_vacuum";
    let (all, unused, mode): (i64, i64, i64) = db.one(query(sql)).await?;
    Ok(Pages { all: all as u64, unused: unused as u64, can_shrink_in_steps: mode != 0 })
}

fn length(path: &Path) -> u64 {
    std::fs::metadata(path).map_or(0, |file| file.len())
}
