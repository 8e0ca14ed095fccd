//! The gRPC services for clients and for workers.

mod access;
mod clients;
mod connection;
mod counted;
mod deadline;
mod frames;
pub mod workers;

pub use access::{Access, AccessError, AccessFlags, RefusalLog, Role, client_verifier};
pub use clients::{BoundedService, CONNECTION_WINDOW, STREAM_WINDOW};
pub use connection::Connection;
pub use counted::CountCalls;
pub use deadline::KeepDeadlines;
