//! The costs that a graph's own file states.

use super::scale;
use crate::format::error::{Fault, Result, quoted};
use crate::format::{Input, ReadOptions};
use crate::graph::{Names, Vertex};

/// The values of the node attribute that holds the costs, as a reader meets them.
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

    fn vertices(&self, input: &Input) -> Vec<Option<Vertex>> {
        let labels: Vec<_> = self.labels.iter().collect();
        input.labels.find(input.instance.graph().vertex_count(), &labels)
    }

    /// The same values, once each vertex of `input` goes by another label.
    pub fn renamed<'a>(&self, input: &Input, label: impl Fn(Vertex) -> &'a str) -> Self {
        let mut renamed = Self::default();
        for (v, value) in self.vertices(input).into_iter().zip(self.values.iter()) {
            v.into_iter().for_each(|v| renamed.add(label(v), value));
        }
        renamed
    }

    /// Turns what the reader has left in `input` into its costs, unless a job has its own.
    pub fn settle(input: &mut Input, options: &ReadOptions) -> Result<()> {
        let found = std::mem::take(&mut input.cost_attribute);
        let name = options.cost_attribute.as_deref();
        let Some(name) = name.filter(|_| input.instance.costs().is_none()) else { return Ok(()) };
        if found.labels.len() == 0 && input.instance.graph().vertex_count() > 0 {
            return Err(Fault::malformed(format!(
                "--cost-attribute: no vertex has an attribute or a weight {}; \
                 --costs takes costs from another file",
                quoted(name)
            )));
        }
        let stated = found.vertices(input).into_iter().zip(found.values.iter());
        let stated: Vec<_> = stated.filter_map(|(v, value)| Some((v?, value))).collect();
        scale(input, &stated, options.into())?;
        input.note_costs_are_read();
        Ok(())
    }
}
