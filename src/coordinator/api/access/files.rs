//! Reading a file that says who may call, and what can be wrong with one.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tonic::Status;

/// No message repeats a line, as it may hold a token.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: PathBuf, cause: String, is_gone: bool },
    #[error("{0}, line {1}: write TOKEN or NAME TOKEN, in printable ASCII")]
    Line(PathBuf, usize),
    #[error("{0} holds no token")]
    Empty(PathBuf),
    #[error("a token is in both {0} and {1}: give each role its own")]
    SharedToken(&'static str, &'static str),
    #[error("{0}")]
    Authorities(String),
}

impl Fault {
    /// What to tell a caller whom the file may well list, as when this process is out of file
    /// descriptors. Clients try again after `UNAVAILABLE`.
    pub(super) fn outage(&self) -> Option<Status> {
        matches!(self, Self::Unreadable { is_gone: false, .. })
            .then(|| Status::unavailable("the coordinator cannot read who may call"))
    }
}

/// Bytes that are not UTF-8 spoil only their own line.
pub(super) fn read(path: &Path) -> Result<String, Fault> {
    match std::fs::read(path) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        Err(error) => Err(Fault::Unreadable {
            path: path.into(),
            cause: error.to_string(),
            is_gone: error.kind() == ErrorKind::NotFound,
        }),
    }
}
