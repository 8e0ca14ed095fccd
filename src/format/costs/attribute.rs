//! The costs that a graph's own file states.

use super::{Stated, scale};
use crate::format::error::{Result, bail, quoted};
use crate::format::{Input, ReadOptions};
use crate::graph::{Labels, Names};

/// The values of a node attribute, such as the one that holds the costs, as a reader meets them.
#[derive(Debug, Clone, Default)]
pub(in crate::format) struct Attribute {
    labels: Names,
    values: Names,
}

impl Attribute {
    pub fn add(&mut self, label: &str, value: &str) {
        self.labels.push(label);
        self.values.push(value);
    }

    pub fn is_empty(&self) -> bool {
        self.labels.len() == 0
    }

    /// Each value whose vertex is among the `count` that go by `labels`.
    pub fn stated(
        &self,
        labels: &Labels,
        count: usize,
    ) -> impl Iterator<Item = Stated<'_>> + use<'_> {
        let vertices = labels.find(count, &Vec::from_iter(self.labels.iter()));
        vertices.into_iter().zip(self.values.iter()).filter_map(|(v, value)| Some((v?, value)))
    }

    /// Turns what the reader has left in `input` into its costs, unless a job has its own.
    pub fn settle(input: &mut Input, options: &ReadOptions) -> Result<()> {
        let found = std::mem::take(&mut input.cost_attribute);
        let name = options.cost_attribute.as_deref();
        let Some(name) = name.filter(|_| input.instance.costs().is_none()) else { return Ok(()) };
        let count = input.instance.graph().vertex_count();
        if found.is_empty() && count > 0 {
            bail!(
                "--cost-attribute: no vertex has an attribute or a weight {}; \
                 --costs takes costs from another file",
                quoted(name)
            );
        }
        let stated: Vec<_> = found.stated(&input.labels, count).collect();
        scale(input, &stated, options.into())?;
        input.note_costs_are_read();
        Ok(())
    }
}
