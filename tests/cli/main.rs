//! The file readers through their public interface, and the `pathcut` binary as a user calls it.
#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, reason = "a test's helpers may panic as the test would")]

mod covers;
mod documents;
mod draw;
mod limits;
mod numbered;
mod properties;
#[cfg(feature = "server")]
mod remote;
mod solve;
mod support;
mod tables;
mod writers;
