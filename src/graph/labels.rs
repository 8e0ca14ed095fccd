//! What the input called its vertices.

use std::borrow::Cow;

use super::Vertex;

/// The labels of a graph's vertices: consecutive numbers, or a name for each.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Labels(Kind);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Numbered { first: u32 },
    // One buffer, as a `String` per vertex would outweigh the graph.
    Named { text: String, ends: Vec<usize> },
}

impl Labels {
    /// Calls vertex `v` by the number `first + v`.
    pub fn numbered_from(first: u32) -> Self {
        Self(Kind::Numbered { first })
    }

    /// Calls each vertex by the name at its index.
    pub fn named(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let (mut text, mut ends) = (String::new(), Vec::new());
        for name in names {
            text.push_str(name.as_ref());
            ends.push(text.len());
        }
        Self(Kind::Named { text, ends })
    }

    /// The label of `v`.
    ///
    /// # Panics
    /// If the labels are names and `v` has none.
    pub fn get(&self, v: Vertex) -> Cow<'_, str> {
        match &self.0 {
            Kind::Numbered { first } => (u64::from(*first) + u64::from(v)).to_string().into(),
            Kind::Named { text, ends } => {
                let start = (v as usize).checked_sub(1).map_or(0, |before| ends[before]);
                text[start..ends[v as usize]].into()
            }
        }
    }

    /// The number of vertex 0, if the labels are consecutive numbers.
    pub(crate) fn first_number(&self) -> Option<u32> {
        match self.0 {
            Kind::Numbered { first } => Some(first),
            Kind::Named { .. } => None,
        }
    }
}
