//! The one place that reads input. Every parser sees UTF-8 whose lines end in `\n`, however the
//! file was encoded or its lines were ended.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};
use memchr::{memchr, memchr_iter};

use super::error::{Result, bail, fault, quoted};
use super::foreign::refuse_binary;
use super::options::{MOST_BUFFERED_BYTES, ReadOptions};
use super::unpack::Bytes;

/// Enough to show the first tag of an XML file.
const START_BYTES: usize = 16;
const MOST_INDENT: usize = 4096;

pub(crate) struct Text {
    bytes: Bytes,
    decoder: Decoder,
    buffer: String,
    /// Where the unread part of the buffer starts.
    at: usize,
    lines_read: u64,
    after_return: bool,
    exhausted: bool,
    last_line_open: bool,
}

impl Text {
    pub fn new(mut bytes: Bytes, options: &ReadOptions) -> Result<Self> {
        refuse_binary(bytes.fill_buf()?)?;
        let label = options.encoding.as_deref().unwrap_or(UTF_8.name());
        let unknown = || fault!(Unsupported, "unknown encoding {}", quoted(label));
        // A byte-order mark overrules the encoding, within this decoder.
        let decoder =
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)?.new_decoder();
        let mut text = Self {
            bytes,
            decoder,
            buffer: String::new(),
            at: 0,
            lines_read: 0,
            after_return: false,
            exhausted: false,
            last_line_open: false,
        };
        if is_binary(text.peek_bytes(1)?) {
            bail!(
                Unsupported,
                "this is not a text file: if it is UTF-16, --encoding utf-16le reads it"
            );
        }
        while text.lines_read < options.skip_lines && text.next_line()?.is_some() {}
        Ok(text)
    }

    /// The next line and its number, counted from 1.
    #[inline]
    pub fn next_line(&mut self) -> Result<Option<(u64, &str)>> {
        let Some(length) = self.line_end(0)? else { return Ok(None) };
        let start = self.at;
        self.at += length + 1;
        self.lines_read += 1;
        Ok(Some((self.lines_read, &self.buffer[start..start + length])))
    }

    /// Gives `take` each line that is left with its number, and names the line in its faults.
    #[inline]
    pub fn for_each_line(&mut self, mut take: impl FnMut(u64, &str) -> Result<()>) -> Result<()> {
        while let Some((at, line)) = self.next_line()? {
            take(at, line).map_err(|fault| fault.at(at))?;
        }
        Ok(())
    }

    /// What `parse` makes of the first line that it does not pass over, and that line's number.
    pub fn header<T>(
        &mut self,
        form: &str,
        mut parse: impl FnMut(&str) -> Option<Result<T>>,
    ) -> Result<(u64, T)> {
        while let Some((at, line)) = self.next_line()? {
            if let Some(header) = parse(line) {
                return Ok((at, header.map_err(|fault| fault.at(at))?));
            }
        }
        bail!("there is no line \"{form}\": is it cut short?")
    }

    /// The whole lines ahead, up to the `count`th for which `counts` holds. None is consumed.
    pub fn peek(&mut self, mut count: usize, mut counts: impl FnMut(&str) -> bool) -> Result<&str> {
        let mut length = 0;
        while count > 0 {
            let Some(end) = self.line_end(length)? else { break };
            count -= usize::from(counts(&self.buffer[self.at + length..self.at + end]));
            length = end + 1;
        }
        Ok(&self.buffer[self.at..self.at + length])
    }

    /// At least `count` bytes ahead, if there are as many. None is consumed.
    pub fn peek_bytes(&mut self, count: usize) -> Result<&str> {
        while self.buffer.len() - self.at < count && self.refill()? {}
        Ok(&self.buffer[self.at..])
    }

    /// Skips blank lines, and shows the start of the next without waiting for its end.
    pub fn peek_start(&mut self) -> Result<&str> {
        loop {
            let unread = &self.buffer[self.at..];
            let start = unread.trim_ascii_start();
            let blank = &unread[..unread.len() - start.len()];
            let is_enough = start.len() >= START_BYTES || start.contains('\n');
            let line_start = blank.rfind('\n').map_or(0, |end| end + 1);
            // An endless indent would be scanned again and again.
            self.consume(line_start.max(blank.len().saturating_sub(MOST_INDENT)));
            if is_enough || !self.refill()? {
                return Ok(self.buffer[self.at..].trim_ascii_start());
            }
        }
    }

    /// All that is unread.
    pub fn rest(&mut self) -> Result<&str> {
        self.peek_bytes(usize::MAX)
    }

    /// The number of the line that the next byte belongs to.
    pub fn line(&self) -> u64 {
        self.lines_read + 1
    }

    /// Whether the line just read was the last, and had no line end.
    pub fn ended_mid_line(&self) -> bool {
        self.last_line_open && self.at == self.buffer.len()
    }

    /// The offset of the first line end at or after the offset `from`, within the unread text.
    #[inline]
    fn line_end(&mut self, mut from: usize) -> Result<Option<usize>> {
        loop {
            let unread = &self.buffer.as_bytes()[self.at..];
            if let Some(offset) = memchr(b'\n', &unread[from..]) {
                return Ok(Some(from + offset));
            }
            from = unread.len();
            if !self.refill()? {
                return Ok(None);
            }
        }
    }

    /// Appends a chunk, and a line end after the last. Returns false if there is no more.
    fn refill(&mut self) -> Result<bool> {
        if self.exhausted {
            return Ok(false);
        }
        self.buffer.drain(..std::mem::take(&mut self.at));
        self.append_chunk().map_err(|fault| {
            fault.at(self.line() + memchr_iter(b'\n', self.buffer.as_bytes()).count() as u64)
        })?;
        if self.exhausted && !self.buffer.is_empty() && !self.buffer.ends_with('\n') {
            self.buffer.push('\n');
            self.last_line_open = true;
        }
        Ok(true)
    }

    fn append_chunk(&mut self) -> Result<()> {
        if self.buffer.len() > MOST_BUFFERED_BYTES {
            bail!(Limit, "a line or a document is past the limit of 1 GiB");
        }
        let chunk = self.bytes.fill_buf()?;
        let length = chunk.len();
        self.exhausted = length == 0;
        let room = self.decoder.max_utf8_buffer_length_without_replacement(length);
        let mut fresh = String::with_capacity(room.unwrap_or(0));
        let (result, _) =
            self.decoder.decode_to_string_without_replacement(chunk, &mut fresh, self.exhausted);
        self.bytes.consume(length);
        self.append(&fresh);
        if result == DecoderResult::InputEmpty {
            return Ok(());
        }
        Err(fault!(
            "the text is not {}: save it as UTF-8, or name its encoding, as --encoding windows-1252 \
             does for Western Europe",
            self.decoder.encoding().name()
        ))
    }

    /// Turns each line end into `\n`.
    fn append(&mut self, fresh: &str) {
        for (index, piece) in fresh.split('\r').enumerate() {
            if index > 0 {
                self.buffer.push('\n');
            }
            let follows_return = index > 0 || self.after_return;
            self.buffer
                .push_str(piece.strip_prefix('\n').filter(|_| follows_return).unwrap_or(piece));
        }
        self.after_return = fresh.ends_with('\r') || (self.after_return && fresh.is_empty());
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut unread = self.fill_buf()?;
        let whole = unread.len() <= buffer.len();
        let count = unread.read(buffer)?;
        if !whole && !self.buffer.is_char_boundary(self.at + count) {
            return Err(io::Error::other("text is read in whole characters"));
        }
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at == self.buffer.len() && self.refill().map_err(io::Error::other)? {}
        Ok(&self.buffer.as_bytes()[self.at..])
    }

    fn consume(&mut self, count: usize) {
        let consumed = &self.buffer.as_bytes()[self.at..self.at + count];
        self.lines_read += memchr_iter(b'\n', consumed).count() as u64;
        self.at += count;
    }
}

fn is_binary(start: &str) -> bool {
    let start = &start.as_bytes()[..start.len().min(512)];
    let controls = start.iter().filter(|&&byte| byte < 9 || (14..26).contains(&byte)).count();
    controls > 2 + start.len() / 32
}

pub(crate) fn is_filled(line: &str) -> bool {
    !line.trim_start().is_empty()
}
