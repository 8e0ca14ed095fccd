//! The solver through its public interface: every engine against brute force and each other.

mod agreement;
mod certificates;
mod costs;
mod graphs;
mod limits;
mod paper;
mod plans;
mod stats;
