//! Finds a path of an instance's length and direction, or shows that there is none.
//!
//! Forests and acyclic graphs take linear time at any length. So does any graph at a fixed length,
//! but the factor grows exponentially with the length, so a search has a limit.

mod effort;
mod four;
mod heights;
mod rim;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use self::effort::Effort;
use self::effort::Exhausted;
use self::rim::Rim;
use self::search::Core;
use super::{Instance, Vertex};

/// No path was found, but the limit came before these parts of the graph were ruled out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Undecided {
    pub cores: Vec<Vec<Vertex>>,
}

impl Instance {
    /// A path among the vertices that stay.
    pub(crate) fn find_path(
        &self,
        stays: impl Fn(Vertex) -> bool,
        mut effort: Effort<'_>,
    ) -> Result<Option<Vec<Vertex>>, Undecided> {
        if self.is_undirected_four() {
            return Ok(self.graph().find_four_path(stays).map(Vec::from));
        }
        let mut rim = Rim::new(self, stays);
        if let Some(path) = rim.peel() {
            return Ok(Some(path));
        }
        let mut places = vec![0; self.graph().vertex_count()];
        let mut cores = Vec::new();
        for vertices in self.graph().components(|v| rim.is_in_core(v)) {
            if rim.longest_through(&vertices, vertices.len()) < self.path_vertices() {
                continue;
            }
            match Core::new(self, &rim, &vertices, &mut places).find_path(&mut effort) {
                Ok(Some(middle)) => return Ok(Some(rim.extended(&middle))),
                Ok(None) => {}
                Err(Exhausted) => cores.push(vertices),
            }
        }
        if cores.is_empty() { Ok(None) } else { Err(Undecided { cores }) }
    }

    /// A path of protected vertices. There is one exactly if the instance has no cover.
    pub(crate) fn protected_path(
        &self,
        effort: Effort<'_>,
    ) -> Result<Option<Vec<Vertex>>, Undecided> {
        self.find_path(|v| self.is_protected(v), effort)
    }
}
