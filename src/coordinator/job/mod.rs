//! The life of a claimed job: load it, plan it, have workers solve its parts, and check the whole.
//!
//! Each job is an async task, its `driver`. That feeds events to the job's `machine`, which decides
//! without waiting or doing any I/O, and carries out what the machine returns.

mod checkpoint;
mod claimed;
mod driver;
mod error;
mod input;
mod load;
mod machine;
mod payloads;
mod retry;
mod saved;
mod size;
mod slicer;
mod state;
mod unproven;

pub use claimed::ClaimedJob;
pub use input::{key_of, literals_of};
pub use load::start;
pub use saved::SavedJob;
pub use size::{JobSize, TooLarge};
