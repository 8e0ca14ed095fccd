//! Why a certificate is refused.

use std::fmt::{self, Display, Formatter};

/// A fault, and where it is.
#[derive(Debug)]
pub struct Error {
    /// The line of the last word that was read, from 1.
    pub line: u64,
    /// What is wrong.
    pub fault: Fault,
}

/// What is wrong with a certificate.
#[derive(Debug)]
#[non_exhaustive]
pub enum Fault {
    /// It cannot be read.
    Io(std::io::Error),
    /// It does not begin as a certificate does.
    NoCertificate,
    /// It is of this version of the format, which is unknown.
    Version(u64),
    /// It stops before its `end`.
    CutShort,
    /// This word does not belong there, or is a number out of range.
    Unexpected(String),
    /// A step does not hold, for this reason.
    False(&'static str),
    /// It passes a limit of the checker.
    TooLarge(&'static str),
    /// Its steps prove less than it claims.
    Falls {
        /// What they prove.
        proven: i128,
    },
}

/// Fails with `reason` unless the condition `holds`.
pub(crate) fn require(holds: bool, reason: &'static str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::False(reason)) }
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: ", self.line)?;
        match &self.fault {
            Fault::Io(error) => write!(f, "{error}"),
            Fault::NoCertificate => write!(f, "this is no certificate of pathcut"),
            Fault::Version(version) => write!(f, "version {version} needs another checker"),
            Fault::CutShort => write!(f, "the file is cut short"),
            Fault::Unexpected(word) => write!(f, "{word:?} does not fit here"),
            Fault::False(reason) => write!(f, "{reason}"),
            Fault::TooLarge(what) => write!(f, "the checker's limit is passed by {what}"),
            Fault::Falls { proven } => write!(f, "the steps prove only a bound of {proven}"),
        }
    }
}

impl std::error::Error for Error {}
