//! The costs that a graph's own file states.

use super::{Stated, scale};
use crate::format::error::{Fault, Result, quoted};
use crate::format::{Input, ReadOptions};
use crate::graph::Names;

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

    /// Each value whose vertex `input` has.
    pub fn stated(&self, input: &Input) -> impl Iterator<Item = Stated<'_>> + use<'_> {
        let labels: Vec<_> = self.labels.iter().collect();
        let vertices = input.labels.find(input.instance.graph().vertex_count(), &labels);
        vertices.into_iter().zip(self.values.iter()).filter_map(|(v, value)| Some((v?, value)))
    }

    /// Turns what the reader has left in `input` into its costs, unless a job has its own.
    pub fn settle(input: &mut Input, options: &ReadOptions) -> Result<()> {
        let found = std::mem::take(&mut input.cost_attribute);
        let name = options.cost_attribute.as_deref();
        let Some(name) = name.filter(|_| input.instance.costs().is_none()) else { return Ok(()) };
        if found.is_empty() && input.instance.graph().vertex_count() > 0 {
            return Err(Fault::malformed(format!(
                "--cost-attribute: no vertex has an attribute or a weight {}; \
                 --costs takes costs from another file",
                quoted(name)
            )));
        }
        let stated: Vec<_> = found.stated(input).collect();
        scale(input, &stated, options.into())?;
        input.note_costs_are_read();
        Ok(())
    }
}
