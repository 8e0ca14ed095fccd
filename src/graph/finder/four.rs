//! The common case, undirected paths on four vertices, in one pass.

use crate::graph::{Graph, Vertex};

impl Graph {
    /// A path on four of the vertices that stay.
    pub(crate) fn find_four_path(&self, stays: impl Fn(Vertex) -> bool) -> Option<[Vertex; 4]> {
        let staying = |v: Vertex| self.neighbours(v).iter().copied().filter(|&u| stays(u));
        let inner: Vec<bool> =
            self.vertices().map(|v| stays(v) && staying(v).count() > 1).collect();
        // An edge between two inner vertices is the middle of a path or lies in a lone triangle,
        // so no adjacency list is scanned more than a few times.
        for b in self.vertices().filter(|&b| inner[b as usize]) {
            for &c in self.neighbours(b).iter().filter(|&&c| c > b && inner[c as usize]) {
                for a in staying(b).filter(|&a| a != c).take(2) {
                    if let Some(d) = staying(c).find(|&d| d != a && d != b) {
                        return Some([a, b, c, d]);
                    }
                }
            }
        }
        None
    }
}
