//! Undoes gzip, bzip2, xz and zstd, and refuses what unpacks without end.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

use super::error::{Fault, Result, fault};

pub(super) type Bytes = Box<dyn BufRead + Send>;

const CHUNK: usize = 64 << 10;
/// Graphs pack some 3 to 50 times, and a bomb 1,000 times.
const MOST_RATIO: u64 = 200;
/// Up to here, any ratio is harmless.
const FREE_BYTES: u64 = 32 << 20;
/// Twice what `xz -9` asks for.
const MOST_XZ_KIB: u32 = 130 << 10;
const MAGIC_BYTES: usize = 4;
/// A tar archive has its magic number within this many.
const BLOCK_BYTES: usize = 512;

/// What one file may unpack to. Its layers and members share it, so their ratios do not multiply.
#[derive(Clone, Default)]
pub(super) struct Allowance(Arc<Sizes>);

#[derive(Default)]
struct Sizes {
    packed: AtomicU64,
    unpacked: AtomicU64,
}

impl Allowance {
    /// The bytes of the file itself, which earn the allowance, unpacked.
    pub fn open(&self, file: impl Read + Send + 'static) -> Result<Bytes> {
        let sizes = Arc::clone(&self.0);
        self.unpack(Watched(file, move |read: io::Result<usize>| {
            read.inspect(|&count| _ = sizes.packed.fetch_add(count as u64, Relaxed))
        }))
    }

    /// The first chunk holds a magic number, unless the source is shorter.
    pub fn unpack(&self, source: impl Read + Send + 'static) -> Result<Bytes> {
        // A download is now and then gzipped on top of its own packing.
        self.unpack_once(self.unpack_once(with_start_of(MAGIC_BYTES, source)?)?)
    }

    fn unpack_once(&self, mut bytes: Bytes) -> Result<Bytes> {
        let (packer, decoder): (_, Box<dyn Read + Send>) = match bytes.fill_buf()? {
            [0x1f, 0x8b, ..] => {
                ("gzip", Streams::boxed(bytes, GzDecoder::new, GzDecoder::into_inner))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                ("bzip2", Streams::boxed(bytes, BzDecoder::new, BzDecoder::into_inner))
            }
            [0xfd, b'7', b'z', b'X', ..] => {
                ("xz", Box::new(lzma_rust2::XzReader::new_mem_limit(bytes, true, MOST_XZ_KIB)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                ("zstd", Box::new(zstd::Decoder::with_buffer(bytes)?))
            }
            _ => return Ok(bytes),
        };
        Ok(with_start_of(BLOCK_BYTES, self.guard(packer, decoder))?)
    }

    /// Charges what `decoder` gives to the allowance, and names the packer in its errors.
    pub fn guard<R: Read>(&self, packer: &'static str, decoder: R) -> impl Read + use<R> {
        let sizes = Arc::clone(&self.0);
        Watched(decoder, move |read: io::Result<usize>| {
            let count = read.map_err(|error| io::Error::other(damaged(packer, &error)))?;
            let unpacked = sizes.unpacked.fetch_add(count as u64, Relaxed) + count as u64;
            if unpacked > FREE_BYTES.max(sizes.packed.load(Relaxed) * MOST_RATIO) {
                return Err(io::Error::other(fault!(
                    Limit,
                    "the {packer} data unpacks past the limit of {MOST_RATIO} times its size: \
                     if it is sound, unpack it first"
                )));
            }
            Ok(count)
        })
    }
}

/// A pipe may hand over less than a magic number at a time.
fn with_start_of(length: usize, source: impl Read + Send + 'static) -> io::Result<Bytes> {
    let mut bytes = BufReader::with_capacity(CHUNK, source);
    if bytes.fill_buf()?.len() >= length {
        return Ok(Box::new(bytes));
    }
    let mut start = Vec::new();
    bytes.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut start)?;
    Ok(Box::new(Cursor::new(start).chain(bytes)))
}

/// The fault of a packer's error, unless the error came from a layer below.
pub(super) fn damaged(packer: &str, error: &io::Error) -> Fault {
    Fault::within(error).unwrap_or_else(|| match error.kind() {
        io::ErrorKind::Unsupported => fault!(Unsupported, "{packer}: {error}: unpack it first"),
        _ => fault!("the {packer} data is cut short or damaged: {error}"),
    })
}

/// One packed stream after another. Zeros may follow each, as bsdtar pads what it writes to a pipe.
struct Streams<D> {
    decoder: Option<D>,
    open: fn(Bytes) -> D,
    close: fn(D) -> Bytes,
}

impl<D: Read + Send + 'static> Streams<D> {
    fn boxed(bytes: Bytes, open: fn(Bytes) -> D, close: fn(D) -> Bytes) -> Box<dyn Read + Send> {
        Box::new(Self { decoder: Some(open(bytes)), open, close })
    }
}

impl<D: Read> Read for Streams<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            let Some(ended) = self.decoder.take_if(|_| count == 0 && !buffer.is_empty()) else {
                return Ok(count);
            };
            let mut bytes = (self.close)(ended);
            while bytes.fill_buf()?.first() == Some(&0) {
                bytes.consume(1);
            }
            self.decoder = (!bytes.fill_buf()?.is_empty()).then(|| (self.open)(bytes));
        }
        Ok(0)
    }
}

/// A source, and what sees the outcome of each read from it.
struct Watched<R, F>(R, F);

impl<R: Read, F: Fn(io::Result<usize>) -> io::Result<usize>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1(self.0.read(buffer))
    }
}
