//! Reads graph files as people have them: tables in text or .xlsx, PACE, DIMACS, METIS, Matrix
//! Market, GraphML, GEXF, GML, DOT, Pajek, SIF, UCINET DL, JSON, graph6, sparse6, GeoJSON,
//! EPANET, MATPOWER and TNTP, each also compressed or in an archive.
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
//! [`Reader`] takes [`ReadOptions`], streams, and files of several graphs. Costs come from
//! [`ReadOptions::cost_attribute`] or a [`CostTable`].

mod archive;
mod builder;
mod columns;
mod coordinates;
mod costs;
mod detect;
mod dimacs;
mod dl;
mod dot;
mod error;
mod foreign;
mod gml;
mod graph6;
mod grid;
mod infrastructure;
mod input;
mod json;
mod label_list;
mod label_table;
mod matrix_market;
mod metis;
mod number;
mod omitted;
mod options;
mod pajek;
mod parts;
mod reader;
mod sif;
mod spelling;

mod table;
mod text;
mod unpack;
mod words;
mod workbook;
mod xml;

use std::path::Path;

pub use coordinates::CoordinateTable;
pub use costs::{CostTable, Decimal, DecimalMark, InvalidDecimal};
pub use error::{ErrorKind, ReadError};
use error::{Fault, fault};
pub use input::Input;
pub use label_list::VertexList;
pub use options::{Format, ReadOptions};
pub use reader::Reader;
#[cfg(feature = "local")]
pub(crate) use {
    archive::is_no_graph,
    costs::{CostOptions, may_be_thousands, scale as scale_costs},
    label_list::{LabelList, no_such_vertex},
    label_table::{LabelTable, find_vertices, json_label},
    options::{FORMATS, MOST_TITLE_ROWS, Role},
    reader::Unparsed,
    table::Report,
};

/// Reads a file of one graph, whose format is told by content and extension.
///
/// # Errors
/// If the file cannot be read, is ambiguous, or holds several graphs.
pub fn read(path: impl AsRef<Path>) -> Result<Input, ReadError> {
    let mut graphs = Reader::open(&path, &ReadOptions::default())?;
    match (graphs.next(), graphs.next_unparsed()) {
        (Some(only), None) => only,
        _ => {
            let fault = fault!(Unsupported, "the file holds several graphs: use a Reader");
            Err(fault.in_file(&path.as_ref().to_string_lossy()))
        }
    }
}
