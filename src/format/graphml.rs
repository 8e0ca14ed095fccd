//! GraphML. A vertex's label is its `id`. Nested graphs are flattened.

use super::costs::Attribute;
use super::declared::Declared;
use super::error::{Fault, Result};
use super::text::Text;
use super::xml::{self, Element, Step};
use super::{Input, ReadOptions};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut graph = Declared::new(options);
    let (mut graphs, mut directed, mut weighted) = (0, false, false);
    let mut costs = options.cost_attribute.as_deref().map(Costs::new);
    xml::walk(text, &["data", "default", "desc"], &mut |step| {
        if let Some(costs) = &mut costs {
            costs.take(&step, &mut graph.costs)?;
        }
        let Step::Open(element) = step else { return Ok(()) };
        element.require_root("graphml")?;
        match element.name {
            "key" => {
                let is_cost = options.is_cost("weight") && element.has("for", "node")?;
                weighted |= !is_cost && element.has("attr.name", "weight")?;
            }
            "graph" => {
                directed |= element.has("edgedefault", "directed")?;
                graphs += usize::from(element.depth == 1);
                if graphs > 1 {
                    return Err(Fault::unsupported("a second <graph>: give each a file"));
                }
            }
            "node" => graph.add_node(&element.require("id")?)?,
            "edge" => {
                directed |= element.has("directed", "true")?;
                let [u, v] = [element.require("source")?, element.require("target")?];
                graph.add_edge(&u, &v, element.line)?;
            }
            "hyperedge" => return Err(Fault::unsupported("a hyperedge is not an edge")),
            _ => {}
        }
        Ok(())
    })?;
    if graphs == 0 {
        return Err(Fault::malformed("there is no <graph> element"));
    }
    let mut input = graph.finish(|line| line)?;
    input.note_ignored(directed, weighted);
    Ok(input)
}

/// Follows the `<key>` of one node attribute, and the `<data>` that refer to it.
#[derive(Default)]
struct Costs<'a> {
    name: &'a str,
    /// NetworkX declares a key for each type that the attribute's values have.
    keys: Vec<String>,
    is_in_key: bool,
    default: Option<String>,
    /// The open nodes, each with its depth and whether it has had a cost.
    nodes: Vec<(String, usize, bool)>,
    /// The text of the open `<data>` or `<default>`, if it is a cost.
    value: Option<String>,
}

impl<'a> Costs<'a> {
    fn new(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    fn take(&mut self, step: &Step<'_>, found: &mut Attribute) -> Result<()> {
        match *step {
            Step::Open(ref element) => self.open(element)?,
            Step::Text(text) => self.value.iter_mut().for_each(|value| value.push_str(text)),
            Step::Close("default") if self.is_in_key => self.default = self.value.take(),
            Step::Close("data") => {
                if let Some((value, (id, _, has_cost))) =
                    self.value.take().zip(self.nodes.last_mut())
                {
                    found.add(id, &value);
                    *has_cost = true;
                }
            }
            Step::Close("node") => {
                if let (Some((id, _, false)), Some(default)) = (self.nodes.pop(), &self.default) {
                    found.add(&id, default);
                }
            }
            Step::Close(_) => {}
        }
        Ok(())
    }

    fn open(&mut self, element: &Element<'_>) -> Result<()> {
        match element.name {
            "key" => {
                let id = element.require("id")?;
                self.is_in_key = element.get("for")?.is_none_or(|of| of == "node" || of == "all")
                    && element.get("attr.name")?.as_ref().unwrap_or(&id) == self.name;
                self.keys.extend(self.is_in_key.then(|| id.into()));
            }
            "default" => self.value = self.is_in_key.then(String::new),
            "node" => self.nodes.push((element.require("id")?.into(), element.depth, false)),
            "data" => {
                let is_of_node = self.nodes.last().is_some_and(|node| node.1 + 1 == element.depth);
                let is_cost =
                    element.get("key")?.is_some_and(|key| self.keys.iter().any(|k| *k == key));
                self.value = (is_of_node && is_cost).then(String::new);
            }
            _ => {}
        }
        Ok(())
    }
}
