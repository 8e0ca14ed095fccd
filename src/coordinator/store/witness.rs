//! Notices an SQLite file that was restored without `copy-store`.
//!
//! A file cannot know that it has been put back in time. So the lock file beside it keeps the number
//! of the last flushed commit (see [`wal`](super::wal)). It also names itself, so that it vouches for
//! nothing once it has been copied along with the store.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::time::UNIX_EPOCH;

#[derive(Debug)]
pub(super) struct Witness {
    lock: File,
    identity: String,
}

/// What a [`Witness`] says of a store.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Testimony {
    Unchanged,
    Restored,
    /// The lock file is new, or from a release that kept nothing in it.
    None,
}

impl Witness {
    pub fn new(lock: File) -> io::Result<Self> {
        let metadata = lock.metadata()?;
        let born = metadata.created().ok().and_then(|at| at.duration_since(UNIX_EPOCH).ok());
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
        #[cfg(not(unix))]
        let inode = 0;
        Ok(Self { lock, identity: format!("{inode}.{}", born.unwrap_or_default().as_nanos()) })
    }

    /// `number` is that of the store's last commit.
    pub fn testify(&self, number: i32) -> Testimony {
        let (mut lock, mut text) = (&self.lock, String::new());
        drop(lock.rewind().and_then(|()| lock.read_to_string(&mut text)));
        let mut words = text.split_whitespace();
        match (words.next().and_then(|word| word.parse().ok()), words.next()) {
            (Some(seen), Some(of)) if of == self.identity && number.wrapping_sub(seen) >= 0 => {
                Testimony::Unchanged
            }
            (Some(_), _) => Testimony::Restored,
            (None, _) => Testimony::None,
        }
    }

    /// Call it after the commit, so that no crash leaves the witness ahead of the store. A store
    /// must go on though its disk is full, so a failure is ignored.
    pub fn note(&self, number: i32) {
        let (mut lock, line) = (&self.lock, format!("{number:11} {:63}\n", self.identity));
        drop(lock.rewind().and_then(|()| lock.write_all(line.as_bytes())));
    }
}
