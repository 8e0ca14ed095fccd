//! Why a call failed.

use std::error::Error as _;
use std::fmt::Display;

use tonic::{Code, Status};

use crate::rpc::BATCH_ID_TRAILER;
use crate::rpc::transport::root_cause;

/// Why a call to the service failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    batch_id: Option<String>,
}

/// The kinds of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The URL, the token or a certificate cannot be used.
    Setup,
    /// The service stayed away for longer than the client's patience.
    Unavailable,
    /// The token is missing or wrong, or the call takes an operator's.
    Unauthenticated,
    /// The batch is unknown, deleted, expired or another client's.
    NotFound,
    /// The request is malformed, or past one of the service's limits.
    Invalid,
    /// The store is full, or the client's share of it. Delete finished batches, or try later.
    QueueFull,
    /// The idempotency key was used for other content.
    Conflict,
    /// Anything else.
    Other,
    /// The store has lost results and numbered them anew, so those that a watch was told to skip
    /// may be other ones now. Watch from the start, and skip the jobs that you have.
    HistoryChanged,
    /// What answered does not offer this call, as when a proxy does not pass gRPC on.
    Unsupported,
    /// The batch is not finished, or a release before 0.3 ended all of its unproven jobs.
    CannotContinue,
}

impl Error {
    /// What kind of failure it was.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// For [`ErrorKind::Conflict`]: the batch that has the idempotency key.
    pub fn batch_id(&self) -> Option<&str> {
        self.batch_id.as_deref()
    }

    pub(super) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), batch_id: None }
    }

    pub(super) fn protocol(cause: impl Display) -> Self {
        Self::new(ErrorKind::Other, format!("the service's answer is malformed: {cause}"))
    }

    pub(super) fn unavailable(cause: impl Display) -> Self {
        Self::new(ErrorKind::Unavailable, format!("the service is unavailable: {cause}"))
    }

    pub(super) fn from_status(status: &Status) -> Self {
        // Only a failure of the transport has a source, and its code can be almost any.
        if status.source().is_some() {
            return Self::unavailable(root_cause(status));
        }
        let kind = match status.code() {
            Code::Unavailable | Code::Cancelled | Code::Unknown | Code::Internal => {
                return Self::unavailable(status.message());
            }
            Code::Unauthenticated | Code::PermissionDenied => ErrorKind::Unauthenticated,
            Code::NotFound => ErrorKind::NotFound,
            Code::InvalidArgument | Code::OutOfRange => ErrorKind::Invalid,
            Code::ResourceExhausted => ErrorKind::QueueFull,
            Code::AlreadyExists => ErrorKind::Conflict,
            Code::FailedPrecondition => ErrorKind::CannotContinue,
            Code::Aborted => ErrorKind::HistoryChanged,
            Code::Unimplemented => ErrorKind::Unsupported,
            _ => ErrorKind::Other,
        };
        let error = match status.message() {
            "" => Self::new(kind, status.code()),
            message => Self::new(kind, message),
        };
        let batch_id = status.metadata().get(BATCH_ID_TRAILER).and_then(|id| id.to_str().ok());
        Self { batch_id: batch_id.map(Into::into), ..error }
    }
}
