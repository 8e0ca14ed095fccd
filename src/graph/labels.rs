//! What the input called its vertices.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Vertex;

/// The labels of a graph's vertices: consecutive numbers, or a name for each.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Labels(Kind);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Kind {
    Numbered { first: u32 },
    Named(Names),
}

impl Labels {
    /// Calls vertex `v` by the number `first + v`.
    pub fn numbered_from(first: u32) -> Self {
        Self(Kind::Numbered { first })
    }

    /// Calls each vertex by the name at its index.
    pub fn named(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut all = Names::default();
        names.into_iter().for_each(|name| all.push(name.as_ref()));
        all.into()
    }

    /// The label of `v`.
    ///
    /// # Panics
    /// If the labels are names and `v` has none.
    pub fn get(&self, v: Vertex) -> Cow<'_, str> {
        match &self.0 {
            Kind::Numbered { first } => (u64::from(*first) + u64::from(v)).to_string().into(),
            Kind::Named(names) => names.get(v).into(),
        }
    }

    /// The vertex of each label in `wanted`, in a graph of `vertex_count` vertices. It takes one
    /// pass over the graph's labels, so ask for many at once.
    pub fn find(&self, vertex_count: usize, wanted: &[impl AsRef<str>]) -> Vec<Option<Vertex>> {
        let wanted = wanted.iter().map(AsRef::as_ref);
        match &self.0 {
            Kind::Numbered { first } => {
                let vertex = |label: &str| {
                    let v = label.parse::<u64>().ok()?.checked_sub(u64::from(*first))?;
                    (v < vertex_count as u64 && self.get(v as Vertex) == label)
                        .then_some(v as Vertex)
                };
                wanted.map(vertex).collect()
            }
            Kind::Named(names) => {
                let mut found: FxHashMap<_, _> =
                    wanted.clone().map(|label| (label, None)).collect();
                for (v, name) in (0..).zip(names.iter().take(vertex_count)) {
                    if let Some(slot) = found.get_mut(name) {
                        slot.get_or_insert(v);
                    }
                }
                wanted.map(|label| found[label]).collect()
            }
        }
    }

    /// The number of vertex 0, if the labels are consecutive numbers.
    #[cfg(feature = "client")]
    pub(crate) fn first_number(&self) -> Option<u32> {
        match self.0 {
            Kind::Numbered { first } => Some(first),
            Kind::Named(_) => None,
        }
    }
}

/// Names in one buffer, as a `String` per vertex would outweigh the graph.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl From<Names> for Labels {
    fn from(names: Names) -> Self {
        Self(Kind::Named(names))
    }
}

impl Names {
    #[inline]
    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    #[cfg(feature = "formats")]
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn get(&self, index: u32) -> &str {
        let start = (index as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[index as usize]]
    }

    /// Brings these names into the cache, in less time than getting one after another would.
    #[cfg(feature = "formats")]
    pub fn read_ahead(&self, indices: &[u32]) {
        let ends = |&index: &u32| [index.saturating_sub(1), index].map(|at| self.ends[at as usize]);
        std::hint::black_box(indices.iter().map(ends).fold(0, |seen, [a, b]| seen | a | b));
        let byte = |at: usize| self.text.as_bytes().get(at).copied().unwrap_or(0);
        let bytes = indices.iter().map(ends).map(|[start, end]| byte(start) | byte(end));
        std::hint::black_box(bytes.fold(0, |seen, byte| seen | byte));
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|index| self.get(index))
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_labels_only_as_they_are_written() {
        let found = Labels::numbered_from(1).find(3, &["1", "3", "0", "4", "03", "+1", "x"]);
        assert_eq!(found, [Some(0), Some(2), None, None, None, None, None]);
        let found = Labels::named(["a", "é", ""]).find(3, &["é", "A", "", "é"]);
        assert_eq!(found, [Some(1), None, Some(2), Some(1)]);
    }
}
