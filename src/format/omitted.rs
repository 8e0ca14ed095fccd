//! The vertices that a file counts and never names. Where they far outnumber the others, the
//! instance leaves them out, so that memory follows what the file holds.
//!
//! One of them is kept as the instance's last vertex. Whatever gives costs treats it as it would
//! all the others: it gets the default cost, or is reported as having none.

use std::collections::BTreeSet;
use std::ops::Range;

use super::Input;
use super::error::{ReadError, Result, fault};
use crate::graph::Labels;

#[derive(Debug, Clone, Default)]
pub(crate) struct Omitted {
    pub count: usize,
    /// The numbers of all vertices, left out or not. Empty if they go by other labels.
    pub numbers: Range<u32>,
}

impl Input {
    /// How many vertices the file has. [`Input::instance`] may have fewer: see [`Input::include`].
    pub fn vertex_count(&self) -> usize {
        self.instance.graph().vertex_count() + self.omitted.count
    }

    /// Adds the vertices that were left out and whose numbers occur in `texts`. Call it before you
    /// look up labels. It does nothing unless the file counts over 32,768 vertices that it never
    /// names. The instance's vertices keep their indices, and its best covers stay the same.
    ///
    /// # Errors
    /// If their default costs bring the total past [`MAX_TOTAL_COST`](crate::MAX_TOTAL_COST).
    pub fn include(&mut self, texts: &[impl AsRef<str>]) -> Result<(), ReadError> {
        self.try_include(texts).map_err(|fault| fault.in_file(&self.name))
    }

    pub(super) fn try_include(&mut self, texts: &[impl AsRef<str>]) -> Result<()> {
        if self.omitted.count == 0 || self.omitted.numbers.is_empty() {
            return Ok(());
        }
        let mut numbers = self.vertex_numbers();
        let mut kept = BTreeSet::from_iter(numbers.iter().copied());
        let (all, before) = (&self.omitted.numbers, numbers.len());
        let words =
            texts.iter().flat_map(|text| text.as_ref().split(|c: char| !c.is_ascii_digit()));
        let named: BTreeSet<u32> = words.filter_map(|word| word.parse().ok()).collect();
        numbers.extend(named.range(all.clone()).filter(|&&number| kept.insert(number)));
        numbers.extend(all.clone().find(|number| !kept.contains(number)));
        let added = numbers.len() - before;
        self.instance.add_lone_vertices(added).map_err(|why| fault!(Limit, "{why}"))?;
        self.labels = Labels::named(numbers.iter().map(u32::to_string));
        self.omitted.count -= added;
        Ok(())
    }

    /// The file's number for each vertex of the instance.
    pub(crate) fn vertex_numbers(&self) -> Vec<u32> {
        self.instance.graph().vertices().filter_map(|v| self.labels.get(v).parse().ok()).collect()
    }
}
