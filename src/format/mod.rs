//! Reads graph files as people have them: edge lists, CSV, TSV, PACE, DIMACS, METIS, Matrix
//! Market, GraphML, GML, node-link JSON, JSON Lines, graph6 and sparse6, each also gzipped.
//!
//! ```
//! let input = pathcut::format::read("examples/graphs/south-america.csv")?;
//! let solution = pathcut::solve(&input.instance, &pathcut::Options::default())?;
//! for &v in &solution.cover {
//!     println!("{}", input.labels.get(v));
//! }
//! # assert!(solution.cover.iter().any(|&v| input.labels.get(v) == "Brazil"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Reader`] takes [`ReadOptions`], streams, and files of several graphs.

mod declared;
mod decode;
mod detect;
mod dimacs;
mod error;
mod gml;
mod graph6;
mod graphml;
mod input;
mod interner;
mod json;
mod json_text;
mod labelled;
mod matrix_market;
mod metis;
mod number;
mod numbered;
mod options;
mod ranks;
mod reader;
mod spelling;
mod table;
mod text;
mod unpack;

use std::path::Path;

use error::Fault;
pub use error::{ErrorKind, ReadError};
pub use input::Input;
pub use options::{Format, ReadOptions};
pub use reader::Reader;
#[cfg(feature = "cli")]
pub(crate) use {error::quoted, reader::Unparsed, text::read_to_string};

/// Reads a file of one graph, whose format is told by content and extension.
///
/// # Errors
/// If the file cannot be read, is ambiguous, or holds several graphs.
pub fn read(path: impl AsRef<Path>) -> Result<Input, ReadError> {
    let mut graphs = Reader::open(&path, &ReadOptions::default())?;
    match (graphs.next(), graphs.next_unparsed()) {
        (Some(only), None) => only,
        _ => {
            let fault = Fault::unsupported("the file holds several graphs: use a Reader");
            Err(fault.in_file(&path.as_ref().to_string_lossy()))
        }
    }
}
