//! Tells whether the log beside an SQLite file is its own.
//!
//! SQLite writes any log that it finds into the file, and so corrupts a backup that was copied over
//! the store. Therefore each commit is numbered, in the `user_version` of the first page. A file
//! fits a log if its number is in the log, or just before. Both layouts are described at
//! <https://sqlite.org/fileformat2.html>.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};
use std::path::Path;

use sqlx::{AssertSqlSafe, query};

use super::db::Db;
use super::file::{beside, failed};
use super::{OpenError, Result};

/// Offsets in the first page. The first holds 2 in a file that has a log.
const WRITE_VERSION: usize = 18;
const USER_VERSION: usize = 60;
/// Begins a log. Its last bit is set if the checksums are big-endian.
const MAGIC: u32 = 0x377f_0682;

pub(super) async fn last_number(db: &mut Db) -> Result<i32> {
    Ok(db.one::<(i64,)>(query("PRAGMA user_version")).await?.0 as i32)
}

/// Runs `begin`, and gives its transaction the number after `last`, which is read if it is not
/// known. Returns that number.
pub(super) async fn begin_numbered(db: &mut Db, begin: &str, last: Option<i32>) -> Result<i32> {
    let last = match last {
        Some(last) => last,
        None => last_number(db).await?,
    };
    let number = last.wrapping_add(1);
    db.script(AssertSqlSafe(format!("{begin}; PRAGMA user_version = {number}"))).await?;
    Ok(number)
}

/// Nothing may be writing the file, and this process must not have it open: closing a file gives up
/// the process's locks on it.
pub(super) fn check(path: &Path) -> Result<(), OpenError> {
    match fits_its_log(path) {
        Ok(true) => Ok(()),
        Ok(false) => Err(OpenError::ForeignLog(path.into())),
        // There is no log, or one of the two is empty.
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::UnexpectedEof) => {
            Ok(())
        }
        Err(error) => Err(failed(path)(error)),
    }
}

/// A backup does not, until a coordinator has opened it. As for [`check`], it must not be open.
pub(super) fn keeps_log(path: &Path) -> bool {
    header(path).is_ok_and(|page| page[WRITE_VERSION] == 2)
}

fn header(path: &Path) -> std::io::Result<[u8; 100]> {
    let mut page = [0; 100];
    File::open(path)?.read_exact(&mut page).map(|()| page)
}

fn fits_its_log(path: &Path) -> std::io::Result<bool> {
    let page = header(path)?;
    let log = BufReader::new(File::open(beside(path, "-wal"))?);
    let Some(numbers) = commit_numbers(log)? else { return Ok(true) };
    let is_in_range = numbers.first().zip(numbers.last()).is_none_or(|(first, last)| {
        let before = first.wrapping_sub(1);
        word(&page, USER_VERSION).wrapping_sub(before) <= last.wrapping_sub(before)
    });
    Ok(page[WRITE_VERSION] == 2 && is_in_range)
}

/// The number in each of the log's first pages, as far as its checksums hold. `None` if it has no
/// pages at all.
fn commit_numbers(mut log: impl Read) -> std::io::Result<Option<Vec<u32>>> {
    let mut header = [0; 32];
    log.read_exact(&mut header)?;
    let (magic, page_size) = (word(&header, 0), word(&header, 8) as usize);
    if magic & !1 != MAGIC || !(512..=65536).contains(&page_size) {
        return Ok(None);
    }
    let read = if magic == MAGIC { u32::from_le_bytes } else { u32::from_be_bytes };
    let add = |sums: [u32; 2], bytes: &[u8]| {
        bytes.as_chunks::<4>().0.as_chunks::<2>().0.iter().fold(sums, |[a, b], &[x, y]| {
            let a = a.wrapping_add(read(x)).wrapping_add(b);
            [a, b.wrapping_add(read(y)).wrapping_add(a)]
        })
    };
    let (mut sums, mut numbers) = (add([0, 0], &header[..24]), None::<Vec<_>>);
    let mut frame = vec![0; 24 + page_size];
    while log.read_exact(&mut frame).is_ok() {
        let (head, page) = frame.split_at(24);
        sums = add(add(sums, &head[..8]), page);
        if sums != [word(head, 16), word(head, 20)] {
            break;
        }
        let number = (word(head, 0) == 1).then(|| word(page, USER_VERSION));
        numbers.get_or_insert_default().extend(number);
    }
    Ok(numbers)
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|offset| bytes[at + offset]))
}
