//! A file of labels as a set of vertices: a cover, or those to protect.

use rustc_hash::FxHashMap;

use super::Input;
use super::error::quoted;
use super::label_table::{LabelTable, Row, find_vertices};
use super::table::is_column_name;
use crate::graph::Vertex;

pub(crate) struct LabelList {
    pub vertices: Vec<Vertex>,
    /// Whether a row says more of its vertex, in the next column.
    pub has_other_columns: bool,
}

impl LabelTable {
    /// The vertices of `input` that the table names. Under a header a row has one label, and else
    /// any number. A label that the graph lacks is an error.
    pub fn list(&self, input: &Input) -> Result<LabelList, String> {
        let labels = self.rows.iter().flat_map(|row| row.cells.iter().chain([&row.whole]));
        let labels: Vec<_> = labels.map(String::as_str).collect();
        let found = labels.iter().copied().zip(find_vertices(input, &labels));
        let found: FxHashMap<_, _> = found.filter_map(|(label, v)| Some((label, v?))).collect();
        let is_comment = |row: &&Row| row.whole == "#" || row.whole.starts_with("# ");
        let rows =
            self.rows.iter().filter(|row| found.contains_key(&*row.whole) || !is_comment(row));
        let mut rows = rows.peekable();
        let is_header = |row: &&Row| {
            !row.cells.iter().chain([&row.whole]).any(|cell| found.contains_key(&**cell))
                && row.cells.iter().any(|cell| is_column_name(cell))
        };
        let header = rows.next_if(is_header).map(|row| &row.cells[..]).unwrap_or_default();
        // pandas and R put an unnamed index first.
        let column = header.iter().position(|name| !name.is_empty()).unwrap_or(0);
        let mut list = LabelList { vertices: Vec::new(), has_other_columns: false };
        for row in rows {
            let vertex = |label: &str| match found.get(label) {
                Some(&vertex) => Ok(vertex),
                None if row.whole.len() > 40 || !header.is_empty() => Err(no_such_vertex(label)),
                None => Err(no_such_vertex(&row.whole)),
            };
            if header.len() > 1 {
                list.vertices.push(vertex(row.cells.get(column).map_or("", String::as_str))?);
                list.has_other_columns |= row.cells.len() > column + 1;
            } else if found.contains_key(&*row.whole) || row.cells.is_empty() {
                list.vertices.push(vertex(&row.whole)?);
            } else {
                for label in row.cells.iter().filter(|cell| !cell.is_empty()) {
                    list.vertices.push(vertex(label)?);
                }
            }
        }
        Ok(list)
    }
}

pub(crate) fn no_such_vertex(label: &str) -> String {
    format!("the graph has no vertex {}", quoted(label))
}
