//! What a caller can tell the readers, and the limits that they keep.

use std::fmt;

use super::error::{Result, bail};
use super::{Decimal, DecimalMark};

/// The most text held at once: a line, an XML element, a JSON or DOT document, or an archive.
pub(super) const MOST_BUFFERED_BYTES: usize = 1 << 30;
pub(super) const MOST_LABEL_BYTES: usize = 4096;
/// A cost that is stated once for many vertices is copied for each.
pub(super) const MOST_SHARED_COST_BYTES: usize = 100;
/// A table's header is looked for this far down.
pub(crate) const MOST_TITLE_ROWS: usize = 20;
/// How deeply JSON, GML, DOT and XML may nest.
pub(super) const MOST_DEPTH: usize = 64;

/// A graph file format. Each may also be compressed, or in an archive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An edge per line, its ends apart by white space.
    Edges,
    /// An edge per row, with commas, semicolons or bars between the cells.
    Csv,
    /// An edge per row, with tabs between the cells.
    Tsv,
    /// The `.gr` files of the PACE challenge.
    Pace,
    /// DIMACS, with `e` or `a` lines.
    Dimacs,
    /// METIS adjacency lists.
    Metis,
    /// A Matrix Market adjacency matrix.
    MatrixMarket,
    /// GraphML.
    GraphMl,
    /// The Graph Modelling Language.
    Gml,
    /// Node-link JSON.
    Json,
    /// A JSON job on each line.
    JsonLines,
    /// A graph6 graph on each line.
    Graph6,
    /// A sparse6 graph on each line.
    Sparse6,
    /// A table with a vertex and its neighbours in each row.
    AdjacencyList,
    /// A table with a row and a column for each vertex.
    AdjacencyMatrix,
    /// Pajek's `.net` files.
    Pajek,
    /// GEXF, Gephi's format.
    Gexf,
    /// DOT, the language of Graphviz.
    Dot,
    /// Cytoscape's simple interaction format.
    Sif,
    /// UCINET's DL.
    Dl,
    /// The lines of a GeoJSON map.
    GeoJson,
    /// EPANET's `.inp` files of water networks.
    Epanet,
    /// MATPOWER's cases of power grids.
    Matpower,
    /// The TNTP files of road networks.
    Tntp,
    /// A table of two rows, with an edge in each column.
    Transposed,
}

/// Each format, its name for `--format`, its name in messages, and the extensions that suggest it.
pub(crate) const FORMATS: [(Format, &str, &str, &[&str]); 25] = [
    (Format::Edges, "edges", "an edge list", &[]),
    (Format::Csv, "csv", "CSV", &[]),
    (Format::Tsv, "tsv", "TSV", &[]),
    (Format::AdjacencyList, "adjlist", "adjacency lists", &["adjlist"]),
    (Format::AdjacencyMatrix, "matrix", "an adjacency matrix", &[]),
    (Format::Transposed, "transposed", "an edge per column", &[]),
    (Format::Pace, "pace", "PACE", &["gr"]),
    (Format::Dimacs, "dimacs", "DIMACS", &["dimacs", "col", "clq"]),
    (Format::Metis, "metis", "METIS", &["metis", "graph"]),
    (Format::MatrixMarket, "mtx", "Matrix Market", &["mtx", "mm"]),
    (Format::GraphMl, "graphml", "GraphML", &["graphml", "xml"]),
    (Format::Gexf, "gexf", "GEXF", &["gexf"]),
    (Format::Gml, "gml", "GML", &["gml"]),
    (Format::Dot, "dot", "DOT", &["dot", "gv"]),
    (Format::Pajek, "pajek", "Pajek", &[]),
    (Format::Sif, "sif", "SIF", &["sif"]),
    (Format::Dl, "dl", "UCINET DL", &[]),
    (Format::Json, "json", "JSON", &["json", "cyjs", "geojson"]),
    (Format::JsonLines, "jsonl", "JSON Lines", &["jsonl", "ndjson"]),
    (Format::Graph6, "graph6", "graph6", &["g6", "graph6"]),
    (Format::Sparse6, "sparse6", "sparse6", &["s6", "sparse6"]),
    (Format::GeoJson, "geojson", "GeoJSON", &[]),
    (Format::Epanet, "epanet", "EPANET", &[]),
    (Format::Matpower, "matpower", "MATPOWER", &["m"]),
    (Format::Tntp, "tntp", "TNTP", &["tntp"]),
];

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        FORMATS.iter().filter(|known| known.0 == *self).try_for_each(|(_, _, name, _)| f.pad(name))
    }
}

/// Settles what a file leaves open. Each field is the flag of the same name of `pathcut solve`.
#[derive(Debug, Clone, PartialEq, Eq, smart_default::SmartDefault)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The number of vertices on the paths to cover, unless a JSON job has its own. Default: 4.
    #[default(4)]
    pub path_vertices: usize,
    /// Keeps the edges' direction. An undirected edge is then an arc each way, and a format that
    /// cannot hold direction is refused. Default: false.
    pub directed: bool,
    /// Default: told by content and extension.
    pub format: Option<Format>,
    /// The columns of a table that hold the two ends: names, or numbers counted from 1.
    /// Default: told by content.
    pub columns: Option<[String; 2]>,
    /// Whether a table has a header. Default: told by content.
    pub header: Option<bool>,
    /// The ASCII character between a table's cells; a space stands for any white space.
    /// Default: told by content.
    pub delimiter: Option<u8>,
    /// Whether a table's two columns name different vertices, even by one label. Default: false.
    pub two_mode: bool,
    /// The cells of a table that stand for no vertex. Default: `NA`, `NULL`, `-` and the like
    /// where that is plain, and an error where it is not.
    pub missing: Option<Vec<String>>,
    /// Whether a table's `Rome` and `rome` are one vertex: `--look-alikes`. Default: an error.
    pub merge_look_alikes: Option<bool>,
    /// The characters that begin a table's comments, even with no space after them.
    /// Default: told by content.
    pub comments: Option<String>,
    /// The name of a workbook's sheet. Default: the only one, or the one called `edges`.
    pub sheet: Option<String>,
    /// How many lines to skip at the top. Default: 0.
    pub skip_lines: u64,
    /// A WHATWG encoding label, such as `shift_jis`. A byte-order mark overrules it.
    /// Default: UTF-8.
    pub encoding: Option<String>,
    /// Reads a file that has more or fewer edges than it says. Default: false.
    pub ignore_counts: bool,
    /// The node attribute that holds each vertex's label, or `id` for the ids that the edges use.
    /// Default: the format's own labels, else igraph's `name`, else the ids.
    pub label_attribute: Option<String>,
    /// The node attribute that holds each vertex's cost. In METIS and DIMACS, the vertex weight.
    /// Default: none.
    pub cost_attribute: Option<String>,
    /// The cost of a vertex that the stated costs leave out. Default: that is an error.
    pub default_cost: Option<Decimal>,
    /// The columns of a table of costs that hold the labels and the costs: names, or numbers counted
    /// from 1. Default: told by content.
    pub cost_columns: Option<[String; 2]>,
    /// The sheet of a workbook of costs. Default: the only one, or the one called `costs` or `nodes`.
    pub cost_sheet: Option<String>,
    /// What stands before the decimals of a cost. Default: what the costs show.
    pub decimal_mark: Option<DecimalMark>,
    /// The column of labels in a table of vertices to protect. Default: told by content.
    pub protect_column: Option<String>,
    /// The sheet of the vertices to protect. Default: the only one, or the one called `protect`.
    pub protect_sheet: Option<String>,
    /// The column of labels in a table of vertices to require. Default: told by content.
    pub require_column: Option<String>,
    /// The sheet of the vertices to require. Default: the only one, or the one called `required`.
    pub require_sheet: Option<String>,
    /// Whether to keep the coordinates that a graph's file has, as `draw` does. Default: false.
    pub coordinates: bool,
    /// The columns of a table of coordinates that hold the labels, x and y. Default: by their names.
    pub coordinate_columns: Option<[String; 3]>,
    /// The sheet of the coordinates. Default: the only one, or the one called `coordinates` or `nodes`.
    pub coordinate_sheet: Option<String>,
    /// The column of labels in a table that lists a cover. Default: told by content.
    pub cover_column: Option<String>,
    /// The sheet that lists a cover. Default: the only one, or the one called `cover`.
    pub cover_sheet: Option<String>,
    /// The most vertices in a graph. Default: 100 million.
    #[default(100_000_000)]
    pub max_vertices: u32,
    /// The most edges in a graph, repeats included. Default: 500 million.
    #[default(500_000_000)]
    pub max_edges: u32,
}

impl ReadOptions {
    pub(super) fn is_cost(&self, attribute: &str) -> bool {
        self.cost_attribute.as_deref() == Some(attribute)
    }

    pub(super) fn allow_format(&self, format: Format) -> Result<()> {
        use Format::{Epanet, GeoJson, Graph6, Matpower, Metis, Pace, Sparse6};
        let is_undirected =
            [Pace, Metis, Graph6, Sparse6, GeoJson, Epanet, Matpower].contains(&format);
        if self.directed && is_undirected {
            bail!(Unsupported, "{format} holds no direction: leave out --directed");
        }
        Ok(())
    }

    pub(super) fn allow_vertices(&self, count: u64) -> Result<u32> {
        allow(count, self.max_vertices, "vertices")
    }

    pub(super) fn allow_edges(&self, count: u64) -> Result<u32> {
        allow(count, self.max_edges, "edges")
    }
}

/// What a file is read for. Each has its own flags for a sheet and for columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Graph,
    Costs,
    Coordinates,
    Protect,
    Require,
    Cover,
}

impl Role {
    /// How its flags begin, and the sheet and the one column of labels that they ask for.
    pub fn flags(self, options: &ReadOptions) -> (&'static str, &Option<String>, &Option<String>) {
        match self {
            Self::Graph => ("--", &options.sheet, &None),
            Self::Costs => ("--cost-", &options.cost_sheet, &None),
            Self::Coordinates => ("--coordinate-", &options.coordinate_sheet, &None),
            Self::Protect => ("--protect-", &options.protect_sheet, &options.protect_column),
            Self::Require => ("--require-", &options.require_sheet, &options.require_column),
            Self::Cover => ("--cover-", &options.cover_sheet, &options.cover_column),
        }
    }

    /// What its sheet is called, the plainest names first.
    pub fn usual_sheets(self) -> &'static [&'static [&'static str]] {
        const NODES: &[&str] = &["nodes", "node", "vertices", "sites"];
        match self {
            Self::Graph => &[&["edges", "edge", "links", "ties", "connections", "relationships"]],
            Self::Costs => &[&["costs", "cost", "prices"], NODES],
            Self::Coordinates => &[&["coordinates", "positions"], NODES],
            Self::Protect => &[&["protect", "protected"]],
            Self::Require => &[&["require", "required", "equipped"]],
            Self::Cover => &[&["cover"]],
        }
    }
}

#[inline]
fn allow(count: u64, limit: u32, what: &str) -> Result<u32> {
    // A graph's indices end here, whatever the caller allows.
    let limit = limit.min(u32::MAX / 2);
    if count > u64::from(limit) {
        bail!(Limit, "{count} {what} are past the limit of {limit} (--max-{what})");
    }
    Ok(count as u32)
}

pub(super) fn allow_depth(depth: usize) -> Result<()> {
    if depth > MOST_DEPTH {
        bail!(Limit, "nested past the limit of {MOST_DEPTH} levels");
    }
    Ok(())
}

#[inline]
pub(super) fn allow_length<'a>(what: &str, text: &'a str, most: usize) -> Result<&'a str> {
    if text.len() > most {
        bail!(Limit, "{what} is past the limit of {most} bytes");
    }
    Ok(text)
}
