//! The solver through its public interface: every engine against brute force and each other.

#![allow(clippy::unwrap_used, reason = "a test's helpers may panic as the test would")]

mod agreement;
mod certificates;
mod costs;
mod graphs;
mod limits;
mod paper;
mod plans;
mod stats;
