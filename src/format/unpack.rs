//! Unpacks gzip, refuses gzip bombs, and names the containers that are not read.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use super::error::{Fault, Result};

pub(super) type Bytes = Box<dyn BufRead + Send>;

const CHUNK: usize = 64 << 10;
/// Graphs pack some 3 to 50 times, and a bomb 1,000 times.
const MOST_RATIO: u64 = 200;
/// Up to here, any ratio is harmless.
const FREE_BYTES: u64 = 32 << 20;

const CONTAINERS: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet: unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"\xfd7zX", "packed with xz: unpack it first"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd: unpack it first"),
    (b"BZh9", "packed with bzip2: unpack it first"),
];

/// The file's bytes, unpacked. The first chunk has at least four, unless the file is shorter.
pub(super) fn unpack(source: impl Read + Send + 'static) -> Result<Bytes> {
    let mut bytes = with_full_start(source)?;
    if bytes.fill_buf()?.starts_with(b"\x1f\x8b") {
        let decoder = MultiGzDecoder::new(Counted { bytes, count: 0 });
        bytes = with_full_start(Gzip { decoder, unpacked: 0 })?;
    }
    let start = bytes.fill_buf()?;
    match CONTAINERS.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, what)) => Err(Fault::unsupported(format!("this is {what}"))),
        None => Ok(bytes),
    }
}

/// A pipe may hand over less than a magic number at a time.
fn with_full_start(source: impl Read + Send + 'static) -> io::Result<Bytes> {
    let mut bytes = BufReader::with_capacity(CHUNK, source);
    if bytes.fill_buf()?.len() >= 4 {
        return Ok(Box::new(bytes));
    }
    let mut start = Vec::new();
    bytes.by_ref().take(64).read_to_end(&mut start)?;
    Ok(Box::new(Cursor::new(start).chain(bytes)))
}

struct Gzip {
    decoder: MultiGzDecoder<Counted>,
    unpacked: u64,
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            let cause = format!("the gzip data is cut short or damaged: {error}");
            io::Error::other(Fault::malformed(cause))
        })?;
        self.unpacked += count as u64;
        if self.unpacked > FREE_BYTES.max(self.decoder.get_ref().count * MOST_RATIO) {
            return Err(io::Error::other(Fault::limit(format!(
                "the gzip data unpacks past the limit of {MOST_RATIO} times its size: \
                 if it is sound, unpack it first"
            ))));
        }
        Ok(count)
    }
}

struct Counted {
    bytes: Bytes,
    count: u64,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).inspect(|&count| self.count += count as u64)
    }
}

impl BufRead for Counted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.bytes.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.count += count as u64;
        self.bytes.consume(count);
    }
}
