//! For the formats whose nodes have an id for the file and a label for people.

use rustc_hash::FxHashSet;

use super::error::Result;
use super::labelled::Labelled;
use super::{Input, ReadOptions};
use crate::graph::Names;

#[derive(Default)]
pub(super) struct Renaming {
    ids: Names,
    labels: Names,
}

impl Renaming {
    pub fn add(&mut self, id: &str, label: Option<&str>) {
        if let Some(label) = label {
            self.ids.push(id);
            self.labels.push(label);
        }
    }

    /// Calls the vertices by their labels, if every vertex has one of its own.
    pub fn apply(self, mut input: Input, options: &ReadOptions) -> Result<Input> {
        if self.ids == self.labels {
            return Ok(input);
        }
        let graph = input.instance.graph();
        let count = graph.vertex_count();
        let vertices = input.labels.find(count, &self.ids.iter().collect::<Vec<_>>());
        let counts = [
            self.labels.len(),
            self.labels.iter().collect::<FxHashSet<_>>().len(),
            vertices.iter().flatten().collect::<FxHashSet<_>>().len(),
        ];
        if counts != [count; 3] {
            input.notes.push("vertices go by their ids, as labels are missing or repeated".into());
            return Ok(input);
        }
        let (mut renamed, mut keys) = (Labelled::new(options), vec![0; count]);
        let mut labels = vec![""; count];
        for (v, label) in vertices.into_iter().flatten().zip(self.labels.iter()) {
            labels[v as usize] = label;
            keys[v as usize] = renamed.key(label)?;
            renamed.add_keys(keys[v as usize], keys[v as usize])?;
        }
        graph
            .edges()
            .try_for_each(|(u, v)| renamed.add_keys(keys[u as usize], keys[v as usize]))?;
        let cost_attribute = input.cost_attribute.renamed(&input, |v| labels[v as usize]);
        Ok(Input { notes: input.notes, cost_attribute, ..renamed.finish()? })
    }
}
