//! The file readers through their public interface, and the `pathcut` binary as a user calls it.
#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, reason = "a test's helpers may panic as the test would")]

mod archives;
mod certificates;
mod costs;
mod covers;
mod documents;
mod draw;
mod infrastructure;
mod inputs;
mod labels;
mod layouts;
mod lengths;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod networks;
mod numbered;
mod offers;
mod plans;
mod properties;
mod random_lists;
mod random_tables;
#[cfg(feature = "server")]
mod remote;
mod samples;
#[cfg(target_os = "linux")]
mod signals;
mod solve;
mod support;
mod tables;
mod workbooks;
mod writers;
