//! The clients' service.

mod batches;
mod bounded;
mod continuing;
mod draft;
mod eviction;
mod filter;
mod heartbeat;
mod inspect;
mod jobs;
mod progress;
mod reader;
mod service;
mod upload;
mod validate;
mod watch;

pub use bounded::BoundedService;
pub use reader::{CONNECTION_WINDOW, STREAM_WINDOW};
