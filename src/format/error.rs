//! Why a file could not be read.

use std::io;

use super::Format;

/// The kinds of [`ReadError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened, read or unpacked.
    Io,
    /// The file breaks the rules of its format, or is cut short.
    Malformed,
    /// The file has two readings. The message names the option that picks one.
    Ambiguous,
    /// The file is at odds with its own counts.
    Counts,
    /// The file is past a stated limit.
    Limit,
    /// The file is in a format that is not read.
    Unsupported,
}

/// Why a graph could not be read. It prints as `FILE:LINE: CAUSE`.
#[derive(Debug, thiserror::Error)]
#[error("{file}:{} {fault}", .fault.line.map_or(String::new(), |line| format!("{line}:")))]
pub struct ReadError {
    pub(super) file: String,
    /// The name that the graph's result would have had.
    pub(super) graph: String,
    pub(super) fault: Fault,
}

impl ReadError {
    /// The kind of fault.
    pub fn kind(&self) -> ErrorKind {
        self.fault.kind
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.fault.line
    }

    /// The graph's name, as in [`Input::name`](super::Input::name).
    pub fn name(&self) -> &str {
        &self.graph
    }
}

/// A [`ReadError`] that does not know its file yet.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Fault {
    kind: ErrorKind,
    line: Option<u64>,
    cause: String,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

/// A [`Fault`] with a cause in the form of `format!`. Its kind is `Malformed` unless given.
macro_rules! fault {
    ($kind:ident, $($cause:tt)+) => {
        $crate::format::Fault::new($crate::format::ErrorKind::$kind, format!($($cause)+))
    };
    ($($cause:tt)+) => { $crate::format::error::fault!(Malformed, $($cause)+) };
}

/// Returns that fault.
macro_rules! bail {
    ($($fault:tt)+) => { return Err($crate::format::error::fault!($($fault)+)) };
}
pub(super) use {bail, fault};

impl Fault {
    pub fn new(kind: ErrorKind, cause: String) -> Self {
        Self { kind, line: None, cause }
    }

    /// A refusal that reads "SUBJECT may READING (FLAGS) or READING (FLAGS)".
    pub fn doubt(subject: &str, readings: &[(&str, impl AsRef<str>)]) -> Self {
        let offers = readings.iter().map(|(what, flags)| format!("{what} ({})", flags.as_ref()));
        fault!(Ambiguous, "{subject} may {}", Vec::from_iter(offers).join(" or "))
    }

    pub fn counts(what: &str, stated: u64, found: u64) -> Self {
        let hint = match found < stated {
            true if stated == 2 * found => "does it count each twice, or is it cut short? ",
            true => "is it cut short? ",
            false => "",
        };
        fault!(
            Counts,
            "the header says {stated} {what}, but the file has {found}: \
             {hint}--ignore-counts reads it as it is"
        )
    }

    /// Names the line, unless one is named already.
    pub fn at(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    /// For a reader that has put another measure of place where the line belongs.
    pub fn map_line(self, line_of: impl FnOnce(u64) -> u64) -> Self {
        Self { line: self.line.map(line_of), ..self }
    }

    /// Adds that the format was a guess, if a wrong guess would explain the fault.
    pub fn if_read_as(mut self, format: Format) -> Self {
        let may_be_wrong = match format {
            Format::Metis => self.kind != ErrorKind::Io,
            Format::Json | Format::GeoJson | Format::GraphMl | Format::Gexf => false,
            _ => self.kind == ErrorKind::Malformed && self.line <= Some(1),
        };
        if may_be_wrong {
            self.cause = format!("{} (read as {format}; --format overrules)", self.cause);
        }
        self
    }

    /// The fault that a reader below has wrapped in `error`.
    pub fn within(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().cloned()
    }

    pub fn in_file(self, file: &str) -> ReadError {
        ReadError { file: file.to_owned(), graph: file.to_owned(), fault: self }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::within(&error).unwrap_or_else(|| Self::new(ErrorKind::Io, error.to_string()))
    }
}

/// Quotes a piece of the input for a message: short, and with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
