//! `pathcut._native`, which only the package in `python/pathcut` calls. `_native.pyi` has its types.
//!
//! Vertices are numbers here. The caller's nodes, and all code of the caller's, stay with Python
//! and with the caller's thread.

mod batches;
mod call;
mod client;
mod edges;
mod errors;
mod files;
mod job;
mod keyword;
mod records;
mod settings;
mod upload;
mod watch;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        call::{Call, Callbacks},
        client::Connection,
        edges::{from_adjacency, from_array, from_edges, is_missing},
        files::{Files, save_svg},
        job::Job,
        settings::Settings,
        upload::Upload,
        watch::Watch,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `pathcut` command, and returns its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| pathcut::cli::run_command(args))
    }
}
